"""Probabilities and means of a normal outcome between two bounds, with their derivatives.

Each function takes the mean and ln σ as jets, and bounds that may be infinite. Where the lower
bound is not below the upper, the result is missing.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.formats import macro_text
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.distribution import mixture_variance
from limina.families.family import Statistic
from limina.families.jet import Jet, Values
from limina.families.normal import Interval


def log_probability(mean: Jet, lnsigma: Jet, lower: Floats, upper: Floats) -> Jet:
    """ln Pr(lower < y < upper)."""
    density = _interval(lower, upper)
    if not (mean.first or lnsigma.first):
        return Jet(density.value(mean.value, lnsigma.value))
    return density.jet(mean.value, lnsigma.value).through(mean, lnsigma)


def probability(mean: Jet, lnsigma: Jet, lower: Floats, upper: Floats) -> Jet:
    """Pr(lower < y < upper); 0 where the bounds are equal."""
    return jet.where(lower == upper, 0.0, jet.exp(log_probability(mean, lnsigma, lower, upper)))


def truncated_mean(mean: Jet, lnsigma: Jet, lower: Floats, upper: Floats) -> Jet:
    """E(y | lower < y < upper) = η + σ D_0, with the edge terms of `normal`."""
    density, indices = _interval(lower, upper), (mean.value, lnsigma.value)
    d0, d1, d2, d3, d4 = density.edges(*indices, density.value(*indices), 5)
    sigma = np.exp(lnsigma.value)
    value = np.clip(mean.value + sigma * d0, lower, upper)
    d0_mean, d0_scale = d1 - d0**2, d2 - d0 * d1  # σ ∂D_0/∂η and ∂D_0/∂s
    d1_mean, d1_scale = d0_scale - d0, d3 - d1 * (1 + d1)
    d0_scale_scale = d4 - d2 * (2 + d1) - d0_scale * d1 - d0 * d1_scale
    second = {
        (0, 0): (d1_mean - 2 * d0 * d0_mean) / sigma,
        (0, 1): d1_scale - 2 * d0 * d0_scale,
        (1, 1): sigma * (d0 + 2 * d0_scale + d0_scale_scale),
    }
    return Jet(value, {0: 1 + d0_mean, 1: sigma * (d0 + d0_scale)}, second).through(mean, lnsigma)


def truncated_variance(mean: Jet, lnsigma: Jet, lower: Floats, upper: Floats) -> Floats:
    """Var(y | lower < y < upper) = σ² (1 + D_1 − D_0²)."""
    density, indices = _interval(lower, upper), (mean.value, lnsigma.value)
    d0, d1 = density.edges(*indices, density.value(*indices), 2)
    return np.asarray(np.exp(2 * lnsigma.value) * (1 + d1 - d0**2))


def censored_variance(mean: Jet, lnsigma: Jet, lower: Floats, upper: Floats) -> Values:
    """Var max(lower, min(y, upper))."""
    normal, sigma = (mean, lnsigma, lower, upper), np.exp(lnsigma.value)
    return mixture_variance(
        (special.ndtr((lower - mean.value) / sigma), lower, 0.0),
        (probability(*normal).value, truncated_mean(*normal).value, truncated_variance(*normal)),
        (special.ndtr((mean.value - upper) / sigma), upper, 0.0),
    )


def censored_mean(mean: Jet, lnsigma: Jet, lower: Floats, upper: Floats) -> Jet:
    """E max(lower, min(y, upper)). Its slope is P in η and σ P D_0 in ln σ."""
    density, indices = _interval(lower, upper), (mean.value, lnsigma.value)
    log_share, sigma = density.value(*indices), np.exp(lnsigma.value)
    d0, d1, d2 = density.edges(*indices, log_share, 3)
    share = np.exp(log_share)
    value = share * np.clip(mean.value + sigma * d0, lower, upper)
    for bound, side in ((lower, 1), (upper, -1)):
        if (finite := np.isfinite(bound)).any():
            value += special.ndtr(side * (bound - mean.value) / sigma) * np.where(finite, bound, 0)
    second = {(0, 0): share * d0 / sigma, (0, 1): share * d1, (1, 1): share * sigma * (d0 + d2)}
    total = Jet(value, {0: share, 1: share * sigma * d0}, second).through(mean, lnsigma)
    if (closed := lower == upper).any():  # still missing where the mean is
        return jet.where(closed, lower + 0 * mean.value, total)
    return total


def bounded_statistic(name: str, outcome: str, bounds: Sequence[Limit]) -> Statistic:
    """`pr(a,b)`, `e(a,b)` or `ystar(a,b)`, for a model whose indices are the mean and ln σ."""
    check_bounds(name, bounds)
    function = {"pr": probability, "e": truncated_mean, "ystar": censored_mean}[name]

    def compute(indices: Sequence[Jet], frame: Frame) -> Jet:
        lower, upper = frame.limit(bounds[0], -np.inf), frame.limit(bounds[1], np.inf)
        return function(indices[0], indices[1], lower, upper)

    given = bounded_statistic("pr", outcome, bounds).function if name == "e" else None
    return Statistic(bounded_label(name, outcome, bounds), compute, tuple(bounds), given=given)


def check_bounds(name: str, bounds: Sequence[Limit]) -> None:
    """Raise r(198) unless there are two bounds, in order."""
    if len(bounds) != 2:
        raise LiminaError(198, f"{name}() takes two bounds, either of which may be missing (.)")
    lower, upper = bounds
    if isinstance(lower, float) and isinstance(upper, float) and lower >= upper:
        raise LiminaError(198, f"the first bound of {name}() must be below the second")


def bounded_label(name: str, outcome: str, bounds: Sequence[Limit]) -> str:
    """Which quantity it is, in words that tell `e()` from `ystar()`."""
    lower, upper = (macro_text(end) if isinstance(end, float) else end for end in bounds)
    event = "<".join(filter(None, [lower, outcome, upper]))
    if name == "ystar":
        inner = f"min({outcome},{upper})" if upper else outcome
        return f"Censored mean: E({f'max({lower},{inner})' if lower else inner})"
    if not (lower or upper):
        event = f"-inf<{outcome}<inf"
    return f"Pr({event})" if name == "pr" else f"Truncated mean: E({outcome}|{event})"


def _interval(lower: Floats, upper: Floats) -> Interval:
    proper = lower < upper
    return Interval(np.where(proper, lower, np.nan), np.where(proper, upper, np.nan))
