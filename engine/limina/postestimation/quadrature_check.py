"""Fit a multilevel model again under other quadrature rules, to see how far its estimates move."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.estimation.estimate import Plan, maximize
from limina.estimation.multilevel import rebuilt
from limina.estimation.optimize.settings import Progress
from limina.estimation.quadrature_error import more_points
from limina.fitting.levels import LEAST_POINTS, MAX_POINTS
from limina.fitting.result import Fit
from limina.multilevel.equations import Method, RandomPart


@dataclass(frozen=True, eq=False)
class QuadratureCheck:
    fitted_loglik: float  # under the fit's own rule; after a survey, the log pseudolikelihood
    logliks: Floats  # (rules,)
    estimates: Floats  # (rules, parameters)
    shifts: Floats  # (rules, parameters): (estimate − b)/se, or NaN for a fixed parameter
    largest_shift: float  # in absolute value, under the rule with the most points


def checkable_rule(fit: Fit) -> RandomPart:
    """The fit's random effects with their rule of integration, if another rule can be tried."""
    random = fit.model.random if fit.model else None
    if random is None:
        raise LiminaError(321, "quadchk needs a model with random effects")
    if random.as_logarithms:
        raise LiminaError(321, f"{fit.command} has an exact likelihood, so nothing needs checking")
    if random.crossed and random.method == "laplace":
        raise LiminaError(
            322, "quadrature is out of reach for crossed effects, so nothing compares"
        )
    if fit.converged is False:
        raise LiminaError(430, "quadchk needs a fit that converged")
    return random


def comparison_method(random: RandomPart) -> Method:
    """The method of the new fits. Laplace's is mode–curvature quadrature with one point."""
    return "mcaghermite" if random.method == "laplace" else random.method


def default_points(random: RandomPart) -> list[int]:
    """Fewer and more points than the fit had; or two larger numbers, if it had the fewest."""
    fewer = max(round(random.points * 2 / 3), LEAST_POINTS[comparison_method(random)])
    more = min(more_points(random.points), MAX_POINTS)
    if fewer < random.points:
        return [fewer, more]
    if random.method == "laplace":
        return [more - 2, more + 2]
    return [more, more_points(more)]


def check_quadrature(
    fit: Fit, points: Sequence[int], progress: Progress, afresh: bool = False
) -> QuadratureCheck:
    """Maximize the likelihood with each number of points, starting at b unless `afresh`."""
    random = checkable_rule(fit)
    rules = [replace(random, method=comparison_method(random), points=count) for count in points]
    refits = [_refit(fit, rule, progress, afresh) for rule in rules]
    logliks = np.array([loglik for loglik, _ in refits])
    estimates = np.array([b for _, b in refits])
    fitted = _refit(fit, random, progress)[0] if np.isnan(fit.loglik) else fit.loglik
    shifts = (estimates - fit.b) / np.where(fit.standard_errors > 0, fit.standard_errors, np.nan)
    largest = float(np.nanmax(np.abs(shifts[np.argmax(points)]), initial=0))
    return QuadratureCheck(fitted, logliks, estimates, shifts, largest)


def _refit(
    fit: Fit, rule: RandomPart, progress: Progress, afresh: bool = False
) -> tuple[float, Floats]:
    """The log likelihood and estimates under this rule, from the fit's estimates or `afresh`."""
    model, constraints = replace(fit.fitted_model(), random=rule), (fit.plan or Plan()).constraints
    problem, theta = rebuilt(model, fit.b)
    if not afresh:
        problem = replace(problem, start=theta)
    maximum = maximize(problem, Plan(constraints=constraints), progress)
    if not maximum.converged:
        raise LiminaError(430, f"convergence not achieved with {rule.points} points")
    return maximum.evaluation.value, problem.parameterization.reported(maximum.theta)
