"""Convert Polars and Arrow tables to pandas, through narwhals, and pandas to Polars.

The conversion goes column by column, so that Polars needs no pyarrow, and so that whole numbers
with missing values keep all their digits.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from limina.core.errors import LiminaError


def is_frame(value: Any) -> bool:
    """Whether this is a table of a kind that a session takes."""
    if isinstance(value, pd.DataFrame):
        return True
    if type(value).__module__ == "builtins":
        return False
    import narwhals as nw

    return isinstance(nw.from_native(value, pass_through=True), nw.DataFrame | nw.LazyFrame)


def as_pandas(table: Any) -> pd.DataFrame:
    """A pandas DataFrame as it is, or a copy of another library's table; else r(109)."""
    if isinstance(table, pd.DataFrame):
        return table
    if not is_frame(table):
        kinds = "a pandas DataFrame, or a Polars or Arrow table"
        raise LiminaError(109, f"the data must be {kinds}, not {type(table).__name__}")
    import narwhals as nw

    frame = nw.from_native(table)
    frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
    columns = {series.name: _pandas_column(series) for series in frame.iter_columns()}
    return pd.DataFrame(columns, index=pd.RangeIndex(len(frame)))


def first_row(table: Any) -> pd.DataFrame:
    """As much of a table as tells its variables, without the cost of copying it."""
    if isinstance(table, pd.DataFrame):
        return table.head(1)
    import narwhals as nw

    return as_pandas(nw.from_native(table).head(1).to_native())


def as_polars(frame: pd.DataFrame) -> Any:
    """The frame's columns as a Polars DataFrame, with null for every missing value."""
    try:
        import polars as pl
    except ImportError:
        raise LiminaError(199, "this needs Polars: pip install polars") from None
    return pl.DataFrame([_polars_column(str(name), column) for name, column in frame.items()])


def with_columns(table: Any, columns: pd.DataFrame) -> Any:
    """A Polars or Arrow table with these columns added, or put in place of their namesakes."""
    import narwhals as nw

    frame = nw.from_native(table)
    frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
    if frame.implementation.is_polars():
        return frame.to_native().with_columns(as_polars(columns))
    added = nw.from_arrow(nw.from_native(columns).to_arrow(), backend=frame.implementation)
    return frame.with_columns(added[str(name)] for name in columns).to_native()


def _pandas_column(series: Any) -> pd.Series:
    import narwhals as nw

    dtype, absent = series.dtype, series.is_null().to_numpy()
    if dtype == nw.Enum:
        return pd.Series(pd.Categorical(series.to_list(), dtype.categories))
    if dtype == nw.Categorical and series.implementation.is_polars():
        # Polars gives its categories no order, and shares them between columns.
        return pd.Series(series.to_list(), dtype="category")
    if dtype == nw.Categorical:
        return series.to_arrow().to_pandas()
    if dtype.is_integer() and absent.any():
        return pd.Series(pd.arrays.IntegerArray(series.fill_null(0).to_numpy(), absent))
    if dtype == nw.Datetime and dtype.time_zone:
        universal = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
        return pd.Series(universal).dt.tz_localize("UTC").dt.tz_convert(dtype.time_zone)
    if dtype.is_integer() or dtype.is_float() or dtype in (nw.Datetime, nw.Date, nw.Duration):
        return pd.Series(series.to_numpy())
    if dtype == nw.Boolean:
        return pd.Series(series.to_list(), dtype="boolean" if absent.any() else bool)
    return pd.Series(series.to_list(), dtype=object)


def _polars_column(name: str, column: pd.Series) -> Any:
    import polars as pl

    dtype = column.dtype
    if isinstance(dtype, pd.PeriodDtype):  # Polars has no periods, so it gets their first days
        return _polars_column(name, column.dt.start_time).cast(pl.Date)
    if isinstance(dtype, pd.DatetimeTZDtype):
        universal = _polars_column(name, column.dt.tz_convert(None))
        return universal.dt.replace_time_zone("UTC").dt.convert_time_zone(str(dtype.tz))
    if isinstance(dtype, np.dtype) and dtype.kind == "M":
        moments = pl.Series(name, column.to_numpy("datetime64[us]"))
        only_days = (column.dropna() == column.dropna().dt.normalize()).all()
        return moments.cast(pl.Date) if only_days else moments
    if isinstance(dtype, np.dtype) and dtype.kind in "biuf":
        return pl.Series(name, column.to_numpy(), nan_to_null=True)
    if isinstance(dtype, pd.CategoricalDtype):
        names = [str(category) for category in dtype.categories]
        values = [names[code] if code >= 0 else None for code in column.cat.codes]
        return pl.Series(name, values, pl.Enum(names))
    return pl.Series(name, column.to_numpy(object, na_value=None).tolist())
