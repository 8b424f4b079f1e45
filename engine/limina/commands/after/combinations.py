"""Functions of the estimates as estimates of their own, for `lincom` and `nlcom`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from limina.commands.after.wald import convergence_warnings
from limina.commands.models.shared.options import TABLE
from limina.core.parameter_names import Name
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit, Result
from limina.postestimation.hypotheses import Functions
from limina.reports.stored_results import (
    coefficient_results,
    posted_fit,
    stored_results,
)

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
        key: stored_results(fit)[key] for key in _INHERITED if key in stored_results(fit)
    }
    if " " in str(results.get("depvar", "")):
        del results["depvar"]
    results |= {"cmd": "nlcom", "properties": "b V", "rank": float(functions.wald().df)}
    results |= coefficient_results(names, functions.values, functions.variance)
    results |= {} if df is None else {"df_r": df}
    notes = convergence_warnings(fit)
    return posted_fit(
        parameters, functions.values, functions.variance, fit.sample, results, notes=notes
    )
