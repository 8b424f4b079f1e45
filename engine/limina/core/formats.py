"""Stata's display formats: `%9.0g`, `%8.2f`, `%10.3e`, `%12.0fc`, `%-20s`, `%td`."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from limina.core.date_formats import DateStyle
from limina.core.errors import LiminaError, Location
from limina.core.missing import missing_name

_FORMAT = re.compile(r"%([-~]?)(0?)([0-9]{1,4})(?:([.,])([0-9]{1,2})([efg])(c?)|(s))")


@dataclass(frozen=True)
class Format:
    width: int
    decimals: int
    kind: str  # e, f, g, s, or t for a date
    commas: bool = False
    align: str = ""  # "" right, "-" left, "~" centred
    zeros: bool = False
    point: str = "."
    date: DateStyle | None = None

    def __call__(self, value: float | str) -> str:
        """The value as text, unpadded. A format of the other type falls back to the default."""
        if isinstance(value, str):
            return value
        if not math.isfinite(value):
            return missing_name(value)
        value += 0.0  # there is no negative zero
        if self.date and (date := self.date(value)) is not None:
            return date
        if self.kind in "st":
            return general(value, 9)
        text = self._number(value)
        return text.translate(str.maketrans(".,", ",.")) if self.point == "," else text

    def padded(self, value: float | str) -> str:
        """The value as text, filled out to the format's width."""
        text = self(value)
        if self.zeros and not isinstance(value, str) and not math.isnan(value):
            return text.zfill(self.width)
        return format(text, {"": ">", "-": "<", "~": "^"}[self.align] + str(self.width))

    def _number(self, value: float) -> str:
        if self.kind == "e":
            return f"{value:.{self.decimals or max(self.width - 7, 1)}e}"
        if self.kind == "f":
            separator = "," if self.commas else ""
            text = f"{value:{separator}.{self.decimals}f}"
            too_wide = len(text) > max(self.width, 9 + self.decimals) and abs(value) >= 1e9
            return f"{value:.{max(self.width - 7, 1)}e}" if too_wide else text
        text = general(value, self.width, self.decimals)
        if self.commas and "e" not in text and abs(value) >= 1000:
            commas = int(math.log10(abs(value))) // 3
            shorter = general(value, self.width - commas, self.decimals)
            whole, point, fraction = (text if "e" in shorter else shorter).partition(".")
            grouped = f"{int(whole):,}{point}{fraction}"
            return grouped if len(grouped) <= self.width else text
        return text


def general(value: float, width: int, significant: int = 0) -> str:
    """The value in `%w.0g`: width − 2 digits, no leading zero, an exponent if far from 1."""
    if not math.isfinite(value):
        return missing_name(value)
    if value == 0:
        return "0"
    room = min(max(width - 2, 1), 17)
    digits = min(significant or room, room)
    if abs(value) >= 1 and "e" not in (text := f"{value:.{digits}g}"):
        return text
    rounded = f"{value:.{digits - 1}e}"
    exponent = int(rounded.partition("e")[2])
    if not -5 <= exponent < room:
        fitting = width - 7 - (abs(exponent) >= 100)
        return f"{value:.{max(min(fitting, digits - 1), 1)}e}"
    decimals = min(digits - 1 - exponent, max(width - 2, 1))
    text = f"{value:.{decimals}f}".rstrip("0").rstrip(".") if decimals > 0 else f"{value:.0f}"
    if text in ("0", "-0"):
        return f"{value:.1e}"
    return _without_leading_zero(text)


def _without_leading_zero(text: str) -> str:
    return text.replace("0", "", 1) if text.startswith(("0.", "-0.")) else text


def macro_text(value: float) -> str:
    """A number as a macro holds it: 16 significant digits."""
    if not math.isfinite(value):
        return missing_name(value)
    if abs(value) < 1e15 and (whole := int(value)) == value:  # as a loop's counter is
        return str(whole)
    text = f"{value:.20f}".rstrip("0") if 1e-5 <= abs(value) < 1e-4 else f"{value + 0.0:.16g}"
    return _without_leading_zero(text)


@lru_cache(maxsize=256)
def format_or_none(text: str) -> Format | None:
    """The format that `text` spells, or None."""
    text = text.strip()
    if date := DateStyle.of(text):
        return Format(date.width, 0, "t", align="-" if text.startswith("%-") else "", date=date)
    found = _FORMAT.fullmatch("%9.0g" if text == "%tg" else text)
    if found is None or not 0 < int(found[3]) <= 2045:
        return None
    align, zeros, width, point, decimals, kind, commas, string = found.groups()
    if string:
        return Format(int(width), 0, "s", align=align)
    return Format(int(width), int(decimals), kind, bool(commas), align, bool(zeros), point)


def parse_format(text: Location | str) -> Format:
    """The format typed, or r(120)."""
    parsed = format_or_none(str(text))
    if parsed is None:
        at = None if isinstance(text, str) else text
        raise LiminaError(120, f"{text} is not a display format such as %9.3f", at)
    return parsed
