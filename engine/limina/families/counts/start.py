"""Starting values for count models."""

from __future__ import annotations

import numpy as np

from limina.core.arrays import Floats
from limina.families.counts.densities import Dispersion
from limina.families.family import Regression, Start

_DOMINANT = 0.05  # the share of all the counts at which one row can decide the dispersion
_OUTLYING = 10  # a count is an outlier beyond this many times the median plus 1
_TILTS = 3  # how many of the largest counts get starts of their own
_STEEPNESS = (2.0, 15.0)  # standard deviations of ln μ in a tilted start


def count_start(y: Floats, dispersion: Dispersion, regression: Regression) -> list[Start]:
    """Least squares on ln(y + ½), at the level of the counts; then the dispersion by moments."""
    index = regression(0, np.log(y + 0.5))
    relative = np.exp(index - index.max())
    level = y.sum() / relative.sum()
    start = Start(index - index.max() + np.log(level))
    if not dispersion:
        return [start]
    mean = level * relative
    # The variance exceeds μ by αμ² or by δμ. Weights keep a few large counts from deciding.
    unit = mean**2 if dispersion == "mean" else mean
    weights = 1 / (1 + unit)
    moment = weights @ ((y - mean) ** 2 - y) / (weights @ unit)
    typical = 1 + y.mean()
    least, most = (0.1 / typical, 10) if dispersion == "mean" else (0.1, 10 * typical)
    return [start, Start(np.log(np.clip(moment, least, most)))]


def outlier_starts(y: Floats, dispersion: Dispersion, regression: Regression) -> list[list[Start]]:
    """More starts for a negative binomial in which a few huge counts dominate; otherwise none.

    Such a count can be explained by a large dispersion, or by steep slopes that give its row a
    large mean, and each explanation can be a local maximum. With truncation, a large δ also draws
    the search to the logarithmic-series limit, where the slopes have no gradient to bring it back.
    So one start caps the outliers, and the others tilt the mean towards each of them.
    """
    if not dispersion or y.max() < _DOMINANT * y.sum():
        return []
    cap = _OUTLYING * (np.median(y) + 1)
    if y.max() <= cap:
        return []
    capped = count_start(np.minimum(y, cap), dispersion, regression)
    starts, level = [capped], regression(0, 0.0)
    largest = np.unique(y[y > cap])[-_TILTS:]
    for target in (y > cap, *(y == count for count in largest)):
        direction = regression(0, target.astype(float)) - level
        if direction.std() < 1e-8 / len(y):  # no regressor tells these rows from the others
            continue
        below_peak = (direction - direction.max()) / direction.std()
        for steepness in _STEEPNESS:
            mean = Start(np.log(y[target].max()) + steepness * below_peak)
            starts += [[mean, capped[1]], [mean, Start(np.log(y.max()))]]
    return starts
