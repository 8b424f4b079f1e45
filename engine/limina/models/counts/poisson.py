"""The Poisson law, f(k) = e^(−μ) μᵏ / k!, whose one index is η = ln μ."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from limina.language.arrays import Bools, Floats
from limina.models.counts.law import Law
from limina.models.counts.logs import Rows, by_cases
from limina.models.counts.stirling import log_peak
from limina.models.jet import Jet


@dataclass(frozen=True, eq=False)
class Poisson(Law):
    def kernel(self, count: Floats, log_mean: Floats) -> Jet:
        """−k (eᵈ − 1 − d) with d = ln(μ/k), in which no large terms cancel; −μ at k = 0."""
        mean, gap = np.exp(log_mean), log_mean - np.log(np.maximum(count, 1))
        value = np.where(count > 0, count * (gap - np.expm1(gap)), -mean)
        return Jet(value, {0: count - mean}, {(0, 0): -mean})

    def normalizer(self, count: Floats) -> Jet:
        return Jet(log_peak(count))

    def either_tail(self, count: Floats) -> tuple[Bools, Jet]:
        fall = -self.kernel(count, self.log_mean).value
        # Far out, SciPy's incomplete gamma underflows; for large counts it loses digits sooner.
        remote = fall > np.where(count > 1000, 8, 100)
        upper = (self.log_mean < np.log(count)) & (remote | (count > 1))

        def integrated(rows: Rows) -> Jet:
            return self.take(rows).integrated_tail(count[rows], upper[rows])

        return upper, by_cases(
            (~upper & (count == 1), lambda rows: self.take(rows)._log_zero()),
            (remote, integrated),
            (upper, lambda rows: self.take(rows)._gamma_tail(count[rows], fall[rows], True)),
            (~upper, lambda rows: self.take(rows)._gamma_tail(count[rows], fall[rows], False)),
        )

    def _log_zero(self) -> Jet:
        value = -np.exp(self.log_mean)
        return Jet(value, {0: value}, {(0, 0): value})

    def _gamma_tail(self, count: Floats, fall: Floats, upper: bool) -> Jet:
        """ln P for a tail P, with slope h = ±k f(k)/P and curvature h (k − μ − h)."""
        mean = np.exp(self.log_mean)
        tail = (special.gammainc if upper else special.gammaincc)(count, mean)
        slope = (count if upper else -count) * np.exp(log_peak(count) - fall) / tail
        return Jet(np.log(tail), {0: slope}, {(0, 0): slope * (count - mean - slope)})
