"""Functions of the estimates as estimates of their own, for `lincom` and `nlcom`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from limina.commands.estimation.options import TABLE
from limina.commands.estimation.results import coefficient_results
from limina.commands.postestimation.wald import convergence_warnings
from limina.estimation.fit import Fit, Parameter, Result
from limina.language.matrix import Name
from limina.postestimation.hypotheses import Functions

_PLAIN = ("level", "noci", "nopvalues", "cformat", "pformat", "sformat")
SHOWN = tuple(option for option in TABLE if option.name in _PLAIN)
_INHERITED = ("N", "N_clust", "clustvar", "depvar", "wtype", "wexp", "prefix", "N_reps", "mse")


def combined_fit(functions: Functions, labels: Sequence[str], df: float | None) -> Fit:
    """The functions' values and variance, on the sample of the fit that they come from."""
    fit, names = functions.fit, [Name("", label) for label in labels]
    statuses = np.select(
        [functions.undetermined, np.isnan(functions.variances), functions.variances == 0],
        ["not estimable", "no standard error", "constrained"],
        "",
    )
    parameters = tuple(
        Parameter(name, label=name.name, status=str(status))
        for name, status in zip(names, statuses, strict=True)
    )
    results: dict[str, Result] = {
        key: fit.results[key] for key in _INHERITED if key in fit.results
    }
    if " " in str(results.get("depvar", "")):
        del results["depvar"]
    results |= {"cmd": "nlcom", "properties": "b V", "rank": float(functions.wald().df)}
    results |= coefficient_results(names, functions.values, functions.variance)
    results |= {} if df is None else {"df_r": df}
    notes = convergence_warnings(fit)
    return Fit(parameters, functions.values, functions.variance, fit.sample, results, notes=notes)
