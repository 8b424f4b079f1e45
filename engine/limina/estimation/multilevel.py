"""Add random effects to a problem, choose where it starts, and check its quadrature."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.estimation.model import Model
from limina.estimation.optimize.settings import Progress
from limina.estimation.parameterization import Parameterization
from limina.estimation.problem import Problem, row_problem
from limina.families.likelihood import RowLikelihood, consecutive
from limina.multilevel.groups import Hierarchy
from limina.multilevel.identification import Confounding
from limina.multilevel.likelihood import MultilevelLikelihood
from limina.multilevel.sample import MultilevelSample
from limina.multilevel.start import moment_variances

MAX_GRID = 5_000


def pooled_problem(model: Model, keep_collinear: bool = False) -> Problem:
    """The problem without the random effects, in which a row has the weights of all its levels."""
    return row_problem(replace(model, weights=model.row_weights, random=None), keep_collinear)


def with_random(pooled: Problem, model: Model, numerical: bool = False) -> Problem:
    """The model's whole problem. It starts from the pooled start, with each Λ the identity."""
    model, random = replace(model, equations=pooled.model.equations), model.random
    assert random is not None
    hierarchy = Hierarchy.of(random, model.frame, pooled.unit)
    sample = MultilevelSample(pooled.pieces, pooled.indices, model.weights, hierarchy)
    first, *others = pooled.parameterization.scales
    roots = [one.from_root(np.eye(len(one.transform))) for one in hierarchy.covariances]
    return replace(
        pooled,
        model=model,
        likelihood=MultilevelLikelihood(sample, random.method, random.points, numerical),
        parameterization=Parameterization([first, *hierarchy.covariances, *others]),
        start=np.insert(pooled.start, first.size, np.concatenate(roots)),
        confounding=Confounding.of(sample, model.weights),
    )


def rebuilt(model: Model, b: Floats) -> tuple[Problem, Floats]:
    """The problem of a fitted multilevel model, and the θ of its estimates."""
    problem = with_random(pooled_problem(model, keep_collinear=True), model)
    return problem, problem.parameterization.internal(b)


def sample_of(problem: Problem) -> MultilevelSample:
    assert isinstance(problem.likelihood, MultilevelLikelihood)
    return problem.likelihood.sample


def moment_start(problem: Problem, pooled: Problem, theta: Floats) -> Floats:
    """θ from the pooled problem's, with its residual variance shared out among the levels."""
    sample, lnsigma = sample_of(problem), pooled.indices[1].at(theta[-1:])
    assert isinstance(pooled.likelihood, RowLikelihood)
    hierarchy, (slopes, curvatures) = sample.hierarchy, pooled.likelihood.in_first_index(theta)
    total = np.exp(2 * lnsigma) / problem.unit**2
    shares = moment_variances(hierarchy, slopes, -curvatures) / total
    shares = np.clip(np.nan_to_num(shares), 0.02, 0.95)
    places = consecutive([len(one.transform) for one in hierarchy.covariances])
    pairs = list(zip(hierarchy.covariances, places, strict=True))
    roots = [one.from_root(np.diag(np.sqrt(shares[own] * total))) for one, own in pairs]
    explained = shares @ (hierarchy.z**2).mean(axis=1) / problem.unit**2
    theta = np.insert(theta, sample.coefficients, np.concatenate(roots))
    theta[-1] += np.log(max(1 - explained, 0.05)) / 2
    return theta


def unit_start(problem: Problem, pooled: Floats) -> Floats:
    """θ from the pooled parameters b, with every variance 1 and every covariance 0."""
    random = problem.model.random
    assert random is not None
    ones = [float(j == k) for equation in random.equations for j, k in equation.entries]
    return problem.parameterization.internal(
        np.insert(pooled, problem.model.random_place.start, ones)
    )


def grid_start(
    problem: Problem,
    theta: Floats,
    grid: Mapping[tuple[int, ...], Sequence[float]],
    progress: Progress,
) -> Floats:
    """The best of θ and the grid's nodes. Each key is the positions in b that take its values."""
    likelihood, parameterization = problem.likelihood, problem.parameterization
    assert isinstance(likelihood, MultilevelLikelihood)
    if (size := np.prod([float(len(values)) for values in grid.values()])) > MAX_GRID:
        raise LiminaError(198, f"the starting grid has {size:,.0f} nodes; at most {MAX_GRID:,}")
    nodes, b = [theta], parameterization.reported(theta)
    for values in product(*grid.values()):
        for positions, value in zip(grid, values, strict=True):
            b[list(positions)] = value
        try:
            nodes.append(parameterization.internal(b))
        except LiminaError:
            nodes.append(theta * np.nan)
    with np.errstate(all="ignore"):
        heights = [float(likelihood.values(node, 0.01) @ likelihood.weights) for node in nodes]
    for number, height in enumerate(heights):
        progress.value(f"Grid node {number}", height)
    return nodes[int(np.argmax(np.nan_to_num(heights, nan=-np.inf)))]
