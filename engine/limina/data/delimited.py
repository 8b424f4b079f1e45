"""Read delimited text, such as CSV. Whatever had to be guessed or left as text gets a note."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

from limina.data.cells import Notation
from limina.data.dataset import Dataset
from limina.data.delimited_columns import Column, read_columns
from limina.data.doubts import empty_rows_note, guessed_notation, totals_note
from limina.data.headings import HEADER_ROWS, find_header, has_units, variable_names
from limina.data.records import Punctuation
from limina.data.text import decoded
from limina.language.errors import LiminaError

EVERY = range(1, 2**62)  # line or column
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
    text, marks = _punctuated(decoded(content, dialect.encoding, notes), dialect)
    header = dialect.header
    if header is None:
        rows = list(islice(marks.records(text), HEADER_ROWS))
        header = find_header(rows, dialect.notation or Notation(), notes)
    headings, body, first_line = _cut(text, marks, header, dialect.lines)
    width = len(headings) or len(next(marks.records(body), (0, []))[1])
    if not width:
        raise LiminaError(610, "the file is empty" + " in that range" * (dialect.lines != EVERY))
    sample = list(islice(marks.records(body), max(_SAMPLE_CELLS // width, HEADER_ROWS)))
    columns = _columns(headings or [""] * width, [cells for _, cells in sample], dialect)
    notation = dialect.notation or guessed_notation(
        [one.sample for one in columns if one.kind != "text"], marks.delimiter, notes
    )
    if has_units([cells for _, cells in sample[:HEADER_ROWS]], notation):
        skip = f"rowrange({first_line + sample[1][0] - 1})"
        notes.append(f"line {first_line} has no numbers, like a row of units; {skip} skips it")
    table = _checked(body, marks, width, first_line, bool(headings), notes)
    variables = read_columns(table, marks, width, columns, notation, dialect.fractions, notes)
    data = Dataset.of(variables, changed=True)
    return data, notes + totals_note(data), width


def _punctuated(text: str, dialect: Dialect) -> tuple[str, Punctuation]:
    """The text, with its quotes as the parsers must meet them, and how to cut it."""
    delimiter = dialect.delimiter
    if declared := re.match(r"sep=([^\w\n\"\x80-\U0010ffff])\n", text):  # as Excel names it
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    marks = Punctuation.of(text, delimiter, dialect.binding != "nobind")
    if dialect.binding == "loose":
        text = marks.closed_on_each_line(text)
    return marks.keeping_quotes(text) if dialect.stripping == "no" else text, marks


def _cut(text: str, marks: Punctuation, header: int, lines: range) -> tuple[list[str], str, int]:
    """The headings, the text of the rows of data that are wanted, and the line that it is on."""
    headings: list[str] = []
    first = end = 0
    for line, cells in marks.records(text):
        headings = cells if line == header else headings
        if line > header and line >= lines.stop:
            end = line
            break
        if line > header and line in lines:
            first = first or line
            if lines.stop == EVERY.stop:
                break
    if header and not headings:
        raise LiminaError(198, f"line {header} of the file holds no names")
    body = text.split("\n", first - 1)[-1] if first else ""
    if first and end:
        body = "\n".join(body.split("\n", end - first)[:-1])
    return headings, body, first


def _columns(headings: list[str], sample: list[list[str]], dialect: Dialect) -> list[Column]:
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
        kind = "text" if at + 1 in dialect.strings else "numbers" * (at + 1 in dialect.numbers)
        heading = headings[at].strip()
        column = Column(at, name, heading * (heading != name), kind, dialect.stripping == "yes")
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
            raise LiminaError(
                610,
                f"line {line + first_line - 1} has {len(cells)} cells where {width} are expected; "
                "check for a missing heading or quote, or give delimiters() or varnames()",
            )
    if short:
        rows = f"line {short[0]}" + f" and {len(short) - 1:,} more" * (len(short) > 1)
        notes.append(f"too few cells on {rows}; the last variables are missing there")
    notes += empty_rows_note(len(empty))
    lines = enumerate(content.split(b"\n"), start=1)
    return b"\n".join(text for line, text in lines if line not in empty)
