"""Kernel-weighted local polynomial regression, by the rules of Stata's [R] lpoly.

The method is that of Fan and Gijbels (1996), Local Polynomial Modelling and Its Applications.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.legendre import leggauss

from limina.core.arrays import Floats
from limina.data.densities import Kernel


@dataclass(frozen=True, eq=False)
class LocalPolynomial:
    x: Floats
    y: Floats
    weights: Floats  # frequencies, or else analytic weights that have mean 1
    frequencies: bool
    kernel: Kernel
    degree: int

    def usual_bandwidth(self) -> float:
        """The rule of thumb, C [σ² L / Σ m⁽ᵖ⁺¹⁾(x)²]^(1 / (2p + 3)); missing if there is none.

        p is the degree, raised by 1 if it is even. m is the polynomial of degree p + 3 fitted to
        all the data, and σ² its residual variance. The sum is over the middle 90% of the range
        of x, whose length is L. C depends on the kernel and p.
        """
        x, weights, degree = self.x, self.weights, self.degree | 1
        pilot_degree = min(degree + 3, len(np.unique(x)) - 1)
        df = weights.sum() - pilot_degree - 1
        if pilot_degree <= degree or df < 0.5:
            return math.nan
        pilot = Polynomial.fit(x, self.y, pilot_degree, w=np.sqrt(weights))
        variance = weights @ (self.y - pilot(x)) ** 2 / df
        span = np.ptp(x)
        middle = (x >= x.min() + 0.05 * span) & (x <= x.max() - 0.05 * span)
        roughness = weights[middle] @ pilot.deriv(degree + 1)(x[middle]) ** 2
        if not roughness > 0 or variance <= 1e-24 * (self.y**2).mean():
            return math.nan
        ratio = _kernel_constant(self.kernel, degree) * variance * 0.9 * span / roughness
        return float(ratio ** (1 / (2 * degree + 3)))

    def smooth(self, at: Floats, bandwidth: float) -> Floats:
        """The intercept of the weighted fit around each point; missing where there is no fit."""
        return np.array([self._fit(point, bandwidth, self.degree)[0] for point in at])

    def standard_errors(self, at: Floats, bandwidth: float, pilot_bandwidth: float) -> Floats:
        """The root of σ²(x) e₁'(X'WX)⁻¹ X'W²X (X'WX)⁻¹e₁ at each point.

        σ²(x) is the residual variance of a local fit of two more degrees, at the pilot bandwidth.
        """
        factors = [self._fit(point, bandwidth, self.degree)[1] for point in at]
        variances = [self._fit(point, pilot_bandwidth, self.degree + 2)[2] for point in at]
        return np.sqrt(np.multiply(factors, variances))

    def _fit(self, point: float, bandwidth: float, degree: int) -> tuple[float, float, float]:
        """The intercept, its variance over σ², and the estimate of σ²."""
        z = (self.x - point) / bandwidth
        near = np.abs(z) < self.kernel.reach
        z, y, weights = z[near], self.y[near], self.weights[near]
        if len(np.unique(z)) <= degree:
            return math.nan, math.nan, math.nan
        heights = self.kernel.height(np.abs(z))
        root = np.sqrt(heights * weights)
        q, r = np.linalg.qr(np.vander(z, degree + 1, increasing=True) * root[:, None])
        if not np.diag(r).all():
            return math.nan, math.nan, math.nan
        influence = q @ np.linalg.inv(r)[0]  # of each weighted y on the intercept
        residuals = y * root - q @ (q.T @ (y * root))
        total = heights @ weights if self.frequencies else heights.sum()
        df = total - heights @ (q * q).sum(axis=1)
        variance = residuals @ residuals / df if df > 1e-9 * total else math.nan
        return float(influence @ (y * root)), float(heights @ influence**2), float(variance)


def _kernel_constant(kernel: Kernel, degree: int) -> float:
    """C^(2p + 3) = (p + 1)!² ∫K*² / (2 (p + 1) (∫t^(p+1) K*)²), for the equivalent kernel K*."""
    nodes, weights = leggauss(200)
    half = (nodes + 1) * kernel.reach / 2  # Each side has its own rule, as K may peak at 0.
    t, dt = np.concatenate([-half, half]), np.tile(weights, 2) * kernel.reach / 2
    heights, powers = kernel.height(np.abs(t)), np.vander(t, degree + 1, increasing=True)
    equivalent = powers @ np.linalg.inv(powers.T * (heights * dt) @ powers)[0] * heights
    bias = dt @ (t ** (degree + 1) * equivalent)
    return float(
        math.factorial(degree + 1) ** 2 * (dt @ equivalent**2) / (2 * (degree + 1) * bias**2)
    )
