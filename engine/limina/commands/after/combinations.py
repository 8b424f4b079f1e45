"""Functions of the estimates as estimates of their own, for `lincom` and `nlcom`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from limina.commands.models.shared.options import TABLE
from limina.core.parameter_names import Name
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit
from limina.postestimation.cautions import convergence_warnings
from limina.postestimation.hypotheses import Functions
from limina.reports.stored_results import (
    coefficient_results,
)

_PLAIN = ("level", "noci", "nopvalues", "cformat", "pformat", "sformat")
SHOWN = tuple(option for option in TABLE if option.name in _PLAIN)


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
    return Fit(
        parameters,
        functions.values,
        functions.variance,
        fit.sample,
        "nlcom",
        outcomes=fit.outcomes if len(fit.outcomes) == 1 else (),
        nobs=fit.nobs,
        rank=float(functions.wald().df),
        df=df,
        weight_kind=fit.weight_kind,
        weight_expression=fit.weight_expression,
        cluster=fit.cluster,
        n_clusters=fit.n_clusters,
        n_replicates=fit.n_replicates,
        mse=fit.mse,
        prefix=fit.prefix,
        details={
            "properties": "b V",
            **coefficient_results(names, functions.values, functions.variance),
        },
        notes=convergence_warnings(fit),
    )
