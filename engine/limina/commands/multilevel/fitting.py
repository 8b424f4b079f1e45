"""Fit a model with random effects."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.commands.estimation.fitting import wald_results, with_comparison
from limina.commands.estimation.plan import read_plan
from limina.commands.estimation.request import Request
from limina.commands.estimation.results import coefficient_results, make_fit, omission_notes
from limina.commands.multilevel.identification import check_identified
from limina.commands.multilevel.results import multilevel_results
from limina.commands.multilevel.start import read_start
from limina.estimation.constraints import Constraints
from limina.estimation.estimate import Estimates, Plan, estimate, maximize
from limina.estimation.fit import Fit
from limina.estimation.model import Model
from limina.estimation.multilevel import finer_evaluation, pooled_problem, with_random
from limina.estimation.problem import Problem
from limina.estimation.settings import Settings
from limina.language.arrays import Floats
from limina.language.matrix import short_labels

MATERIAL = 0.1  # standard errors that a finer rule must move an estimate for a note to appear


def fit_multilevel(
    request: Request, model: Model, title: str, versus: str, structure: Floats | None = None
) -> Fit:
    """Fit the model. It is tested against no random effects, under the name `versus`, if any.

    `structure` has the constraints of its covariance structures.
    """
    options, progress = request.options, request.progress
    pooled = pooled_problem(model, "collinear" in options)
    problem = with_random(pooled, model, "dnumerical" in options)
    model, plan = problem.model, read_plan(request, problem.model)
    request.notes += omission_notes(model)
    if structure is not None and len(structure):
        forms = np.zeros((len(structure), len(model.names) + 1))
        forms[:, model.random_place], forms[:, -1] = structure[:, :-1], structure[:, -1]
        typed = [plan.constraints.forms] if plan.constraints else []
        plan = replace(plan, constraints=Constraints.of(np.vstack([*typed, forms])))
    check_identified(model, plan.constraints)
    shared, nested = _pooled_constraints(model, plan.constraints)
    progress.heading("Fitting fixed-effects model:")
    details, progress.details = progress.details, frozenset()
    comparison = maximize(pooled, Plan(Settings(iterations=100), constraints=shared), progress)
    progress.details = details
    problem = replace(problem, start=read_start(request, problem, plan, pooled, comparison))
    plan = replace(plan, initial={})
    if "noestimate" in options:
        return _starting_fit(request, problem, plan, title)
    progress.heading("Fitting full model:")
    estimates = estimate(problem, plan, progress)
    fit = make_fit(request, model, plan, estimates, title)
    fit = fit.amended(multilevel_results(request, model))
    fit = fit.amended(wald_results(fit), notes=_quadrature_notes(problem, estimates))
    df = len(estimates.maximum.curvature.values) - len(comparison.curvature.values)
    valid = nested and df > 0 and comparison.converged and estimates.maximum.converged
    if versus and valid and not plan.vce.sandwich:
        return with_comparison(fit, versus, comparison.evaluation.value, df)
    return fit


def _pooled_constraints(
    model: Model, constraints: Constraints | None
) -> tuple[Constraints | None, bool]:
    """The constraints on the model with no random effects, and whether it is a special case."""
    if constraints is None:
        return None, True
    forms = np.delete(constraints.forms, model.random_place, axis=1)
    random = constraints.matrix[:, model.random_place].any(axis=1)
    return Constraints.of(forms[~random]), not forms[random].any()


def _starting_fit(request: Request, problem: Problem, plan: Plan, title: str) -> Fit:
    request.options.refuse(["iterate"], "has no meaning with noestimate")
    unmoved = replace(plan, settings=Settings(iterations=0))
    estimates = estimate(problem, unmoved)
    fit = make_fit(request, problem.model, unmoved, estimates, title)
    results = multilevel_results(request, problem.model)
    results |= coefficient_results(fit.names, fit.b, 0 * fit.V) | {"converged": 0.0}
    notes = ("Warning: These are starting values; nothing was estimated.",)
    return replace(fit.amended(results), V=0 * fit.V, notes=notes, plan=plan)


def _quadrature_notes(problem: Problem, estimates: Estimates) -> tuple[str, ...]:
    """A note if one Newton step under a finer rule moves an estimate or its standard error."""
    theta, curvature = estimates.maximum.theta, estimates.maximum.curvature
    finer = finer_evaluation(problem, theta) if estimates.maximum.converged else None
    if finer is None:
        return ()
    errors, jacobian = np.sqrt(np.diag(estimates.model_based)), problem.metric.jacobian(theta)
    errors[(errors == 0) | estimates.infinite | estimates.unidentified] = np.inf
    inverse, labels = curvature.inverse()[0], short_labels(problem.model.names)
    moves = np.abs(jacobian @ inverse @ finer.gradient) / errors
    # To first order, V changes by V ΔH V.
    change = finer.hessian() - estimates.maximum.evaluation.hessian()
    changes = (
        np.abs(((jacobian @ inverse @ change @ inverse) * jacobian).sum(axis=1)) / errors**2 / 2
    )
    if moves.max() > MATERIAL:
        effect = f"move {labels[moves.argmax()]} by about {moves.max():.1f} standard errors"
    elif changes.max() > MATERIAL:
        effect = f"change the standard error of {labels[changes.argmax()]} by over {MATERIAL:.0%}"
    else:
        return ()
    crude = problem.model.random and problem.model.random.method in ("laplace", "ghermite")
    advice = "intmethod(mvaghermite)" if crude else "more intpoints()"
    return (f"Note: A finer integration rule would {effect}. Run quadchk, or use {advice}.",)
