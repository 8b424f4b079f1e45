"""Read delimited text, such as CSV. Whatever had to be guessed or left as text gets a note."""

import io
import re
from collections.abc import Container
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from limina.data import text as layout
from limina.data.cells import Notation, numeric_variable, read_cells
from limina.data.columns import EXACT_INTEGERS
from limina.data.dataset import Dataset, Variable
from limina.data.headings import find_header, variable_names
from limina.language.errors import LiminaError

# Before version 3.1, pandas rounds decimals to the nearest double only when asked to.
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])
_EXACTLY = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


@dataclass(frozen=True)
class Dialect:
    """What the user says about the file. None leaves it to be worked out."""

    encoding: str | None = None
    delimiter: str | None = None
    header: int | None = None  # the line that holds the names; 0 if there is none
    case: str = "lower"
    fractions: str = "float"  # the storage type of numbers that are not whole
    notation: Notation = field(default_factory=Notation)
    strings: Container[int] = ()  # columns, from 1, to leave as text
    numbers: Container[int] = ()  # columns to make numeric, whatever is lost


def read_delimited(content: bytes, dialect: Dialect) -> tuple[Dataset, list[str]]:
    """The data in the file's bytes, and notes for the user."""
    notes: list[str] = []
    text = layout.decoded(content, dialect.encoding, notes)
    delimiter = dialect.delimiter
    if declared := re.match(r"sep=([^\w\n\"])\n", text):  # Excel's own way to name it
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    delimiter = delimiter or layout.guessed_delimiter(text)
    header = dialect.header
    if header is None:
        header = find_header(layout.sample(text, delimiter), dialect.notation, notes)
    headings, first_line, width = _survey(text, delimiter, header, notes)
    body = text.split("\n", first_line - 1)[-1] if first_line else ""
    names = variable_names(headings + [""] * (width - len(headings)), dialect.case)
    variables = _variables(body, delimiter, names, dialect, notes)
    for name, heading in zip(names, map(str.strip, headings), strict=False):
        variables[name] = replace(variables[name], label=heading * (heading != name))
    if delimiter == ";" and dialect.notation == Notation() and _may_be_grouped(body):
        notes.append(
            'the . in numbers is read as a decimal point; if not, give decimalseparator(",")'
        )
    if width == 1 and "\n\n" in body.strip("\n"):
        notes.append("blank lines are skipped; write . for a missing value")
    if variables and (empty := np.all([one.missing for one in variables.values()], 0).sum()):
        notes.append(f"{empty:,} of the rows {'is' if empty == 1 else 'are'} wholly empty")
    return Dataset.of(variables, changed=True), notes


def _may_be_grouped(body: str) -> bool:
    """Whether there are points in numbers, and exactly three digits follow every one."""
    others = r"\d\.(?!\d{3}(?!\d))\d"
    return bool(re.search(r"\d\.\d{3}", body)) and not re.search(others, body)


def _survey(
    text: str, delimiter: str, header: int, notes: list[str]
) -> tuple[list[str], int, int]:
    """The headings, the first line of data (0 if none) and the number of columns.

    pandas pads short rows in silence and takes an extra cell for an index, so rows are counted.
    """
    headings: list[str] = []
    first_line = width = 0
    short = []
    for line, cells in layout.records(text, delimiter):
        if line <= header:
            headings = cells if line == header else []
            width = len(headings)
            continue
        if header and not headings:
            break
        first_line, width = first_line or line, width or len(cells)
        if len(cells) < width:
            short.append(line)
        elif len(cells) > width and any(cell.strip() for cell in cells[width:]):
            raise LiminaError(
                610,
                f"line {line} has {len(cells)} cells where {width} are expected; check for "
                "a missing heading or quote, or give delimiters() or varnames()",
            )
    if header and not headings:
        raise LiminaError(198, f"line {header} of the file holds no names")
    if not width:
        raise LiminaError(610, "the file is empty")
    if short:
        rows = f"line {short[0]}" + f" and {len(short) - 1:,} more" * (len(short) > 1)
        notes.append(f"too few cells on {rows}; the last variables are missing there")
    return headings, first_line, width


def _variables(
    body: str, delimiter: str, names: list[str], dialect: Dialect, notes: list[str]
) -> dict[str, Variable]:
    """Columns of plain numbers take pandas' fast path; the others are read again, as text."""
    found = {}
    if dialect.notation == Notation():
        table = _parse(body, delimiter, len(names), na_values=["", "."], **_EXACTLY)
        for at, column in table.items():
            if column.dtype.kind in "if" and at + 1 not in dialect.strings:
                values = column.to_numpy(np.float64)
                if not (np.abs(values) >= EXACT_INTEGERS).any():
                    found[at] = numeric_variable(values, dialect.fractions)
    if len(found) < len(names):
        kinds = {at: np.float32 if at in found else object for at in range(len(names))}
        blanks = {at: ["", "."] for at in found}
        table = _parse(body, delimiter, len(names), dtype=kinds, na_values=blanks)
        for at in sorted(set(table) - set(found)):
            cells = np.array(table[at].fillna(""), object)
            if at + 1 in dialect.strings:
                found[at] = Variable.of(cells)
                continue
            forced = at + 1 in dialect.numbers
            found[at], note = read_cells(
                names[at], cells, dialect.notation, dialect.fractions, forced
            )
            notes += [note] * bool(note)
    return {name: found[at] for at, name in enumerate(names)}


def _parse(body: str, delimiter: str, width: int, **details: Any) -> pd.DataFrame:
    # A header of the full width fixes the number of columns, whatever follows it.
    padded = delimiter.join("0" * width) + "\n" + body
    try:
        return pd.read_csv(
            io.BytesIO(padded.encode()),
            sep=delimiter,
            header=0,
            names=range(width),
            usecols=range(width),
            index_col=False,
            keep_default_na=False,
            skipinitialspace=layout.is_spaced(body, delimiter),
            low_memory=False,
            **details,
        )
    except pd.errors.ParserError:
        raise LiminaError(610, "the file has a quote that is never closed") from None
