"""Convert between one pandas column and one variable."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from limina.core.arrays import Array, Floats, Ints
from limina.core.errors import LiminaError
from limina.core.formats import macro_text
from limina.core.missing import LIMIT, missing, missing_code
from limina.data import dates, storage
from limina.data.dataset import Variable

EXACT_INTEGERS = 2**53  # a double holds every whole number up to this
# What a column of Python objects is read as, by what pandas finds in it.
_OBJECTS = {
    "boolean": "boolean",
    "integer": "Int64",
    "date": "datetime64[us]",
    "datetime": "datetime64[us]",
    "datetime64": "datetime64[us]",
    **dict.fromkeys(("floating", "mixed-integer-float", "decimal", "empty"), "float64"),
}


def from_column(column: pd.Series, heading: str) -> Variable:
    """A variable with a copy of the column's values; a categorical's are its codes."""
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        codes = np.array([*category_labels(dtype), np.nan])  # pandas' code for missing is -1
        return replace(Variable.of(codes[column.cat.codes.to_numpy()]), dtype=dtype)
    objects = dtype == np.dtype(object)
    if infer_dtype(column.dropna() if objects else column) == "string" or (
        objects and column.empty
    ):
        absent = column.isna().to_numpy()
        blank = column.iloc[absent.argmax()] if absent.any() else ""
        texts = np.where(absent, "", column.to_numpy(object))
        return replace(Variable.of(texts), dtype=dtype, blank=blank)
    if objects:
        return from_column(_typed(column, heading), heading)
    if dtype.kind == "M" and isinstance(column.array, pd.arrays.DatetimeArray):
        values, format = dates.from_datetimes(column)
    elif isinstance(dtype, pd.PeriodDtype) and column.array.freqstr in dates.PERIODS:
        values, format = dates.from_periods(column)
    elif dtype.kind in "biuf":
        return replace(_numbers(column, heading), dtype=dtype)
    else:
        raise _unsupported(heading, f"has dtype {dtype}, which Limina cannot hold")
    type = "double" if format == "%tc" else "long"
    return replace(Variable.of(values, type), format=format, dtype=dtype)


def to_column(variable: Variable, labels: Mapping[float, str]) -> pd.Series:
    """The variable in the dtype that it came in, if it still fits; else as float64 or text."""
    values, dtype = variable.values, variable.dtype
    if variable.is_string:
        texts = values.copy()
        texts[values == ""] = variable.blank
        return pd.Series(texts, dtype=dtype)
    if dtype is None:
        column = None
    elif isinstance(dtype, pd.CategoricalDtype):
        column = _categorical(values, labels, dtype)
    elif isinstance(dtype, pd.PeriodDtype):
        column = dates.to_periods(values, variable.format, dtype)
    elif dtype.kind == "M":
        column = dates.to_datetimes(values, variable.format, dtype)
    else:
        column = pd.Series(values).astype(dtype) if _fits(values, dtype) else None
    return pd.Series(values) if column is None else column


def to_natural_column(
    variable: Variable, labels: Mapping[float, str], categorical: bool
) -> pd.Series:
    """As `to_column`; but in place of float64, the dtype that the format and the type call for.

    With `categorical`, a variable that has value labels comes out as those labels.
    """
    values = variable.values
    column = to_column(variable, labels)
    if variable.is_string or isinstance(column.dtype, pd.CategoricalDtype):
        return column
    if categorical and labels:
        names = category_names(values, labels)
        codes = pd.Index(list(names), dtype=np.float64).get_indexer(values)
        return pd.Series(pd.Categorical.from_codes(codes, list(names.values())))
    if column.dtype != np.float64:
        return column
    if (as_dates := dates.by_format(values, variable.format)) is not None:
        return as_dates
    dtype = np.dtype({"float": "float32", "double": "float64"}.get(variable.type, "int64"))
    return column.astype(dtype) if _fits(values, dtype) else column


def category_names(values: Floats, labels: Mapping[float, str]) -> dict[float, str]:
    """A distinct name for each code, in rising order. A code with no label is its own name."""
    codes = sorted(
        {*(code for code in labels if code < LIMIT), *np.unique(values[values == values])}
    )
    names = {float(code): labels.get(code, macro_text(code)) for code in codes}
    uses = Counter(names.values())
    return {
        code: name if uses[name] == 1 else f"{name} ({macro_text(code)})"
        for code, name in names.items()
    }


def in_terms_of(new: Variable, old: Variable, labels: Mapping[float, str]) -> Array | None:
    """A column's values in the codes and time unit of `old`, whose value labels are `labels`.

    None if one is text and the other is not. A category that `old` lacks becomes infinite.
    """
    if new.is_string or old.is_string:
        return new.values if new.is_string and old.is_string else None
    if isinstance(new.dtype, pd.CategoricalDtype) and labels:
        codes = {name: code for code, name in category_names(old.values, labels).items()}
        own = category_labels(new.dtype)
        translated = np.array([*(codes.get(name, np.inf) for name in own.values()), np.nan])
        return translated[pd.Index(list(own), dtype=np.float64).get_indexer(new.values)]
    if new.format == "%td" and old.format.startswith("%tc"):  # every time was midnight
        return new.values * dates.MILLISECONDS_A_DAY
    return new.values


def category_labels(dtype: pd.CategoricalDtype) -> dict[float, str]:
    """The value labels of a categorical: its categories, under the codes from 1.

    Rising whole numbers are their own codes, so that `treated == 1` means what it seems to.
    """
    categories = dtype.categories
    codes = np.arange(1.0, len(categories) + 1)
    if categories.dtype.kind in "biuf" and categories.is_monotonic_increasing:
        own = categories.to_numpy(np.float64)
        codes = own if (storage.rounded(np.abs(own), "long") == own).all() else codes
    return dict(zip(codes.tolist(), map(str, categories), strict=True))


def factorized(texts: Array) -> tuple[Ints, list[str]]:
    """Each text's place among the distinct ones, and those in the order that they first stand."""
    codes, distinct = pd.factorize(texts)
    if (distinct[codes] == texts).all():
        return codes, distinct.tolist()
    # pandas compares text only as far as its first zero byte.
    places = {text: place for place, text in enumerate(dict.fromkeys(texts))}
    return np.array([places[text] for text in texts]), list(places)


def fitting_type(variable: Variable) -> str:
    """A numeric variable's type, or a wider one if a file in that type would change a value."""
    values, type = variable.values, variable.type
    if type == "double" or ((storage.rounded(values, type) == values) | np.isnan(values)).all():
        return type
    return storage.smallest_type(values)


def _typed(column: pd.Series, heading: str) -> pd.Series:
    """A column of objects in the one dtype that suits them all."""
    present = column.dropna()
    dtype = _OBJECTS.get(infer_dtype(present))
    if dtype is None:
        kinds = " and ".join(sorted({type(item).__name__ for item in present})[:3])
        raise _unsupported(heading, f"holds {kinds} objects")
    if any(isinstance(item, int) and abs(item) > EXACT_INTEGERS for item in present):
        raise _too_large(heading)
    try:
        return column.where(column.notna(), None).astype(dtype)
    except (ValueError, TypeError, OverflowError):
        raise _unsupported(heading, f"cannot be read as {dtype}") from None


def _numbers(column: pd.Series, heading: str) -> Variable:
    if column.dtype.kind != "f":
        present = column.dropna()
        if len(present) and max(int(present.max()), -int(present.min())) > EXACT_INTEGERS:
            raise _too_large(heading)
        return Variable.of(column.to_numpy(np.float64, copy=True, na_value=np.nan))
    # Filling in NaNs where they already are would erase the codes of `.a` to `.z`.
    filling = {} if isinstance(column.dtype, np.dtype) else {"na_value": np.nan}
    values = column.to_numpy(np.float64, **filling).copy()
    absent = ~(np.abs(values) < LIMIT)
    codes = np.where(np.isnan(values[absent]), missing_code(values[absent]), 0)
    values[absent] = missing(np.where(codes <= 26, codes, 0))
    single = column.dtype.itemsize <= 4 and not (np.abs(values) >= storage.FLOAT_LIMIT).any()
    return Variable.of(values, "float" if single else "double")


def _fits(values: Floats, dtype: Any) -> bool:
    present = values[~np.isnan(values)]
    plain = np.dtype(getattr(dtype, "numpy_dtype", dtype))
    if len(present) < len(values) and isinstance(dtype, np.dtype) and plain.kind != "f":
        return False
    with np.errstate(invalid="ignore", over="ignore"):
        exact = np.array_equal(present.astype(plain), present)
    return exact and (plain.kind == "f" or not (np.abs(present) > EXACT_INTEGERS).any())


def _categorical(values: Floats, labels: Mapping[float, str], dtype: Any) -> pd.Series | None:
    """The original categories if the labels are untouched, else the labels that there are now."""
    if labels != category_labels(dtype):
        labels = {code: text for code, text in sorted(labels.items()) if code < LIMIT}
        if len(set(labels.values())) < len(labels):
            return None
        dtype = pd.CategoricalDtype(list(labels.values()), dtype.ordered)
    codes = pd.Index(sorted(labels), dtype=np.float64).get_indexer(values)
    if ((codes < 0) & ~np.isnan(values)).any():
        return None
    return pd.Series(pd.Categorical.from_codes(codes, dtype=dtype))


def _too_large(heading: str) -> LiminaError:
    return _unsupported(heading, "has whole numbers over 2^53, which would lose digits")


def _unsupported(heading: str, cause: str) -> LiminaError:
    return LiminaError(109, f"column {heading!r} {cause}; convert it with astype(), or drop it")
