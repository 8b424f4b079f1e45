"""Functions that choose, test and classify values."""

from functools import reduce
from itertools import pairwise

import numpy as np

from limina.core.arrays import Array, Bools, Floats, is_string
from limina.core.errors import LiminaError
from limina.core.missing import comparable
from limina.language.functions.declaration import Declared, numeric, where


def _all_strings(*values: Array) -> bool:
    """Whether the values are strings; r(109) unless they are all of one type."""
    if len({is_string(value) for value in values}) > 1:
        raise LiminaError(109, "type mismatch: this mixes a string and a number")
    return is_string(values[0])


def _cond(test: Floats, *choices: Array) -> Array:
    _all_strings(*choices)
    chosen = np.where(test != 0, choices[0], choices[1])
    return np.where(np.isnan(test), choices[2], chosen) if len(choices) == 3 else chosen


def _inlist(*values: Array) -> Bools:
    value, *listed = values if _all_strings(*values) else map(comparable, values)
    return reduce(np.logical_or, (value == item for item in listed))


def _inrange(value: Array, low: Array, high: Array) -> Bools:
    if _all_strings(value, low, high):
        return (low <= value) & (value <= high)
    return ~(np.isnan(value) | (value < low) | (value > high))


def _missing(*values: Array) -> Bools:
    return reduce(np.logical_or, (v == "" if is_string(v) else np.isnan(v) for v in values))


def _clip(x: Floats, low: Floats, high: Floats) -> Floats:
    return where(~(np.isnan(x) | (low > high)), np.fmin(np.fmax(x, low), high))


def _ascending(cuts: tuple[Floats, ...]) -> Bools:
    steps = (first <= second for first, second in pairwise(map(comparable, cuts)))
    return reduce(np.logical_and, steps, np.asarray(True))


def _irecode(x: Floats, *cuts: Floats) -> Floats:
    return where(_ascending(cuts) & ~np.isnan(x), sum(x > cut for cut in cuts))


def _recode(x: Floats, *cuts: Floats) -> Floats:
    result = cuts[-1]
    for cut in reversed(cuts[:-1]):
        result = np.where(x > cut, result, cut)
    return where(_ascending(cuts), np.where(np.isnan(x), x, result))


def _autocode(x: Floats, count: Floats, low: Floats, high: Floats) -> Floats:
    step = (high - low) / count
    part = np.ceil((x - low) / step)
    # The quotient can be a hair off, so the ends themselves decide.
    part = part - (x <= low + (part - 1) * step) + (x > low + part * step)
    upper = np.where(part >= count, high, low + np.maximum(part, 1) * step)
    return where((count >= 1) & (count % 1 == 0) & (low < high), upper)


FUNCTIONS = (
    Declared(
        "cond(test, a, b[, c])",
        "na",
        _cond,
        "a if test is true, b if false; if test is missing, c (a when there is no c)",
    ),
    Declared("inlist(x, a, ...)", "a", _inlist, "1 if x equals any of the others"),
    Declared(
        "inrange(x, low, high)",
        "a",
        _inrange,
        "1 if low <= x <= high; a missing bound is no bound, and a missing x gives 0",
    ),
    Declared("missing(x, ...)", "a", _missing, "1 if any argument is missing or empty", ("mi",)),
    Declared("clip(x, low, high)", "n", _clip, "x moved into a range; a missing bound is none"),
    Declared("irecode(x, cut, ...)", "n", _irecode, "how many of the ascending cuts lie below x"),
    Declared(
        "recode(x, cut, ...)", "n", _recode, "the first cut at or above x, or else the last cut"
    ),
    numeric(
        "autocode(x, n, low, high)",
        _autocode,
        "the upper end of whichever of n equal parts of the range holds x",
    ),
)
