"""How unusual and how influential each row of a least-squares fit is."""

import numpy as np

from limina.postestimation.prediction import Predicted, Predictor, prediction_spec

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
