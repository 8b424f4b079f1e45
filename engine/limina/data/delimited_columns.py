"""Turn the rows of delimited text into variables, with pandas' parser."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from limina.core.errors import LiminaError
from limina.data.cells import (
    Notation,
    is_missing_word,
    numeric_variable,
    read_as_missing,
    read_cells,
    some,
)
from limina.data.columns import EXACT_INTEGERS
from limina.data.dataset import Variable
from limina.data.records import Punctuation

# Before version 3.1, pandas rounds decimals to the nearest double only when asked to.
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])
_EXACTLY = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_CODE = re.compile(r"0[0-9]{2,}")
_SHORTENED = re.compile(r"[1-9][.,][0-9]{1,5}E\+1[1-9]")  # how Excel saves 12 digits or more


@dataclass(frozen=True)
class TextColumn:
    at: int  # from 0
    name: str
    label: str
    kind: str  # `text` or `numbers` if the user says which
    unquoted: bool  # every quote is to be removed
    sample: Sequence[str] = ()  # its first cells

    @property
    def missing_words(self) -> list[str]:
        return list(filter(is_missing_word, dict.fromkeys(self.sample)))


def read_columns(
    table: bytes,
    marks: Punctuation,
    width: int,
    columns: list[TextColumn],
    notation: Notation,
    fractions: str,
    notes: list[str],
) -> dict[str, Variable]:
    """The variables. Columns that start with plain numbers take pandas' fast path.

    Those among them that turn out to hold something else are read again, as text.
    """
    fast = _is_plain(table, marks, notation)
    hopeful = {
        column.at: ["", ".", *column.missing_words]
        for column in columns
        if fast and column.kind != "text" and None not in map(notation.number, column.sample)
    }
    texts = {column.at: object for column in columns if column.at not in hopeful}
    decimal = notation.decimal if fast else "."
    cells = _parse(table, marks, width, dtype=texts, na_values=hopeful, decimal=decimal)
    if surprising := [at for at in hopeful if not _is_exact(cells[at])]:
        cells[surprising] = _parse(table, marks, width, dtype=object)[surprising]
    variables = {}
    for column in columns:
        variable, note = _variable(column, cells[column.at], notation, fractions)
        variables[column.name] = replace(variable, label=column.label)
        lost = [] if variable.is_string else [_zeros_note(column), _digits_note(column)]
        notes += filter(None, [note, *lost])
    return variables


def _is_plain(table: bytes, marks: Punctuation, notation: Notation) -> bool:
    """Whether pandas reads numbers as the notation does. It may take any point for a decimal."""
    if notation.decimal == ".":
        return True
    edge = re.escape(marks.delimiter.encode()) + rb'\s"'
    pointed = re.search(rb"\.[0-9]*(?:[eE][-+]?[0-9]+)?[%b]" % edge, table)
    return notation.decimal == "," != marks.delimiter and not pointed


def _is_exact(cells: pd.Series) -> bool:
    return cells.dtype.kind in "if" and not (np.abs(cells.to_numpy(float)) >= EXACT_INTEGERS).any()


def _variable(
    column: TextColumn, cells: pd.Series, notation: Notation, fractions: str
) -> tuple[Variable, str]:
    if cells.dtype.kind in "if":
        variable = numeric_variable(cells.to_numpy(np.float64), fractions)
        return variable, read_as_missing(column.name, column.missing_words)
    texts = cells.to_numpy(object, copy=True, na_value="")
    if column.unquoted:
        texts = np.array([text.replace('"', "") for text in texts], object)
    if column.kind == "text":
        return Variable.of(texts), ""
    return read_cells(column.name, texts, notation, fractions, column.kind == "numbers")


def _zeros_note(column: TextColumn) -> str:
    codes = list(filter(_CODE.fullmatch, column.sample))[:1]
    if not codes or column.kind:
        return ""
    keep = f"stringcols({column.at + 1}) keeps them"
    return f"{column.name} loses the leading zeros of cells such as {some(codes)}; {keep}"


def _digits_note(column: TextColumn) -> str:
    if shortened := list(filter(_SHORTENED.fullmatch, column.sample))[:1]:
        return (
            f"{column.name} has cells such as {some(shortened)}; Excel may have cut their digits"
        )
    return ""


def _parse(table: bytes, marks: Punctuation, width: int, **details: Any) -> pd.DataFrame:
    # A header of the full width fixes the number of columns, whatever follows it.
    header = marks.delimiter.join("0" * width).encode() + b"\n"
    try:
        return pd.read_csv(
            io.BytesIO(header + table),
            header=0,
            names=range(width),
            usecols=range(width),
            index_col=False,
            keep_default_na=False,
            low_memory=False,
            **marks.dialect,
            **_EXACTLY,
            **details,
        )
    except pd.errors.ParserError:
        message = "the file has a quote that is never closed; see bindquotes()"
        raise LiminaError(610, message) from None
