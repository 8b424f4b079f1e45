"""Which way to step: Newton's rule, and the stand-ins for the Hessian that it can be given."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.core.arrays import Bools, Floats

FLAT = 1e-9  # information per unit of weight below which the data say nothing of a direction


@dataclass(frozen=True, eq=False)
class Curvature:
    """The information, minus the Hessian, in the directions that the constraints allow."""

    values: Floats
    vectors: Floats  # (θ, directions)
    mass: float

    @classmethod
    def of(cls, information: Floats, basis: Floats, mass: float) -> Curvature:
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
    def _sizes(self) -> Floats:
        return np.maximum(np.abs(self.values), self.tolerance / 100)

    def with_flat(self, directions: Floats) -> Curvature:
        """The curvature with these further directions, (θ, directions), of no information."""
        if not directions.size:
            return self
        values = np.append(self.values, np.zeros(directions.shape[1]))
        return Curvature(values, np.hstack([self.vectors, directions]), self.mass)

    def decrement(self, gradient: Floats) -> float:
        """g H⁻¹ g′: the squared distance to the maximum, in standard errors."""
        return float(((gradient @ self.vectors) ** 2 / self._sizes).sum())

    def step(self, gradient: Floats, radius: float, difficult: bool) -> Floats:
        """Newton's step, made to go uphill where the function curves upwards.

        There the curvature's size is used, or with `difficult` the steepest ascent. Some way is
        always made along such a direction, or a saddle would hold the search for good.
        """
        slopes = gradient @ self.vectors
        moves = slopes / self._sizes
        if (convex := self.values <= -self.tolerance).any():
            if difficult:
                moves[convex] = slopes[convex] / self._sizes[convex].mean() / 2
            moves[0] = np.copysign(max(abs(moves[0]), min(radius, 1.0) / 10), slopes[0])
        return self.vectors @ moves

    def inverse(self) -> tuple[Floats, Floats]:
        """The variance from the directions that have information, and a huge one for the rest."""
        known, unknown = self.vectors[:, ~self.flat], self.vectors[:, self.flat]
        return known / self.values[~self.flat] @ known.T, unknown @ unknown.T / self.tolerance


def secant_update(technique: str, information: Floats, step: Floats, fall: Floats) -> Floats:
    """The BFGS or DFP information, after a step over which the gradient fell by `fall`."""
    bend = fall @ step
    if not bend > 1e-10 * np.linalg.norm(fall) * np.linalg.norm(step):
        return information
    if technique == "dfp":
        shear = np.eye(len(step)) - np.outer(fall, step) / bend
        return shear @ information @ shear.T + np.outer(fall, fall) / bend
    pushed = information @ step
    return information - np.outer(pushed, pushed) / (step @ pushed) + np.outer(fall, fall) / bend
