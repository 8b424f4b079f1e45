"""Finish a fit whose variance comes from a survey's design or from replicates."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.commands.estimation.request import Request
from limina.commands.estimation.results import slope_test
from limina.commands.survey.results import with_design
from limina.estimation.fit import Fit, Result

_TESTS = ("F", "chi2", "chi2type", "p")


def finished(request: Request, fit: Fit) -> Fit:
    """The fit with its design in e(), and with the Wald test that such a variance calls for."""
    if request.survey is None and "N_reps" not in fit.results:
        return fit
    results = {key: value for key, value in fit.results.items() if key not in _TESTS}
    # A model's own residual degrees of freedom do not hold for such a variance.
    results.pop("df_r", None)
    results |= {"df_r": results["df_reps"]} if "df_reps" in results else {}
    if prefix := request.call.prefix:
        results |= {"cmdline": prefix.line.text, "command": request.call.line.text}
    fit = replace(fit, results=results)
    if request.survey:
        fit = with_design(request, request.survey, fit)
    adjust = bool(prefix and prefix.name == "svy" and "noadjust" not in prefix.options)
    return fit.amended(_model_test(fit, adjust))


def _model_test(fit: Fit, adjust: bool) -> dict[str, Result]:
    columns = fit.fitted_model().equations[0].design.columns
    slopes = [at for at, column in enumerate(columns) if column.parts]
    test, wanted = slope_test(fit), fit.bread.wald(fit.b[slopes], np.eye(len(fit.b))[slopes]).df
    if test.df < wanted:  # a singular variance cannot test all the slopes
        test = replace(test, chi2=np.nan)
    if fit.df is None:
        return {"df_m": float(wanted), "chi2": test.chi2, "p": test.p(), "chi2type": "Wald"}
    statistic, _, p = test.against(fit.df, adjust)
    return {
        "df_m": float(wanted),
        "F": statistic,
        "p": p,
        **({} if adjust else {"adjust": "noadjust"}),
    }
