"""The Poisson law, f(k) = e^(−μ) μᵏ / k!, whose one index is η = ln μ."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from limina.core.arrays import Bools, Floats
from limina.families import jet
from limina.families.counts.law import Law, Range
from limina.families.counts.logs import Rows, by_cases, log1p
from limina.families.counts.stirling import log_peak
from limina.families.jet import Jet

_ABOVE = 3.0  # ln(μ/k) from which f(k − 1), f(k − 2), … fall off fast enough to be summed
_TERMS = 13
_SMALL = 200


@dataclass(frozen=True, eq=False)
class Poisson(Law):
    def kernel(self, count: Floats, log_mean: Floats) -> Jet:
        """−k (eᵈ − 1 − d) with d = ln(μ/k), in which no large terms cancel; −μ at k = 0."""
        mean = np.exp(log_mean)
        if count.max(initial=0) < _SMALL:  # the plain form is quicker, and cancels no digits here
            value = count * log_mean - mean
            value += count - special.xlogy(count, count)
            return Jet(value, {0: count - mean}, {(0, 0): -mean})
        gap = log_mean - np.log(np.where(count > 0, count, 1))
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
            (~upper & (count == 1), lambda rows: self.take(rows).log_zero()),
            (remote, integrated),
            (upper, lambda rows: self.take(rows)._gamma_tail(count[rows], fall[rows], True)),
            (~upper, lambda rows: self.take(rows)._gamma_tail(count[rows], fall[rows], False)),
        )

    def log_ratio(self, top: Range, bottom: Range) -> Jet:
        """With μ far above both ranges, e^(−μ) would swamp the rest, so it is left out."""
        if np.isinf(bottom[1]).all():
            return super().log_ratio(top, bottom)
        if self.has_nodes:
            return self.at_nodes(
                lambda law, *ends: law.log_ratio(ends[:2], ends[2:]), *top, *bottom
            )
        proper = (top[0] <= top[1]) & (bottom[0] <= bottom[1])
        above = proper & (self.log_mean > np.log1p(np.maximum(top[1], bottom[1])) + _ABOVE)

        def ranges(rows: Rows) -> list[Range]:
            return [(lowest[rows], highest[rows]) for lowest, highest in (top, bottom)]

        return by_cases(
            (above, lambda rows: self.take(rows)._ratio_of_sums(*ranges(rows))),
            (~above, lambda rows: Law.log_ratio(self.take(rows), *ranges(rows))),
        )

    def _ratio_of_sums(self, top: Range, bottom: Range) -> Jet:
        """Each range is its highest count's f(k), times 1 + k/μ + k(k − 1)/μ² + ⋯."""
        log_mean = Jet.variable(self.log_mean, 0)
        inverse, sums = jet.exp(-log_mean), []
        for lowest, highest in (top, bottom):
            rest = Jet(0.0)
            for j in reversed(range(_TERMS)):
                rest = (rest + 1.0) * inverse * np.where(highest - j > lowest, highest - j, 0.0)
            sums.append(log1p(rest))
        factorials = special.gammaln(top[1] + 1) - special.gammaln(bottom[1] + 1)
        return log_mean * (top[1] - bottom[1]) - factorials + (sums[0] - sums[1])

    def log_zero(self) -> Jet:
        value = -np.exp(self.log_mean)
        return Jet(value, {0: value}, {(0, 0): value})

    def _gamma_tail(self, count: Floats, fall: Floats, upper: bool) -> Jet:
        """ln P for a tail P, with slope h = ±k f(k)/P and curvature h (k − μ − h)."""
        mean = np.exp(self.log_mean)
        tail = (special.gammainc if upper else special.gammaincc)(count, mean)
        slope = (count if upper else -count) * np.exp(log_peak(count) - fall) / tail
        return Jet(np.log(tail), {0: slope}, {(0, 0): slope * (count - mean - slope)})
