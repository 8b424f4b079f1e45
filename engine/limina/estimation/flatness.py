"""The directions in which the likelihood is flat at the end of a search, and why it is.

Either the data cannot tell some parameters apart, so that the maximum is a ridge; or the
likelihood keeps rising, ever more slowly, as some parameters run off to infinity.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.estimation.optimize.directions import Curvature
from limina.estimation.parameterization import LinearMap
from limina.estimation.problem import Problem
from limina.families.likelihood import Evaluation
from limina.multilevel.covariance import Covariance

_WEAK = 1e-5  # information per unit of weight that what is left of the gradient could make
# The share of a function's variance that may come from flat directions, through rounding alone.
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True, eq=False)
class FlatDirections:
    """The directions in b of which the data say nothing. V has a huge variance along each."""

    directions: Floats  # (parameters, directions), each one such standard error long
    duals: Floats  # (directions, parameters), with duals @ directions = I
    # The way to infinity, long enough to move some row's index by one natural unit; or zeros.
    runaway: Floats

    def affect(self, jacobian: Floats, variances: Floats) -> Bools:
        """Which functions, with these slopes in b and these variances, move along them."""
        with np.errstate(all="ignore"):
            return np.asarray(self.spread(jacobian) ** 2 > _NEGLIGIBLE * np.abs(variances))

    def spread(self, jacobian: Floats) -> Floats:
        """The part of each function's standard error that comes from these directions."""
        involved = self.directions.any(axis=1)
        return np.linalg.norm(jacobian[:, involved] @ self.directions[involved], axis=1)

    def removed_from(self, jacobian: Floats) -> Floats:
        """The slopes in b, with none left along these directions."""
        return jacobian - jacobian @ self.directions @ self.duals


@dataclass(frozen=True, eq=False)
class Undetermined:
    """Which parameters have no estimate."""

    infinite: Bools  # the likelihood rises for ever as these grow or fall
    unidentified: Bools  # these move along a ridge
    flat: FlatDirections | None = None


def with_ridges(problem: Problem, theta: Floats, curvature: Curvature) -> Curvature:
    """The curvature, with 0 along curved ridges.

    Just off its crest such a ridge has a little curvature, but every row's score along it is 0.
    """
    weak = (np.abs(curvature.values) < _WEAK * curvature.mass) & ~curvature.flat
    if problem.model.random or not weak.any():
        return curvature
    likelihood, values = problem.likelihood, curvature.values.copy()
    scores = curvature.vectors[:, weak].T @ likelihood.scores(theta)
    squares = scores**2 @ np.abs(likelihood.weights)
    values[weak] *= squares > 1e-4 * np.abs(values[weak])
    return replace(curvature, values=values)


def undetermined(
    problem: Problem, theta: Floats, jacobian: Floats, curvature: Curvature, here: Evaluation
) -> Undetermined:
    """The parameters that move along a flat direction. `jacobian` is ∂b/∂θ."""
    flat, lengths = curvature.vectors[:, curvature.flat], np.linalg.norm(jacobian, axis=1)
    if not flat.size:
        return Undetermined(np.zeros(len(jacobian), bool), np.zeros(len(jacobian), bool))
    # Only θ that simply push some rows' indices can go to infinity. A direction is a ridge if it
    # has others, or if its moves in two equations matter and cancel, as a probit's with its scale.
    pushing, equation = _roles(problem)
    across = (equation[:, None] != equation) & (np.minimum.outer(equation, equation) >= 0)
    cancelling = flat.T @ (here.hessian() * across) @ flat / curvature.mass
    sizes, mixes = np.linalg.eigh(flat[~pushing].T @ flat[~pushing] + cancelling)
    moved, unidentified = (
        np.linalg.norm(jacobian @ directions, axis=1) > 1e-4 * lengths
        for directions in (flat, flat @ mixes[:, sizes > 1e-6])
    )
    runaway = _runaway(problem, theta, flat @ mixes[:, sizes <= 1e-6], here.value)
    length = curvature.tolerance**-0.5
    directions = FlatDirections(
        jacobian @ flat * moved[:, None] * length,
        flat.T @ problem.parameterization.inverse_jacobian(theta) / length,
        jacobian @ runaway * moved,
    )
    return Undetermined(moved & ~unidentified, unidentified, directions)


def _runaway(problem: Problem, theta: Floats, open_ended: Floats, value: float) -> Floats:
    """The direction in θ that the search was taking, within the span of `open_ended`.

    The search starts near θ = 0. The result is 0 unless the likelihood is seen not to fall
    far along the way.
    """
    direction = open_ended @ (open_ended.T @ theta)
    moves = zip(problem.index_values(direction), problem.index_values(0 * theta), strict=True)
    largest = max(
        np.abs(moved - still).max() / index.unit
        for (moved, still), index in zip(moves, problem.indices, strict=True)
    )
    if not largest > 0:
        return 0 * theta
    with np.errstate(all="ignore"):
        beyond = problem.likelihood.evaluate(theta + 30 * direction / largest).value
    problem.likelihood.evaluate(theta)  # which puts an adaptive rule's nodes back
    rising = beyond > value - 1e-6 * (problem.likelihood.weights.mean() + abs(value))
    return direction / largest if rising else 0 * theta


def _roles(problem: Problem) -> tuple[Bools, Floats]:
    """Which θ move an index, and the number of each one's equation; −1 for a lone parameter."""
    pushing, numbers = (
        np.zeros(problem.parameterization.size, bool),
        np.full(problem.parameterization.size, -1.0),
    )
    parts = (
        part for part in problem.parameterization.parts() if not isinstance(part[0], Covariance)
    )
    for at, (scale, own, _) in enumerate(parts):
        pushing[own] = isinstance(scale, LinearMap) & problem.indices[at].x.any(axis=1)
        numbers[own] = -1 if problem.model.equations[at].free else at
    return pushing, numbers
