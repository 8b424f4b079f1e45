"""Summaries of draws, and how far they can be trusted. Draws are (chains, draws).

The effective sample size and R-hat are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner
(2021), on chains split in halves.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import fft, special

from limina.core.arrays import Floats


def autocovariances(draws: Floats) -> Floats:
    """Each chain's autocovariance at every lag, as (chains, lags)."""
    count = draws.shape[-1]
    size = fft.next_fast_len(2 * count)
    spectrum = fft.rfft(draws - draws.mean(axis=-1, keepdims=True), size)
    return fft.irfft(np.abs(spectrum) ** 2, size)[..., :count] / count


def effective_size(draws: Floats) -> float:
    """The effective sample size of the mean: N/τ, for N draws, where τ = 1 + 2 Σ_t ρ_t.

    The sum of the autocorrelations ρ_t is cut off by Geyer's (1992) initial monotone sequence.
    """
    halves = _split(draws)
    count = halves.shape[1]
    if count < 2 or not np.ptp(halves) > 0:
        return math.nan
    covariances = autocovariances(halves).mean(axis=0)
    within = covariances[0] * count / (count - 1)
    correlations = 1 - (within - covariances) / (covariances[0] + halves.mean(axis=1).var(ddof=1))
    correlations[0] = 1
    pairs = correlations[: max((count - 1) // 2, 1) * 2].reshape(-1, 2).sum(axis=1)
    last = int(np.argmax(np.append(pairs[:-1] <= 0, True)))
    tail = correlations[2 * last] if pairs[last] >= 0 else max(correlations[2 * last], 0)
    time = 2 * np.minimum.accumulate(pairs[:last]).sum() - 1 + tail
    return halves.size / max(float(time), 1 / math.log10(halves.size))


def mean_and_error(draws: Floats, batch: int = 0) -> tuple[float, float]:
    """The mean and its Monte Carlo standard error, from the means of batches if `batch` > 0.

    The first draws of each chain, which fill no batch, are then left out.
    """
    if batch:
        means = draws[:, draws.shape[1] % batch :].reshape(-1, batch).mean(axis=1)
        return float(means.mean()), math.sqrt(means.var(ddof=1) / len(means))
    variance = draws.var(ddof=1) / effective_size(draws) if np.ptp(draws) else 0
    return float(draws.mean()), math.sqrt(variance)


def r_hat(draws: Floats) -> float:
    """The split R-hat, √((n − 1)/n + B/(nW)), for half chains of n draws.

    W is the mean variance within half chains, and B/n is the variance of their means. It is found
    for the normal scores of the draws and for those of their distances from the median, and the
    larger is returned.
    """
    halves = _split(draws)
    if halves.shape[1] < 2 or not np.ptp(halves) > 0:
        return math.nan
    folded = np.abs(halves - np.median(halves))
    return float(
        np.fmax.reduce([_scale_reduction(_normal_scores(series)) for series in (halves, folded)])
    )


def credible_interval(draws: Floats, level: float, highest: bool) -> tuple[float, float]:
    """Equal-tailed; or if `highest`, the shortest interval that holds `level` percent."""
    ordered = np.sort(draws, axis=None)
    if not highest:
        tail = (1 - level / 100) / 2
        shares = np.round([tail, 1 - tail], 12)
        low, high = np.quantile(ordered, shares, method="averaged_inverted_cdf")
        return float(low), float(high)
    span = min(math.floor(level / 100 * len(ordered) + 1e-9), len(ordered) - 1)
    first = int(np.argmin(ordered[span:] - ordered[: len(ordered) - span]))
    return float(ordered[first]), float(ordered[first + span])


def _split(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, draws.shape[1] - half :]])


def _normal_scores(draws: Floats) -> Floats:
    _, places, ties = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[places].reshape(draws.shape)
    return special.ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))


def _scale_reduction(draws: Floats) -> float:
    count, within = draws.shape[1], draws.var(axis=1, ddof=1).mean()
    with np.errstate(all="ignore"):
        return float(np.sqrt((count - 1) / count + draws.mean(axis=1).var(ddof=1) / within))
