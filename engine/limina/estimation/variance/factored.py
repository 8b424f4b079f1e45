"""A variance kept as the product J Ω J′, so that c′Vc keeps its digits.

With a calendar year and its square, the terms of c′Vc cancel to one part in 10¹³, and the rounding
of V is most of what is left. In c′J they cancel only to the square root of that. Ω is the variance
of the parameters that the search ran in, which are all but uncorrelated.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.estimation.variance.inference import Wald

# What rounding may leave when terms cancel exactly: a share of those of a′Ωa, and of those of c′J.
_IN_SQUARES, _IN_LOADINGS = 1e-13, 1e-11


@dataclass(frozen=True, eq=False)
class Factored:
    """Methods take `slopes`, with a row for each linear combination of the estimates."""

    outer: Floats  # J
    inner: Floats  # Ω

    @classmethod
    def of(cls, variance: Floats, factors: Factored | None = None) -> Factored:
        """The variance in these factors if they multiply to it, and otherwise as I V I′."""
        if factors is not None and factors.outer.shape[0] == len(variance):
            allowed = _IN_SQUARES * np.outer(factors._reach, factors._reach)
            if (np.abs(factors.matrix() - variance) <= allowed).all():
                return factors
        return cls(np.eye(len(variance)), variance)

    def matrix(self, slopes: Floats | None = None) -> Floats:
        """The variance of the combinations, or of the estimates themselves."""
        loadings = self.outer if slopes is None else slopes @ self.outer
        product = loadings @ self.inner @ loadings.T
        return (product + product.T) / 2

    def diagonal(self, slopes: Floats) -> Floats:
        loadings = slopes @ self.outer
        return np.asarray((loadings @ self.inner * loadings).sum(axis=1))

    def times(self, columns: Floats) -> Floats:
        """V × `columns`."""
        return self.outer @ (self.inner @ (self.outer.T @ columns))

    def regression(self, slopes: Floats, given: Floats) -> Floats:
        """Cov(slopes, given) Var(given)⁻¹, where `given` has no redundant row."""
        units = np.where(self._errors > 0, self._errors, 1)
        basis, triangle = np.linalg.qr((given @ self.outer * units).T)
        basis = basis / units[:, None]
        pushed = self.inner @ basis
        along = np.linalg.solve(basis.T @ pushed, (slopes @ self.outer @ pushed).T)
        return np.linalg.solve(triangle, along).T

    def ceiling(self, slopes: Floats) -> Floats:
        """What the standard errors would be if no terms cancelled."""
        return np.abs(slopes) @ self._reach

    def cancelled(self, slopes: Floats, variances: Floats) -> Bools:
        """Which of the combinations' `variances` are no more than rounding."""
        ceiling = self.ceiling(slopes)
        return (np.abs(variances) <= self._noise(slopes @ self.outer, ceiling)) & (ceiling > 0)

    def is_rounded(self, slopes: Floats, variances: Floats) -> bool:
        """Whether rounding may reach the fourth digit of a variance, as when V has no factors."""
        known = variances > 0
        terms = (np.abs(slopes[known] @ self.outer) @ self._errors) ** 2
        return bool((np.finfo(float).eps * terms > 1e-4 * variances[known]).any())

    def wald(self, departures: Floats, slopes: Floats, most: float = math.inf) -> Wald:
        """As `Wald.of`, of at `most` so many restrictions, and without forming their variance."""
        rest, left, ceiling = slopes @ self.outer, departures.copy(), self.ceiling(slopes)
        chi2, used = 0.0, np.zeros(len(left), bool)
        for at in range(len(left)):
            covariances = rest[at:] @ (self.inner @ rest[at])
            own = covariances[0]
            used[at] = own > self._noise(rest[at], ceiling[at]) and not used.sum() >= most
            if used[at]:
                chi2 += left[at] ** 2 / own
                shares, later = covariances[1:] / own, slice(at + 1, None)
                left[later] -= shares * left[at]
                rest[later] -= np.outer(shares, rest[at])
                ceiling[later] = np.hypot(ceiling[later], shares * ceiling[at])
        return Wald(float(chi2) if used.any() else math.nan, used)

    @cached_property
    def _errors(self) -> Floats:
        return np.sqrt(np.abs(np.diag(self.inner)))

    @cached_property
    def _reach(self) -> Floats:
        return np.abs(self.outer) @ self._errors

    def _noise(self, loadings: Floats, ceiling: Floats) -> Floats:
        squares = _IN_SQUARES * (np.abs(loadings) @ self._errors) ** 2
        return np.asarray(squares + (_IN_LOADINGS * ceiling) ** 2)


@dataclass(frozen=True, eq=False)
class Factors:
    """What e(V) and e(V_modelbased) were multiplied out from."""

    jacobian: Floats
    chosen: Floats
    model_based: Floats | None = None

    @property
    def variance(self) -> Factored:
        return Factored(self.jacobian, self.chosen)

    @property
    def bread(self) -> Factored:
        """The model-based variance, which is the chosen one unless another is given."""
        inner = self.chosen if self.model_based is None else self.model_based
        return Factored(self.jacobian, inner)
