"""The restricted likelihood of a linear mixed model (Patterson and Thompson 1971; Harville 1974).

It is the likelihood with the k coefficients integrated out: ℓ − ½ ln|X′V⁻¹X| + (k/2) ln 2π. The
added term does not depend on β, so it can be maximized over β and the variances together.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.families.likelihood import Evaluation, Likelihood
from limina.multilevel.coded_likelihood import CodedMultilevelLikelihood
from limina.multilevel.differences import differences, second_differences
from limina.multilevel.laplace import Laplace
from limina.multilevel.likelihood import MultilevelLikelihood

_STEP, _WIDE = 2e-5, 5e-4  # of first and second differences; θ is in natural units


class RestrictedLikelihood(Likelihood):
    """The derivatives of the added term, which is small and smooth, are central differences."""

    def __init__(self, full: MultilevelLikelihood, scaling: Floats) -> None:
        """`scaling` is ∂β/∂θ for the coefficients. Its rows for omitted ones are 0."""
        self.full, self.weights, self.mass = full, full.weights, full.mass
        self.count = scaling.shape[1]
        log_volume = np.linalg.slogdet(scaling[scaling.any(axis=1)]).logabsdet
        self._constant = float(log_volume + self.count / 2 * np.log(2 * np.pi))

    def evaluate(self, theta: Floats, accuracy: float = 0.0) -> Evaluation:
        beta, components = np.split(theta, [self.count])
        full = self.full.evaluate(theta)

        def added(at: Floats) -> Floats:
            return np.asarray(self._added(self._information(np.concatenate([beta, at]))))

        @cache
        def hessian() -> Floats:
            bends = second_differences(added, components, _WIDE)
            return full.hessian() + np.pad(bends, (self.count, 0))

        slopes = np.pad(differences(added, components, _STEP)[0], (self.count, 0))
        return Evaluation(full.value + float(added(components)), full.gradient + slopes, hessian)

    def scores(self, theta: Floats) -> Floats:
        raise LiminaError(198, "a restricted likelihood is not a sum over groups; fit by mle")

    def without_effects(self, pooled: Evaluation) -> float:
        """The restricted maximum of the linear regression, from its ordinary maximum.

        The residual variance grows by n/(n − k), and the coefficients stay as they are.
        """
        n, k = float(-pooled.hessian()[-1, -1] / 2), self.count  # since ∂²ℓ/∂(ln σ)² is −2n there
        gain = k / 2 + (n - k) / 2 * np.log1p(-k / n)
        return float(pooled.value + self._added(-pooled.hessian()[:k, :k]) + gain)

    def _added(self, information: Floats) -> float:
        if not np.isfinite(information).all():
            return np.nan
        sign, log_determinant = np.linalg.slogdet(information)
        return self._constant - float(log_determinant) / 2 if sign > 0 else np.nan

    def _information(self, theta: Floats) -> Floats:
        """X′V⁻¹X in the units of θ, which is minus the coefficients' block of the Hessian."""
        here, k = self.full.evaluate(theta), self.count
        if not isinstance(self.full.integrators[0], Laplace):
            return -here.hessian()[:k, :k]
        # Laplace's method has no Hessian. The gradient is linear in β, so a whole step is exact.
        full, information, places = self.full, np.zeros((k, k)), np.arange(k)
        if isinstance(full, CodedMultilevelLikelihood) and not full.sample.hierarchy.nested:
            information, places = -full.coded_curvature(theta)[:k, :k], full.sample.dense_places[0]
        for place in places:
            moved = full.evaluate(theta + (np.arange(len(theta)) == place)).gradient
            information[place] = information[:, place] = (here.gradient - moved)[:k]
        return information
