"""Dates between pandas and Stata, which counts days, milliseconds or periods from 1960."""

from typing import Any

import numpy as np
import pandas as pd

from limina.core.arrays import Floats

_EPOCH = np.datetime64("1960-01-01", "us")
MILLISECONDS_A_DAY = 86_400_000
_MICROSECONDS = {"%td": 86_400_000_000, "%tc": 1_000}
# Each pandas frequency's format, and Stata's number for the first period of 1970.
PERIODS = {"D": ("%td", 3653), "M": ("%tm", 120), "Q-DEC": ("%tq", 40), "Y-DEC": ("%ty", 1970)}
_NO_PERIOD = np.iinfo(np.int64).min


def from_datetimes(column: pd.Series) -> tuple[Floats, str]:
    """Days and `%td` if every time is midnight, else milliseconds and `%tc`; as local clocks."""
    moments = column.dt.tz_localize(None).dt.round("us").to_numpy("datetime64[us]")
    known = ~np.isnat(moments)
    elapsed = (moments[known] - _EPOCH).astype(np.int64)
    format = "%tc" if (elapsed % _MICROSECONDS["%td"]).any() else "%td"
    whole, part = np.divmod(elapsed, _MICROSECONDS[format])
    values = np.full(len(column), np.nan)
    values[known] = whole + part / _MICROSECONDS[format]
    return values, format


def to_datetimes(values: Floats, format: str, dtype: Any) -> pd.Series | None:
    """The dates in this dtype, or None if they no longer fit it."""
    unit = _MICROSECONDS.get(format[:3])
    known = ~np.isnan(values)
    if unit is None or (np.abs(values[known]) > 2**62 / unit).any():
        return None
    part, whole = np.modf(values[known])
    elapsed = whole.astype(np.int64) * unit + np.rint(part * unit).astype(np.int64)
    moments = np.full(len(values), np.datetime64("NaT", "us"))
    moments[known] = _EPOCH + elapsed.astype("timedelta64[us]")
    clocks = pd.Series(moments)
    zone = getattr(dtype, "tz", None)
    try:
        dates = clocks.dt.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").astype(dtype)
    except (ValueError, OverflowError):
        return clocks
    # A clock time that its zone repeats or skips, or that the unit is too coarse for.
    return dates if (dates.dt.tz_localize(None) == clocks)[known].all() else clocks


def from_periods(column: pd.Series) -> tuple[Floats, str]:
    """The numbers and the format of periods whose frequency is one of `PERIODS`."""
    format, offset = PERIODS[column.array.freqstr]
    return np.where(column.isna(), np.nan, column.array.asi8 + float(offset)), format


def to_periods(values: Floats, format: str, dtype: Any) -> pd.Series | None:
    """The periods in this dtype, or None if they no longer fit it."""
    expected, offset = PERIODS[pd.array([], dtype).freqstr]
    present = values[~np.isnan(values)]
    if format[:3] != expected or (present % 1).any() or (np.abs(present) > 2**31).any():
        return None
    ordinals = np.where(np.isnan(values), _NO_PERIOD, values - offset).astype(np.int64)
    return pd.Series(pd.arrays.PeriodArray(ordinals, dtype=dtype))


def by_format(values: Floats, format: str) -> pd.Series | None:
    """Days and times as datetimes, and months and quarters as periods; None for anything else."""
    format = format.replace("%-", "%").replace("%d", "%td")
    if frequency := {"%tm": "M", "%tq": "Q-DEC"}.get(format[:3]):
        return to_periods(values, format, pd.PeriodDtype(frequency))
    return to_datetimes(values, format, np.dtype("datetime64[us]"))
