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

# Information per unit of weight below this may come only from stopping just short of the maximum.
_WEAK = 1e-5
# The share of a function's variance that may come from flat directions, through rounding alone.
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True, eq=False)
class FlatDirections:
    """The directions in b of which the data say nothing. V has a huge variance along each."""

    directions: Floats  # (parameters, directions), each as long as the standard error along it
    duals: Floats  # (directions, parameters), with duals @ directions = I
    # The direction in which b diverges, (parameters,), or zeros if it does not. It is scaled so
    # that the largest change in any row's linear predictor is one `Index.unit`.
    runaway: Floats

    def affect(self, jacobian: Floats, variances: Floats) -> Bools:
        """Which functions of b owe more than a negligible share of their variance to flatness.

        `jacobian` is (functions, parameters), and `variances` is (functions,).
        """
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
    """Return the information with its eigenvalues set to 0 along curved ridges.

    A search that stops just off the crest of a curved ridge finds a small eigenvalue, not 0.
    Such a direction is told from one of weak information by every row's score along it being 0.
    """
    weak = (np.abs(curvature.values) < _WEAK * curvature.mass) & ~curvature.flat
    if problem.model.random or not weak.any():
        return curvature
    likelihood, values = problem.likelihood, curvature.values.copy()
    scores, directions = likelihood.scores(theta), curvature.vectors[:, weak].T
    squares = np.array([(one @ scores) ** 2 @ np.abs(likelihood.weights) for one in directions])
    values[weak] = np.where(squares > 1e-4 * np.abs(values[weak]), values[weak], 0.0)
    return replace(curvature, values=values)


def undetermined(
    problem: Problem, theta: Floats, jacobian: Floats, curvature: Curvature, here: Evaluation
) -> Undetermined:
    """The parameters that move along a flat direction. `jacobian` is ∂b/∂θ."""
    flat, lengths = curvature.vectors[:, curvature.flat], np.linalg.norm(jacobian, axis=1)
    if not flat.size:
        return Undetermined(np.zeros(len(jacobian), bool), np.zeros(len(jacobian), bool))
    # Only the coefficients of a linear predictor can diverge. A flat direction is a ridge if it
    # involves any other parameter, or if its effects in two equations cancel, as those of a
    # probit's coefficients and its scale do. The eigenvectors separate ridges from the rest.
    is_coefficient, equation = _coefficients_and_equations(problem)
    across = (equation[:, None] != equation) & (np.minimum.outer(equation, equation) >= 0)
    cancelling = flat.T @ np.where(across, here.hessian(), 0.0) @ flat / curvature.mass
    others = flat[~is_coefficient]
    eigenvalues, eigenvectors = np.linalg.eigh(others.T @ others + cancelling)
    ridges = flat @ eigenvectors[:, eigenvalues > 1e-6]
    moved, unidentified = (
        np.linalg.norm(jacobian @ directions, axis=1) > 1e-4 * lengths
        for directions in (flat, ridges)
    )
    runaway = _runaway(problem, theta, flat @ eigenvectors[:, eigenvalues <= 1e-6], here.value)
    standard_error = curvature.tolerance**-0.5
    directions = FlatDirections(
        np.where(moved[:, None], jacobian @ flat, 0.0) * standard_error,
        problem.parameterization.in_reported(flat.T, theta) / standard_error,
        np.where(moved, jacobian @ runaway, 0.0),
    )
    return Undetermined(moved & ~unidentified, unidentified, directions)


def _runaway(problem: Problem, theta: Floats, open_ended: Floats, value: float) -> Floats:
    """The direction in θ that the search was taking, within the span of `open_ended`.

    The search starts near θ = 0, so this is the projection of θ on that span. Return zeros if
    the log likelihood 30 units farther along is lower than `value`, the log likelihood at θ.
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


def _coefficients_and_equations(problem: Problem) -> tuple[Bools, Floats]:
    """For each element of θ, return whether it is a linear coefficient, and its equation's number.

    The number is −1 for an ancillary parameter or a variance component.
    """
    is_coefficient = np.zeros(problem.parameterization.size, bool)
    equation_numbers = np.full(problem.parameterization.size, -1.0)
    parts = (
        part for part in problem.parameterization.parts() if not isinstance(part[0], Covariance)
    )
    for number, (equation_map, in_theta, _) in enumerate(parts):
        if isinstance(equation_map, LinearMap):
            is_coefficient[in_theta] = problem.indices[number].used
        if not problem.model.equations[number].free:
            equation_numbers[in_theta] = number
    return is_coefficient, equation_numbers
