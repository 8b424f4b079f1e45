"""Find the table in delimited text: its punctuation, its headings and its rows.

Lines that are passed over are made blank and not removed, so that every note and error can give
the number that a line has in the file.
"""

import re
from itertools import islice

from limina.core.errors import LiminaError
from limina.data.cells import Notation
from limina.data.headings import HEADER_ROWS, Rows, find_header, is_heading, names_below_title
from limina.data.records import Punctuation

EVERY = range(1, 2**62)  # line or column
_COMMENTS = re.compile(r'(?:(?:"?#.*|[ \t]*)\n)*')  # a spreadsheet may put a comment in quotes
_PROSE = re.compile(r"#[# ]")  # unlike the headings `#` and `#CHROM`


def from_line(text: str, line: int) -> str:
    """The text with every line above this one made blank."""
    *above, rest = text.split("\n", line - 1)
    return "\n" * len(above) + rest if len(above) == line - 1 else ""


def without_comments(
    text: str, delimiter: str | None, named: bool, notation: Notation, notes: list[str]
) -> str:
    """The text with the leading lines that start with # made blank, unless they fit the table.

    `named` is false if the user says that the file has no names.
    """
    leading = _COMMENTS.match(text)[0]  # type: ignore[index]
    comments = [(at, line) for at, line in enumerate(leading.split("\n"), 1) if line.strip()]
    if not comments:
        return text
    table = from_line(text, comments[-1][0] + 1)
    marks = Punctuation.of(table, delimiter, quoted=True)
    rows = [cells for _, cells in _first_rows(table, marks)]
    if not rows:
        return text

    def fits(line: str) -> bool:
        return len(next(marks.records(line))[1]) in map(len, rows)

    if not is_heading(rows[0], rows[1:], notation):
        count = len(comments)
        while comments and fits(comments[-1][1]) and not _PROSE.match(comments[-1][1]):
            comments.pop()
        # NumPy and gnuplot write the names as the last comment, right above the numbers.
        has_digits = any(map(str.isdigit, "".join(rows[0])))
        if named and has_digits and len(comments) == count and fits(comments[-1][1]):
            line, _ = comments.pop()
            notes.append(f"line {line} is read as names, despite its #; see varnames()")
    if not comments:
        return text
    last = comments[-1][0]
    notes.append(f"the # comments down to line {last} are skipped. See varnames()")
    return from_line(text, last + 1)


def header_line(
    text: str, marks: Punctuation, lines: range, notation: Notation, notes: list[str]
) -> int:
    """The line that holds the names, or 0 if there is none.

    If the top of the file has another shape than the rows in `lines`, the names are looked for
    where those rows begin.
    """
    rows, top_notes = _first_rows(text, marks), list[str]()
    header = find_header(rows, notation, top_notes)
    if lines.start > max(header, 1):
        width = len(dict(rows).get(header, ()))
        if line := _names_near(text, marks, lines.start, width, notation):
            notes.append(f"the names are on line {line}; what is above is skipped. See varnames()")
            return line
    notes += top_notes
    return header


def _names_near(text: str, marks: Punctuation, start: int, width: int, notation: Notation) -> int:
    """The line of names for the rows from `start` on; 0 if none, or if they are `width` wide."""
    wanted = _first_rows(text, marks, start)
    rows = [cells for _, cells in wanted]
    widths = set(map(len, rows))
    if not rows or width in widths:
        return 0
    if is_heading(rows[0], rows[1:], notation):
        return wanted[0][0]
    if line := names_below_title(wanted, notation):
        return line
    above = list(marks.records("\n".join(text.split("\n", start - 1)[:-1])))[-HEADER_ROWS:]
    fitting = (row for row in above if len(row[1]) in widths)
    return next((line for line, cells in fitting if is_heading(cells, rows, notation)), 0)


def cut(text: str, marks: Punctuation, header: int, start: int) -> tuple[list[str], str, int]:
    """The headings, the text of the rows from line `start` on, and the line that it begins on."""
    headings: list[str] = []
    first = 0
    for line, cells in marks.records(text):
        if line == header:
            headings = cells
        elif line > header and line >= start:
            first = line
            break
    if header and not headings:
        raise LiminaError(198, f"line {header} of the file holds no names")
    if not first and any("\n" in heading for heading in headings) and text.count('"') % 2:
        message = f"a quote on line {header} is never closed; see varnames() and bindquotes()"
        raise LiminaError(610, message)
    return headings, text.split("\n", first - 1)[-1] if first else "", first


def headings_of_all_columns(
    headings: list[str], rows: list[list[str]], body: str, delimiter: str, notes: list[str]
) -> list[str]:
    """The headings, with a blank one in front if the rows start with R's row names."""
    if not headings or not rows or any(len(cells) != len(headings) + 1 for cells in rows):
        return headings
    if not any(cells[-1].strip() for cells in rows):
        notes.append(
            "each row has one more cell than the names, an empty one, which is left out; if the "
            "first column is R's row names, add a heading for it to the file"
        )
    elif _has_row_names(rows, body, delimiter):
        notes.append(
            "the names are one short, so the first column is read as R's row names; if another "
            "heading is missing, add it to the file"
        )
        return ["", *headings]
    return headings


def _has_row_names(rows: list[list[str]], body: str, delimiter: str) -> bool:
    """Whether the extra cell of these rows can be a row name, as R's write.table writes it."""
    columns = list(zip(*rows, strict=True))
    if len(set(columns[0])) < len(rows):
        return False
    if delimiter != "," or body.startswith('"'):
        return True
    # Without quotes, the extra cell may come from the comma in 2,5 or in Smith, Al.
    whole = [all(re.fullmatch(r"-?[0-9]+", cell) for cell in column) for column in columns]
    split_number = any(whole[at] and whole[at + 1] for at in range(len(whole) - 1))
    return not split_number and not any(cell.startswith(" ") for row in rows for cell in row)


def _first_rows(text: str, marks: Punctuation, start: int = 1) -> Rows:
    return list(islice((row for row in marks.records(text) if row[0] >= start), HEADER_ROWS))
