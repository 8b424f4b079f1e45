"""The selection part of a hurdle: whether the outcome is at a limit, or between the limits.

A limit L with index η and log scale s has the edge t = (L − η) / exp(s). The outcome is at the
lower limit with probability F(t_l), at the upper with F(−t_u), and between with F(t_u) − F(t_l).
F is the normal distribution function, or the logistic.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.families import jet
from limina.families.family import Density
from limina.families.formula_density import FormulaDensity
from limina.families.jet import Jet
from limina.families.latent import Link, cdf, log_between, log_cdf
from limina.families.normal import Tail

_CERTAIN = 1 - 1e-8


@dataclass(frozen=True, eq=False)
class Between(FormulaDensity):
    """ln[F(t_u) − F(t_l)]. The indices are η_l and η_u, then s_l and s_u if there are any.

    It is missing where the edges cross, which turns the maximizer back.
    """

    lower: Floats
    upper: Floats
    link: Link = "probit"

    def formula(self, *indices: Jet) -> Jet:
        low, high = edge(self.lower, *indices[0::2]), edge(self.upper, *indices[1::2])
        return log_between(low, high, self.link)


@dataclass(frozen=True, eq=False)
class LogisticTail(FormulaDensity):
    """What `Tail` is for a normal error. The indices are η, and s if there is one."""

    limit: Floats
    side: Floats

    def formula(self, *indices: Jet) -> Jet:
        return log_cdf(edge(self.limit, *indices) * -self.side, "logit")


def beyond(limit: Floats, side: Floats, link: Link) -> Density:
    """The log probability of lying above the limit where `side` is 1, and below where it is −1."""
    return Tail(limit, side) if link == "probit" else LogisticTail(limit, side)


def edge(limit: Floats, index: Jet, lnscale: Jet | None = None) -> Jet:
    """t = (limit − η) / exp(s). An infinite limit stays so, with no derivatives."""
    finite = np.isfinite(limit)
    distance = np.where(finite, limit, 0.0) - index
    scaled = distance if lnscale is None else distance * jet.exp(-lnscale)
    return scaled if finite.all() else jet.where(finite, scaled, limit)


def shares(low: Jet, high: Jet, link: Link = "probit") -> tuple[Jet, Jet, Jet]:
    """The probabilities of the lower limit, the middle and the upper, given the two edges.

    Where the edges cross, P_l + P_u exceeds 1. The middle is then 0, and the lower and upper
    limits share the whole in the ratio (1 − P_u) : (1 − P_l). That is continuous at the crossing,
    and leaves a certain limit certain, as it must: rows that are always at one limit say nothing
    of the other's index. The shares are missing if both limits are certain.
    """
    bottom, top, crossed = cdf(low, link), cdf(-high, link), low.value >= high.value
    middle = jet.exp(log_between(low, high, link))
    if not crossed.any():
        return bottom, middle, top
    always_low, always_high = bottom.value > _CERTAIN, top.value > _CERTAIN
    not_top = jet.where(always_high, 0.0, cdf(high, link))
    not_bottom = jet.where(always_low, 0.0, cdf(-low, link))
    total = not_top + not_bottom
    return (
        jet.where(crossed, not_top / total, bottom),
        jet.where(crossed, np.where(always_low & always_high, np.nan, 0.0), middle),
        jet.where(crossed, not_bottom / total, top),
    )


def contradictory(low: Jet, high: Jet, link: Link = "probit") -> Bools:
    """The rows in which P_l + P_u exceeds 1, other than those where just one limit is certain."""
    always_low, always_high = (cdf(t, link).value > _CERTAIN for t in (low, -high))
    return np.asarray((low.value >= high.value) & (always_low == always_high))
