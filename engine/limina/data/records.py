"""Cut delimited text into rows and cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from limina.core.errors import LiminaError

DELIMITERS = "\t;|,"  # rarest in running text first, which settles ties
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 50, 1_000_000
_QUOTE = ord('"')


@dataclass(frozen=True)
class Punctuation:
    delimiter: str
    spaced: bool  # blanks after a delimiter are layout, as in `1, "a"`, and not part of a cell
    quoted: bool  # a cell in quotes may hold delimiters and line breaks

    @classmethod
    def of(
        cls, text: str, delimiter: str | None, quoted: bool, within: range | None = None
    ) -> "Punctuation":
        """That of this text, whose delimiter is worked out if it is not given.

        The lines `within` are consulted first.
        """
        start = text[:_SAMPLE_CHARACTERS]
        chosen = "\n".join(start.split("\n")[within.start - 1 : within.stop - 1]) if within else ""
        # A blank line often sets the table, which is the longest block, apart from notes on it.
        blocks = re.split(r"\n\s*\n", _masked(chosen or start).strip("\n"))
        longest = max(reversed(blocks), key=lambda block: block.count("\n"))
        for part in longest, "\n".join(blocks), _masked(start):
            lines = [line for line in part.split("\n") if line.strip()][:_SAMPLE_LINES]
            guess = _guessed_delimiter(lines)
            if guess and len(lines) > 1:
                break
        delimiter = delimiter or guess or ","
        mark, first = re.escape(delimiter), "\n".join(lines)
        always = f"{delimiter} " in "".join(lines[:1]) and not re.search(rf'{mark}[^ \n"]', first)
        before_quotes = re.search(rf'{mark} +"[^\s"{mark}]', start)
        return cls(delimiter, delimiter == " " or always or bool(before_quotes), quoted)

    @property
    def dialect(self) -> dict[str, object]:
        """The arguments that say this to the csv module and to pandas."""
        quoting = csv.QUOTE_MINIMAL if self.quoted else csv.QUOTE_NONE
        return {"delimiter": self.delimiter, "skipinitialspace": self.spaced, "quoting": quoting}

    def records(self, text: str) -> Iterator[tuple[int, list[str]]]:
        """Each row that is not a blank line: the line that it starts on, and its cells."""
        lines = (found[0] for found in re.finditer(r".*\n|.+", text))
        reader, line = csv.reader(lines, **self.dialect), 1  # type: ignore[arg-type]
        try:
            for cells in reader:
                if len(cells) > 1 or (cells and cells[0].strip()):
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error:
            message = f"a cell on line {line} is too long; is a quote there never closed?"
            raise LiminaError(610, message) from None

    def is_regular(self, content: bytes, width: int) -> bool:
        """Whether every row surely has this many cells, one of them filled. False if unsure.

        This is many times faster than `records`. The text must end with a line break.
        """
        padding = b'[ \t"%b]' % re.escape(self.delimiter.encode())
        if re.search(rb"\n%b+\n" % padding, content) or re.match(rb"%b+\n" % padding, content):
            return False
        delimiter = self.delimiter.encode()
        wanted = delimiter + b"\n" + (b'"' if self.quoted else b"")
        marks = content.translate(None, bytes(set(range(256)) - set(wanted)))
        if b'"' in marks:
            text, codes = np.frombuffer(content, np.uint8), np.frombuffer(marks, np.uint8)
            before_opening = text[np.flatnonzero(text == _QUOTE)[::2] - 1]
            if not np.isin(before_opening, list(wanted)).all():
                return False
            within = np.logical_xor.accumulate(codes == _QUOTE)
            marks = codes[~within & (codes != _QUOTE)].tobytes()
        row = delimiter * (width - 1) + b"\n"
        return delimiter != b" " and marks == row * (len(marks) // width)

    def closed_on_each_line(self, text: str) -> str:
        """The text with a quote that is open at the end of a line closed there."""
        lines = text.split("\n")
        for at, line in enumerate(lines):
            if '"' in line and any("\n" in cells[-1] for _, cells in self.records(line + "\n")):
                lines[at] += '"'
        return "\n".join(lines)

    def without_backslashes(self, text: str) -> str:
        """The text with the quotes that R escapes with a backslash doubled, as CSV has them."""
        # Before a letter or a digit, such a quote cannot be the one that ends the path "C:\".
        if not self.quoted or '\\"' not in text or not re.search(r'\\"\w', text):
            return text
        edge = rf"[^\n{re.escape(self.delimiter)}]"
        cell = rf'(?<!{edge})"(?:\\"|[^"\n])*+"(?!{edge})'
        return re.sub(cell, lambda found: found[0].replace('\\"', '""'), text)

    def through(self, text: str, wanted: range) -> str:
        """The text down to the last row that starts on a wanted line.

        A stray quote above the wanted lines is closed on its own line, so it cannot swallow them.
        """
        lines, at = text.split("\n"), 0
        reaches_the_end = wanted.stop > len(lines)
        while at < (min(wanted.start - 1, len(lines)) if reaches_the_end else wanted.stop - 1):
            if '"' not in lines[at]:
                at += 1
                continue
            is_above = at < wanted.start - 1
            rest = (lines[later] + "\n" for later in range(at, len(lines)))
            reader = csv.reader(rest, strict=is_above, **self.dialect)  # type: ignore[arg-type]
            try:
                next(reader)
                at += reader.line_num
            except csv.Error:
                if not is_above:
                    return "\n".join(lines)  # whoever reads the rows reports the fault
                lines[at] = self.closed_on_each_line(lines[at])
                at += 1
        return "\n".join(lines if reaches_the_end else lines[:at])

    def keeping_quotes(self, text: str) -> str:
        """The text, changed so that each quoted cell is read just as it stands."""
        quoted = rf'(?<![^\n{re.escape(self.delimiter)}])( *)("(?:[^"]|"")*+")'

        def escaped(found: re.Match[str]) -> str:
            cell = found[2].replace('"', '""')
            return found[0] if found[1] and not self.spaced else f'"{cell}"'

        return re.sub(quoted, escaped, text) if self.quoted else text


def _masked(text: str) -> str:
    """The text with each quoted cell reduced to one quote, which hides the delimiters in it."""
    return re.sub(r'"[^"]*"', '"', text)


def _is_from_write_table(lines: list[str]) -> bool:
    """Whether blanks stand between quoted cells, as R writes them, in these masked lines."""
    if len(lines) < 2 or not re.fullmatch(r'"(?: [^\s;|,]+(?:,[0-9]+)?)*', lines[0]):
        return False
    counts = {len(line.split()) for line in lines[1:]}
    return len(counts) == 1 and counts != {1} and min(counts) - len(lines[0].split()) in (0, 1)


def _guessed_delimiter(lines: list[str]) -> str | None:
    """The delimiter, if any, that cuts most of the lines into the same number of cells."""

    if _is_from_write_table(lines):
        return " "

    def agreement(delimiter: str) -> int:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        return max(counts.values(), default=0)

    best = max(DELIMITERS, key=agreement)
    below_a_title = agreement(best) > 1 and all(best in line for line in lines[-agreement(best) :])
    return best if agreement(best) > len(lines) / 2 or below_a_title else None
