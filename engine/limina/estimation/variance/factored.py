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
from scipy.linalg import solve_triangular

from limina.core.arrays import Bools, Floats
from limina.core.large_matrices import LARGE, PANEL, cholesky_in_order, congruence, product
from limina.estimation.variance.inference import Wald

# When terms cancel exactly, rounding may leave these shares of their size: the first in the
# quadratic form a′Ωa, and the second in the loadings a′ = c′J.
_VARIANCE_ROUNDING, _LOADING_ROUNDING = 1e-13, 1e-11
_DISTINCT = 1e-6  # of its variance that the others must leave, for C V C′ to have enough digits


@dataclass(frozen=True, eq=False)
class Factored:
    """The variance V = J Ω J′ of the estimates, kept as its factors.

    The methods take `slopes`, a matrix C of shape (combinations, parameters), whose rows are
    linear combinations of the estimates.
    """

    outer: Floats  # J, (parameters, θ)
    inner: Floats  # Ω, (θ, θ)

    @classmethod
    def of(cls, variance: Floats, factors: Factored | None = None) -> Factored:
        """Return `factors` if their product is `variance`, and otherwise the factors I V I′."""
        if factors is not None and factors.outer.shape[0] == len(variance):
            allowed = _VARIANCE_ROUNDING * np.outer(factors._error_bounds, factors._error_bounds)
            if (np.abs(factors.matrix() - variance) <= allowed).all():
                return factors
        return cls(np.eye(len(variance)), variance)

    def matrix(self, slopes: Floats | None = None) -> Floats:
        """Return C V C′, (combinations, combinations), or V itself if there are no `slopes`."""
        whole = congruence(
            self.outer if slopes is None else product(slopes, self.outer), self.inner
        )
        return (whole + whole.T) / 2

    def diagonal(self, slopes: Floats) -> Floats:
        """Return the diagonal of C V C′, without forming the rest of it."""
        loadings = product(slopes, self.outer)
        return np.asarray((product(loadings, self.inner) * loadings).sum(axis=1))

    def times(self, columns: Floats) -> Floats:
        """V × `columns`."""
        return self.outer @ (self.inner @ (self.outer.T @ columns))

    def regression(self, slopes: Floats, given: Floats) -> Floats:
        """Return C V G′ (G V G′)⁻¹, where the rows of G = `given` are linearly independent."""
        units = np.where(self._inner_errors > 0, self._inner_errors, 1)
        basis, triangle = np.linalg.qr((given @ self.outer * units).T)
        basis = basis / units[:, None]
        covariances = self.inner @ basis
        coefficients = np.linalg.solve(
            basis.T @ covariances, (product(slopes, self.outer) @ covariances).T
        )
        return np.linalg.solve(triangle, coefficients).T

    def ceiling(self, slopes: Floats) -> Floats:
        """Upper bounds on the combinations' standard errors, reached if no terms cancel."""
        return np.abs(slopes) @ self._error_bounds

    def cancelled(self, slopes: Floats, variances: Floats) -> Bools:
        """Which of the combinations' `variances` are no more than rounding."""
        ceiling = self.ceiling(slopes)
        return (
            np.abs(variances) <= self._rounding_error(product(slopes, self.outer), ceiling)
        ) & (ceiling > 0)

    def is_rounded(self, slopes: Floats, variances: Floats) -> bool:
        """Whether rounding may reach the fourth digit of a variance, as when V has no factors."""
        known = variances > 0
        terms = (np.abs(product(slopes[known], self.outer)) @ self._inner_errors) ** 2
        return bool((np.finfo(float).eps * terms > 1e-4 * variances[known]).any())

    def wald(self, departures: Floats, slopes: Floats, most: float = math.inf) -> Wald:
        """Return the Wald test d′(C V C′)⁻d, where d is `departures`, (combinations,).

        This is `Wald.of` computed from the factors. It tests the first `most` restrictions that
        are not redundant.
        """
        if LARGE <= len(departures) <= most and (plain := self._plain_wald(departures, slopes)):
            return plain
        loadings, ceiling = product(slopes, self.outer), self.ceiling(slopes)
        residuals, chi2, used = departures.copy(), 0.0, np.zeros(len(departures), bool)
        # Each restriction is made uncorrelated with those before it: within a panel one by one,
        # and for the later panels all at once.
        for start in range(0, len(residuals), PANEL):
            end, variances = min(start + PANEL, len(residuals)), list[float]()
            spread = loadings[start:end] @ self.inner
            for at in range(start, end):
                covariances = loadings[at:end] @ spread[at - start]
                variance = covariances[0]
                enough = used.sum() >= most
                used[at] = not enough and variance > self._rounding_error(
                    loadings[at], ceiling[at]
                )
                if used[at]:
                    chi2 += residuals[at] ** 2 / variance
                    variances.append(variance)
                    coefficients, later = covariances[1:] / variance, slice(at + 1, end)
                    residuals[later] -= coefficients * residuals[at]
                    loadings[later] -= np.outer(coefficients, loadings[at])
                    spread[at + 1 - start :] -= np.outer(coefficients, spread[at - start])
                    ceiling[later] = np.hypot(ceiling[later], coefficients * ceiling[at])
            done = start + np.flatnonzero(used[start:end])
            if end < len(residuals):
                coefficients = loadings[end:] @ spread[done - start].T / variances
                residuals[end:] -= coefficients @ residuals[done]
                loadings[end:] -= coefficients @ loadings[done]
                ceiling[end:] = np.sqrt(ceiling[end:] ** 2 + coefficients**2 @ ceiling[done] ** 2)
        return Wald(float(chi2) if used.any() else math.nan, used)

    def _plain_wald(self, departures: Floats, slopes: Floats) -> Wald | None:
        """The test from C V C′ itself, unless a restriction is nearly redundant."""
        variance, ceiling = self.matrix(slopes), self.ceiling(slopes)
        floors = np.maximum(_DISTINCT * variance.diagonal(), 1e-12 * ceiling**2)
        root = cholesky_in_order(variance, floors)
        used = root.diagonal() > 0
        if not used.any() or (used != (ceiling > 0)).any():  # A base level has no variance.
            return None
        root[~used, ~used] = 1
        standardized = solve_triangular(root, departures, trans="T", check_finite=False)[used]
        return Wald(float(standardized @ standardized), used)

    @cached_property
    def _inner_errors(self) -> Floats:
        return np.sqrt(np.abs(np.diag(self.inner)))

    @cached_property
    def _error_bounds(self) -> Floats:
        return np.abs(self.outer) @ self._inner_errors

    def _rounding_error(self, loadings: Floats, ceiling: Floats) -> Floats:
        squares = _VARIANCE_ROUNDING * (np.abs(loadings) @ self._inner_errors) ** 2
        return np.asarray(squares + (_LOADING_ROUNDING * ceiling) ** 2)


@dataclass(frozen=True, eq=False)
class Factors:
    """The factors J Ω J′ of a fit's variance and of its model-based variance."""

    jacobian: Floats  # J = ∂b/∂θ
    chosen: Floats  # the variance of θ that vce() asked for
    model_based: Floats | None = None  # the inverse of the observed information in θ

    @property
    def variance(self) -> Factored:
        return Factored(self.jacobian, self.chosen)

    @property
    def bread(self) -> Factored:
        """The model-based variance, which is the chosen one unless another is given."""
        inner = self.chosen if self.model_based is None else self.model_based
        return Factored(self.jacobian, inner)

    @cached_property
    def matrices(self) -> tuple[Floats, Floats]:
        """Both variances of b, multiplied out. If they are the same, they are one array."""
        chosen, bread = self.variance.matrix(), self.bread
        return chosen, chosen if bread.inner is self.chosen else bread.matrix()
