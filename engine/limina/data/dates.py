"""Dates between pandas and Stata, which counts days, milliseconds or periods from 1960."""

import math
import re
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from limina.language.arrays import Floats

_EPOCH = np.datetime64("1960-01-01", "us")
_MICROSECONDS = {"%td": 86_400_000_000, "%tc": 1_000}
# Each pandas frequency's format, and Stata's number for the first period of 1970.
PERIODS = {"D": ("%td", 3653), "M": ("%tm", 120), "Q-DEC": ("%tq", 40), "Y-DEC": ("%ty", 1970)}
_NO_PERIOD = np.iinfo(np.int64).min
_PER_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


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


def time_unit(format: str) -> str:
    """The letter after `%t` in a date format, as in `d` for days; empty for other formats."""
    found = re.match(r"%-?(?:t([cdwmqhy])|(d))", format)
    return (found[1] or found[2]) if found else ""


def date_text(value: float, unit: str) -> str | None:
    """The date in its unit's plain form, such as `01jan2020` or `2020q1`; None if it is none."""
    if not (unit and math.isfinite(value)):
        return None
    whole = math.floor(value)
    if unit == "y":
        return str(whole)
    if unit in _PER_YEAR:
        years, within = divmod(whole, _PER_YEAR[unit])
        return f"{1960 + years}{unit}{within + 1}"
    try:
        elapsed = timedelta(days=whole) if unit == "d" else timedelta(milliseconds=whole)
        moment = datetime(1960, 1, 1) + elapsed
    except OverflowError:
        return None
    day = f"{moment.day:02}{_MONTHS[moment.month - 1]}{moment.year:04}"
    return day if unit == "d" else f"{day} {moment:%H:%M:%S}"
