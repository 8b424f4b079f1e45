"""What an expression evaluates to, and Stata's operators on it.

A value is an array with no dimension (one value for all rows) or one (a value per row).
Numbers are float64; strings are Python strings in an array of objects.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from limina.core.arrays import Array, Bools, Floats, is_string
from limina.core.errors import LiminaError
from limina.core.missing import comparable, valid_or_missing
from limina.language.fragment import Fragment

MAX_STRING = 4_000_000
ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def as_value(value: Any) -> Array:
    """A number, a string, or an array of either or of truth values, as a value."""
    array = np.asarray(value, dtype=object if isinstance(value, str) else None)
    return array.astype(object if array.dtype.kind in "OUT" else np.float64, copy=False)


def numeric(value: Array, at: Fragment) -> Floats:
    """The value, or r(109) if it is a string."""
    if is_string(value):
        raise at.error(109, "type mismatch: a number is needed here, not a string")
    return value


def truth(value: Array, at: Fragment) -> Bools:
    """Where the value is not zero. Missing counts as true."""
    return np.asarray(numeric(value, at) != 0)


def check_length(length: float, at: Fragment | None = None) -> None:
    """Raise r(920) rather than build a string of more than `MAX_STRING` characters."""
    if length > MAX_STRING:
        raise LiminaError(920, f"a string may hold at most {MAX_STRING:,} characters", at)


def unary(symbol: str, operand: Array, at: Fragment) -> Array:
    if symbol == "!":
        return as_value(~truth(operand, at))
    operand = numeric(operand, at)
    return valid_or_missing(0.0 - operand) if symbol == "-" else operand


def binary(symbol: str, left: Array, right: Array, at: Fragment) -> Array:
    if symbol in "&|":
        combine = np.logical_and if symbol == "&" else np.logical_or
        return as_value(combine(truth(left, at), truth(right, at)))
    if is_string(left) or is_string(right):
        return _on_strings(symbol, left, right, at)
    if symbol in COMPARISONS:
        return as_value(_compared(symbol, left, right))
    with np.errstate(all="ignore"):
        result = ARITHMETIC[symbol](left, right)
        if symbol == "^" and not (right.ndim == 0 and right > 0):  # NumPy has nan^0 = 1^nan = 1
            result = np.where(np.isnan(left) | np.isnan(right), np.nan, result)
    return valid_or_missing(result)


def _compared(symbol: str, left: Floats, right: Floats) -> Bools:
    if right.ndim or np.isnan(right):
        return COMPARISONS[symbol](comparable(left), comparable(right))
    # Against one number, it is enough that a NaN is never below it or equal to it.
    opposite = {">": "<=", ">=": "<"}.get(symbol)
    return ~COMPARISONS[opposite](left, right) if opposite else COMPARISONS[symbol](left, right)


def _on_strings(symbol: str, left: Array, right: Array, at: Fragment) -> Array:
    if symbol == "*" and is_string(left) != is_string(right):

        def repeated(text: str, times: float) -> str:
            check_length(len(text) * times, at)
            return text * int(times) if text and times > 0 else ""

        operands = (left, right) if is_string(left) else (right, left)
        with np.errstate(invalid="ignore"):
            return as_value(np.frompyfunc(repeated, 2, 1)(*operands))
    if is_string(left) and is_string(right):
        if symbol == "+":
            return as_value(left + right)
        if symbol in COMPARISONS:
            return as_value(COMPARISONS[symbol](left, right))
        raise at.error(109, f"type mismatch: {symbol} does not apply to strings")
    raise at.error(109, "type mismatch: this mixes a string and a number")
