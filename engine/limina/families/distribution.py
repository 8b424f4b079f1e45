"""What the families share in giving the distribution of the observed outcome, and draws of it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.design.frame import Frame
from limina.families import jet
from limina.families.jet import Jet, Values
from limina.families.latent import cdf
from limina.families.selection import edge


def confined(tail: Jet, threshold: Floats, lower: Values, upper: Values, *, above: bool) -> Jet:
    """Pr(y > a) if `above`, or else Pr(y ≤ a), for an outcome that lies from `lower` to `upper`.

    `tail` is that probability where lower ≤ a < upper, and may be anything elsewhere.
    """
    with np.errstate(invalid="ignore"):
        beneath = (threshold < lower) | np.isneginf(threshold)
        tail = jet.where(beneath, float(above), tail)
        tail = jet.where(threshold >= upper, float(not above), tail)
    unknown = np.isnan(threshold) | np.isnan(lower) | np.isnan(upper)
    return tail * np.where(unknown, np.nan, 1.0)


def normal_tail(mean: Jet, lnsigma: Jet, threshold: Floats, *, above: bool) -> Jet:
    """Pr(y > a) if `above`, or else Pr(y ≤ a), for a normal y."""
    standardized = edge(threshold, mean, lnsigma)
    return cdf(-standardized if above else standardized)


def mixture_variance(*parts: tuple[Values, Values, Values]) -> Values:
    """The variance of a mixture, given each part's probability, mean and variance.

    A part whose probability is 0, such as an absent limit, may have any mean and variance.
    """
    present = [[np.where(part[0] == 0, 0.0, figure) for figure in part] for part in parts]
    overall = sum(share * mean for share, mean, _ in present)
    return sum(share * (variance + (mean - overall) ** 2) for share, mean, variance in present)


def draw_shape(indices: Sequence[Values], frame: Frame) -> tuple[int, ...]:
    """The shape of a draw: any axes that the indices have in front, and then the rows."""
    return np.broadcast_shapes((frame.size,), *map(np.shape, indices))


def truncated_normal_quantile(share: Floats, lower: Floats, upper: Floats) -> Floats:
    """The quantile of a standard normal between two bounds, however far out they are.

    Bounds on the right are mirrored to the left, where ln Φ keeps its digits.
    """
    mirrored = lower > -upper
    start, end = np.where(mirrored, -upper, lower), np.where(mirrored, -lower, upper)
    share = np.where(mirrored, 1 - share, share)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_cdf = np.logaddexp(
            special.log_ndtr(start) + np.log1p(-share), special.log_ndtr(end) + np.log(share)
        )
    return np.where(mirrored, -1.0, 1.0) * special.ndtri_exp(log_cdf)
