"""Decide whether a likelihood has a maximum, before the search and while it runs.

A model is refused beforehand only on a proof that holds under its constraints and offsets. Any
other is left to the search, which marks parameters that are infinite or not identified.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.design.coded_basis import least_squares
from limina.estimation.optimize.constraints import Constraints
from limina.estimation.optimize.maximize import Maximizer, Maximum
from limina.estimation.problem import Problem
from limina.families.family import Freedom, RunawayError
from limina.families.jet import Values

# It makes a maximizer that passes each θ to the given function, which may raise an error.
MakeMaximizer: TypeAlias = Callable[[Callable[[Floats], None]], Maximizer]


def check_maximum(problem: Problem, constraints: Constraints | None) -> None:
    """Raise an error that names the cause if it is certain that there is no single maximum."""
    model = problem.model
    matrix = constraints.matrix if constraints else np.zeros((0, len(model.names)))
    free_constant = tuple(
        equation.design.constant and not matrix[:, place.stop - 1].any()
        for equation, place in zip(model.equations, model.places, strict=True)
    )
    offset = model.equations[0].design.offsets(model.frame)
    # A pooled model has an empty set where the full one has constraints on its random effects,
    # which may be what identifies the scale.
    freedom = Freedom(free_constant, constraints is not None, offset)
    model.family.check_informative(model.frame, freedom)
    if not constraints and model.random is None:  # the proof assumes independent rows
        model.family.check_maximum(model.frame, problem.indices, model.weights)


def watched_search(
    problem: Problem, constraints: Constraints | None, theta: Floats, maximizer: MakeMaximizer
) -> Maximum:
    """Search from θ, and if σ runs off to infinity, from the family's other starts.

    With het() the likelihood can rise for ever along one ridge and yet have a higher maximum
    elsewhere. A maximum from another start is accepted only if it is above every ridge followed.
    """
    if _sigma_is_fixed(problem, constraints):
        return maximizer(lambda _: None).run(theta)
    ridges: list[float] = []

    def watch(reached: Floats) -> None:
        try:
            problem.watch(reached)
        except RunawayError:
            ridges.append(problem.likelihood.evaluate(reached).value)
            raise

    try:
        return maximizer(watch).run(theta)
    except RunawayError:
        model, maxima = problem.model, []
        if problem.indices[model.family.lnsigma].uniform:
            raise  # the likelihood is concave in 1/σ² and β/σ², so every start ends the same way
        for indices in model.family.starts_after_runaway(model.frame):
            try:
                maxima.append(maximizer(watch).run(_nearest(problem, theta, indices)))
            except LiminaError:
                continue
        best = max(maxima, key=lambda maximum: maximum.evaluation.value, default=None)
        if best is None or not best.converged or best.evaluation.value < max(ridges):
            raise
        return best


def _sigma_is_fixed(problem: Problem, constraints: Constraints | None) -> bool:
    """Whether the constraints leave σ no way to run off, however large or small they make it."""
    model = problem.model
    if not constraints or model.family.lnsigma >= len(model.equations):
        return False
    fixed = constraints.determined(model.omitted)[0] | model.omitted
    return bool(fixed[model.places[model.family.lnsigma]].all())


def _nearest(problem: Problem, theta: Floats, indices: dict[int, Values]) -> Floats:
    """θ, with these equations' parameters set to the least-squares fit of the given indices."""
    theta = theta.copy()
    for equation, target in indices.items():
        index = problem.indices[equation]
        gap = np.broadcast_to(target - index.base, index.x.shape[1])
        theta[problem.places[equation]] = least_squares(index.x, gap)
    return theta
