"""Read where a multilevel fit is to start: startvalues(), from() and startgrid()."""

from __future__ import annotations

import numpy as np

from limina.commands.estimation.request import Request
from limina.estimation.estimate import Plan, maximize, starting_point
from limina.estimation.linear import locate
from limina.estimation.maximize import Maximum
from limina.estimation.model import Model
from limina.estimation.multilevel import grid_start, moment_start, unit_start
from limina.estimation.problem import Problem, row_problem
from limina.estimation.settings import Settings
from limina.language.arrays import Floats
from limina.language.fragment import Fragment
from limina.language.matrix import FREE, Name
from limina.language.names import keyword
from limina.language.numbers import numlist
from limina.language.options import Option, parse_options

_METHODS = ("iv", "FIXEDonly", "CONStantonly", "zero")
_ITERATE = Option("ITERate", "iterations of the fit with no random effects", "#")
_GRID = (0.1, 1.0, 10.0)


def read_start(
    request: Request, problem: Problem, plan: Plan, pooled: Problem, fitted: Maximum
) -> Floats:
    """θ to start from, given the maximum of the model with no random effects."""
    model, theta = problem.model, _by_method(request, problem, pooled, fitted.theta)
    initial = {tie: value for at, value in plan.initial.items() for tie in _tied(model, at)}
    theta = starting_point(problem.metric, theta, initial)
    if "startgrid" not in request.options:
        return theta
    grid: dict[tuple[int, ...], list[float]] = {}
    for text in request.options.all("startgrid"):
        grid |= _read_grid(text, model)
    request.progress.heading("Refining starting values:")
    return grid_start(problem, theta, grid, request.progress)


def _by_method(request: Request, problem: Problem, pooled: Problem, theta: Floats) -> Floats:
    text = request.options.get("startvalues")
    if text is None:
        return moment_start(problem, pooled, theta)
    word, rest = text.partition(",")
    method = keyword(word, _METHODS, "startvalues()")
    options = parse_options(rest, [_ITERATE] if method in ("iv", "fixedonly") else [])
    if "iterate" in options:
        settings = Settings(iterations=options.integer("iterate", 0, 0, 16_000))
        theta = maximize(pooled, Plan(settings)).theta
    if method == "iv":
        return moment_start(problem, pooled, theta)
    b = pooled.metric.reported(theta)
    if method == "zero":  # but for the residual variance, at whose 0 there is no likelihood
        return problem.metric.internal(np.eye(len(problem.model.names))[-1])
    if method == "constantonly":
        bare = row_problem(pooled.model.without_slopes(1))
        constants = bare.metric.reported(maximize(bare, Plan()).theta)
        b = np.concatenate([np.zeros(len(b) - len(constants)), constants])
    return unit_start(problem, b)


def _read_grid(text: Fragment | None, model: Model) -> dict[tuple[int, ...], list[float]]:
    """The values to try, for each set of parameters that are tied together."""
    words = text.words() if text else []
    named = [word for word in words if "[" in word.text or word.text.startswith("e.")]
    numbers = [word for word in words if word not in named]
    values = numlist(numbers[0].through(numbers[-1])) if numbers else list(_GRID)
    names, place = model.names, model.random_place
    positions = [at for at in range(place.start, place.stop) if names[at].name.startswith("var(")]
    if named:
        labels = [f"cov({word})" if "*" in word.text else f"var({word})" for word in named]
        pairs = zip(labels, named, strict=True)
        positions = [locate(names, Name(FREE, one.replace("*", ",")), at) for one, at in pairs]
    if text and min(values) < 0 and any(names[at].name.startswith("var(") for at in positions):
        raise text.error(125, "a variance cannot start below 0")
    return {_tied(model, at): values for at in positions}


def _tied(model: Model, position: int) -> tuple[int, ...]:
    """The positions in b that a covariance structure keeps equal to this one."""
    start = model.random_place.start
    for equation in model.random.equations if model.random else ():
        variances = [j == k for j, k in equation.entries]
        own = position - start
        if 0 <= own < len(variances) and equation.structure in ("identity", "exchangeable"):
            return tuple(start + at for at, kind in enumerate(variances) if kind == variances[own])
        start += len(variances)
    return (position,)
