"""The direction of a step: Newton's, from the Hessian or from a quasi-Newton approximation."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.core.arrays import Bools, Floats

FLAT = 1e-9  # information per unit of weight below which the data say nothing of a direction


@dataclass(frozen=True, eq=False)
class Curvature:
    """The eigendecomposition of the information (minus the Hessian) within the constraints."""

    values: Floats  # the eigenvalues, (directions,)
    vectors: Floats  # the eigenvectors, (θ, directions)
    mass: float  # the total weight of the rows, which sets the scale of the information

    @classmethod
    def of(cls, information: Floats, basis: Floats, mass: float) -> Curvature:
        """Decompose B′IB, where the orthonormal columns of `basis` B are the free directions."""
        values, vectors = np.linalg.eigh(basis.T @ information @ basis)
        return cls(values, basis @ vectors, mass)

    @cached_property
    def tolerance(self) -> float:
        return max(FLAT * self.mass, 1e-14 * float(np.abs(self.values).max(initial=0)))

    @cached_property
    def flat(self) -> Bools:
        return np.abs(self.values) < self.tolerance

    @cached_property
    def concave(self) -> bool:
        return bool((self.values > -self.tolerance).all())

    @cached_property
    def _absolute_values(self) -> Floats:
        return np.maximum(np.abs(self.values), self.tolerance / 100)

    def with_flat(self, directions: Floats) -> Curvature:
        """Append directions, (θ, directions), in which there is no information."""
        if not directions.size:
            return self
        values = np.append(self.values, np.zeros(directions.shape[1]))
        return Curvature(values, np.hstack([self.vectors, directions]), self.mass)

    def decrement(self, gradient: Floats) -> float:
        """g H⁻¹ g′: the squared distance to the maximum, in standard errors."""
        return float(((gradient @ self.vectors) ** 2 / self._absolute_values).sum())

    def step(self, gradient: Floats, radius: float, difficult: bool) -> Floats:
        """Return Newton's step in θ, modified to go uphill where the function is not concave.

        Negative eigenvalues are replaced by their absolute values (Nocedal and Wright 2006,
        Numerical Optimization, section 3.4). With `difficult`, steepest ascent is used in their
        subspace instead. The step has a minimum length along the most negative eigenvalue's
        direction, so that the search can leave a saddle point.
        """
        slopes = gradient @ self.vectors
        moves = slopes / self._absolute_values
        if (convex := self.values <= -self.tolerance).any():
            if difficult:
                moves[convex] = slopes[convex] / self._absolute_values[convex].mean() / 2
            moves[0] = np.copysign(max(abs(moves[0]), min(radius, 1.0) / 10), slopes[0])
        return self.vectors @ moves

    def inverse(self) -> tuple[Floats, Floats]:
        """Return the inverse of the information in two parts, each (θ, θ).

        The first comes from the directions that have information. The second gives each flat
        direction a huge variance, so that whatever depends on one cannot look precise.
        """
        known, unknown = self.vectors[:, ~self.flat], self.vectors[:, self.flat]
        return known / self.values[~self.flat] @ known.T, unknown @ unknown.T / self.tolerance


def secant_update(technique: str, information: Floats, step: Floats, fall: Floats) -> Floats:
    """Return the BFGS or DFP update of the information, (θ, θ).

    `fall` is the gradient before the step minus the gradient after it. The update is skipped
    unless fall′step is positive, since the result would not be positive definite. See Nocedal and
    Wright (2006), Numerical Optimization, section 6.1.
    """
    curvature = fall @ step
    if not curvature > 1e-10 * np.linalg.norm(fall) * np.linalg.norm(step):
        return information
    if technique == "dfp":
        projection = np.eye(len(step)) - np.outer(fall, step) / curvature
        return projection @ information @ projection.T + np.outer(fall, fall) / curvature
    predicted_fall = information @ step
    return (
        information
        - np.outer(predicted_fall, predicted_fall) / (step @ predicted_fall)
        + np.outer(fall, fall) / curvature
    )
