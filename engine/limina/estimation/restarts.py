"""Search from more than one start, where a family says that there may be several maxima."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.design.coded_basis import least_squares
from limina.estimation.estimate import Plan, maximize
from limina.estimation.problem import Problem
from limina.families.jet import Values

_GAIN = 1e-4  # in the log likelihood per unit of weight, below which two maxima count as one


def with_best_start(problem: Problem, plan: Plan) -> Problem:
    """The problem, with whichever start leads to the highest maximum.

    The usual start wins ties. It is also kept, at no cost, if the family offers no other or the
    user has given starting values. The model must have no random effects.
    """
    if plan.initial or not plan.settings.iterations:
        return problem
    model = problem.model

    def coefficients(at: int, target: Values) -> Floats:
        index = problem.indices[at]
        gap = np.broadcast_to(target - index.base, len(model.weights))
        return least_squares(index.x, gap, model.weights)

    def regression(at: int, target: Values) -> Floats:
        return np.asarray(problem.indices[at].at(coefficients(at, target)))

    others = model.family.other_starts(model.frame, regression)
    if not others:
        return problem
    best, highest = problem, _height(problem, plan)
    for starts in others:
        theta = np.concatenate([coefficients(at, start.index) for at, start in enumerate(starts)])
        trial = replace(problem, start=theta)
        if (height := _height(trial, plan)) > highest + _GAIN * model.weights.mean():
            best, highest = trial, height
    return best


def _height(problem: Problem, plan: Plan) -> float:
    """The log likelihood at the maximum that the search reaches, or −∞ if it reaches none."""
    try:
        with np.errstate(all="ignore"):
            maximum = maximize(problem, plan)
    except (LiminaError, np.linalg.LinAlgError):
        return -np.inf
    return maximum.evaluation.value if maximum.converged else -np.inf
