"""How unusual and how influential each row of a linear or generalized linear fit is."""

import numpy as np

from limina.core.errors import LiminaError
from limina.data.origin import row_positions
from limina.families import jet
from limina.families.glm import Glm
from limina.postestimation.prediction import Predicted, Predictor
from limina.postestimation.prediction_spec import prediction_spec

DIAGNOSTICS = {
    "stdr": "S.E. of the residual",
    "rstandard": "Standardized residuals",
    "rstudent": "Studentized residuals",
    "cooksd": "Cook's D",
    "dfits": "Dfits",
}


def row_diagnostic(predictor: Predictor, name: str) -> Predicted:
    """One of `DIAGNOSTICS` for each row, from its residual e and its leverage h.

    With k coefficients and m residual degrees of freedom, stdr = s √(1 − h), rstandard is
    r = e / stdr, rstudent is t = r √((m − 1) / (m − r²)), Cook's distance is r² h / (k (1 − h)),
    and dfits, for fitted rows only, is t √(h / (1 − h)). See Belsley, Kuh and Welsch (1980),
    Regression Diagnostics, chapter 2, and Cook (1977), Technometrics 19, 15–18.
    """
    fit = predictor.fit
    if name == "dfits":
        predictor.rows = predictor.rows & fit.in_sample(predictor.data)
    fitted_errors, root_mse = predictor.least_squares_errors(name)
    rows, leverage = predictor.rows, (fitted_errors / root_mse) ** 2
    # A row with a dummy of its own has h = 1, but for rounding, and no diagnostics.
    rest = np.where(1 - leverage < 1e-10, np.nan, 1 - leverage)
    values = {"stdr": root_mse * np.sqrt(rest)}
    if name != "stdr":
        residuals = predictor.statistic(prediction_spec(fit, "residuals")).values[rows]
        predictor.rows, df = rows, fit.nobs - fit.rank
        with np.errstate(all="ignore"):
            standardized = residuals / values["stdr"]
            studentized = standardized * np.sqrt((df - 1) / (df - standardized**2))
            values = {
                "rstandard": standardized,
                "rstudent": studentized,
                "cooksd": standardized**2 * leverage / (fit.rank * rest),
                "dfits": studentized * np.sqrt(leverage / rest),
            }
    return predictor.predicted(values[name], DIAGNOSTICS[name])


def glm_influence(predictor: Predictor, name: str) -> Predicted:
    """Cook's distance if `name` is "cooksd", or else the leverage, for each row that `glm` fitted.

    The leverage h is the diagonal of W^½ X (X′WX)⁻¹ X′ W^½, where W holds (dμ/dη)² / V(μ). With
    Pearson's residual r, k coefficients and the scale φ, Cook's distance is r² h / (k φ (1 − h)²).
    See McCullagh and Nelder (1989), Generalized Linear Models, chapter 12.
    """
    fit, model = predictor.fit, predictor.fit.fitted_model()
    family, frame = model.family, model.frame
    assert isinstance(family, Glm)
    x = model.equations[0].design.matrix(frame)
    if fit.weight_kind or fit.surveyed or model.random or (fit.plan and fit.plan.constraints):
        message = f"option {name} needs a glm with no weights, constraints or random effects"
        raise LiminaError(198, message, option=name)
    (index,) = jet.variables(model.index_values(fit.b), 1)
    mean = family.fitted(index, frame)
    variance = family.variance(mean, frame.limit(family.trials, np.nan)).value
    with np.errstate(all="ignore"):
        # A row that is predicted perfectly has no weight.
        root_weights = np.where(variance > 0, mean.d(0) / np.sqrt(variance), 0)
        values = (np.linalg.qr((x * root_weights).T)[0] ** 2).sum(axis=1)
        if name == "cooksd":
            rest = np.where(1 - values < 1e-10, np.nan, 1 - values)
            residuals = family.pearson_residuals(index, frame).value
            values = (residuals / rest) ** 2 * values / (len(x) * family.scale)
    predictor.rows = predictor.rows & fit.in_sample(predictor.data)
    places = row_positions(fit.sample, predictor.data.row_ids[predictor.rows])
    return predictor.predicted(values[places], DIAGNOSTICS.get(name, "Leverage"))
