"""Read the figures that only some models report, with their types."""

from __future__ import annotations

import numpy as np

from limina.core.arrays import Floats
from limina.core.matrix import Matrix
from limina.fitting.result import Fit


def detail_number(fit: Fit, key: str) -> float:
    """A number among `fit.details`, or NaN if this fit does not report it."""
    value = fit.details.get(key)
    return value if isinstance(value, float) else np.nan


def detail_matrix(fit: Fit, key: str) -> Floats:
    """A matrix among `fit.details`. The caller has checked that this fit reports it."""
    matrix = fit.details[key]
    assert isinstance(matrix, Matrix)
    return matrix.values
