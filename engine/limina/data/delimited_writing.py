"""Write delimited text."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from limina.core.arrays import Array, Floats
from limina.core.date_formats import time_unit
from limina.core.formats import format_or_none
from limina.data.columns import EXACT_INTEGERS, factorized
from limina.data.dataset import Dataset, Variable
from limina.data.exporting import as_cells, left_behind


@dataclass(frozen=True)
class Style:
    delimiter: str = ","
    named: bool = True  # the first line holds the names
    labelled: bool = True  # values are written as their labels
    formatted: bool = False  # numbers are written in their display formats
    quoting: str = "needed"  # when text stands in quotes: `always`, where `needed`, or `never`


def write_delimited(data: Dataset, style: Style) -> tuple[bytes, list[str]]:
    """The file's bytes, in UTF-8, and notes on what it does not keep."""
    notes = left_behind(data, style.labelled)
    columns = [_column(data, name, style, notes) for name in data.names]
    _mark_empty_rows(data, columns)
    rows = map(style.delimiter.join, zip(*(column.tolist() for column in columns), strict=True))
    header = [style.delimiter.join(data.names)] if style.named else []
    lines = [*header, *rows, ""]
    return "\n".join(lines).encode(errors="replace"), notes


def _mark_empty_rows(data: Dataset, columns: list[Array]) -> None:
    """Put something in each row of nothing, which a reader would skip."""
    pairs = zip(columns, data.variables.values(), strict=True)
    numeric = [column for column, variable in pairs if not variable.is_string]
    first = (numeric or columns)[0]
    for row in np.flatnonzero(first == ""):
        if not any(column[row].strip(' \t"') for column in columns):
            first[row] = "." if numeric else '""'


def _column(data: Dataset, name: str, style: Style, notes: list[str]) -> Array:
    variable, labels = data.variables[name], data.labels_of(name) if style.labelled else {}
    if variable.is_string:
        codes, texts = factorized(variable.values)
    else:
        codes, cells = as_cells(variable.values, labels, partial(_numbers, variable, style), "")
        texts = cells.tolist()
        if time_unit(variable.format) and len(set(texts)) < len(texts):
            notes.append(f"different values of {name} are written alike in its date format")
    special = re.compile(rf'["\r\n{re.escape(style.delimiter)}]')
    has_special = special.search("".join(texts))
    if style.quoting == "never":
        if has_special:
            notes.append(f"{name} has quotes, line breaks or delimiters, and will not read back")
    elif has_special or style.quoting == "always":
        words = set(texts if variable.is_string else labels.values())
        always = words if style.quoting == "always" else set()
        texts = [
            _quoted(text) if text in always or special.search(text) else text for text in texts
        ]
    return np.array(texts, object)[codes]


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _numbers(variable: Variable, style: Style, values: Floats) -> Array:
    """Dates in their format; other numbers in the fewest digits that give them back."""
    format = format_or_none(variable.format)
    if format and (style.formatted or time_unit(variable.format)):
        return np.array([format.padded(value).strip() for value in values.tolist()], object)
    whole = (values == np.trunc(values)) & (np.abs(values) < EXACT_INTEGERS)
    texts, fractions = np.empty(len(values), object), values[~whole]
    texts[whole] = list(map(str, values[whole].astype(np.int64).tolist()))
    single = variable.type == "float"
    texts[~whole] = list(map(str, fractions.astype(np.float32) if single else fractions.tolist()))
    return texts
