"""Draws from the distributions that the sampler meets."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from limina.bayes.normal_tables import log_cdf, quantile
from limina.core.arrays import Floats

_FAR = -30.0  # standard deviations; beyond, Φ is left for its logarithm
_STEPS = 100  # that a slice may widen by


def truncated_normal(
    random: np.random.Generator, mean: Floats, sd: float, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """A normal draw within each interval, by inversion; and the log of the interval's chance.

    Each interval is mirrored into the lower tail, where Φ keeps its digits.
    """
    low, high = (lower - mean) / sd, (upper - mean) / sd
    mirrored = low > -high
    low, high = np.minimum(low, -high), np.minimum(high, -low)
    shares = 1 - random.random(len(mean))  # never 0
    below = special.ndtr(low)
    chances = special.ndtr(high) - below
    with np.errstate(divide="ignore"):
        standard, logs = special.ndtri(below + shares * chances), np.log(chances)
    if (far := high < _FAR).any():
        top = special.log_ndtr(high[far])
        gap = -np.expm1(special.log_ndtr(low[far]) - top)
        standard[far] = special.ndtri_exp(top + np.log1p((shares[far] - 1) * gap))
        with np.errstate(divide="ignore"):
            logs[far] = top + np.log(gap)
    standard = np.minimum(np.maximum(standard, low), np.minimum(high, 40))
    return mean + np.where(mirrored, -sd, sd) * standard, logs


def normal_below(random: np.random.Generator, ends: Floats) -> tuple[Floats, Floats]:
    """A standard normal draw below each end, Φ⁻¹(UΦ(end)) for a uniform U; and each ln Φ(end).

    This is a quicker `truncated_normal` for an interval that is open at one end.
    """
    if ends.min() < _FAR:
        return truncated_normal(random, np.zeros(len(ends)), 1.0, np.array(-np.inf), ends)
    logs = log_cdf(ends)
    draws = quantile((1 - random.random(len(ends))) * np.exp(logs))
    return np.minimum(draws, ends), logs


def inverse_wishart(random: np.random.Generator, df: float, scale: Floats) -> Floats:
    """Draw an inverse Wishart matrix, by Bartlett's decomposition of its inverse."""
    size = len(scale)
    bartlett = np.tril(random.standard_normal((size, size)), -1)
    bartlett[np.diag_indices(size)] = np.sqrt(random.chisquare(df - np.arange(size)))
    root = np.linalg.solve(bartlett, np.linalg.cholesky(scale).T)
    return root.T @ root


def accepts(random: np.random.Generator, log_ratio: float) -> bool:
    """Accept a proposal with probability min(1, exp(log_ratio)), as in Metropolis' rule."""
    return bool(log_ratio > -random.standard_exponential())


def slice_step(
    random: np.random.Generator, log_density: Callable[[float], float], x: float, width: float
) -> float:
    """Neal's (2003) slice sampler: a move that needs no tuning, however narrow the density."""
    floor = log_density(x) - random.standard_exponential()
    left = x - width * random.random()
    right, leftward = left + width, math.floor(_STEPS * random.random())
    for _ in range(leftward):
        if not log_density(left) > floor:
            break
        left -= width
    for _ in range(_STEPS - 1 - leftward):
        if not log_density(right) > floor:
            break
        right += width
    for _ in range(200):  # by then the interval has shrunk to x itself
        tried = left + (right - left) * random.random()
        if log_density(tried) > floor:
            return tried
        left, right = (tried, right) if tried < x else (left, tried)
    return x
