"""Confidence intervals for one proportion, one Poisson count and one percentile."""

from __future__ import annotations

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.data.summary import moments


def binomial_interval(n: float, k: float, level: float, method: str) -> tuple[float, float]:
    """The limits for a proportion, from k successes in n trials.

    `method` is "exact" (Clopper and Pearson), "wald", "wilson", "agresti" or "jeffreys". See
    Brown, Cai and DasGupta (2001), Interval estimation for a binomial proportion.
    """
    tail, p = (1 - level / 100) / 2, k / n
    if method in ("exact", "jeffreys"):
        shift = 0.5 if method == "jeffreys" else 0.0
        lower = special.betaincinv(k + shift, n - k + 1 - shift, tail) if k or shift else 0.0
        upper = special.betaincinv(k + 1 - shift, n - k + shift, 1 - tail) if k < n or shift else 1
        return float(lower), float(upper)
    z = -special.ndtri(tail)
    centre = p if method == "wald" else (k + z**2 / 2) / (n + z**2)
    variances = {
        "wald": p * (1 - p) / n,
        "wilson": (n * p * (1 - p) + z**2 / 4) / (n + z**2) ** 2,
        "agresti": centre * (1 - centre) / (n + z**2),
    }
    reach = z * np.sqrt(variances[method])
    # With no successes or no failures, rounding must not leave the estimate outside its interval.
    return float(np.clip(centre - reach, 0, p)), float(np.clip(centre + reach, p, 1))


def poisson_interval(count: float, level: float) -> tuple[float, float]:
    """The exact limits for the mean of one Poisson count (Garwood 1936)."""
    tail = (1 - level / 100) / 2
    lower = special.gammaincinv(count, tail) if count else 0.0
    return float(lower), float(special.gammaincinv(count + 1, 1 - tail))


def centile_interval(
    ordered: Floats, percent: float, level: float, method: str
) -> tuple[float, float, float, bool]:
    """A centile of sorted values, its limits, and whether a limit was held at the sample's end.

    The centile is interpolated at rank (n + 1)p. The "binomial" limits are interpolated between
    the order statistics whose binomial tails lie on each side of the level, and "cci" takes the
    outer of each pair. "normal" and "meansd" assume that the values are normal.
    """
    n, p, tail = len(ordered), percent / 100, (1 - level / 100) / 2
    ranks = np.arange(1, n + 1)
    centile = float(np.interp((n + 1) * p, ranks, ordered))
    if method in ("normal", "meansd"):
        found, z = moments(ordered, None, ""), special.ndtri(p)
        mean, sd = found["mean"], np.float64(found["sd"])
        with np.errstate(all="ignore"):
            if method == "meansd":
                centile, error = mean + z * sd, sd * np.sqrt(1 / n + z**2 / (2 * n - 2))
            else:
                density = np.exp(-(((centile - mean) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))
                error = np.sqrt(p * (1 - p) / n) / density
            reach = -special.ndtri(tail) * error
            return float(centile), float(centile - reach), float(centile + reach), False
    # The chance that the true centile lies below each order statistic.
    below = special.bdtr(ranks - 1, n, p)
    lowest, highest = np.interp([tail, 1 - tail], below, ranks)
    if method == "cci":
        lowest, highest = np.floor(lowest), np.ceil(highest)
    lower, upper = np.interp([lowest, highest], ranks, ordered).tolist()
    return centile, lower, upper, bool(below[0] > tail or below[-1] < 1 - tail)
