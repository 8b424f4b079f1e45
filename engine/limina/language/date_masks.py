"""Read dates from text. A mask such as `DMY` or `YMD#hms` gives the order of the parts."""

import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from math import isnan, nan
from typing import Any

import numpy as np

from limina.core import calendar
from limina.core.arrays import Array, Floats

_LETTER = r"[^\W\d_]"
_GAP = r"[\W_]*+"
_SHORT = r"[0-9]{2}|(?<![0-9])[0-9](?![0-9])"  # a part that touches another needs both digits
_PATTERNS = {
    "Y": r"[0-9]{4}|[0-9]{2}|(?<![0-9])[0-9]{1,3}(?![0-9])",
    "M": rf"{_SHORT}|{_LETTER}{{3,}}+",
    "s": rf"(?:{_SHORT})(?:\.[0-9]+)?",
}
_CODE = re.compile(r"([0-9]{2})?(Y)|[MDWQHhms#]")
_ALLOWED = {"c": "YMDhms", "d": "YMDhms", "w": "YW", "m": "YM", "q": "YQ", "h": "YH", "y": "Y"}
_HALF_DAY = re.compile(rf"(?<!{_LETTER})([ap])\.?m\b\.?")
_DEFAULTS = {"Y": 1960.0, "M": 1.0, "D": 1.0, "W": 1.0, "Q": 1.0, "H": 1.0}
_DEFAULTS |= dict.fromkeys("hms", 0.0)
_UNREAD = (nan,) * len(_DEFAULTS)


def read_dates(unit: str, *arguments: Array) -> Floats:
    """The dates of this unit, given texts, masks and perhaps top years; missing if unreadable."""
    columns = np.broadcast_arrays(*arguments)
    places: dict[tuple[Any, ...], int] = {}
    rows = zip(*(column.ravel().tolist() for column in columns), strict=True)
    distinct = [places.setdefault(row, len(places)) for row in rows]
    read = np.array([_parts(unit, *row) for row in places]).reshape(-1, len(_DEFAULTS))
    dates = _assembled(unit, dict(zip(_DEFAULTS, read.T, strict=True)))
    return dates[distinct].reshape(columns[0].shape)


def _assembled(unit: str, parts: Mapping[str, Floats]) -> Floats:
    if unit in calendar.PER_YEAR:
        return calendar.period_of(unit, parts["Y"], parts[unit.upper()])
    days = calendar.days_of(parts["Y"], parts["M"], parts["D"])
    if unit == "y":
        return calendar.from_days(unit, days)
    time = calendar.time_of(parts["h"], parts["m"], parts["s"])
    return days * calendar.DAY + time if unit == "c" else np.where(np.isnan(time), nan, days)


@lru_cache(maxsize=64)
def _compiled(unit: str, mask: str) -> tuple[re.Pattern[str], str] | None:
    """The pattern of a mask, and the century that it names; None if it is no mask for the unit."""
    mask = mask.replace(" ", "")
    found = list(_CODE.finditer(mask))
    codes = [match[0][-1] for match in found]
    named = [code for code in codes if code != "#"]
    if "".join(match[0] for match in found) != mask or not named or len(named) > len(set(named)):
        return None
    if not set(named) <= set(_ALLOWED[unit]):
        return None
    pieces = [
        rf"(?:[0-9]++|{_LETTER}++)"
        if code == "#"
        else f"(?P<{code}>{_PATTERNS.get(code, _SHORT)})"
        for code in codes
    ]
    if unit in calendar.PER_YEAR:  # as in 2020q1
        pieces = [f"{unit}?{piece}" if f"<{unit.upper()}>" in piece else piece for piece in pieces]
    if codes[-1] == "#":
        pieces[-1] = "(?:(?<![0-9])|(?![0-9])).*"  # all the rest, if it does not split a number
    century = "".join(match[1] or "" for match in found)
    return re.compile(_GAP + _GAP.join(pieces) + _GAP, re.DOTALL), century


def _parts(unit: str, text: str, mask: str, top_year: float = nan) -> tuple[float, ...]:
    compiled = _compiled(unit, mask)
    if compiled is None:
        return _UNREAD
    pattern, century = compiled
    text = text.lower()
    half = _HALF_DAY.search(text) if "h" in mask else None
    found = pattern.fullmatch(text[: half.start()] + " " + text[half.end() :] if half else text)
    if found is None or _is_partly_joined(found):
        return _UNREAD
    parts = _DEFAULTS | {code: _number(part) for code, part in found.groupdict().items()}
    if "Y" in mask and len(found["Y"]) <= 2:
        year = parts["Y"]
        parts["Y"] = int(century) * 100 + year if century else top_year - (top_year - year) % 100
    if half and not isnan(hour := parts["h"]):
        afternoon = half[1] == "p"
        parts["h"] = hour % 12 + 12 * afternoon if hour <= 12 or (afternoon and hour < 24) else nan
    return tuple(parts.values())


def _is_partly_joined(found: re.Match[str]) -> bool:
    """Whether, as in reading 12/2020 as a month, day and year, only some parts run together."""
    codes = [code for code, part in found.groupdict().items() if code in "YMD" and part.isdigit()]
    joined = [found.end(one) == found.start(other) for one, other in pairwise(codes)]
    return any(joined) and not (all(joined) and found.groupdict().get("M", "0").isdigit())


def _number(part: str) -> float:
    if part[0] in "0123456789":
        return float(part)
    months = enumerate(calendar.MONTHS, 1)
    return next((float(at) for at, name in months if name.lower().startswith(part)), nan)
