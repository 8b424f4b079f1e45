"""Detect censored outcomes that single-precision rounding has moved just off their limit."""

from __future__ import annotations

import numpy as np

from limina.design.frame import Frame, Limit

_EIGHT_DIGITS = 5e-8  # how far, relatively, printing a float can move it


def rounded_pile(frame: Frame, outcome: str, limit: Limit, lower: bool) -> int:
    """How many outcomes fall just short of their limit because one of the two was once a float.

    Files and DataFrames often widen floats to doubles, so that a pile at 1.9 arrives at
    1.899999976158142, or at that number printed to fewer digits. Outcomes that are merely large,
    as near 1e9, also lie within a float's precision of the limit. They are not taken for a pile,
    because most of them are not the limit's own rounded value.
    """
    if limit is None or outcome in frame.single or limit in frame.single:
        return 0
    y, bound = frame[outcome], frame.limit(limit, np.nan)
    with np.errstate(over="ignore"):
        rounded = np.float32(frame[limit] if isinstance(limit, str) else limit)
        near = np.flatnonzero(y.astype(np.float32) == rounded)
    near = near[y[near] > bound[near] if lower else y[near] < bound[near]]
    y, bound = y[near], bound[near]
    single = bound.astype(np.float32).astype(np.float64)
    widened = y == single
    if len(near) > 1:  # one row alone may be this close by chance
        widened |= (bound == single) & (bound != np.round(bound))
        values, counts = np.unique(y, return_counts=True)
        piled = np.isin(y, values[counts > 1]) & (y != np.round(y))
        widened |= piled & (np.abs(y - single) <= _EIGHT_DIGITS * np.abs(single))
    # Above 2^24 a float skips whole numbers, so a lone outcome there is meant as it stands.
    if not 2 * np.count_nonzero(y == single) > len(near) > 1:
        widened &= np.abs(single) < 2**24
    return len(near) if 2 * np.count_nonzero(widened) > len(near) else 0
