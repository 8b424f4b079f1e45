"""Fit a model with random effects."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations

import numpy as np

from limina.commands.estimation.fitting import wald_results, with_comparison
from limina.commands.estimation.plan import read_plan
from limina.commands.estimation.request import Request
from limina.commands.estimation.results import coefficient_results, make_fit, omission_notes
from limina.commands.multilevel.results import multilevel_results
from limina.commands.multilevel.start import read_start
from limina.estimation.constraints import Constraints
from limina.estimation.estimate import Plan, estimate, maximize
from limina.estimation.fit import Fit
from limina.estimation.model import Model
from limina.estimation.multilevel import pooled_problem, with_random
from limina.estimation.problem import Problem
from limina.estimation.quadrature_error import MATERIAL, QuadratureError, checked_estimate
from limina.estimation.settings import Settings
from limina.language.arrays import Floats
from limina.language.matrix import short_labels
from limina.multilevel.groups import group_numbers, is_constant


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
    by_default = not {"intmethod", "intpoints", "iterate", "dnumerical"} & set(options)
    checked = checked_estimate(problem, plan, progress, by_default and problem.likelihood.adaptive)
    problem, estimates = checked.problem, checked.estimates
    fit = make_fit(request, problem.model, plan, estimates, title)
    fit = fit.amended(multilevel_results(request, problem.model))
    notes = _quadrature_notes(model, problem.model, checked.error)
    if problem.confounding and estimates.unidentified.any():
        notes += (_confounding_note(problem.model),)
    fit = fit.amended(wald_results(fit), notes=notes)
    df = len(estimates.maximum.curvature.values) - len(comparison.curvature.values)
    valid = nested and df > 0 and comparison.converged and estimates.maximum.converged
    if versus and valid and not plan.vce.pseudo:
        return with_comparison(fit, versus, comparison.evaluation.value, df)
    return fit


def _confounding_note(model: Model) -> str:
    """Why different variances would give the outcomes the same distribution."""
    assert model.random is not None
    keys = dict.fromkeys(equation.keys for equation in model.random.equations)
    groups = {">".join(key): group_numbers(model.frame, key) for key in keys}
    cause = "the groups have too few distinct values of the variables with random slopes"
    for (outer, first), (inner, second) in combinations(groups.items(), 2):
        if is_constant(first, second) and is_constant(second, first):
            cause = f"{outer} and {inner} have the same groups; list the outermost level first"
    for level, numbers in groups.items():
        if numbers.max() + 1 == model.frame.size:
            cause = f"every group of {level} has one observation"
    return f"Note: Those variances cannot be told apart, as {cause}."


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


def _quadrature_notes(
    asked: Model, fitted: Model, error: QuadratureError | None
) -> tuple[str, ...]:
    assert asked.random is not None and fitted.random is not None
    notes, labels = [], short_labels(fitted.names)
    if fitted.random.points != asked.random.points:
        notes.append(
            f"Note: {asked.random.points} quadrature points fail on these data, so "
            f"{fitted.random.points} were used. intpoints({asked.random.points}) overrides that."
        )
    if error and error.material:
        effect = f"change the standard error of {labels[error.factors.argmax()]} materially"
        if error.shifts.max() > MATERIAL:
            effect = f"move {labels[error.shifts.argmax()]} by about {error.shifts.max():.1f} "
            effect += "standard errors" if error.measured else "standard errors, and perhaps more"
        crude = fitted.random.method in ("laplace", "ghermite")
        advice = "intmethod(mvaghermite)" if crude else "more intpoints()"
        notes.append(
            f"{'Warning' if error.severe else 'Note'}: A finer integration rule would {effect}. "
            f"Run quadchk, or use {advice}."
        )
    return tuple(notes)
