"""How precise a survey's estimates are: design effects, and coefficients of variation."""

from __future__ import annotations

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.fitting.result import Fit
from limina.postestimation.design_effects import misspecified_variance
from limina.postestimation.details import detail_matrix
from limina.postestimation.hypotheses import Functions


def design_effects(functions: Functions, within_subpopulation: bool = False) -> dict[str, Floats]:
    """DEFF and DEFT for each function of the estimates (Kish, 1965).

    DEFF is the design-based variance over that of simple random sampling. DEFT is the ratio of
    standard errors, with that sampling taken to be with replacement.
    """
    fit, key = functions.fit, "V_srssub" if within_subpopulation else "V_srs"
    if "V_srs" not in fit.details:
        raise LiminaError(322, "poststrata leave deff and deft undefined; try meff and meft")
    return {
        "deff": _variance_ratio(functions, detail_matrix(fit, key)),
        "deft": np.sqrt(_variance_ratio(functions, detail_matrix(fit, f"{key}wr"))),
    }


def lacks_subpopulation_effects(fit: Fit) -> bool:
    """Whether the fit has design effects, but none for sampling within a subpopulation."""
    return "V_srs" in fit.details and "V_srssub" not in fit.details


def misspecification_effects(functions: Functions) -> dict[str, Floats]:
    """MEFF and its square root, MEFT, for each function of the estimates.

    MEFF is the design-based variance over that of a fit with no weights and no design.
    """
    meff = _variance_ratio(functions, misspecified_variance(functions.fit))
    return {"meff": meff, "meft": np.sqrt(meff)}


def coefficients_of_variation(functions: Functions) -> Floats:
    """100 se/|estimate| for each function of the estimates."""
    return 100 * _ratio(functions.variances**0.5, np.abs(functions.values))


def _variance_ratio(functions: Functions, variance: Floats) -> Floats:
    """Each function's variance, over the one that it would have if b had this variance."""
    jacobian = functions.jacobian
    return _ratio(functions.variances, (jacobian @ variance * jacobian).sum(axis=1))


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    """The ratio is missing unless both parts are positive."""
    return numerator / np.where((numerator > 0) & (denominator > 0), denominator, np.nan)
