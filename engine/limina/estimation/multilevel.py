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
from limina.families.coded_likelihood import CodedLikelihood
from limina.families.likelihood import Index, RowLikelihood, consecutive
from limina.multilevel.coded_likelihood import multilevel_likelihood
from limina.multilevel.gaussian.restricted import RestrictedLikelihood
from limina.multilevel.groups import Hierarchy
from limina.multilevel.identification import Confounding
from limina.multilevel.likelihood import MultilevelLikelihood
from limina.multilevel.sample import MultilevelSample
from limina.multilevel.start import moment_variances

MAX_GRID = 5_000
FEW_COLUMNS, _FEW_CELLS = 64, 20_000_000
_RAN_OFF = 10  # a change in a log dispersion that puts it where the likelihood is flat


def pooled_problem(model: Model, keep_collinear: bool = False) -> Problem:
    """The problem without the random effects, in which a row has the weights of all its levels."""
    return row_problem(replace(model, weights=model.row_weights, random=None), keep_collinear)


def with_random(pooled: Problem, model: Model, numerical: bool = False) -> Problem:
    """The model's whole problem. It starts from the pooled start, with each Λ the identity."""
    model, random = replace(model, equations=pooled.model.equations), model.random
    assert random is not None
    hierarchy = Hierarchy.of(
        random, model.frame, np.array([index.unit for index in pooled.indices])
    )
    normal = model.family.normal_closed_forms and pooled.indices[1].uniform
    indices = [_written_out_if_small(index) for index in pooled.indices]
    sample = MultilevelSample(pooled.pieces, indices, model.weights, hierarchy, normal)
    first, *others = pooled.parameterization.scales
    counts = [len(one.reported(np.zeros(one.size))) for one in hierarchy.covariances]
    starts = [place.start for place in model.places]
    starts[1:1] = [model.random_place.start + place.start for place in consecutive(counts)]
    roots = [one.from_root(np.eye(len(one.transform))) for one in hierarchy.covariances]
    full = multilevel_likelihood(sample, random.method, random.points, numerical)
    scaling = first.jacobian(np.zeros(first.size))
    return replace(
        pooled,
        model=model,
        likelihood=RestrictedLikelihood(full, scaling) if random.restricted else full,
        parameterization=Parameterization(
            [first, *hierarchy.covariances, *others], starts, pooled.parameterization.centring
        ),
        start=np.insert(pooled.start, first.size, np.concatenate(roots)),
        confounding=Confounding.of(sample, model.weights),
    )


def _written_out_if_small(index: Index) -> Index:
    """The integrators are quicker on a few dozen indicators, as of years, than on their codes."""
    if not index.coded:
        return index
    columns, rows = index.x.shape
    is_small = columns < FEW_COLUMNS and columns * rows < _FEW_CELLS
    return replace(index, x=index.dense) if is_small else index


def rebuilt(model: Model, b: Floats) -> tuple[Problem, Floats]:
    """The problem of a fitted multilevel model, and the θ of its estimates."""
    problem = with_random(pooled_problem(model, keep_collinear=True), model)
    return problem, problem.parameterization.internal(b)


def sample_of(problem: Problem) -> MultilevelSample:
    likelihood = problem.likelihood
    full = likelihood.full if isinstance(likelihood, RestrictedLikelihood) else likelihood
    assert isinstance(full, MultilevelLikelihood)
    return full.sample


def moment_start(problem: Problem, pooled: Problem, theta: Floats) -> Floats:
    """θ from the pooled problem's, with variances from how its residuals go together in groups."""
    sample, likelihood = sample_of(problem), pooled.likelihood
    assert isinstance(likelihood, RowLikelihood | CodedLikelihood)
    if not sample.normal and _dispersion_ran_off(pooled, theta):
        theta = pooled.start
    hierarchy, targets = sample.hierarchy, sample.hierarchy.targets.tolist()
    scores = {target: likelihood.in_index(theta, target) for target in set(targets)}
    slopes, information = [scores[k][0] for k in targets], [-scores[k][1] for k in targets]
    variances = np.nan_to_num(moment_variances(hierarchy, slopes, information))
    theta = theta.copy()
    if sample.normal:  # the pooled residual variance is shared out among the levels
        unit, scale = pooled.indices[0].unit, pooled.places[1]
        total = np.exp(2 * pooled.indices[1].at(theta[scale])) / unit**2
        variances = np.clip(variances / total, 0.02, 0.95) * total
        explained = variances / total @ (hierarchy.z**2).mean(axis=1) / unit**2
        theta[scale] += np.log(max(1 - explained, 0.05)) / 2
    else:  # under a log link, the moments estimate exp(variance) − 1
        variances = np.log1p(np.clip(variances, 0.05, 20))
    places = consecutive([len(covariance.transform) for covariance in hierarchy.covariances])
    pairs = zip(hierarchy.covariances, places, strict=True)
    roots = [covariance.from_root(np.diag(np.sqrt(variances[own]))) for covariance, own in pairs]
    return np.insert(theta, sample.random_place.start, np.concatenate(roots))


def _dispersion_ran_off(pooled: Problem, theta: Floats) -> bool:
    """Whether the pooled fit took a lone parameter, such as ln α, toward infinity.

    It may have done so only to stand in for the random effects. The likelihood is flat out there,
    so a search of the full model that started from it would stay, far below the maximum.
    """
    moves = zip(
        pooled.indices, pooled.index_values(theta), pooled.index_values(pooled.start), strict=True
    )
    return any(
        index.uniform and np.max(np.abs(reached - start)) > _RAN_OFF
        for index, reached, start in list(moves)[1:]
    )


def unit_start(problem: Problem, pooled: Floats) -> Floats:
    """θ from the pooled parameters b, with every variance 1 and every covariance 0."""
    random = problem.model.random
    assert random is not None
    one = 0.0 if random.as_log_variance else 1.0
    ones = [one if j == k else 0.0 for equation in random.equations for j, k in equation.entries]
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
