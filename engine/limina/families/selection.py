"""The selection part of a hurdle: whether the outcome is at a limit, or between the limits.

A limit L with index η and log scale s has the edge t = (L − η) / exp(s). The outcome is at the
lower limit with probability Φ(t_l), at the upper with Φ(−t_u), and between with Φ(t_u) − Φ(t_l).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from limina.core.arrays import Bools, Floats
from limina.families import jet
from limina.families.family import Density
from limina.families.jet import Jet, Values
from limina.families.normal import LOG_ROOT_2PI, Interval

_CERTAIN = 1 - 1e-8


@dataclass(frozen=True, eq=False)
class Between(Density):
    """ln[Φ(t_u) − Φ(t_l)]. The indices are η_l and η_u, then s_l and s_u if there are any.

    It is missing where the edges cross, which turns the maximizer back.
    """

    lower: Floats
    upper: Floats

    def value(self, *indices: Values) -> Floats:
        return self.jet(*indices).value

    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        jets = jet.variables(indices)
        with np.errstate(all="ignore"):
            return log_between(edge(self.lower, *jets[0::2]), edge(self.upper, *jets[1::2]))


def edge(limit: Floats, index: Jet, lnscale: Jet | None = None) -> Jet:
    """t = (limit − η) / exp(s). An infinite limit stays so, with no derivatives."""
    finite = np.isfinite(limit)
    distance = np.where(finite, limit, 0.0) - index
    scaled = distance if lnscale is None else distance * jet.exp(-lnscale)
    return scaled if finite.all() else jet.where(finite, scaled, limit)


def cdf(t: Jet) -> Jet:
    """Φ(t)."""
    slope = np.exp(-0.5 * t.value**2 - LOG_ROOT_2PI)
    return t.apply(special.ndtr(t.value), slope, -_finite(t.value) * slope)


def shares(low: Jet, high: Jet) -> tuple[Jet, Jet, Jet]:
    """The probabilities of the lower limit, the middle and the upper, given the two edges.

    Where the edges cross, P_l + P_u exceeds 1. The middle is then 0, and the lower and upper
    limits share the whole in the ratio (1 − P_u) : (1 − P_l). That is continuous at the crossing,
    and leaves a certain limit certain, as it must: rows that are always at one limit say nothing
    of the other's index. The shares are missing if both limits are certain.
    """
    bottom, top, crossed = cdf(low), cdf(-high), low.value >= high.value
    middle = jet.exp(log_between(low, high))
    if not crossed.any():
        return bottom, middle, top
    always_low, always_high = bottom.value > _CERTAIN, top.value > _CERTAIN
    not_top = jet.where(always_high, 0.0, cdf(high))
    not_bottom = jet.where(always_low, 0.0, cdf(-low))
    total = not_top + not_bottom
    return (
        jet.where(crossed, not_top / total, bottom),
        jet.where(crossed, np.where(always_low & always_high, np.nan, 0.0), middle),
        jet.where(crossed, not_bottom / total, top),
    )


def contradictory(low: Jet, high: Jet) -> Bools:
    """The rows in which P_l + P_u exceeds 1, other than those where just one limit is certain."""
    always_low, always_high = cdf(low).value > _CERTAIN, cdf(-high).value > _CERTAIN
    return np.asarray((low.value >= high.value) & (always_low == always_high))


def log_between(low: Jet, high: Jet) -> Jet:
    """ln[Φ(high) − Φ(low)]; missing unless low < high."""
    a, b = np.where(low.value < high.value, low.value, np.nan), high.value
    value = Interval(a, b).value(0.0)
    at_a, at_b = (np.exp(-0.5 * t**2 - LOG_ROOT_2PI - value) for t in (a, b))
    second = {
        (0, 0): at_a * (_finite(a) - at_a),
        (0, 1): at_a * at_b,
        (1, 1): -at_b * (_finite(b) + at_b),
    }
    return Jet(value, {0: -at_a, 1: at_b}, second).through(low, high)


def _finite(t: Floats) -> Floats:
    """t, with 0 for infinity, since t φ(t) vanishes there."""
    return np.where(np.isinf(t), 0.0, t)
