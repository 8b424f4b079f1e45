"""Random counts. A row whose indices are missing gets a missing count."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.families.counts.densities import Dispersion, law_indices
from limina.families.jet import Jet, Values

_LARGEST = 2.0**53  # beyond this, counts are not exact, and a Poisson count is all but its mean


def random_counts(
    dispersion: Dispersion,
    indices: Sequence[Values],
    shape: tuple[int, ...],
    rng: np.random.Generator,
) -> Floats:
    """Poisson counts; for a negative binomial, with a gamma factor in their means."""
    log_mean, *log_shape = law_indices(dispersion, [Jet(index) for index in indices])
    with np.errstate(over="ignore", invalid="ignore"):
        mean = np.broadcast_to(np.exp(log_mean.value), shape)
        if log_shape:
            gamma_shape = np.minimum(np.exp(log_shape[0].value), 1e300)
            mean = mean * (rng.standard_gamma(gamma_shape, shape) / gamma_shape)
    ordinary = mean < _LARGEST
    return np.where(ordinary, rng.poisson(np.where(ordinary, mean, 0.0)), mean)


def inverted_tail(
    above: Callable[[Ints, Floats], Floats], chance: Floats, lowest: Floats
) -> Floats:
    """In each row, the smallest count k from `lowest` on with Pr(y > k) ≤ `chance`.

    `above(rows, k)` is that probability in those rows. Steps double until they pass the answer,
    which bisection then finds.
    """
    too_low, enough = lowest - 1, np.full(len(lowest), np.inf)
    while len(rows := np.flatnonzero((enough - too_low > 1) & (too_low < _LARGEST / 2))):
        low, high = too_low[rows], enough[rows]
        trial = np.where(np.isinf(high), 2 * low - lowest[rows] + 2, np.floor((low + high) / 2))
        tail = above(rows, trial)
        too_low[rows] = np.where(tail > chance[rows], trial, low)
        enough[rows] = np.where(tail > chance[rows], high, np.where(np.isnan(tail), np.nan, trial))
    return np.where(np.isnan(too_low), np.nan, enough)
