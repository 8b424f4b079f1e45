"""The map from the parameters θ that are maximized over to the parameters b that are reported.

In θ, regressors are orthonormal, a unit is about one residual standard deviation, and variances
cannot be negative. The fit is therefore the same whatever the units of the data.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.large_matrices import LARGE, times_inverse
from limina.families.likelihood import consecutive


class EquationMap(Protocol):
    """The map for one equation."""

    @property
    def size(self) -> int:
        """The number of its θ."""

    def reported(self, theta: Floats) -> Floats: ...

    def jacobian(self, theta: Floats) -> Floats:
        """∂b/∂θ."""

    def curvature(self, theta: Floats, weights: Floats) -> Floats:
        """Σ_k weights_k ∂²b_k/∂θ∂θ′."""

    def internal(self, reported: Floats) -> Floats:
        """The θ that gives these values, or is nearest to doing so."""

    def pins(self, entry: int) -> Floats | None:
        """Return R such that this entry of b is 0 exactly where Rθ = 0.

        A constraint that sets a variance to 0 needs this form, because the variance has no
        gradient there. For an entry that can be constrained directly, the result is None.
        """


@dataclass(frozen=True, eq=False)
class LinearMap:
    """b = origin + matrix θ. The rows of omitted coefficients are 0."""

    origin: Floats
    matrix: Floats

    @property
    def size(self) -> int:
        return int(self.matrix.shape[1])

    def reported(self, theta: Floats) -> Floats:
        return self.origin + self.matrix @ theta

    def jacobian(self, theta: Floats) -> Floats:
        return self.matrix

    def curvature(self, theta: Floats, weights: Floats) -> Floats:
        return np.zeros((self.size, self.size))

    def internal(self, reported: Floats) -> Floats:
        kept = self.matrix.any(axis=1)
        return np.linalg.solve(self.matrix[kept], (reported - self.origin)[kept]).astype(float)

    def pins(self, entry: int) -> None:
        return None


@dataclass(frozen=True, eq=False)
class ExponentialMap:
    """b = exp(power × index), for one positive parameter that is estimated as a logarithm."""

    index: LinearMap
    power: int
    name: str
    size = 1

    def reported(self, theta: Floats) -> Floats:
        return np.exp(self.power * self.index.reported(theta))

    def jacobian(self, theta: Floats) -> Floats:
        return self.power * self.reported(theta) * self.index.matrix

    def curvature(self, theta: Floats, weights: Floats) -> Floats:
        return weights * self.jacobian(theta) * self.power * self.index.matrix

    def internal(self, reported: Floats) -> Floats:
        if not reported[0] > 0:
            raise LiminaError(1400, f"the starting value of {self.name} must be above 0")
        return self.index.internal(np.log(reported) / self.power)

    def pins(self, entry: int) -> None:
        return None


@dataclass(frozen=True, eq=False)
class Centring:
    """The search has the first equation's regressors less their means m.

    So a cut point is reported as that of the search plus m′β. The coefficients β lead b.
    """

    means: Floats
    cuts: slice  # in b

    def shifted(self, b: Floats, sign: float = 1.0) -> Floats:
        """b, or its Jacobian, with m′β added to each cut point."""
        b = b.copy()
        b[self.cuts] += sign * self.means @ b[: len(self.means)]
        return b


class Parameterization:
    """The map from θ to b for a whole model, made by joining the maps of its equations."""

    def __init__(
        self,
        scales: Sequence[EquationMap],
        starts: Sequence[int] | None = None,
        centring: Centring | None = None,
    ) -> None:
        """The maps are in the order of θ. If b has another, `starts` gives their places in it."""
        self.scales, self.centring = list(scales), centring
        self.inner = consecutive([equation.size for equation in scales])
        counts = [len(equation.reported(np.zeros(equation.size))) for equation in scales]
        self.outer = consecutive(counts)
        if starts is not None:
            self.outer = [slice(at, at + n) for at, n in zip(starts, counts, strict=True)]
        self.size, self.count = self.inner[-1].stop, sum(counts)

    def parts(self) -> list[tuple[EquationMap, slice, slice]]:
        """Each map with its places in θ and in b."""
        return list(zip(self.scales, self.inner, self.outer, strict=True))

    def reported(self, theta: Floats) -> Floats:
        """Return b(θ), (parameters,)."""
        b = np.empty(self.count)
        for equation, in_theta, in_b in self.parts():
            b[in_b] = equation.reported(theta[in_theta])
        return self.centring.shifted(b) if self.centring else b

    def jacobian(self, theta: Floats) -> Floats:
        """Return ∂b/∂θ, (parameters, θ)."""
        jacobian = self._joined(
            [equation.jacobian(theta[in_theta]) for equation, in_theta, _ in self.parts()],
            self.outer,
        )
        return self.centring.shifted(jacobian) if self.centring else jacobian

    def curvature(self, theta: Floats, weights: Floats) -> Floats:
        """Return Σ_k weights_k ∂²b_k/∂θ∂θ′, (θ, θ)."""
        blocks = [
            equation.curvature(theta[in_theta], weights[in_b])
            for equation, in_theta, in_b in self.parts()
        ]
        return self._joined(blocks, self.inner)

    def internal(self, reported: Floats) -> Floats:
        """Return the θ that gives this b, or comes nearest to doing so."""
        if self.centring:
            reported = self.centring.shifted(reported, -1.0)
        return np.concatenate(
            [equation.internal(reported[in_b]) for equation, _, in_b in self.parts()]
        )

    def in_reported(self, slopes: Floats, theta: Floats) -> Floats:
        """Turn derivatives in θ, (..., θ), into derivatives in b. That in an omitted b is 0."""
        found = np.zeros((*slopes.shape[:-1], self.count))
        for equation, in_theta, in_b in self.parts():
            jacobian = equation.jacobian(theta[in_theta])
            found[..., in_b] = _times_pseudoinverse(slopes[..., in_theta], jacobian)
        if centring := self.centring:
            shifts = found[..., centring.cuts].sum(axis=-1, keepdims=True)
            found[..., : len(centring.means)] -= shifts * centring.means
        return found

    def inverse_jacobian(self, theta: Floats) -> Floats:
        """∂θ/∂b."""
        return self.in_reported(np.eye(self.size), theta)

    def pins(self, position: int) -> Floats | None:
        """Return `EquationMap.pins` for this position in b, with a column for every θ."""
        equation, in_theta, in_b = next(
            part for part in self.parts() if part[2].start <= position < part[2].stop
        )
        rows = equation.pins(position - in_b.start)
        if rows is None:
            return None
        return np.pad(rows, ((0, 0), (in_theta.start, self.size - in_theta.stop)))

    def _joined(self, blocks: list[Floats], rows: list[slice]) -> Floats:
        """Build a block-diagonal matrix. SciPy's `block_diag` would slow a small fit."""
        joined = np.zeros((max(place.stop for place in rows), self.size))
        for block, block_rows, columns in zip(blocks, rows, self.inner, strict=True):
            joined[block_rows, columns] = block
        return joined


def _times_pseudoinverse(slopes: Floats, jacobian: Floats) -> Floats:
    """The slopes times the pseudoinverse of one equation's ∂b/∂θ, whatever the units of its b."""
    lengths = np.sqrt(np.einsum("ij,ij->i", jacobian, jacobian))
    kept, found = lengths > 0, np.zeros((*slopes.shape[:-1], len(jacobian)))
    rows = jacobian[kept]
    rows /= lengths[kept, None]
    # Only regressors come in such numbers, and the map to their coefficients is one to one.
    if len(rows) == rows.shape[1] >= LARGE:
        found[..., kept] = times_inverse(slopes, rows) / lengths[kept]
    else:
        found[..., kept] = slopes @ np.linalg.pinv(rows, rtol=1e-14) / lengths[kept]
    return found
