"""Starting values for count models."""

from __future__ import annotations

import numpy as np

from limina.language.arrays import Floats
from limina.models.counts.densities import Dispersion
from limina.models.family import Regression, Start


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
