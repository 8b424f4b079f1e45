"""Stata's calendar: days, weeks, months and so on are counted from the start of 1960.

A unit is the letter after `%t`: c (milliseconds), d, w, m, q, h, or y (the year itself).
Whatever lies outside the years 100 to 9999 is missing.
"""

from typing import Any, NamedTuple

import numpy as np

from limina.core.arrays import Bools, Floats

FIRST_DAY, LAST_DAY = -679_350, 2_936_549
SECOND, MINUTE, HOUR, DAY = 1000, 60_000, 3_600_000, 86_400_000  # in milliseconds
PER_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August"),
    *("September", "October", "November", "December"),
)
_EPOCH = np.datetime64("1960-01-01")


class Date(NamedTuple):
    year: Floats
    month: Floats
    day: Floats


def whole_between(values: Any, low: float, high: Any) -> Bools:
    return (low <= values) & (values <= high) & (values == np.floor(values))


def valid_days(days: Any) -> Floats:
    """The days without their fractions; missing outside the calendar."""
    return np.where((days >= FIRST_DAY) & (days < LAST_DAY + 1), np.floor(days), np.nan)


def date_of(days: Any) -> Date:
    """The year, month and day of each daily date."""
    days = valid_days(days)
    known = ~np.isnan(days)
    moments = _EPOCH + np.where(known, days, 0).astype(np.int64)
    elapsed = moments.astype("datetime64[M]") - _EPOCH.astype("datetime64[M]")
    months = np.where(known, elapsed.astype(np.int64), np.nan)
    years = np.floor(months / 12)
    return Date(years + 1960, months - 12 * years + 1, days - _month_start(months) + 1)


def days_of(year: Any, month: Any, day: Any) -> Floats:
    """The daily dates; missing where there is no such day."""
    months = period_of("m", year, month)
    days = _month_start(months) + day - 1
    return np.where(whole_between(day, 1, 31) & (days < _month_start(months + 1)), days, np.nan)


def period_of(unit: str, year: Any, within: Any) -> Floats:
    """The weekly, monthly, quarterly or half-yearly date of period `within` (from 1) of a year."""
    valid = whole_between(year, 100, 9999) & whole_between(within, 1, PER_YEAR[unit])
    return np.where(valid, (year - 1960) * PER_YEAR[unit] + within - 1, np.nan)


def day_of_year(days: Any) -> Floats:
    return valid_days(days) - days_of(date_of(days).year, 1, 1) + 1


def within_year(unit: str, days: Any) -> Floats:
    """The week, month, quarter or half of its year, from 1. Week 52 takes the days left over."""
    if unit == "w":
        return np.minimum(np.ceil(day_of_year(days) / 7), 52)
    return np.ceil(date_of(days).month / (12 // PER_YEAR[unit]))


def to_days(unit: str, values: Any) -> Floats:
    """The day on which each date of this unit starts."""
    if unit in "cd":
        return valid_days(values // DAY if unit == "c" else values)
    if unit == "y":
        return days_of(np.floor(values), 1, 1)
    years, within = np.divmod(np.floor(values), PER_YEAR[unit])
    if unit == "w":
        return days_of(years + 1960, 1, 1) + 7 * within
    return days_of(years + 1960, within * (12 // PER_YEAR[unit]) + 1, 1)


def from_days(unit: str, days: Any) -> Floats:
    """The date of this unit that holds each day; for a clock, the day's midnight."""
    if unit == "c":
        return valid_days(days) * DAY
    year = date_of(days).year
    return year if unit == "y" else period_of(unit, year, within_year(unit, days))


def time_of(hour: Any, minute: Any, second: Any) -> Floats:
    """Milliseconds from midnight; missing where no clock shows that time."""
    valid = whole_between(hour, 0, 23) & whole_between(minute, 0, 59)
    elapsed = hour * HOUR + minute * MINUTE + np.rint(second * SECOND)
    return np.where(valid & (second >= 0) & (second < 60), elapsed, np.nan)


def _month_start(months: Floats) -> Floats:
    known = ~np.isnan(months)
    starts = _EPOCH.astype("datetime64[M]") + np.where(known, months, 0).astype(np.int64)
    return np.where(known, (starts.astype("datetime64[D]") - _EPOCH).astype(np.int64), np.nan)
