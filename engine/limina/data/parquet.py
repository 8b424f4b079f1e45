"""Parquet files. This needs pyarrow.

Columns have the types that other programs expect, with nulls for missing values. What Parquet has
no place for is JSON in the schema's metadata, under the key `limina`.
"""

import io
import json
import zlib
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from limina.core.date_formats import time_unit
from limina.core.errors import LiminaError
from limina.core.missing import (
    LIMIT,
    comparable,
    key_text,
    missing,
    missing_code,
    parse_missing,
)
from limina.data import storage
from limina.data.columns import fitting_type
from limina.data.dataset import Dataset, Variable
from limina.data.dta.characteristics import characteristics_of, with_characteristics
from limina.data.dta.layout import MACHINE_TYPES
from limina.data.frames import from_frame
from limina.data.signatures import other_format

_KEY = b"limina"
_VERSION = 1
_DAYS_TO_1970 = 3653
# For days and for clock times: the type, the whole numbers behind it, and how many make a day.
_DATES = {"d": (pa.date32(), "i4", 1), "c": (pa.timestamp("ms"), "i8", 86_400_000)}
_CALENDAR = (-715_509, 2_936_549)  # the days of the years 1 to 9999
_LETTERS = ".abcdefghijklmnopqrstuvwxyz"


def write_parquet(data: Dataset) -> bytes:
    """The bytes of a file that holds all that a .dta file does."""
    details = {
        "version": _VERSION,
        "label": data.label,
        "variables": {name: _described(variable) for name, variable in data.variables.items()},
        "value_labels": {
            name: {key_text(key): text for key, text in labels.items()}
            for name, labels in data.value_labels.items()
        },
        "characteristics": characteristics_of(data),
        "sorted_by": data.sorted_by,
        "checksum": _checksum(data),
    }
    try:
        columns = {name: _column(variable) for name, variable in data.variables.items()}
    except UnicodeError:
        raise LiminaError(459, "the data have text that is not valid Unicode") from None
    file = io.BytesIO()
    table = pa.table(columns, metadata={_KEY: json.dumps(details)})
    pq.write_table(table, file, write_page_checksum=True)
    return file.getvalue()


def read_parquet(content: bytes) -> tuple[Dataset, list[str]]:
    """The data in the file's bytes, and notes for the user."""
    try:
        table = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True).read()
        table.validate(full=True)
        details = json.loads((table.schema.metadata or {}).get(_KEY, "null"))
        if details is None:
            return from_frame(table.to_pandas(integer_object_nulls=True)), []
        if details["version"] > _VERSION:
            raise LiminaError(610, "the file was written by a later version of Limina")
        return _restored(from_frame(_undated(table, details["variables"])), details)
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError):
        cause = other_format(content, "import parquet") or "damaged or is not a Parquet file"
        raise LiminaError(610, f"the file is {cause}") from None


def _column(variable: Variable) -> Any:
    if variable.is_string:
        return pa.array(variable.values, pa.string())
    absent = variable.missing
    values = np.where(absent, 0, variable.values)
    if dated := _DATES.get(time_unit(variable.format)):
        type, whole, per_day = dated
        in_calendar = (values >= _CALENDAR[0] * per_day) & (values <= _CALENDAR[1] * per_day)
        if (in_calendar & (values == np.trunc(values))).all():
            return pa.array((values - _DAYS_TO_1970 * per_day).astype(whole), type, mask=absent)
    return pa.array(values.astype(MACHINE_TYPES[fitting_type(variable)]), mask=absent)


def _described(variable: Variable) -> dict[str, str]:
    """Its details. If it has `.a` to `.z`, `missing` has a character for each null in turn."""
    found = {key: getattr(variable, key) for key in ("type", "format", "label", "value_label")}
    if not variable.is_string and (codes := missing_code(variable.values[variable.missing])).any():
        found["missing"] = np.frombuffer(_LETTERS.encode(), "S1")[codes].tobytes().decode()
    return found


def _key(text: str) -> float:
    code = parse_missing(text)
    return float(int(text) if code is None else comparable(np.array(code)))


def _checksum(data: Dataset) -> int:
    """Of the values. Other programs change the rows and pass the metadata on as it was."""
    checksum = 0
    for variable in data.variables.values():
        if variable.is_string:
            checksum = zlib.crc32("\0".join(variable.values).encode(errors="replace"), checksum)
        else:
            values = np.where(variable.missing, LIMIT, variable.values) + 0.0
            checksum = zlib.crc32(values.astype("<f8", copy=False).data, checksum)
    return checksum


def _undated(table: Any, described: dict[str, Any]) -> pd.DataFrame:
    """The table as a frame, with the dates that were written here as the numbers they were."""
    columns = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        dated = _DATES.get(time_unit(described.get(name, {}).get("format", "")))
        if dated and column.type == dated[0]:
            _, whole, per_day = dated
            numbers = column.cast(pa.from_numpy_dtype(np.dtype(whole))).to_pandas()
            columns[name] = numbers.astype(np.float64) + _DAYS_TO_1970 * per_day
        else:
            columns[name] = column.to_pandas(integer_object_nulls=column.type == pa.int64())
    return pd.DataFrame(columns, copy=False)


def _restored(data: Dataset, details: dict[str, Any]) -> tuple[Dataset, list[str]]:
    intact, described = _checksum(data) == details["checksum"], details["variables"]
    variables = {
        name: _variable(variable, described[name], intact) if name in described else variable
        for name, variable in data.variables.items()
    }
    value_labels = {
        name: {_key(key): str(text) for key, text in labels.items()}
        for name, labels in details["value_labels"].items()
    }
    found = {
        owner: {name: str(text) for name, text in texts.items()}
        for owner, texts in details["characteristics"].items()
    }
    keys = tuple(details["sorted_by"])
    data = replace(
        data,
        variables=variables,
        value_labels={**data.value_labels, **value_labels},
        label=str(details["label"]),
        sorted_by=keys if intact and set(keys) <= set(variables) else (),
    )
    lost = not intact and any("missing" in description for description in described.values())
    note = "another program has changed the file, so .a to .z cannot be told from ."
    return with_characteristics(data, found), [note] if lost else []


def _variable(read: Variable, described: dict[str, Any], intact: bool) -> Variable:
    type, values = described["type"], read.values
    if not storage.is_type(type) or type.startswith("str") != read.is_string:
        return read
    if intact and "missing" in described:
        values = values.copy()
        values[read.missing] = missing([_LETTERS.index(code) for code in described["missing"]])
    format, label, value_label = (
        str(described[key]) for key in ("format", "label", "value_label")
    )
    variable = Variable(values, type, format, label, value_label)
    fitting = storage.widened(type, values) if read.is_string else fitting_type(variable)
    return replace(variable, type=fitting)
