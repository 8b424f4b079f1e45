"""Stata's 27 missing values, held as NaNs.

`.` is the ordinary NaN. `.a` to `.z` carry 1 to 26 in the highest bits of the NaN's payload,
where the code survives rounding to single precision. All of them compare above every number.
"""

import numpy as np
from numpy.typing import ArrayLike

from limina.core.arrays import Floats, Ints

LIMIT = 2.0**1023  # no number reaches this size
_QUIET_NAN = 0x7FF8 << 48
_SHIFT = 46


def missing(code: ArrayLike) -> Floats:
    """The missing values with these codes: 0 is `.`, 1 is `.a` and 26 is `.z`."""
    return np.asarray(_QUIET_NAN | np.asarray(code, np.int64) << _SHIFT).view(np.float64)


def missing_code(values: ArrayLike) -> Ints:
    """The code of each missing value; meaningless where a value is not missing."""
    return (np.asarray(values, np.float64).view(np.int64) >> _SHIFT) & 0x1F


def parse_missing(text: str) -> float | None:
    """The missing value that `text` spells, or None."""
    if text == ".":
        return np.nan
    if len(text) == 2 and text[0] == "." and "a" <= text[1] <= "z":
        return float(missing(ord(text[1]) - ord("a") + 1))
    return None


def missing_name(value: float) -> str:
    """`.` or one of `.a` to `.z`."""
    code = int(missing_code(value))
    return "." + chr(ord("a") + code - 1) if 1 <= code <= 26 else "."


def comparable(values: Floats) -> Floats:
    """The values with no NaN, ordered as in Stata: numbers < `.` < `.a` < ... < `.z`."""
    absent = np.isnan(values)
    if not absent.any():
        return values
    return np.where(absent, LIMIT * (1 + missing_code(values) / 4096), values)


def valid_or_missing(values: ArrayLike) -> Floats:
    """The result of a calculation, with `.` for every overflow and undefined value."""
    values = np.asarray(values, np.float64)
    return np.where(np.abs(values) < LIMIT, values, np.nan)


def from_comparable(keys: ArrayLike) -> Floats:
    """The numbers and missing values that `comparable` turns into these keys."""
    keys = np.asarray(keys, np.float64)
    codes = np.rint((np.maximum(keys / LIMIT, 1) - 1) * 4096)
    return np.where(keys < LIMIT, keys, missing(codes))


def key_text(key: float) -> str:
    """The whole number or the missing value that the `comparable` key of a label stands for."""
    return str(int(key)) if key < LIMIT else missing_name(float(from_comparable(key)))
