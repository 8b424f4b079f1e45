"""Fit a model whose rows are independent, by maximum likelihood."""

from __future__ import annotations

from dataclasses import replace

from limina.core.errors import LiminaError
from limina.estimation.estimate import estimate
from limina.estimation.model import Model
from limina.estimation.problem import row_problem
from limina.estimation.restarts import with_best_start
from limina.fitting.assembly import likelihood_fit
from limina.fitting.estimator import Estimation
from limina.fitting.fit_notes import omission_notes
from limina.fitting.model_tests import highest, ratio_test, wald_test
from limina.fitting.plan import plan_for
from limina.fitting.result import Fit


def fit_single_level(job: Estimation, model: Model) -> Fit:
    """The fit, with a test of its slopes: by the likelihood ratio where that is valid."""
    spec = job.spec
    problem = row_problem(model, spec.keep_collinear)
    if not problem.dimension:
        raise LiminaError(102, "with no constant and no regressor, there is nothing to estimate")
    model, plan = problem.model, plan_for(job, problem.model)
    job.sample.notes += omission_notes(model)
    problem = with_best_start(problem, plan)
    fit = likelihood_fit(job, model, plan, estimate(problem, plan, job.progress))
    dimension = problem.dimension
    del problem  # The null model needs its memory.
    fit, df = _with_null(job, model, dimension, fit)
    by_ratio = df is not None and not plan.vce.pseudo
    return replace(fit, test=ratio_test(fit, df or 0) if by_ratio else wald_test(fit))


def _with_null(job: Estimation, model: Model, dimension: int, fit: Fit) -> tuple[Fit, int | None]:
    """The fit with the log likelihood of the model with no slopes, and the number of slopes.

    That number is None if there is no such model to compare with.
    """
    spec = job.spec
    bare_equations = spec.estimator.null_equations(model) if spec.form == "plain" else 0
    has_constant = model.equations[0].design.constant or model.family.has_cut_points
    constrained = fit.plan and fit.plan.constraints
    if not (bare_equations and has_constant) or constrained or job.sample.survey:
        return fit, None
    null = row_problem(model.without_slopes(bare_equations))
    df = dimension - null.dimension
    if (null_loglik := highest(null) if df else fit.loglik) is None:
        return fit, None
    fit = replace(fit, null_loglik=null_loglik)
    if spec.estimator.has_pseudo_r2 and null_loglik:
        fit = fit.amended({"r2_p": 1 - fit.loglik / null_loglik})
    return fit, df
