"""Linear regression by least squares."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.estimation.model import Model
from limina.estimation.ols import Ols
from limina.estimation.variance.vce import LEVERAGE_POWERS
from limina.families.family import Equation, Family
from limina.families.least_squares import LeastSquares
from limina.fitting.assembly import basic_fit
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.fit_notes import omission_notes
from limina.fitting.model_tests import slope_test
from limina.fitting.plan import plan_for
from limina.fitting.replicates import replicated
from limina.fitting.result import Fit, ModelTest

EXACT_FIT = "Warning: The regressors fit the outcome exactly, so there are no standard errors."


@dataclass(frozen=True)
class LinearModel(Estimator):
    noun = "linear"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        """σ is not known yet; `estimate` puts it in."""
        predictor, vce = job.spec.predictor, job.options.vce
        if not (predictor.terms or predictor.constant):
            raise LiminaError(102, "regress needs a regressor or a constant")
        if vce in LEVERAGE_POWERS and job.sample.weight_kind not in ("", "fweight"):
            raise LiminaError(101, f"vce({vce}) takes only fweights", option="vce")
        return LeastSquares(job.spec.outcome, 1.0), [Equation("", job.sample.design(predictor))]

    def estimate(self, job: Estimation, model: Model) -> Fit:
        outcome, (weights, count) = job.spec.outcome, weights_and_count(job)
        design = model.equations[0].design
        ols = Ols.of(outcome, design, model.frame, weights, compact=True, allow_constant=True)
        if count <= ols.rank:
            raise LiminaError(2001, "there are too few observations for this many regressors")
        family = LeastSquares(outcome, math.sqrt(ols.rss / (count - ols.rank)))
        model = Model(family, (Equation("", ols.basis.design),), model.frame, weights)
        plan = plan_for(job, model)
        job.sample.notes += omission_notes(model)
        fit = with_sums_of_squares(
            basic_fit(job, model, plan, ols.b, ols.factors(count, plan.vce)), ols, count
        )
        if not plan.vce.sandwich:
            fit = replace(fit, vce="ols")
        if plan.vce.kind in LEVERAGE_POWERS:
            fit = replace(fit, vce_label=f"Robust {plan.vce.kind.upper()}")
        if plan.vce.clusters is not None:
            fit = replace(fit, df=plan.vce.count(weights) - 1)
        fit = fit.amended(
            {"model": "ols", "rmse": family.sigma}, notes=() if ols.rss else (EXACT_FIT,)
        )
        return replicated(job, replace(fit, test=f_test(fit, ols, family.sigma)))


def weights_and_count(job: Estimation) -> tuple[Floats, float]:
    """The weights and N. Those that do not count observations are scaled to a mean of 1."""
    sample = job.sample
    weights, kind = sample.weights, sample.weight_kind
    if kind == "fweight" or (kind == "iweight" and job.options.vce not in ("robust", "cluster")):
        # The allowance keeps weights that were scaled to sum to N from losing an observation.
        return weights, float(math.floor(weights.sum() + 1e-6))
    if kind == "pweight" and not sample.survey:
        sample.notes.append(f"(sum of weights is {general(float(weights.sum()), 12)})")
    return weights / weights.mean(), float(len(weights))


def normal_loglik(squares: float, count: float) -> float:
    """The normal log likelihood of residuals with this sum of squares."""
    return -count / 2 * (1 + math.log(2 * math.pi * squares / count)) if squares else np.nan


def with_sums_of_squares(fit: Fit, ols: Ols, count: float) -> Fit:
    constant, df = ols.basis.design.constant, count - ols.rank
    fit = replace(
        fit, nobs=count, rank=float(ols.rank), df=df, loglik=normal_loglik(ols.rss, count)
    )
    fit = replace(fit, null_loglik=normal_loglik(ols.tss, count) if constant else np.nan)
    unexplained = ols.rss / ols.tss if ols.tss else np.nan
    adjusted = 1 - unexplained * (count - constant) / df
    return fit.amended(
        {"rss": ols.rss, "mss": ols.tss - ols.rss, "r2": 1 - unexplained, "r2_a": adjusted}
    )


def f_test(fit: Fit, ols: Ols, sigma: float) -> ModelTest:
    """F for the slopes: from the sums of squares, or Wald's if the errors are robust."""
    slopes = float(ols.rank - ols.basis.design.constant)
    if not (slopes and ols.rss):
        return ModelTest("F", np.nan if slopes else 0.0, slopes, np.nan)
    if fit.vce == "ols":
        statistic = (ols.tss - ols.rss) / slopes / sigma**2
    else:  # a singular variance, as from a dummy for one row, cannot test all the slopes
        test = slope_test(fit)
        statistic = test.f if test.df == slopes else np.nan
    return ModelTest("F", statistic, slopes, float(special.fdtrc(slopes, fit.df, statistic)))
