"""Linear constraints Cb = c, which are a curved surface in θ if they involve variances."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.estimation.parameterization import Parameterization
from limina.multilevel import cholesky_steps
from limina.multilevel.covariance import Covariance
from limina.multilevel.identification import Confounding

# Among rows of length 1, a singular value below this means that one row is redundant.
_RANK_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Constraints:
    """Linear constraints Cb = c, where C is (constraints, parameters)."""

    matrix: Floats  # C
    values: Floats  # c

    @classmethod
    def of(cls, forms: Floats) -> Constraints:
        """Build the constraints a′b + k = 0 from rows [a′, k]."""
        return cls(forms[:, :-1], 0.0 - forms[:, -1])

    def __len__(self) -> int:
        return len(self.values)

    @property
    def forms(self) -> Floats:
        return np.column_stack([self.matrix, -self.values])

    def determined(self, omitted: Bools) -> tuple[Bools, Floats]:
        """Return a mask of the parameters that the constraints fix, and their values.

        Both are (parameters,). Parameter j is fixed if the j-th unit vector lies in the row space
        of C, and its value is then the j-th element of C⁺c. Omitted parameters count as 0.
        """
        if not len(self):
            return np.zeros(len(omitted), bool), np.zeros(len(omitted))
        matrix = np.where(omitted, 0.0, self.matrix)
        lengths = np.linalg.norm(matrix, axis=1, keepdims=True)
        lengths[lengths == 0] = 1
        inverse = np.linalg.pinv(matrix / lengths) / lengths.T
        values = inverse @ self.values
        values[np.abs(values) <= 1e-14 * np.abs(inverse) @ np.abs(self.values)] = 0
        fixed = np.abs(np.eye(len(omitted)) - inverse @ matrix).max(axis=1) < 1e-13
        on_one_parameter = (matrix != 0).sum(axis=1) == 1
        for row, value in zip(
            matrix[on_one_parameter], self.values[on_one_parameter], strict=True
        ):
            values[row != 0] = value / row.sum()  # avoids the pseudoinverse's rounding
        return fixed, values


@dataclass(frozen=True, eq=False)
class Surface:
    """The set of θ that satisfy the constraints, and the steps that stay within it.

    If some variances are confounded, the likelihood has a ridge along which they trade off. Steps
    are kept orthogonal to that ridge, since nothing can be gained along it.
    """

    parameterization: Parameterization
    constraints: Constraints
    confounding: Confounding | None = None

    @cached_property
    def _zero_variance_constraints(self) -> tuple[Floats, Bools]:
        """Restate each constraint that sets a variance to 0 as linear constraints Rθ = 0.

        A variance is quadratic in θ, so its gradient vanishes at 0 and it cannot be linearized
        there. Returns R, with rows of length 1, and a mask of the elements of b that R fixes.
        """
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
        arbitrary_theta = np.cos(np.arange(self.parameterization.size) + 1.0)
        slopes = self.parameterization.jacobian(free @ (free.T @ arbitrary_theta)) @ free
        scale = np.linalg.norm(self.parameterization.jacobian(arbitrary_theta), axis=1)
        return pins, np.linalg.norm(slopes, axis=1) <= 1e-12 * scale

    def _linearized(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """Linearize the constraints at θ, and return C, the Jacobian C ∂b/∂θ, and Cb − c.

        Each row is scaled so that its row of the Jacobian has length 1. The constraints on zero
        variances are appended to the Jacobian and to the residuals.
        """
        zero_rows, fixed_at_zero = self._zero_variance_constraints
        matrix = np.where(fixed_at_zero, 0.0, self.constraints.matrix)
        slopes = matrix @ self.parameterization.jacobian(theta)
        lengths = np.linalg.norm(slopes, axis=1)
        lengths[lengths == 0] = 1
        residuals = (
            matrix @ self.parameterization.reported(theta) - self.constraints.values
        ) / lengths
        slopes = np.vstack([slopes / lengths[:, None], zero_rows])
        return matrix / lengths[:, None], slopes, np.concatenate([residuals, zero_rows @ theta])

    def tangent(self, theta: Floats, gradient: Floats) -> tuple[Floats, Floats]:
        """Return an orthonormal basis of the tangent space at θ, and a term for the Hessian.

        The basis is (θ, directions). The term is (θ, θ), and allows for the surface's curvature.
        Under constraints it is −Σ λ_k ∂²(Cb)_k/∂θ∂θ′, where λ are the Lagrange multipliers, so
        that adding it gives the Hessian of the Lagrangian.
        """
        ridge = self.ridge(theta).T
        if not len(self.constraints):
            added = np.zeros((len(theta), len(theta)))
            for basis, block in self._unstructured_covariances:
                added[block, block] = cholesky_steps.bending(basis, theta[block], gradient[block])
            return _null_space(ridge) if len(ridge) else np.eye(len(theta)), added
        matrix, slopes, _ = self._linearized(theta)
        multipliers = np.linalg.lstsq(slopes.T, gradient, rcond=_RANK_TOLERANCE)[0][: len(matrix)]
        bending = -self.parameterization.curvature(theta, multipliers @ matrix)
        return _null_space(np.vstack([slopes, ridge])), bending

    def ridge(self, theta: Floats) -> Floats:
        """The directions, (θ, directions), in which variances that are confounded trade off."""
        if not self._ridge_dimension:
            return np.zeros((len(theta), 0))
        return np.linalg.svd(self._identified_jacobian(theta))[2][-self._ridge_dimension :].T

    @cached_property
    def _ridge_dimension(self) -> int:
        """Count the ridge's directions at an arbitrary θ; a variance of 0 would add false ones."""
        if self.confounding is None:
            return 0
        arbitrary_theta = self.start(0.7 + 0.2 * np.cos(np.arange(self.parameterization.size)))
        return _null_space(self._identified_jacobian(arbitrary_theta)).shape[1]

    def _identified_jacobian(self, theta: Floats) -> Floats:
        """The derivatives in θ of what the data identify and of what the constraints fix."""
        assert self.confounding is not None
        slopes = self.confounding.slopes(theta)
        return np.vstack([slopes, self._linearized(theta)[1]]) if self.constraints else slopes

    def moved(self, theta: Floats, step: Floats) -> Floats | None:
        """Return θ after a step in the tangent space, put back on the surface; None on failure."""
        moved = theta + step
        if len(self.constraints):
            return self.nearest(moved)
        for basis, block in self._unstructured_covariances:
            moved[block] = cholesky_steps.turned(basis, theta[block], step[block])
        return moved

    @cached_property
    def _unstructured_covariances(self) -> list[tuple[Floats, slice]]:
        """The basis and the slice of θ for each covariance matrix that has free correlations."""
        if self.confounding:  # adjusting the Cholesky step would move θ along the ridge
            return []
        return [
            (scale.basis, block)
            for scale, block, _ in self.parameterization.parts()
            if isinstance(scale, Covariance) and scale.size > len(scale.transform)
        ]

    def nearest(self, theta: Floats) -> Floats | None:
        """A point of the surface near θ, by Gauss–Newton; None if none is found."""
        if not len(self.constraints):
            return theta
        with np.errstate(all="ignore"):
            for _ in range(200):
                matrix, slopes, residuals = self._linearized(theta)
                if not (np.isfinite(slopes).all() and np.isfinite(residuals).all()):
                    return None
                step = -np.linalg.lstsq(slopes, residuals, rcond=_RANK_TOLERANCE)[0]
                reported = self.parameterization.reported(theta)
                rounding = 1e-14 * (np.abs(matrix) @ np.abs(reported)).max()
                if np.abs(residuals).max() <= 1e-11 + rounding:
                    return theta + step
                for _ in range(60):
                    moved = matrix @ (self.parameterization.reported(theta + step) - reported)
                    new_residuals = residuals + np.concatenate(
                        [moved, self._zero_variance_constraints[0] @ step]
                    )
                    if new_residuals @ new_residuals < residuals @ residuals:
                        break
                    step /= 2
                else:
                    return None
                theta = theta + step
        return None

    def start(self, theta: Floats) -> Floats:
        """Move the starting values onto the surface, or raise error 412 if that is impossible."""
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
    return vectors[(values > _RANK_TOLERANCE).sum() :].T
