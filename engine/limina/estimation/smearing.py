"""Duan's smearing factor and its sampling error, in a form that holds no observation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.linalg import block_diag

from limina.core.arrays import Floats
from limina.estimation.variance.factored import Factored
from limina.families.jet import Jet


@dataclass(frozen=True, eq=False)
class Smearing:
    """The logarithm of the factor: a constant, or if σ varies a Chebyshev series in ln σ.

    The sampling error of the series' first coefficients is `slopes` times the error of b, plus a
    part that is uncorrelated with b, whose variance is `remainder`.
    """

    coefficients: Floats
    slopes: Floats  # (terms, parameters)
    remainder: Floats  # (terms, terms)
    span: tuple[float, float] | None = None  # the range of ln σ in which the series holds

    def series(self, coefficients: Floats, lnsigma: Jet) -> Jet:
        """The Chebyshev series with these coefficients. It is missing outside the span."""
        if self.span is None:
            return Jet(float(coefficients[0]))
        (low, high), curve = self.span, Chebyshev(coefficients, self.span)
        at = np.where((low <= lnsigma.value) & (lnsigma.value <= high), lnsigma.value, np.nan)
        return lnsigma.apply(curve(at), curve.deriv()(at), curve.deriv(2)(at))

    def joint_variance(self, variance: Factored) -> Factored:
        """The variance of b followed by the series' first coefficients, given that of b."""
        outer = block_diag(variance.outer, np.eye(len(self.slopes)))
        outer[len(variance.outer) :, : len(variance.inner)] = self.slopes @ variance.outer
        return Factored(outer, block_diag(variance.inner, self.remainder))
