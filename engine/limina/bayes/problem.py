"""A censored regression as the sampler sees it: y* = Xβ + Σ_t Z_t u_t + e, with y* in bounds."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.bayes.priors import CoefficientPrior, Prior, Wishart
from limina.core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class EffectTerm:
    """Effects u for each group, which share one variance or have a covariance matrix."""

    groups: Ints  # of each row
    z: Floats  # (effects, rows)
    prior: Prior | Wishart

    @cached_property
    def count(self) -> int:
        return int(self.groups.max()) + 1

    @cached_property
    def is_intercept(self) -> bool:
        return len(self.z) == 1 and bool((self.z == 1).all())

    def shares(self, effects: Floats) -> Floats:
        """What each effect adds to each row, as (effects, rows)."""
        gathered = effects.take(self.groups, axis=1, mode="clip")  # which is the quickest mode
        return gathered if self.is_intercept else gathered * self.z

    def reported(self, covariance: Floats) -> Floats:
        """The one variance, or the lower triangle column by column."""
        if isinstance(self.prior, Prior):
            return covariance[0, :1]
        return covariance[np.triu_indices(len(covariance))]


@dataclass(frozen=True, eq=False)
class PosteriorProblem:
    """The censored rows come first. Any offset has been taken from the bounds."""

    x: Floats  # orthonormal columns, as (coefficients, rows)
    transform: Floats  # T, with β = Tθ for the coefficients θ of those columns
    lower: Floats
    upper: Floats
    terms: tuple[EffectTerm, ...]
    coefficient_prior: CoefficientPrior
    residual_prior: Prior
    absorbed: int = 0  # uncensored observations that need no row of their own; see condensing.py

    @property
    def observations(self) -> int:
        return len(self.lower) + self.absorbed

    @cached_property
    def censored(self) -> slice:
        return slice(int((self.lower < self.upper).sum()))

    @cached_property
    def one_sided(self) -> tuple[Floats, Floats] | None:
        """If no row is censored at both ends: each censored row's limit, and its side.

        The side is 1 where y* lies below the limit, and −1 where it lies above.
        """
        lower, upper = self.lower[self.censored], self.upper[self.censored]
        below = np.isinf(lower)
        if (below == np.isinf(upper)).any():
            return None
        return np.where(below, upper, lower), np.where(below, 1.0, -1.0)

    @cached_property
    def exact(self) -> slice:
        return slice(self.censored.stop, len(self.lower))
