"""Check that a model of ln y reproduces the mean of y."""

from __future__ import annotations

import numpy as np

from limina.core.arrays import Floats
from limina.core.formats import general
from limina.families.jet import Values
from limina.fitting.result import Fit

_MATERIAL = 0.05  # a gap, as a share of the observed mean
_BEYOND_NOISE = 3.0  # a gap, in standard errors


def missed_mean_note(
    fit: Fit, y: Floats, means: Floats, log_variance: Values, advice: str
) -> tuple[str, ...]:
    """A note, if the predicted `means` miss the mean of y both materially and significantly.

    `y` is at a limit wherever it was beyond one, and `log_variance` is σ² on the scale of ln y.
    The standard error is that of the mean residual, clustered or stratified as the fit is. A
    sample that happens to lack large outcomes has both a low mean and a small spread, so the
    error is never taken to be less than that of lognormal outcomes with the predicted means.
    """
    if fit.plan is None or fit.converged is False:
        return ()
    vce, weights = fit.plan.vce, fit.fitted_model().weights
    shares = weights / weights.sum()
    with np.errstate(all="ignore"):
        observed, predicted = shares @ y, shares @ means
        gap = observed - predicted
        if not abs(gap) > _MATERIAL * abs(observed):
            return ()
        empirical = vce.meat((y - means - gap)[None] / weights.sum(), weights).item()
        squares = shares / weights.sum() if vce.frequencies else shares**2
        lognormal = squares @ (means**2 * np.expm1(log_variance))
    if not gap**2 > _BEYOND_NOISE**2 * max(empirical, lognormal):
        return ()
    shown = [general(float(mean), 8) for mean in (predicted, observed)]
    return (
        f"Note: The predicted mean of {fit.outcomes[0]} is {shown[0]}, but its observed "
        f"mean is {shown[1]}, so margins of the mean may be far off. {advice}",
    )
