"""Covariance structures. Each is Σ = T ΛΛ′ T′ with Λ = Σ_t λ_t E_t and λ unrestricted.

T rescales the covariates. A variance of 0 or a correlation of ±1 is then an ordinary stationary
point in λ, which Newton's method reaches as fast as any other.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.multilevel.equations import RandomEquation, Structure

_LEAST_DEVIATION = 1e-12


@dataclass(frozen=True, eq=False)
class Covariance:
    """The map from λ to an equation's reported variances and covariances."""

    equation: RandomEquation
    basis: Floats  # E, as (parameters, effects, effects)
    transform: Floats  # T

    @classmethod
    def of(cls, equation: RandomEquation, z: Floats, units: Floats) -> Covariance:
        """For covariates z, (effects, rows), scaled so that λ = 1 moves an index by its unit.

        `units` has an entry for each of the model's equations. T never mixes effects that enter
        different equations.
        """
        basis, targets = _basis(equation.structure, len(z)), np.resize(equation.enters, len(z))
        if equation.structure in ("identity", "exchangeable"):  # which need one scale for all
            return cls(equation, basis, units[targets[0]] * _whitening(equation, z))
        transform = np.zeros((len(z), len(z)))
        for target in np.unique(targets):
            own = targets == target
            transform[np.ix_(own, own)] = units[target] * _whitening(equation, z[own])
        return cls(equation, basis, transform)

    @property
    def size(self) -> int:
        return len(self.basis)

    @cached_property
    def forms(self) -> Floats:
        """Q with each reported entry equal to λ′Qλ, as (entries, parameters, parameters)."""
        roots = self.transform @ self.basis
        forms = np.array([roots[:, j] @ roots[:, k].T for j, k in self.equation.entries])
        return (forms + forms.swapaxes(1, 2)) / 2

    def reported(self, theta: Floats) -> Floats:
        return self.forms @ theta @ theta

    def jacobian(self, theta: Floats) -> Floats:
        return 2 * self.forms @ theta

    def curvature(self, theta: Floats, weights: Floats) -> Floats:
        return 2 * np.tensordot(weights, self.forms, 1)

    def internal(self, reported: Floats) -> Floats:
        """The λ of these variances and covariances, or r(506)."""
        size = len(self.transform)
        matrix = np.zeros((size, size))
        for (j, k), value in zip(self.equation.entries, reported, strict=True):
            matrix[j, k] = matrix[k, j] = value
        if self.equation.factor:
            matrix = np.where(np.eye(size, dtype=bool), reported[0], reported[1:].sum())
        inverse = np.linalg.inv(self.transform)
        values, vectors = np.linalg.eigh(inverse @ matrix @ inverse.T)
        if values[0] < -1e-9 * max(values[-1], 0):
            message = f"the starting variances at level {self.equation.label} are impossible"
            raise LiminaError(506, f"{message}: their matrix is not positive semidefinite")
        return self.from_root(vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)

    def from_root(self, root: Floats) -> Floats:
        """The λ whose Λ is nearest this symmetric root."""
        if self.equation.structure == "unstructured":
            root = np.asarray(np.linalg.qr(root, "r")).T
            root = root * np.where(np.diag(root) < 0, -1, 1)
        return (self.basis * root).sum(axis=(1, 2)) / (self.basis**2).sum(axis=(1, 2))

    def pins(self, entry: int) -> Floats | None:
        """Rows R such that Rλ = 0 sets this variance to 0; None for a covariance.

        λ′Qλ = 0 has no slope where it holds, so it cannot serve as a constraint itself.
        """
        j, k = self.equation.entries[entry]
        if j != k:
            return None
        row, column = (self.transform @ self.basis)[:, j].T, self.basis[:, :, j].T
        return np.vstack([row, column])

    def collapsed(self, negligible: Bools) -> Bools:
        """Of the λ that are as good as 0, those that put Σ on the boundary."""
        pivots = np.einsum("tjj->tj", self.basis) != 0
        collapsed = pivots[negligible].any(axis=0)
        beside = self.basis[:, collapsed].any(axis=(1, 2))
        beside |= self.basis[:, :, collapsed].any(axis=(1, 2))
        return negligible & beside

    def boundary(self, theta: Floats) -> list[str]:
        """What is on the boundary at this λ, in words."""
        equation, reported = self.equation, self.reported(theta)
        entries = list(zip(equation.entries, equation.names, reported, strict=True))
        found = [f"{name.name} is 0" for (j, k), name, value in entries if j == k and value == 0]
        root = np.tensordot(theta, self.basis, 1)
        live = [j for (j, k), _, value in entries if j == k and value > 0]
        expected = len(root) if equation.factor and live else len(live)
        if expected > 1 and np.linalg.matrix_rank(root, rtol=1e-12) < expected:
            if len(live) == 2:
                pair = ",".join(equation.effects[j] for j in live)
                covariance = reported[equation.entries.index((live[0], live[1]))]
                return [*found, f"corr({pair}) is {np.sign(covariance):.0f}"]
            found.append(f"the covariance matrix at level {equation.label} is singular")
        return found


class StandardDeviation(Covariance):
    """A lone random intercept, reported as σ_u = |Tλ|."""

    def reported(self, theta: Floats) -> Floats:
        return np.abs(self.transform @ theta)

    def jacobian(self, theta: Floats) -> Floats:
        return np.abs(self.transform) * np.sign(theta)

    def curvature(self, theta: Floats, weights: Floats) -> Floats:
        return np.zeros((1, 1))

    def internal(self, reported: Floats) -> Floats:
        return super().internal(reported * np.abs(reported))

    def boundary(self, theta: Floats) -> list[str]:
        return ["sigma_u is 0"] if theta[0] == 0 else []


class LogVariance(StandardDeviation):
    """A lone random intercept, reported as ln σ_u². A variance of 0 is shown as a very low one."""

    def reported(self, theta: Floats) -> Floats:
        return 2 * np.log(np.maximum(super().reported(theta), _LEAST_DEVIATION))

    def jacobian(self, theta: Floats) -> Floats:
        return np.array([[2 / theta[0] if abs(theta[0]) > _LEAST_DEVIATION else 0.0]])

    def curvature(self, theta: Floats, weights: Floats) -> Floats:
        return -weights * self.jacobian(theta) ** 2 / 2

    def internal(self, reported: Floats) -> Floats:
        return super().internal(np.exp(reported / 2))

    def pins(self, entry: int) -> None:
        return None  # a logarithm of 0 is a variance of 1


def _basis(structure: Structure, size: int) -> Floats:
    eye = np.eye(size)
    if structure == "identity" or size == 1:
        return eye[None]
    if structure == "exchangeable":  # the projections on the contrasts and on the mean
        return np.array([eye - 1 / size, np.full((size, size), 1 / size)])
    cells = [(j, k) for k in range(size) for j in range(k, size)]
    cells = [(j, k) for j, k in cells if j == k or structure == "unstructured"]
    return np.array([np.outer(eye[j], eye[k]) for j, k in cells])


def _whitening(equation: RandomEquation, z: Floats) -> Floats:
    """As much rescaling as leaves the structure intact."""
    squares = (z**2).mean(axis=1)
    squares = np.where(squares > 0, squares, 1.0)
    if equation.structure in ("identity", "exchangeable"):
        return np.eye(len(z)) / np.sqrt(squares.sum() if equation.factor else squares.mean())
    if equation.structure == "unstructured" and len(z) <= z.shape[1]:
        # Lower triangular, so that TΛ is still Σ's Cholesky factor, on which the nodes depend.
        root = np.asarray(np.linalg.qr(z[::-1].T, "r"))[::-1, ::-1] / np.sqrt(z.shape[1])
        if (np.diag(root) ** 2 > 1e-20 * squares).all():
            return np.tril(np.linalg.inv(root * np.sign(np.diag(root))[:, None]))
    return np.diag(squares**-0.5)
