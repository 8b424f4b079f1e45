"""Read delimited text, such as CSV. Whatever had to be guessed or left as text gets a note."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

from limina.core.errors import LiminaError
from limina.data.cells import Notation
from limina.data.dataset import Dataset
from limina.data.delimited_columns import TextColumn, read_columns
from limina.data.delimited_layout import (
    EVERY,
    cut,
    from_line,
    header_line,
    headings_of_all_columns,
    without_comments,
)
from limina.data.doubts import empty_rows_note, excel_days_notes, guessed_notation, last_rows_notes
from limina.data.headings import HEADER_ROWS, rows_of_units, variable_names
from limina.data.records import Punctuation
from limina.data.text import decoded

_SAMPLE_CELLS = 4000  # which show how the numbers are written


@dataclass(frozen=True)
class Dialect:
    """What the user says about the file. None leaves it to be worked out."""

    encoding: str | None = None
    delimiter: str | None = None
    header: int | None = None  # the line that holds the names; 0 if there is none
    case: str = "lower"
    fractions: str = "float"  # the storage type of numbers that are not whole
    notation: Notation | None = None
    strings: Container[int] = ()  # columns, from 1, to leave as text
    numbers: Container[int] = ()  # columns to make numeric, whatever is lost
    names: Sequence[str] = ()  # of the first variables, in place of their headings
    lines: range = EVERY  # those on which the rows to read start
    columns: range = EVERY
    binding: str = "strict"  # quotes hold across lines; `loose`: within one; `nobind`: not at all
    stripping: str = "default"  # quotes around a cell are removed; `yes`: all are; `no`: none is


def read_delimited(content: bytes, dialect: Dialect) -> tuple[Dataset, list[str], int]:
    """The data in the file's bytes, notes for the user, and the number of its columns."""
    notes: list[str] = []
    text, marks = _punctuated(decoded(content, dialect.encoding, notes), dialect, notes)
    header = dialect.header
    if header is None:
        header = header_line(text, marks, dialect.lines, dialect.notation or Notation(), notes)
    headings, body, first_line = cut(text, marks, header, dialect.lines.start)
    width = len(headings) or len(next(marks.records(body), (0, []))[1])
    if not width:
        where = "" if dialect.lines == EVERY else " in that range"
        raise LiminaError(610, f"the file is empty{where}")
    sample = list(islice(marks.records(body), max(_SAMPLE_CELLS // width, HEADER_ROWS)))
    rows = [cells for _, cells in sample]
    headings = headings_of_all_columns(headings, rows, body, marks.delimiter, notes)
    width = len(headings) or width
    if width == 1 and marks.delimiter != " " and _are_spaced(rows):
        notes.append('the file is read as one column; if blanks divide it, give delimiters(" ")')
    columns = _columns(headings or [""] * width, rows, dialect)
    notation = dialect.notation or guessed_notation(
        [column.sample for column in columns if column.kind != "text"], marks.delimiter, notes
    )
    if count := rows_of_units(rows[:HEADER_ROWS], notation):
        skip = f"rowrange({first_line + sample[count][0] - 1}) skips it"
        others = f" and {count - 1} more" if count > 1 else ""
        notes.append(f"line {first_line} has no numbers, like a row of units; {skip}{others}")
    table = _checked(body, marks, width, first_line, bool(headings), notes)
    variables = read_columns(table, marks, width, columns, notation, dialect.fractions, notes)
    data = Dataset.of(variables, changed=True)
    return data, notes + excel_days_notes(data) + last_rows_notes(data), width


def _punctuated(text: str, dialect: Dialect, notes: list[str]) -> tuple[str, Punctuation]:
    """The text as the parsers must meet it, and how to cut it.

    Comments and the lines outside the user's range have no say in either.
    """
    delimiter, lines = dialect.delimiter, dialect.lines
    if declared := re.match(r"sep=([^\w\n\"\x80-\U0010ffff])\n", text):  # as Excel names it
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    if dialect.header:
        text = from_line(text, dialect.header)
        lines = range(lines.start, max(lines.stop, dialect.header + 1))
    else:
        notation = dialect.notation or Notation()
        text = without_comments(text, delimiter, dialect.header is None, notation, notes)
    marks = Punctuation.of(text, delimiter, dialect.binding != "nobind", lines)
    text = marks.without_backslashes(text)
    if dialect.binding == "loose":
        text = marks.closed_on_each_line(text)
    if lines != EVERY:
        text = marks.through(text, lines)
    return marks.keeping_quotes(text) if dialect.stripping == "no" else text, marks


def _are_spaced(rows: list[list[str]]) -> bool:
    """Whether these rows of one cell all have the same number of words, and digits among them."""
    counts = {len(cells[0].split()) for cells in rows}
    return len(counts) == 1 and counts != {1} and all(re.search(r"\d", row[0]) for row in rows)


def _columns(headings: list[str], sample: list[list[str]], dialect: Dialect) -> list[TextColumn]:
    """The columns that are wanted, each with its name."""
    places = [at for at in range(len(headings)) if at + 1 in dialect.columns]
    if not places:
        raise LiminaError(198, f"colrange() starts beyond the last column, {len(headings)}")
    if len(places) < len(dialect.names):
        raise LiminaError(103, f"there are more names than the {len(places)} columns")
    given, rest = list(dialect.names), places[len(dialect.names) :]
    spares = [f"v{at + 1}" for at in rest]
    names = given + variable_names([headings[at] for at in rest], dialect.case, spares, given)
    cells = list(zip_longest(*sample, fillvalue=""))
    columns = []
    for at, name in zip(places, names, strict=True):
        if at + 1 in dialect.strings:
            kind = "text"
        elif at + 1 in dialect.numbers:
            kind = "numbers"
        else:
            kind = ""
        heading = headings[at].strip()
        column = TextColumn(
            at, name, "" if heading == name else heading, kind, dialect.stripping == "yes"
        )
        columns.append(replace(column, sample=cells[at]) if at < len(cells) else column)
    return columns


def _checked(
    body: str, marks: Punctuation, width: int, first_line: int, named: bool, notes: list[str]
) -> bytes:
    """The rows as UTF-8, less the empty ones of a table with names.

    pandas pads short rows in silence and takes an extra cell for an index, so cells are counted.
    """
    body = body.rstrip("\n") + "\n"
    if width == 1 and "\n\n" in body:
        notes.append("blank lines are skipped; write . for a missing value")
    if marks.is_regular(content := body.encode(errors="replace"), width):
        return content
    short, empty = [], set()
    for line, cells in marks.records(body):
        if named and not "".join(cells).strip(" \t"):
            empty.add(line)
        elif len(cells) < width:
            short.append(line + first_line - 1)
        elif len(cells) > width and any(cell.strip() for cell in cells[width:]):
            at = line + first_line - 1
            stop = f", and rowrange(:{at - 1}) stops above it" if line > 1 else ""
            raise LiminaError(
                610,
                f"line {at} has {len(cells)} cells where {width} are expected; check for a "
                "missing heading or a cell that needs quotes, or give delimiters(). "
                f"varnames({at}) takes the names from that line{stop}",
            )
    if short:
        rows = f"line {short[0]}"
        if len(short) > 1:
            rows += f" and {len(short) - 1:,} more"
        notes.append(f"too few cells on {rows}; the last variables are missing there")
    notes += empty_rows_note(len(empty))
    lines = enumerate(content.split(b"\n"), start=1)
    return b"\n".join(text for line, text in lines if line not in empty)
