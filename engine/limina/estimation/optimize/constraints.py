"""Linear constraints Cb = c, which are a curved surface in θ if they involve variances."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.estimation.parameterization import Parameterization
from limina.multilevel import cholesky_steps as cholesky_steps
from limina.multilevel.covariance import Covariance
from limina.multilevel.identification import Confounding

_DEPENDENT = 1e-10  # singular value, among rows of length 1, below which a row adds nothing


@dataclass(frozen=True, eq=False)
class Constraints:
    matrix: Floats  # C
    values: Floats  # c

    @classmethod
    def of(cls, forms: Floats) -> Constraints:
        """From rows that hold the coefficients, then the constant, of something that is 0."""
        return cls(forms[:, :-1], 0.0 - forms[:, -1])

    def __len__(self) -> int:
        return len(self.values)

    @property
    def forms(self) -> Floats:
        return np.column_stack([self.matrix, -self.values])

    def determined(self, omitted: Bools) -> tuple[Bools, Floats]:
        """Which parameters the constraints fix, and at what values."""
        matrix = self.matrix * ~omitted
        lengths = np.linalg.norm(matrix, axis=1, keepdims=True)
        lengths[lengths == 0] = 1
        inverse = np.linalg.pinv(matrix / lengths) / lengths.T
        values = inverse @ self.values
        values[np.abs(values) <= 1e-14 * np.abs(inverse) @ np.abs(self.values)] = 0
        fixed = np.abs(np.eye(len(omitted)) - inverse @ matrix).max(axis=1) < 1e-13
        lone = (matrix != 0).sum(axis=1) == 1
        for row, value in zip(matrix[lone], self.values[lone], strict=True):
            values[row != 0] = value / row.sum()  # exactly as typed
        return fixed, values


@dataclass(frozen=True, eq=False)
class Surface:
    """The θ that satisfy the constraints. Steps within it never run along a known ridge."""

    parameterization: Parameterization
    constraints: Constraints
    confounding: Confounding | None = None

    @cached_property
    def _pins(self) -> tuple[Floats, Bools]:
        """Linear stand-ins for constraints that set variances to 0, and the b that they settle."""
        count = self.constraints.matrix.shape[1]
        fixed, values = self.constraints.determined(np.zeros(count, bool))
        found = (
            self.parameterization.pins(at) for at in np.flatnonzero(fixed & (values == 0)).tolist()
        )
        pins = np.vstack(
            [np.zeros((0, self.parameterization.size)), *(p for p in found if p is not None)]
        )
        pins = pins[pins.any(axis=1)]
        pins /= np.linalg.norm(pins, axis=1, keepdims=True)
        if not len(pins):
            return pins, np.zeros(count, bool)
        free = _null_space(pins)
        anywhere = np.cos(np.arange(self.parameterization.size) + 1.0)
        slopes = self.parameterization.jacobian(free @ (free.T @ anywhere)) @ free
        scale = np.linalg.norm(self.parameterization.jacobian(anywhere), axis=1)
        return pins, np.linalg.norm(slopes, axis=1) <= 1e-12 * scale

    def _linearized(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """C, scaled so that its slopes in θ have length 1; those slopes; and what is unmet."""
        pins, settled = self._pins
        matrix = self.constraints.matrix * ~settled
        slopes = matrix @ self.parameterization.jacobian(theta)
        lengths = np.linalg.norm(slopes, axis=1)
        lengths[lengths == 0] = 1
        unmet = (
            matrix @ self.parameterization.reported(theta) - self.constraints.values
        ) / lengths
        slopes = np.vstack([slopes / lengths[:, None], pins])
        return matrix / lengths[:, None], slopes, np.concatenate([unmet, pins @ theta])

    def tangent(self, theta: Floats, gradient: Floats) -> tuple[Floats, Floats]:
        """Orthonormal directions within the surface, and what its bending adds to the Hessian."""
        ridge = self.ridge(theta).T
        if not len(self.constraints):
            added = np.zeros((len(theta), len(theta)))
            for basis, own in self._unstructured:
                added[own, own] = cholesky_steps.bending(basis, theta[own], gradient[own])
            return _null_space(ridge) if len(ridge) else np.eye(len(theta)), added
        matrix, slopes, _ = self._linearized(theta)
        multipliers = np.linalg.lstsq(slopes.T, gradient, rcond=_DEPENDENT)[0][: len(matrix)]
        bending = -self.parameterization.curvature(theta, multipliers @ matrix)
        return _null_space(np.vstack([slopes, ridge])), bending

    def ridge(self, theta: Floats) -> Floats:
        """The directions, (θ, directions), in which variances that are confounded trade off."""
        if not self._ridge_dimension:
            return np.zeros((len(theta), 0))
        return np.linalg.svd(self._identifying(theta))[2][-self._ridge_dimension :].T

    @cached_property
    def _ridge_dimension(self) -> int:
        """It is counted at an arbitrary point, since a variance of 0 would add to it."""
        if self.confounding is None:
            return 0
        anywhere = self.start(0.7 + 0.2 * np.cos(np.arange(self.parameterization.size)))
        return _null_space(self._identifying(anywhere)).shape[1]

    def _identifying(self, theta: Floats) -> Floats:
        assert self.confounding is not None
        slopes = self.confounding.slopes(theta)
        return np.vstack([slopes, self._linearized(theta)[1]]) if self.constraints else slopes

    def moved(self, theta: Floats, step: Floats) -> Floats | None:
        """Where a step along `tangent` leads; None if it cannot be brought back to the surface."""
        moved = theta + step
        if len(self.constraints):
            return self.nearest(moved)
        for basis, own in self._unstructured:
            moved[own] = cholesky_steps.turned(basis, theta[own], step[own])
        return moved

    @cached_property
    def _unstructured(self) -> list[tuple[Floats, slice]]:
        if self.confounding:  # a step that was straightened would stray along the ridge
            return []
        return [
            (scale.basis, own)
            for scale, own, _ in self.parameterization.parts()
            if isinstance(scale, Covariance) and scale.size > len(scale.transform)
        ]

    def nearest(self, theta: Floats) -> Floats | None:
        """A point of the surface near θ, by Gauss–Newton; None if none is found."""
        if not len(self.constraints):
            return theta
        with np.errstate(all="ignore"):
            for _ in range(200):
                matrix, slopes, unmet = self._linearized(theta)
                if not (np.isfinite(slopes).all() and np.isfinite(unmet).all()):
                    return None
                step = -np.linalg.lstsq(slopes, unmet, rcond=_DEPENDENT)[0]
                reported = self.parameterization.reported(theta)
                rounding = 1e-14 * (np.abs(matrix) @ np.abs(reported)).max()
                if np.abs(unmet).max() <= 1e-11 + rounding:
                    return theta + step
                for _ in range(60):
                    moved = matrix @ (self.parameterization.reported(theta + step) - reported)
                    after = unmet + np.concatenate([moved, self._pins[0] @ step])
                    if after @ after < unmet @ unmet:
                        break
                    step /= 2
                else:
                    return None
                theta = theta + step
        return None

    def start(self, theta: Floats) -> Floats:
        """The starting point moved onto the surface, or r(412)."""
        nearest = self.nearest(theta)
        if nearest is None:  # a variance that starts at 0 has no slope to follow
            nearest = self.nearest(np.where(theta == 0, 0.1, theta))
        if nearest is None:
            raise LiminaError(
                412,
                "the constraints cannot all hold: they contradict each other, move an omitted "
                "coefficient, or ask for an impossible variance",
            )
        return nearest


def _null_space(rows: Floats) -> Floats:
    _, values, vectors = np.linalg.svd(rows)
    return vectors[(values > _DEPENDENT).sum() :].T
