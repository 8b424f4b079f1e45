"""Probabilities of a latent error that is standard normal, as in a probit, or logistic."""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.families.jet import Jet
from limina.families.log_cdf import log_cdf_and_slope
from limina.families.normal import LOG_ROOT_2PI, Interval

Link: TypeAlias = Literal["probit", "logit"]
LINKS: tuple[Link, ...] = ("probit", "logit")
VARIANCE = {"probit": 1.0, "logit": np.pi**2 / 3}


def quantile(share: Floats | float, link: Link) -> Floats:
    """The inverse of F."""
    return (special.ndtri if link == "probit" else special.logit)(share)


def cdf(t: Jet, link: Link = "probit") -> Jet:
    """F(t)."""
    if link == "logit":
        below, above = special.expit(t.value), special.expit(-t.value)
        return t.apply(below, below * above, below * above * (above - below))
    slope = np.exp(-0.5 * t.value**2 - LOG_ROOT_2PI)
    return t.apply(special.ndtr(t.value), slope, -_finite(t.value) * slope)


def log_cdf(t: Jet, link: Link = "probit") -> Jet:
    """ln F(t), for a finite t."""
    if link == "logit":
        value = special.log_expit(t.value)
        above = -np.expm1(value)
        return t.apply(value, above, -above * np.exp(value))
    value, slope = log_cdf_and_slope(np.atleast_1d(t.value))
    return t.apply(value, slope, -slope * (t.value + slope))


def log_between(low: Jet, high: Jet, link: Link = "probit") -> Jet:
    """ln[F(high) − F(low)]; missing unless low < high. Either end may be infinite."""
    a, b = np.where(low.value < high.value, low.value, np.nan), high.value
    # With f = F′, `bend` is −f′/f at each end, and `rate` is f over the probability.
    if link == "logit":
        # Λ(b) − Λ(a) = Λ(b) Λ(−a) (1 − e^(a − b)), in which nothing cancels.
        value = special.log_expit(b) + special.log_expit(-a) + np.log(-np.expm1(a - b))
        log_densities = [special.log_expit(t) + special.log_expit(-t) for t in (a, b)]
        bend_a, bend_b = np.tanh(a / 2), np.tanh(b / 2)
    else:
        value = Interval(*np.broadcast_arrays(a, b)).value(0.0)
        log_densities = [-0.5 * t**2 - LOG_ROOT_2PI for t in (a, b)]
        bend_a, bend_b = _finite(a), _finite(b)
    rate_a, rate_b = (np.exp(log_density - value) for log_density in log_densities)
    second = {
        (0, 0): rate_a * (bend_a - rate_a),
        (0, 1): rate_a * rate_b,
        (1, 1): -rate_b * (bend_b + rate_b),
    }
    return Jet(value, {0: -rate_a, 1: rate_b}, second).through(low, high)


def _finite(t: Floats) -> Floats:
    """t, with 0 for infinity, since t φ(t) vanishes there."""
    return np.where(np.isinf(t), 0.0, t)
