"""After `xtreg` and `areg`, split y − xb into a group's effect u and a row's error e."""

from __future__ import annotations

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.data.origin import row_positions
from limina.fitting.result import Fit
from limina.multilevel.groups import group_numbers
from limina.postestimation.details import detail_number
from limina.postestimation.prediction import Predicted, Predictor
from limina.postestimation.prediction_spec import prediction_spec

# For each command, what it calls each part.
GROUP_STATISTICS = {
    "xtreg": {"u": "u", "e": "e", "ue": "u + e", "xbu": "xb + u"},
    "areg": {"d": "u", "residuals": "e", "dresiduals": "u + e", "xbd": "xb + u"},
}


def is_group_statistic(fit: Fit, name: str | None) -> bool:
    return name in GROUP_STATISTICS.get(fit.command, ())


def group_statistic(predictor: Predictor, name: str) -> Predicted:
    """All but u + e are missing outside the estimation sample."""
    fit, data = predictor.fit, predictor.data
    if not is_group_statistic(fit, name):
        raise LiminaError(198, f"option {name} not allowed after {fit.command}", option=name)
    part = GROUP_STATISTICS[fit.command][name]
    xb = predictor.statistic(prediction_spec(fit, "xb")).values
    if part == "u + e":
        return Predicted(data.numbers(fit.outcomes[0]) - xb, "Group effect and residual")
    effects, places = _effects(fit), row_positions(fit.sample, data.row_ids)
    u = np.where((places >= 0) & predictor.rows, effects[places], np.nan)
    if part == "e":
        return Predicted(data.numbers(fit.outcomes[0]) - xb - u, "Residual within the group")
    if part == "u":
        return Predicted(u, "Group effect")
    return Predicted(xb + u, "Linear prediction with the group effect")


def _effects(fit: Fit) -> Floats:
    """For each row of the sample, its group's mean residual; shrunk if the effects are random."""
    model, details = fit.fitted_model(), fit.details
    groups = group_numbers(model.frame, [str(details.get("ivar") or details["absvar"])])
    residuals = model.frame[fit.outcomes[0]] - model.index_values(fit.b)[0]
    sizes = np.bincount(groups, model.weights)
    effects = np.bincount(groups, model.weights * residuals) / sizes
    if details.get("model") in ("re", "ml"):
        var_u, var_e = (detail_number(fit, key) ** 2 for key in ("sigma_u", "sigma_e"))
        effects *= sizes * var_u / (sizes * var_u + var_e)
    return np.asarray(effects[groups], np.float64)
