"""Least squares in closed form, with its sums of squares and variances."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats
from limina.core.coded import quadratic_forms
from limina.core.errors import LiminaError
from limina.core.large_matrices import congruence
from limina.core.threads import inner
from limina.design.columns import Design
from limina.design.frame import Frame
from limina.design.whitening import Basis, CodedBasis, compact_basis, whiten
from limina.estimation.variance.factored import Factors
from limina.estimation.variance.vce import LEVERAGE_POWERS, Vce


@dataclass(frozen=True, eq=False)
class Ols:
    """A weighted least-squares fit."""

    basis: Basis | CodedBasis
    weights: Floats
    b: Floats
    residuals: Floats
    inverse: Floats  # (X′WX)⁻¹, where X is the basis
    rss: float
    tss: float  # about the mean, or about 0 if there is no constant

    @classmethod
    def of(
        cls,
        outcome: str,
        design: Design,
        frame: Frame,
        weights: Floats,
        compact: bool = False,
        allow_constant: bool = False,
    ) -> Ols:
        """Return the fit b = (X′WX)⁻¹X′Wy, in which collinear columns have coefficients of 0.

        It is solved in an orthonormal basis of the columns, so that their scales cost no digits.
        With `compact`, large factors are kept as codes, and the basis is only nearly orthonormal.
        An outcome that does not vary is refused, or with `allow_constant` gets slopes of 0.
        """
        shares = None if (weights == 1).all() else weights
        basis = compact_basis(design, frame, shares) if compact else whiten(design, frame, shares)
        y = frame[outcome]
        if allow_constant and _is_constant(y, design):
            b = np.zeros(len(basis.transform))
            b[-1:] += y[0]
            inverse = np.linalg.inv(inner(basis.values * weights, basis.values))
            return cls(
                basis, weights, b, np.zeros(len(y)), np.asarray(inverse, np.float64), 0.0, 0.0
            )
        return cls.on_basis(outcome, y, basis, weights)

    @classmethod
    def on_basis(cls, outcome: str, y: Floats, basis: Basis | CodedBasis, weights: Floats) -> Ols:
        """The same, given the outcome's values and the basis of the regressors."""
        design = basis.design
        if _is_constant(y, design):
            raise LiminaError(498, f"{outcome} does not vary, so there is nothing to fit")
        if not 1e-130 < np.abs(y).max() < 1e130:
            raise LiminaError(1400, f"{outcome} is too large or small to be squared; rescale it")
        # The outcome is centred first, so that a large mean leaves no rounding in the slopes.
        mean = np.average(y, weights=weights) if design.constant else 0.0
        centred, weighted = y - mean, basis.values * weights
        inverse = np.asarray(np.linalg.inv(inner(weighted, basis.values)), np.float64)
        theta = inverse @ (weighted @ centred)
        b, residuals = basis.transform @ theta, centred - theta @ basis.values
        b[-1:] += mean
        rss, tss = (float(weights @ values**2) for values in (residuals, centred))
        if rss < 1e-29 * tss:  # all that is left is rounding
            rss, residuals = 0.0, np.zeros(len(y))
        elif design.constant and len(theta) == 1:  # a mean explains nothing, not even rounding
            rss = tss
        return cls(basis, weights, b, residuals, inverse, min(rss, tss), tss)

    @property
    def rank(self) -> int:
        return len(self.basis.values)

    @property
    def columns(self) -> Floats:
        """The basis, written out as (rank, rows)."""
        return np.asarray(self.basis.values)

    def factors(self, count: float, vce: Vce) -> Factors:
        """The variance of b that `vce` asks for, and the classical one."""
        return Factors(self.basis.transform, self._variance(count, vce), self._variance(count))

    def _variance(self, count: float, vce: Vce | None = None) -> Floats:
        """s²(X′WX)⁻¹, or the sandwich, scaled by (n − 1)/(n − k) for n = `count` observations."""
        if vce is None or not vce.sandwich:
            variance = self.rss * self.inverse
        elif vce.kind in LEVERAGE_POWERS:
            meat = self._corrected_meat(LEVERAGE_POWERS[vce.kind])
            variance = (count - self.rank) * congruence(self.inverse, meat)
        else:
            meat = vce.meat(self.basis.values * self.residuals, self.weights)
            scale = count - self.rank if vce.design else count - 1  # a survey has no such factor
            variance = scale * congruence(self.inverse, meat)
        return (variance + variance.T) / (2 * (count - self.rank))

    def _corrected_meat(self, power: int) -> Floats:
        """Return Σ w x x′ e² / (1 − h)^power, where h is a row's leverage and w its frequency.

        A power of 1 gives HC2, and 2 gives HC3 (MacKinnon and White 1985).
        """
        columns = self.basis.values
        one_minus_leverage = 1 - quadratic_forms(columns, self.inverse)
        if (one_minus_leverage < 1e-10).any():
            message = "a row with leverage 1 is fitted exactly, so hc2 and hc3 are undefined"
            raise LiminaError(459, f"{message}; use vce(robust)")
        squares = self.weights * self.residuals**2 / one_minus_leverage**power
        return inner(columns * squares, columns)


def _is_constant(y: Floats, design: Design) -> bool:
    """Whether the outcome leaves the slopes nothing to explain."""
    return bool(y.min() == y.max() and (design.constant or not y[0]))
