"""ln Φ(z), at which every censored normal likelihood spends most of its time.

It is read from a table of Taylor polynomials, four times as fast as `log_ndtr`. With nodes 1/256
apart, the first term left out is below 1e-16.
"""

import math
from functools import cache

import numpy as np
from scipy import special

from limina.core.arrays import Floats, Ints

FAR = 25  # standard deviations; beyond, Φ is left for its scaled forms
_CERTAIN = 9  # from where ln Φ is above −1e-18
_PER_UNIT, _DEGREE = 256, 4
_FEW = 500  # values, for which the table's several passes cost more than they save


def log_cdf(z: Floats) -> Floats:
    """ln Φ(z), to an absolute error near 1e-16."""
    if z.size < _FEW:
        return special.log_ndtr(z)
    (nodes, offset, room), (highest, *lower) = _nearest(z), _table()[::-1]
    value = highest.take(nodes, mode="clip")
    for coefficients in lower:
        value *= offset
        value += coefficients.take(nodes, mode="clip", out=room)
    if (far := z < -FAR).any():
        value[far] = special.log_ndtr(z[far])
    return value


def log_cdf_and_slope(z: Floats) -> tuple[Floats, Floats]:
    """ln Φ(z), and the slope φ/Φ of the same polynomials, whose absolute error is near 1e-13."""
    if z.size < _FEW:
        return special.log_ndtr(z), normal_hazard(-z)
    (nodes, offset, room), (highest, second, *lower) = _nearest(z), _table()[::-1]
    slope = highest.take(nodes, mode="clip")
    value = slope * offset
    value += second.take(nodes, mode="clip", out=room)
    for coefficients in lower:
        slope *= offset
        slope += value
        value *= offset
        value += coefficients.take(nodes, mode="clip", out=room)
    slope *= _PER_UNIT
    if (far := z < -FAR).any():
        value[far], slope[far] = special.log_ndtr(z[far]), normal_hazard(-z[far])
    return value, slope


def normal_hazard(z: Floats) -> Floats:
    """φ(z) / Φ(−z)."""
    with np.errstate(divide="ignore"):
        return math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))


def _nearest(z: Floats) -> tuple[Ints, Floats, Floats]:
    """The table's nearest nodes, z's offsets from them, and an array to spare."""
    offset = np.clip(z, -FAR, _CERTAIN)
    offset *= _PER_UNIT
    nearest = np.rint(offset)
    offset -= nearest
    nearest += FAR * _PER_UNIT
    with np.errstate(invalid="ignore"):  # a missing z gets any node, and stays missing
        return nearest.astype(np.intp), offset, nearest


@cache
def _table() -> Floats:
    """The coefficients, as (powers, nodes). The slope h = φ/Φ has h′ = −h (z + h).

    The last node stands for every z beyond it, so its slope is 0.
    """
    z = np.arange(-FAR * _PER_UNIT, _CERTAIN * _PER_UNIT + 1) / _PER_UNIT
    h = [np.where(z < _CERTAIN, normal_hazard(-z), 0.0)]  # and its own coefficients
    for k in range(_DEGREE - 1):
        square = sum(h[j] * h[k - j] for j in range(k + 1))
        h.append(-(z * h[k] + (h[k - 1] if k else 0) + square) / (k + 1))
    scaled = [term / (power * _PER_UNIT**power) for power, term in enumerate(h, 1)]
    return np.array([special.log_ndtr(z), *scaled])
