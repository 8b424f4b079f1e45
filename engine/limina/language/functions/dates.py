"""Functions of dates and times."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from limina.core import calendar
from limina.core.arrays import Array, Bools, Floats
from limina.core.calendar import DAY, HOUR, MINUTE, SECOND, date_of, days_of, time_of
from limina.core.errors import LiminaError
from limina.language.date_masks import read_dates
from limina.language.fragment import Fragment
from limina.language.functions.declaration import Declared, numeric, where
from limina.language.numbers import real
from limina.language.values import as_value

_PERIODS = {"w": "week", "m": "month", "q": "quarter", "h": "halfyear"}
_DURATIONS = {"hours": HOUR, "minutes": MINUTE, "seconds": SECOND}
# Each unit's example of a date typed in place, and the masks that such a date may fit.
_TYPED = {
    "c": ("29feb2020 13:45", ("DMYhms", "DMYhm", "hms", "hm")),
    "d": ("29feb2020", ("DMY",)),
    "w": ("2020w9", ("YW",)),
    "m": ("2020m2", ("YM",)),
    "q": ("2020q1", ("YQ",)),
    "h": ("2020h1", ("YH",)),
}
_MONTHS_IN = {"month": 1, "mon": 1, "m": 1, "year": 12, "y": 12}
_LEAP_DAYS = {"01mar": 29, "1mar": 29, "mar01": 29, "mar1": 29, "28feb": 28, "feb28": 28}


def _typed(unit: str, text: Array) -> Floats:
    example, masks = _TYPED[unit]
    for mask in masks:
        if not np.isnan(date := read_dates(unit, text, as_value(mask))):
            return date
    raise LiminaError(198, f"this is not a date such as t{unit}({example})")


def within(times: Floats, unit: str, first: Fragment, last: Fragment, closed: bool) -> Bools:
    """`tin()`, or `twithin()` if not `closed`: the times between two that are typed in place."""
    low, high = _end(unit, first, -np.inf), _end(unit, last, np.inf)
    return (low <= times) & (times <= high) if closed else (low < times) & (times < high)


def _end(unit: str, typed: Fragment, unbounded: float) -> float:
    if not typed:
        return unbounded
    if unit not in _TYPED:
        return real(typed, "a time")
    try:
        return float(_typed(unit, as_value(typed.text)))
    except LiminaError:
        raise typed.error(198, f"this is not a date such as {_TYPED[unit][0]}") from None


def _looked_up(texts: Array, choices: dict[str, int]) -> Floats:
    unknown = {text for text in texts.flat if text.lower() not in choices}
    if unknown:
        raise LiminaError(198, f'"{min(unknown)}" is not one of: {", ".join(choices)}')
    return as_value(np.vectorize(lambda text: choices[text.lower()], [float])(texts))


def _days_in_month(days: Floats) -> Floats:
    year, month, _ = date_of(days)
    return 28 + sum(~np.isnan(days_of(year, month, day)) for day in (29, 30, 31)) + 0 * year


def _whole_months(start: Floats, end: Floats, leap_day: Array | None = None) -> Floats:
    """The months completed from the earlier date to the later; negative if `end` is earlier."""
    first, last = date_of(np.minimum(start, end)), date_of(np.maximum(start, end))
    due = first.day
    if leap_day is not None:
        moved = (first.month == 2) & (due == 29) & (_days_in_month(np.maximum(start, end)) == 28)
        due = np.where(moved, _looked_up(leap_day, _LEAP_DAYS), due)
    months = 12 * (last.year - first.year) + last.month - first.month - (last.day < due)
    return np.sign(end - start) * months


def _datediff(start: Floats, end: Floats, unit: Array, leap_day: Array | None = None) -> Floats:
    months = _looked_up(unit, {"day": 0, "d": 0, **_MONTHS_IN})
    days = calendar.valid_days(end) - calendar.valid_days(start)
    return np.where(months, np.trunc(_whole_months(start, end, leap_day) / months), days) + 0.0


def _age(birth: Floats, date: Floats, leap_day: Array | None = None) -> Floats:
    return where(date >= birth, _whole_months(birth, date, leap_day) // 12)


def _of_clock(part: Callable[[Floats], Any]) -> Callable[[Floats], Floats]:
    return lambda clock: where(~np.isnan(calendar.to_days("c", clock)), part(clock))


def _reader(name: str, unit: str, summary: str, *aliases: str) -> Declared:
    syntax = f"{name}(s, mask[, topyear])"
    return Declared(syntax, "ssn", partial(read_dates, unit), summary, aliases)


def _of_periods() -> Iterator[Declared]:
    for unit, noun in _PERIODS.items():
        code, kind = unit.upper(), f"%t{unit} date"
        yield _reader(f"{noun}ly", unit, f'the {kind} in s, with a mask such as "Y{code}"')
        yield numeric(f"y{unit}(year, {noun})", partial(calendar.period_of, unit), f"that {kind}")
        yield numeric(
            f"{noun}(d)", partial(calendar.within_year, unit), f"the {noun} within its year"
        )


def _conversions() -> Iterator[Declared]:
    for unit in "cwmqhy":
        yield numeric(
            f"dof{unit}(t)", partial(calendar.to_days, unit), f"the day on which a %t{unit} starts"
        )
        yield numeric(f"{unit}ofd(d)", partial(calendar.from_days, unit), f"a day as a %t{unit}")
    for noun, size in _DURATIONS.items():
        yield numeric(f"{noun}(ms)", partial(_divided, size), f"milliseconds as {noun}")
        yield numeric(f"msof{noun}(x)", partial(np.multiply, size), f"{noun} as milliseconds")


def _divided(size: int, milliseconds: Floats) -> Floats:
    return milliseconds / size


FUNCTIONS = (
    *(
        Declared(f"t{unit}({example})", "s", partial(_typed, unit), f"that %t{unit} date")
        for unit, (example, _) in _TYPED.items()
    ),
    _reader("date", "d", 'the %td date in s, with a mask such as "DMY" or "MD20Y"', "daily"),
    _reader("clock", "c", 'the %tc time in s, with a mask such as "YMDhms"'),
    _reader("yearly", "y", 'the year in s, with a mask such as "Y" or "19Y"'),
    numeric("mdy(month, day, year)", lambda m, d, y: days_of(y, m, d), "that %td date"),
    numeric("dmy(day, month, year)", lambda d, m, y: days_of(y, m, d), "that %td date"),
    numeric("hms(h, m, s)", time_of, "that %tc time on 1 January 1960"),
    numeric(
        "dhms(d, h, m, s)",
        lambda days, *time: calendar.from_days("c", days) + time_of(*time),
        "that %tc time on day d",
    ),
    numeric(
        "mdyhms(month, day, year, h, m, s)",
        lambda m, d, y, *time: days_of(y, m, d) * DAY + time_of(*time),
        "that %tc time",
    ),
    numeric("year(d)", lambda d: date_of(d).year, "the year of a %td date"),
    numeric("day(d)", lambda d: date_of(d).day, "the day of the month"),
    numeric("dow(d)", lambda d: (calendar.valid_days(d) + 5) % 7, "the weekday; Sunday is 0"),
    numeric("doy(d)", calendar.day_of_year, "the day of the year, from 1"),
    numeric("daysinmonth(d)", _days_in_month, "the length of the month that holds day d"),
    *_of_periods(),
    numeric("hh(t)", _of_clock(lambda t: t % DAY // HOUR), "the hour of a %tc time"),
    numeric("mm(t)", _of_clock(lambda t: t % HOUR // MINUTE), "the minute"),
    numeric("ss(t)", _of_clock(lambda t: t % MINUTE / SECOND), "the second, with its fraction"),
    *_conversions(),
    Declared(
        "age(birth, d[, leapday])",
        "nns",
        _age,
        'years completed on day d; 29 February counts as "01mar" in other years, or as "28feb"',
    ),
    Declared(
        "datediff(d1, d2, unit[, leapday])",
        "nns",
        _datediff,
        'each whole "day", "month" or "year" from d1 to d2',
    ),
)
