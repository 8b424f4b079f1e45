"""Dates as text: `%td`, `%tm` and the rest, with details such as `%tdDD/NN/CCYY`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from limina.core import calendar

_Code: TypeAlias = Callable[[datetime], object]
_PLAIN = {
    "c": "DDmonCCYY_HH:MM:SS",
    "d": "DDmonCCYY",
    "w": "CCYY!www",
    "m": "CCYY!mnn",
    "q": "CCYY!qq",
    "h": "CCYY!hh",
    "y": "CCYY",
}
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WIDEST = datetime(2020, 9, 30, 22, 59, 59)  # a Wednesday, at which every code is at its longest


def _counted(padded: str, bare: str, number: _Code, digits: int = 2) -> dict[str, _Code]:
    return {padded: lambda at: str(number(at)).zfill(digits), bare: number}


_CODES: dict[str, _Code] = {
    **_counted("CC", "cc", lambda at: at.year // 100),
    **_counted("YY", "yy", lambda at: at.year % 100),
    **_counted("JJJ", "jjj", lambda at: at.timetuple().tm_yday, 3),
    **_counted("NN", "nn", lambda at: at.month),
    **_counted("DD", "dd", lambda at: at.day),
    **_counted("WW", "ww", lambda at: min((at.timetuple().tm_yday + 6) // 7, 52)),
    **_counted("HH", "hH", lambda at: at.hour),
    **_counted("Hh", "hh", lambda at: at.hour % 12 or 12),
    **_counted("MM", "mm", lambda at: at.minute),
    **_counted("SS", "ss", lambda at: at.second),
    "Month": lambda at: calendar.MONTHS[at.month - 1],
    "Mon": lambda at: calendar.MONTHS[at.month - 1][:3],
    "month": lambda at: calendar.MONTHS[at.month - 1].lower(),
    "mon": lambda at: calendar.MONTHS[at.month - 1][:3].lower(),
    "DAYNAME": lambda at: _DAYS[at.weekday()].ljust(9),
    "Dayname": lambda at: _DAYS[at.weekday()],
    "Day": lambda at: _DAYS[at.weekday()][:3],
    "Da": lambda at: _DAYS[at.weekday()][:2],
    "day": lambda at: _DAYS[at.weekday()][:3].lower(),
    "da": lambda at: _DAYS[at.weekday()][:2].lower(),
    "h": lambda at: (at.month + 5) // 6,
    "q": lambda at: (at.month + 2) // 3,
    ".s": lambda at: f".{at.microsecond // 100_000}",
    ".ss": lambda at: f".{at.microsecond // 10_000:02}",
    ".sss": lambda at: f".{at.microsecond // 1000:03}",
    "am": lambda at: "am" if at.hour < 12 else "pm",
    "a.m.": lambda at: "a.m." if at.hour < 12 else "p.m.",
    "AM": lambda at: "AM" if at.hour < 12 else "PM",
    "A.M.": lambda at: "A.M." if at.hour < 12 else "P.M.",
    "_": lambda at: " ",
    "+": lambda at: "",
}
# Older files have codes of one letter, as in %dD_m_Y.
_OLDER = {"M": "Month", "m": "Mon", "L": "month", "l": "mon", "J": "JJJ", "j": "jjj"}
_OLDER |= {letter: letter * 2 for letter in "CcYyNnDdWw"}
_CODES |= {letter: _CODES[code] for letter, code in _OLDER.items()}
_PIECE = re.compile(
    "|".join([*map(re.escape, sorted(_CODES, key=len, reverse=True)), r"!.|[-.,:/\\]"])
)
_FORMAT = re.compile(r"%-?(?:t([cdwmqhy])|(d))(.*)")


@dataclass(frozen=True)
class DateStyle:
    unit: str
    pieces: tuple[str, ...]  # codes, and characters that stand for themselves

    @classmethod
    def of(cls, format: str) -> DateStyle | None:
        """The style that a format spells, or None."""
        found = _FORMAT.fullmatch(format)
        if found is None:
            return None
        unit = found[1] or found[2]
        details = found[3] or _PLAIN[unit]
        pieces = tuple(_PIECE.findall(details))
        return cls(unit, pieces) if "".join(pieces) == details else None

    @property
    def width(self) -> int:
        return (
            len(_spelled(_WIDEST, self.pieces)) + self.pieces.count("nn") + self.pieces.count("n")
        )

    def __call__(self, value: float) -> str | None:
        """The date as text; None if the number lies outside the calendar."""
        whole = math.floor(value)
        day, time = divmod(whole, calendar.DAY) if self.unit == "c" else (whole, 0)
        days = _first_day(self.unit.replace("c", "d"), day)
        if math.isnan(days):
            return None
        return _spelled(datetime(1960, 1, 1) + timedelta(days, milliseconds=time), self.pieces)


def moment_text(moment: datetime, details: str) -> str:
    """The moment by codes such as `DD_Mon_CCYY`; in English, where strftime follows the locale."""
    return _spelled(moment, _PIECE.findall(details))


def _spelled(moment: datetime, pieces: Iterable[str]) -> str:
    return "".join(
        str(_CODES[piece](moment)) if piece in _CODES else piece[-1] for piece in pieces
    )


@lru_cache(maxsize=2**15)
def _first_day(unit: str, value: int) -> float:
    return float(calendar.to_days(unit, np.float64(value)))


def time_unit(format: str) -> str:
    """The letter after `%t` in a date format, as in `d` for days; empty for other formats."""
    found = _FORMAT.match(format)
    return (found[1] or found[2]) if found else ""
