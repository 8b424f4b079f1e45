"""Choose ticks on an axis of dates: at the starts of years, months, days or hours."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from limina.core import calendar
from limina.core.arrays import Floats
from limina.core.calendar import DAY, HOUR, MINUTE, SECOND
from limina.core.date_formats import DateStyle

_MONTHS = (1, 2, 3, 6, *(12 * years for years in (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000)))
_SHORT = {
    "c": (
        *(1, 10, 100),
        *(count * unit for unit in (SECOND, MINUTE) for count in (1, 2, 5, 10, 15, 30)),
        *(hours * HOUR for hours in (1, 2, 3, 6, 12, 24)),
        *(days * DAY for days in (2, 7, 14)),
    ),
    "d": (1, 2, 7, 14),
    "w": (1, 2, 4, 13, 26),
}
_LEAST_MONTHS = {"w": 12, "q": 3, "h": 6, "y": 12}


def date_ticks(style: DateStyle, low: float, high: float, most: int) -> Floats | None:
    """Up to `most` round dates from `low` to `high`, of which no neighbours read the same."""
    for ticks in _choices(style.unit, low, high, most):
        if len(ticks) <= most and all(a != b for a, b in pairwise(map(style, ticks))):
            return ticks if len(ticks) else None
    return None


def _choices(unit: str, low: float, high: float, most: int) -> Iterator[Floats]:
    """The dates at ever longer steps; none of months or years outside the calendar."""
    for step in _SHORT.get(unit, ()):
        first, last = math.ceil(low / step), math.floor(high / step)
        if last - first < most:
            yield np.arange(first, last + 1.0) * step
    start, end = calendar.from_days("m", calendar.to_days(unit, np.array([low, high])))
    if math.isnan(start + end):
        return
    months = np.arange(start, end + 1)
    days = calendar.to_days("m", months)
    dates = days if unit == "d" else calendar.from_days(unit, days)
    for step in _MONTHS:
        if step % _LEAST_MONTHS.get(unit, 1) == 0:
            yield dates[(low <= dates) & (dates <= high) & ((months + 1960 * 12) % step == 0)]
