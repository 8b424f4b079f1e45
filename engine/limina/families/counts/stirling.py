"""What is left of ln Γ once its large terms are taken out: ε(x) = ln Γ(x) − x ln x + x.

Count laws cancel those terms against others of the same size. Cancelling them on paper keeps
every digit, for huge counts and for a negative binomial that is all but Poisson.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from limina.core.arrays import Floats
from limina.families.jet import Values

_TABLED = 4096
_LARGE = 10  # from here on, Stirling's series is exact to rounding
_SERIES = np.array([1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156])
_POWERS = np.arange(1, 15, 2)  # of 1/x, in those terms


def remainder(x: Values) -> Floats:
    """ε(x), x ε′(x) and x² ε″(x), stacked on a first axis."""
    x = np.atleast_1d(x)
    small = x < _LARGE
    terms = _series(np.where(small, x + _LARGE, x))
    if small.any():
        terms[:, small] = _stepped_down(x[small], terms[:, small])
    return terms


def log_peak(count: Floats) -> Floats:
    """k ln k − k − ln k!: the log probability of k under the Poisson law whose mean is k."""
    if count.max(initial=0) < _TABLED and _whole(count):
        return _tabled_peaks().take(count.astype(np.intp))
    return _peaks(count)


def tabulated(function: Callable[[Floats], Floats], count: Floats) -> Floats:
    """`function(count)`, read from a table of 0, 1, 2, … if that is the shorter."""
    largest = count.max(initial=0)
    if largest < count.size and _whole(count):
        return function(np.arange(largest + 1)).take(count.astype(np.intp), axis=-1)
    return function(count)


def _whole(count: Floats) -> bool:
    return bool((count == np.floor(count)).all())


def _peaks(count: Floats) -> Floats:
    positive = np.where(count > 0, count, 1)
    return np.where(count > 0, -remainder(positive)[0] - np.log(positive), 0.0)


@cache
def _tabled_peaks() -> Floats:
    return _peaks(np.arange(float(_TABLED)))


def _series(x: Floats) -> Floats:
    inverse = 1 / x
    square = inverse**2
    return np.array(
        [
            inverse * polyval(square, _SERIES) + 0.5 * np.log(2 * math.pi * inverse),
            inverse * polyval(square, -_SERIES * _POWERS) - 0.5,
            inverse * polyval(square, _SERIES * _POWERS * (_POWERS + 1)) + 0.5,
        ]
    )


def _stepped_down(x: Floats, above: Floats) -> Floats:
    """The terms at x from those at z = x + 10, as Γ(z) = Γ(x) · x (x + 1) ⋯ (x + 9)."""
    product, shares, squares = np.ones_like(x), np.ones_like(x), np.ones_like(x)
    for step in range(1, _LARGE):
        factor = x + step
        share = x / factor
        product *= factor
        shares += share
        squares += share * share
    z = x + _LARGE
    ratio, log_x, log_z = x / z, np.log(x), np.log(z)
    return np.array(
        [
            above[0] + z * log_z - (x + 1) * log_x - _LARGE - np.log(product),
            above[1] * ratio + x * (log_z - log_x) - shares,
            above[2] * ratio**2 + x * (ratio - 1) + squares,
        ]
    )
