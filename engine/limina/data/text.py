"""Work out how a delimited text file is written: its encoding, delimiter and header."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from limina.language.errors import LiminaError

DELIMITERS = "\t;|,"  # rarest in running text first, which settles ties
_SAMPLE = 50  # rows
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "an Excel workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"<stata_dta>": "a .dta file, which use reads",
}


def decoded(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """The file's text, with `\\n` ending each line. A guess at the encoding adds a note."""
    for start, kind in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise LiminaError(610, f"this is not a text file but {kind}")
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), encoding)
    if encoding is None:
        encoding = _guessed_encoding(content)
        if encoding == "windows-1252":
            notes.append(f"the file is not UTF-8 and is read as {encoding}; see encoding()")
    try:
        text = content.decode(encoding)
    except LookupError:
        raise LiminaError(198, f"{encoding} is not a known encoding") from None
    except UnicodeError:
        message = f"the file is not text in {encoding}; name its encoding in encoding()"
        raise LiminaError(610, message) from None
    if "\0" in text:
        raise LiminaError(610, "this is not a text file; or else name its encoding in encoding()")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _guessed_encoding(content: bytes) -> str:
    start = content[:2000]
    for name, zeros, others in (("le", start[1::2], start[::2]), ("be", start[::2], start[1::2])):
        if zeros.count(0) > len(zeros) / 2 and not others.count(0):
            return f"utf-16-{name}"
    try:
        content.decode()
    except UnicodeDecodeError:
        return "windows-1252"
    return "utf-8"


def is_spaced(text: str, delimiter: str) -> bool:
    """Whether blanks after a delimiter are layout, as in `1, "a"`, and not part of a cell."""
    return delimiter == " " or bool(
        re.search(rf'{re.escape(delimiter)} +"[^\s"{re.escape(delimiter)}]', text)
    )


def records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not a blank line: the line that it starts on, and its cells."""
    spaced = is_spaced(text, delimiter)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=spaced)
    line = 1
    try:
        for cells in reader:
            if len(cells) > 1 or (cells and cells[0].strip()):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        message = f"a cell on line {line} is too long; is a quote there never closed?"
        raise LiminaError(610, message) from None


def sample(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """The first few of `records`."""
    return list(islice(records(text, delimiter), _SAMPLE))


def guessed_delimiter(text: str) -> str:
    """The delimiter that cuts most of the first lines into the same number of cells."""
    lines = re.sub(r'"[^"]*"', "x", text[:1_000_000]).split("\n")
    lines = [line for line in lines if line.strip()][:_SAMPLE]

    def agreement(delimiter: str) -> int:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        return max(counts.values(), default=0)

    best = max(DELIMITERS, key=agreement)
    return best if agreement(best) > len(lines) / 2 else ","
