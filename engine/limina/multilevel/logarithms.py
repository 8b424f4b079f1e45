"""Covariances as `mixed` reports them: ln of each standard deviation, atanh of a correlation."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from limina.core.arrays import Floats
from limina.families.jet import Jet, exp, log, variables
from limina.multilevel.covariance import Covariance
from limina.multilevel.equations import RandomEquation

# The boundary is at infinity on these scales, so it is reported as a point beside it.
_LEAST_VARIANCE = 1e-24  # in the effect's natural units
_PERFECT = 1 - 1e-13  # a correlation


def covariances_from_logarithms(equation: RandomEquation, reported: Sequence[Jet]) -> list[Jet]:
    """The variance or covariance for each of `entries`, from those of `distinct_entries`."""
    given = dict(zip(equation.distinct_entries, reported, strict=True))

    def entry(j: int, k: int) -> Jet:
        product = exp(given.get((j, j), given[0, 0]) + given.get((k, k), given[0, 0]))
        if j == k:
            return product
        odds = exp(given.get((j, k), given[0, 1]) * 2)
        return product * (odds - 1) / (odds + 1)

    return [entry(j, k) for j, k in equation.entries]


class LogCovariance(Covariance):
    """The map from λ to an equation's `distinct_entries`, on those scales."""

    @cached_property
    def _plain(self) -> Covariance:
        return Covariance(self.equation, self.basis, self.transform)

    def reported(self, theta: Floats) -> Floats:
        return np.array([jet.value for jet in self._jets(theta)], np.float64)

    def jacobian(self, theta: Floats) -> Floats:
        entries = range(len(self.forms))
        slopes = np.array([[jet.d(i) for i in entries] for jet in self._jets(theta)], np.float64)
        return slopes @ self._plain.jacobian(theta)

    def curvature(self, theta: Floats, weights: Floats) -> Floats:
        entries, inner = range(len(self.forms)), self._plain.jacobian(theta)
        pairs = zip(self._jets(theta), weights, strict=True)
        total = sum((jet * weight for jet, weight in pairs), Jet(0.0))
        slopes = np.array([total.d(i) for i in entries], np.float64)
        bends = np.array([[total.d(*sorted((i, j))) for i in entries] for j in entries])
        return inner.T @ bends @ inner + self._plain.curvature(theta, slopes)

    def internal(self, reported: Floats) -> Floats:
        entries = covariances_from_logarithms(self.equation, [Jet(value) for value in reported])
        return self._plain.internal(np.array([entry.value for entry in entries]))

    def pins(self, entry: int) -> None:
        return None  # a logarithm of 0 is a variance of 1

    def boundary(self, theta: Floats) -> list[str]:
        return self._plain.boundary(theta)

    def _jets(self, theta: Floats) -> list[Jet]:
        """What is reported, with its derivatives in the variances and covariances."""
        jets = variables(list(self._plain.reported(theta)), 2)
        entries = dict(zip(self.equation.entries, jets, strict=True))
        least = _LEAST_VARIANCE * (self.transform**2).sum(axis=1)

        def transformed(j: int, k: int) -> Jet:
            first, second = entries[j, j], entries.get((k, k), entries[0, 0])
            if first.value <= least[j] or second.value <= least[k]:
                return Jet(np.log(least[j]) / 2 if j == k else 0.0)
            if j == k:
                return log(first) / 2
            correlation = entries[j, k] / (first * second) ** 0.5
            if abs(correlation.value) >= _PERFECT:
                return Jet(np.sign(correlation.value) * np.arctanh(_PERFECT))
            return (log(1 + correlation) - log(1 - correlation)) / 2

        return [transformed(j, k) for j, k in self.equation.distinct_entries]
