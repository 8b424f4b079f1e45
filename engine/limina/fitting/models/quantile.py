"""Quantile regression."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.design.whitening import whiten
from limina.estimation.model import Model
from limina.estimation.quantile_regression import (
    quantile_solution,
    quantile_variance,
    sum_of_deviations,
)
from limina.estimation.replicates.refit import Refit
from limina.estimation.variance.factored import Factors
from limina.families.family import Equation, Family
from limina.families.index_only import IndexOnly
from limina.fitting.assembly import basic_fit
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.fit_notes import omission_notes
from limina.fitting.plan import plan_for
from limina.fitting.replicates import replicated
from limina.fitting.result import Fit
from limina.fitting.spec import ModelSpec

_METHOD = "Note: The standard errors use fitted quantiles and the Hall–Sheather bandwidth."
_OTHERS = "Note: Other coefficients may fit equally well, and another program may report those."


@dataclass(frozen=True)
class QuantileModel(Estimator):
    quantile: float = 0.5

    noun = "quantile"

    def title(self, spec: ModelSpec) -> str:
        kind = "Median" if self.quantile == 0.5 else f"{general(self.quantile, 9)} Quantile"
        return f"{kind} regression"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        if job.options.survey or job.options.vce == "jackknife":
            message = "quantile regression takes neither svy nor the jackknife"
            raise LiminaError(322, f"{message}; use the bootstrap")
        return IndexOnly(job.spec.outcome), [Equation("", job.sample.design(job.spec.predictor))]

    def estimate(self, job: Estimation, model: Model) -> Fit:
        y, counts, quantile = model.frame[job.spec.outcome], model.weights, self.quantile
        basis = whiten(model.equations[0].design, model.frame, counts)
        model, x = replace(model, equations=(Equation("", basis.design),)), basis.values
        if counts.sum() <= len(x):
            raise LiminaError(2001, "there are too few observations for this many regressors")
        job.sample.notes += omission_notes(model)
        theta, unique = quantile_solution(x, y, counts, quantile)
        vce, variance = job.options.vce or "iid", np.eye(len(x))  # A bootstrap replaces this.
        if vce != "bootstrap":
            variance = quantile_variance(x, y, counts, quantile, vce == "robust")
        factors = Factors(basis.transform, variance)
        fit = basic_fit(job, model, plan_for(job, model), basis.transform @ theta, factors)
        fit = replace(fit, vce=vce, rank=float(len(x)), df=fit.nobs - len(x), model_based=None)
        about = float(np.quantile(y, quantile, weights=counts, method="inverted_cdf"))
        raw, least = (sum_of_deviations(y - at, counts, quantile) for at in (about, theta @ x))
        fit = fit.amended(
            {"q": quantile, "q_v": about, "sum_rdev": raw, "sum_adev": least}
            | {"r2_p": 1 - least / raw if raw else np.nan, "df_m": len(x) - 1.0},
            facts=(
                ("Raw sum of deviations", general(raw, 9)),
                ("Min sum of deviations", general(least, 9)),
            ),
            notes=(_METHOD,) * (vce != "bootstrap") + (_OTHERS,) * (not unique),
        )
        return replicated(job, fit, partial(_RefitQuantile, quantile=quantile))


@dataclass(frozen=True, eq=False)
class _RefitQuantile(Refit):
    quantile: float

    def _estimates(self, model: Model) -> Floats | str:
        design, y = model.equations[0].design, model.frame[model.family.outcomes[0]]
        basis = whiten(design, model.frame, model.weights)
        if basis.design.kept != design.kept:
            return "a regressor had no variation of its own"
        theta, _ = quantile_solution(basis.values, y, model.weights, self.quantile)
        return basis.transform @ theta
