"""The correlations of a fit's estimates."""

from __future__ import annotations

import numpy as np

from limina.core.arrays import Floats
from limina.fitting.result import Fit


def estimate_correlations(fit: Fit) -> Floats:
    """V_jk / (se_j se_k), as (parameters, parameters); NaN where a standard error is 0."""
    errors = np.where(fit.standard_errors > 0, fit.standard_errors, np.nan)
    return fit.V / np.outer(errors, errors)
