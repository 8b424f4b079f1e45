"""The direction of a step: Newton's, from the Hessian or from a quasi-Newton approximation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from limina.core.arrays import Bools, Floats
from limina.core.large_matrices import LARGE, congruence, product

FLAT = 1e-9  # information per unit of weight below which the data say nothing of a direction
_STRONG = 1e-3  # and that above which a direction is in no danger of being taken for flat


@dataclass(frozen=True, eq=False)
class Curvature:
    """The eigendecomposition of the information (minus the Hessian) within the constraints."""

    values: Floats  # the eigenvalues, (directions,)
    vectors: Floats  # the eigenvectors, (θ, directions)
    mass: float  # the total weight of the rows, which sets the scale of the information

    @classmethod
    def of(cls, information: Floats, basis: Floats, mass: float) -> Curvature:
        """Decompose B′IB, where the orthonormal columns of `basis` B are the free directions."""
        if basis.shape[1] >= LARGE:
            return SplitCurvature.split(information, basis, mass)
        values, vectors = np.linalg.eigh(basis.T @ information @ basis)
        return cls(values, basis @ vectors, mass)

    @property
    def free(self) -> Floats:
        """An orthonormal basis of the free directions, (θ, directions)."""
        return self.vectors

    @property
    def eigenvectors(self) -> Floats:
        """Those of the `vectors` that are eigenvectors, which include all the weak ones."""
        return self.vectors

    def matrix(self) -> Floats:
        """The information within the free directions, (θ, θ)."""
        return self.vectors * self.values @ self.vectors.T

    def diagonal(self) -> Floats:
        """The size of the information along each element of θ."""
        return self.vectors**2 @ np.abs(self.values)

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
        return replace(self, values=values, vectors=np.hstack([self.vectors, directions]))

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
        informed = product(known / self.values[~self.flat], known.T)
        return informed, unknown @ unknown.T / self.tolerance


@dataclass(frozen=True, eq=False)
class SplitCurvature(Curvature):
    """The same for hundreds of parameters, where all the eigenvectors would take too long.

    Only the `weak` directions, which come first, need to be eigenvectors. Each of the other
    vectors v has the same information v′Iv, and v′Iw = 0 for any two, which is all that a step or
    an inverse asks of them.
    """

    weak: int
    information: Floats  # B′IB
    basis: Floats | None  # B; None if every direction is free

    @classmethod
    def split(cls, information: Floats, basis: Floats, mass: float) -> SplitCurvature:
        free = basis if basis.shape[1] < len(basis) else None
        information = information if free is None else congruence(free.T, information)
        if not np.isfinite(information).all():
            raise np.linalg.LinAlgError("the information is not finite")
        scale = max(float(information.diagonal().max()), mass)
        vectors, weak = _conjugate_vectors(information, _STRONG * mass)
        vectors[:, weak:] *= np.sqrt(scale)
        directions = np.linalg.qr(vectors[:, :weak])[0]
        values, rotation = np.linalg.eigh(congruence(directions.T, information))
        vectors[:, :weak] = directions @ rotation
        flat = vectors[:, :weak][:, np.abs(values) < max(FLAT * mass, 1e-14 * scale)]
        if flat.size:  # No other direction should move along a flat one.
            vectors[:, weak:] -= flat @ (flat.T @ vectors[:, weak:])
        vectors = vectors if free is None else product(free, vectors)
        values = np.append(values, [scale] * (len(information) - weak))
        return cls(values, vectors, mass, weak, information, free)

    @property
    def free(self) -> Floats:
        return np.eye(len(self.information)) if self.basis is None else self.basis

    @property
    def eigenvectors(self) -> Floats:
        return self.vectors[:, : self.weak]

    def matrix(self) -> Floats:
        if self.basis is None:
            return self.information.copy()
        return congruence(self.basis, self.information)

    def diagonal(self) -> Floats:
        return np.abs((self.information if self.basis is None else self.matrix()).diagonal())


def _conjugate_vectors(information: Floats, least: float) -> tuple[Floats, int]:
    """Vectors V, of which the first so many span the directions with under `least` information.

    For the others V′IV is the identity, and they have no information in common with the first.
    Parameters that share no information, as the levels of one factor do, are eliminated first, at
    no cost. What is left of the rest is factored by Cholesky's method, with pivoting.
    """
    diagonal, related = information.diagonal(), information != 0
    is_open, is_lone = diagonal > least, np.zeros(len(diagonal), bool)
    for at in np.argsort(related.sum(axis=1), kind="stable"):
        if is_open[at]:
            is_lone[at], is_open = True, is_open & ~related[at]
    lone, rest = np.flatnonzero(is_lone), np.flatnonzero(~is_lone)
    shared = information[np.ix_(lone, rest)]
    moves = -shared / diagonal[lone, None]  # of the lone parameters, to make up for the rest
    left = information[np.ix_(rest, rest)] + product(shared.T, moves)
    own: Floats = np.eye(len(rest))
    strong = 0
    if left.diagonal().max(initial=0) > least:
        root, pivots, strong, _ = lapack.dpstrf(left, tol=least)
        kept, dropped = pivots[:strong] - 1, pivots[strong:] - 1
        inverse, own = np.triu(lapack.dtrtri(root[:strong, :strong])[0]), np.zeros(left.shape)
        own[kept, len(dropped) :], own[dropped, np.arange(len(dropped))] = inverse, 1
        own[kept, : len(dropped)] = -inverse @ (inverse.T @ left[np.ix_(kept, dropped)])
    vectors = np.zeros(information.shape)
    vectors[rest, : len(rest)], vectors[lone, : len(rest)] = own, product(moves, own)
    vectors[lone, np.arange(len(rest), len(vectors))] = diagonal[lone] ** -0.5
    return vectors, len(rest) - strong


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
