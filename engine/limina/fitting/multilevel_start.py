"""Where the search for a multilevel model's maximum starts."""

from __future__ import annotations

import numpy as np

from limina.core.arrays import Floats
from limina.estimation.estimate import Plan, maximize, starting_point
from limina.estimation.model import Model
from limina.estimation.multilevel import grid_start, moment_start, sample_of, unit_start
from limina.estimation.optimize.settings import Progress, Settings
from limina.estimation.problem import Problem, row_problem
from limina.fitting.options import StartingValues
from limina.multilevel.equations import RandomPart
from limina.multilevel.likelihood import MultilevelLikelihood

_SELECTIONS = ("selection_ll", "selection_ul")


def multilevel_start(
    problem: Problem,
    plan: Plan,
    pooled: Problem,
    pooled_theta: Floats,
    start: StartingValues,
    progress: Progress,
) -> Floats:
    """θ to start from, given the maximum of the `pooled` model, which has no random effects."""
    if start.iterations is not None:
        pooled_theta = maximize(pooled, Plan(Settings(iterations=start.iterations))).theta
    model, theta = problem.model, _by_method(start.method, problem, pooled, pooled_theta)
    given = plan.initial.items()
    initial = {tie: value for at, value in given for tie in tied_positions(model, at)}
    theta = starting_point(problem.parameterization, theta, initial)
    if start.grid is None:
        return theta
    grid = start.grid(model)
    progress.heading("Refining starting values:")
    return grid_start(problem, theta, grid, progress)


def _by_method(method: str, problem: Problem, pooled: Problem, theta: Floats) -> Floats:
    if method == "iv":
        return _with_edges_apart(problem, moment_start(problem, pooled, theta))
    b = pooled.parameterization.reported(theta)
    if method == "zero":  # except for a reported scale, at whose 0 there is no likelihood
        model, b = problem.model, np.zeros(len(problem.model.names))
        for equation, place in zip(model.equations, model.places, strict=True):
            b[place] = 1.0 if equation.power else 0.0
        return problem.parameterization.internal(b)
    if method == "constantonly":
        bare = row_problem(pooled.model.without_slopes(1))
        constants = bare.parameterization.reported(maximize(bare, Plan()).theta)
        b = np.concatenate([np.zeros(len(b) - len(constants)), constants])
    return unit_start(problem, b)


def _with_edges_apart(problem: Problem, theta: Floats) -> Floats:
    """θ at which the effects in a hurdle's two selections leave room between the limits.

    Effects that move both selections alike cannot close that room, so they start nearly alike
    where their structure allows it. All effects are then halved until no node closes it.
    """
    random = problem.model.random
    if random is None or not selects_at_both_limits(random):
        return theta
    b, start = problem.parameterization.reported(theta), problem.model.random_place.start
    for equation in random.equations:
        places = {entry: at for at, entry in enumerate(equation.entries, start)}
        start += len(places)
        if equation.structure == "unstructured":
            low, high = (
                [at for at, prefix in enumerate(equation.prefixes) if prefix == side]
                for side in _SELECTIONS
            )
            for j, k in zip(low, high, strict=False):
                variances = [places[j, j], places[k, k]]
                b[variances] = b[variances].mean()
                b[places[j, k]] = 0.99 * b[variances[0]]
    theta = problem.parameterization.internal(b)
    sample, likelihood = sample_of(problem), problem.likelihood
    assert isinstance(likelihood, MultilevelLikelihood)
    for _ in range(8):
        with np.errstate(all="ignore"):
            feasible = np.isfinite(likelihood.values(theta, 0.01)).all()
        theta[sample.random_place] /= 2  # once more than needed, as the nodes will move
        if feasible:
            break
    return theta


def selects_at_both_limits(random: RandomPart) -> bool:
    prefixes = {prefix for equation in random.equations for prefix in equation.prefixes}
    return prefixes.issuperset(_SELECTIONS)


def tied_positions(model: Model, position: int) -> tuple[int, ...]:
    """The positions in b that a covariance structure keeps equal to this one."""
    start = model.random_place.start
    for equation in model.random.equations if model.random else ():
        variances = [j == k for j, k in equation.entries]
        own = position - start
        if 0 <= own < len(variances) and equation.structure in ("identity", "exchangeable"):
            return tuple(start + at for at, kind in enumerate(variances) if kind == variances[own])
        start += len(variances)
    return (position,)
