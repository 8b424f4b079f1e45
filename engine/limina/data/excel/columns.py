"""Turn one column of a worksheet into a variable."""

import re
from dataclasses import replace
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd

from limina.core.arrays import Array
from limina.core.missing import valid_or_missing
from limina.data.cells import (
    Notation,
    is_missing_word,
    numeric_variable,
    read_as_missing,
    read_cells,
    some,
)
from limina.data.columns import from_column
from limina.data.dataset import Variable

_NOTATION = Notation()
_POINT_OR_THOUSANDS = re.compile(r"\s*-?[1-9][0-9]{0,2}\.[0-9]{3}\s*")
_TYPED_DATE = re.compile(r"\d{1,4}([-/. ])(?:\d\d?|[A-Za-z]{3,9})\1\d{2,4}")
_DATES: set[type] = {date, datetime}
_TIMES: set[type] = {time, timedelta}


def read_column(name: str, cells: Array, allstring: bool) -> tuple[Variable, str]:
    """The variable, and a note (perhaps empty)."""
    kinds = set(map(type, cells)) - {type(None)}
    if kinds <= {int, float, bool} and not allstring:
        return numeric_variable(valid_or_missing(cells.astype(np.float64)), "double"), ""
    texts = np.array(list(map(cell_text, cells)), object)
    if allstring:
        return Variable.of(texts), ""
    if kinds & (_DATES | _TIMES):
        return _moments(name, cells, texts, _DATES if kinds & _DATES else _TIMES)
    remedy = "use destring with dpcomma or ignore()"
    variable, note = read_cells(name, texts, _NOTATION, "double", remedy=remedy)
    if variable.is_string and not note and all(map(_TYPED_DATE.fullmatch, filter(None, texts))):
        return variable, f"{name} holds dates stored as text; date() converts them"
    if variable.is_string or variable.missing.all():
        return variable, note
    words = [cell for cell in cells if isinstance(cell, str)]
    if unclear := list(filter(_POINT_OR_THOUSANDS.fullmatch, words))[:1]:
        cause = f"the point in {some(unclear)} may mark decimals or thousands"
        return Variable.of(texts), f"{name} is text because {cause}; see destring's ignore()"
    if kinds == {str}:
        return Variable.of(texts), f"{name} holds numbers stored as text; destring converts them"
    return variable, note


def cell_text(cell: object) -> str:
    """The cell's value as text, with all the digits of a number and a date as 2020-01-31."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime):
        return str(cell).removesuffix(" 00:00:00")
    return "" if cell is None else str(int(cell) if isinstance(cell, bool) else cell)


def _moments(name: str, cells: Array, texts: Array, kinds: set[type]) -> tuple[Variable, str]:
    """Dates or times of day, if every other cell is missing."""
    known = np.array([type(cell) in kinds for cell in cells], bool)
    others = {text: _NOTATION.number(text) for text in texts[~known]}
    if odd := [text for text, value in others.items() if value is None or not np.isnan(value)]:
        return Variable.of(texts), f"{name} is text because its dates are mixed with {some(odd)}"
    variable = _dates(cells[known]) if kinds == _DATES else _times(cells[known])
    values = np.empty(len(cells))
    values[known], values[~known] = variable.values, [others[text] for text in texts[~known]]
    note = read_as_missing(name, list(filter(is_missing_word, others)))
    return replace(variable, values=values), note


def _dates(cells: Array) -> Variable:
    moments = pd.Series(np.array(cells, "datetime64[us]")).dt.round("ms")
    return replace(from_column(moments, ""), dtype=None)


def _times(cells: Array) -> Variable:
    """Milliseconds since midnight, or of a duration."""
    spans = [
        datetime.combine(date.min, cell) - datetime.min if isinstance(cell, time) else cell
        for cell in cells
    ]
    values = np.round([span / timedelta(milliseconds=1) for span in spans])
    within_a_day = ((values >= 0) & (values < 86_400_000)).all()
    return replace(Variable.of(values, "double"), format="%tcHH:MM:SS" if within_a_day else "%tc")
