"""Fit a model with random effects."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.estimation.estimate import Plan, estimate, maximize
from limina.estimation.model import Model
from limina.estimation.multilevel import pooled_problem, with_random
from limina.estimation.optimize.constraints import Constraints
from limina.estimation.optimize.settings import Settings
from limina.estimation.problem import Problem
from limina.estimation.quadrature_error import checked_estimate
from limina.fitting.assembly import likelihood_fit
from limina.fitting.correlations import with_correlations
from limina.fitting.estimator import Estimation
from limina.fitting.fit_notes import confounding_note, omission_notes, quadrature_notes
from limina.fitting.levels import group_details, pattern_constraints
from limina.fitting.model_tests import wald_test, with_comparison
from limina.fitting.multilevel_start import multilevel_start, selects_at_both_limits
from limina.fitting.options import Integration
from limina.fitting.panel import as_panel
from limina.fitting.plan import plan_for
from limina.fitting.result import Fit
from limina.multilevel.gaussian.restricted import RestrictedLikelihood


def fit_multilevel(job: Estimation, model: Model) -> Fit:
    """The fit, with a Wald test of its slopes and an LR test against no random effects."""
    spec, options, progress = job.spec, job.options, job.progress
    pooled = pooled_problem(model, spec.keep_collinear)
    problem = with_random(pooled, model, options.integration.numerical)
    model, plan = problem.model, _plan_with_patterns(job, problem.model)
    job.sample.notes += omission_notes(model)
    shared, nested = _pooled_constraints(model, plan.constraints)
    progress.heading("Fitting fixed-effects model:")
    details, progress.details = progress.details, frozenset()
    try:
        comparison = maximize(pooled, Plan(Settings(iterations=100), constraints=shared), progress)
    except LiminaError as error:
        if error.code != 430 or model.family.normal_closed_forms:
            raise
        # Random effects may explain the skew that leaves the pooled model with no maximum.
        comparison = maximize(pooled, Plan(Settings(iterations=0), constraints=shared))
        nested = False
    progress.details = details
    start = multilevel_start(problem, plan, pooled, comparison.theta, options.start, progress)
    del pooled  # The full model needs its memory.
    problem, plan = replace(problem, start=start), replace(plan, initial={})
    if options.start.only:
        return _starting_fit(job, problem, plan)
    progress.heading("Fitting full model:")
    if isinstance(problem.likelihood, RestrictedLikelihood):
        progress.objective = "Log restricted-likelihood"
    by_default = options.integration == Integration() and not options.limited
    with _explaining_crossed_edges(model):
        # A finer rule reaches further out, so it cannot rescue a hurdle whose edges cross.
        crossable = model.random is not None and selects_at_both_limits(model.random)
        refine = by_default and problem.likelihood.adaptive and not crossable
        checked = checked_estimate(problem, plan, progress, refine)
    fitted, estimates = checked.problem.model, checked.estimates
    fit = _with_groups(job, likelihood_fit(job, fitted, plan, estimates))
    notes = quadrature_notes(model, fitted, checked.error)
    if problem.confounding and estimates.unidentified.any():
        notes += (confounding_note(fitted),)
    fit = replace(fit.amended({}, notes=notes), test=wald_test(fit))
    fit = with_correlations(fit)
    df = len(estimates.maximum.curvature.values) - len(comparison.curvature.values)
    if nested and df > 0 and comparison.converged and fit.converged and not plan.vce.pseudo:
        title = f"LR test vs. {spec.estimator.multilevel_noun} model"
        if spec.form == "panel" and not model.family.has_cut_points:
            normal = model.family.normal_closed_forms
            tested = "sigma_u" if normal or model.family.mean == "n" else "rho"
            title = f"LR test of {tested}=0" if options.panel_test or not normal else ""
        loglik = comparison.evaluation.value
        if isinstance(problem.likelihood, RestrictedLikelihood):
            loglik = problem.likelihood.without_effects(comparison.evaluation)
        fit = with_comparison(fit, title, loglik, df)
    return as_panel(job, fit) if spec.form == "panel" else fit


@contextmanager
def _explaining_crossed_edges(model: Model) -> Iterator[None]:
    """Add the likely cause to a failed search of a hurdle that has effects at both limits."""
    try:
        yield
    except LiminaError as error:
        if error.code not in (430, 491) or not (
            model.random and selects_at_both_limits(model.random)
        ):
            raise
        advice = (
            "with a random effect in each limit's selection, the two limits' probabilities can "
            "add up to more than 1, and the search cannot go there; noselection leaves those "
            "effects out"
        )
        raise LiminaError(error.code, f"{error.message}; {advice}") from None


def _plan_with_patterns(job: Estimation, model: Model) -> Plan:
    assert model.random is not None
    plan, patterns = plan_for(job, model), pattern_constraints(job.sample.random, model.random)
    if not len(patterns):
        return plan
    forms = np.zeros((len(patterns), len(model.names) + 1))
    forms[:, model.random_place], forms[:, -1] = patterns[:, :-1], patterns[:, -1]
    given = [plan.constraints.forms] if plan.constraints else []
    return replace(plan, constraints=Constraints.of(np.vstack([*given, forms])))


def _pooled_constraints(
    model: Model, constraints: Constraints | None
) -> tuple[Constraints | None, bool]:
    """The constraints on the model with no random effects, and whether it is a special case."""
    if constraints is None:
        return None, True
    forms = np.delete(constraints.forms, model.random_place, axis=1)
    on_effects = constraints.matrix[:, model.random_place].any(axis=1)
    return Constraints.of(forms[~on_effects]), not forms[on_effects].any()


def _with_groups(job: Estimation, fit: Fit) -> Fit:
    """The fit with the sizes of its groups. A robust variance is clustered on the top level."""
    details = group_details(fit.fitted_model(), fit.weight_kind == "fweight")
    if fit.vce == "robust":
        counts = details["N_g"]
        assert isinstance(counts, Matrix)
        fit = replace(fit, cluster=counts.columns[0].name, n_clusters=float(counts.values[0, 0]))
    return fit.amended(details)


def _starting_fit(job: Estimation, problem: Problem, plan: Plan) -> Fit:
    unmoved = replace(plan, settings=Settings(iterations=0))
    fit = likelihood_fit(job, problem.model, unmoved, estimate(problem, unmoved))
    notes = ("Warning: These are starting values; nothing was estimated.",)
    return replace(_with_groups(job, fit), V=0 * fit.V, converged=False, notes=notes, plan=plan)
