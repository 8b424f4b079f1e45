"""The negative binomial law, f(k) = Γ(k + m)/(Γ(m) k!) pᵐ qᵏ, with q = 1 − p = μ/(μ + m).

Its indices are η = ln μ and u = ln m. It becomes the Poisson as m grows, and given y > 0 it
becomes the logarithmic series as m and μ shrink together. Both limits keep their digits.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.families.counts.law import Law
from limina.families.counts.logs import Rows, by_cases, in_chunks, log1p, taken
from limina.families.counts.stirling import log_peak, remainder, tabulated
from limina.families.jet import Jet, Values

_SHORT = 200  # terms that are quicker to sum than to integrate
_SCANT = -300.0  # ln f(0) down to which the square of such a sum, over f(0), cannot overflow
_SLOW = 0.1  # a lower tail falls off as μ^−m: for m below this, μ would overflow on the way


@dataclass(frozen=True, eq=False)
class NegativeBinomial(Law):
    log_shape: Values  # one number, if it is the same in every row

    def kernel(self, count: Floats, log_mean: Floats) -> Jet:
        """k ln(1 − m r/k) + m ln(1 + r), with r = (k − μ)/(μ + m)."""
        mean, shape = np.exp(log_mean), np.exp(self.log_shape)
        total, positive = mean + shape, np.where(count > 0, count, 1)
        r, q, ratio = (count - mean) / total, mean / total, (count + shape) / total
        slope = shape * r
        # Near −1, the argument of log1p has lost its digits.
        log_ratio = np.where(r > -0.5, np.log1p(r), np.log(ratio))
        drop = slope / positive
        log_rate = np.where(drop < 0.5, np.log1p(-drop), log_mean - np.log(positive) + log_ratio)
        in_shape = shape * (log_ratio - r)
        second = {
            (0, 0): -shape * q * ratio,
            (0, 1): slope * q,
            (1, 1): in_shape + slope * (slope / (count + shape)),
        }
        value = np.where(count > 0, count * log_rate, 0.0) + shape * log_ratio
        return Jet(value, {0: slope, 1: in_shape}, second)

    def normalizer(self, count: Floats) -> Jet:
        """k ln k − k − ln k! + ε(k + m) − ε(m), with the ε of `stirling`."""
        shape = np.exp(self.log_shape)

        def terms(count: Floats) -> Floats:
            share = shape / (count + shape)
            joint, alone = remainder(count + shape), remainder(shape)
            slope = joint[1] * share - alone[1]
            curvature = slope + joint[2] * share**2 - alone[2]
            return np.array([log_peak(count) + joint[0] - alone[0], slope, curvature])

        value, slope, curvature = terms(count) if np.ndim(shape) else tabulated(terms, count)
        return Jet(value, {1: slope}, {(1, 1): curvature})

    def either_tail(self, count: Floats) -> tuple[Bools, Jet]:
        zero = self.log_zero()
        short = (count == 1) | ((count <= _SHORT) & (zero.value > _SCANT))
        below, lengths = zero, np.where(short, count, 1)
        if (most := int(lengths.max(initial=1))) > 1:
            terms = in_chunks(lambda rows: self.take(rows)._terms(lengths[rows]), len(count), most)
            below = zero + log1p(terms)
        # If the terms take up nearly all of Pr(y > 0), what they leave is mostly rounding.
        summed = short & (below.value < 1e-3 * np.maximum(zero.value, -1) - 1e-250)
        if summed.all():
            return ~summed, below
        shape = np.exp(self.log_shape)
        upper = ~summed & ((self.log_mean - np.log(count) < 1 / shape) | (shape < _SLOW))

        def integrated(rows: Rows) -> Jet:
            return self.take(rows).integrated_tail(count[rows], upper[rows])

        return upper, by_cases((summed, lambda rows: taken(below, rows)), (~summed, integrated))

    def log_zero(self) -> Jet:
        """ln f(0) = m ln p."""
        shape, odds = np.exp(self.log_shape), np.exp(self.log_mean - self.log_shape)
        value, p = -shape * np.log1p(odds), 1 / (1 + odds)
        q = odds * p
        first = shape * q  # f(1)/f(0)
        second = {(0, 0): -first * p, (0, 1): -first * q, (1, 1): value + first * (1 + q)}
        return Jet(value, {0: -first, 1: value + first}, second)

    def _terms(self, count: Floats) -> Jet:
        """Σ f(n)/f(0) over 0 < n < count, where f(j + 1)/f(j) = (m + j) q/(j + 1)."""
        shape, odds = np.exp(self.log_shape), np.exp(self.log_mean - self.log_shape)
        p = 1 / (1 + odds)
        q, n = odds * p, np.arange(1.0, count.max())
        j = n[:, None] - 1
        terms = np.cumprod((shape + j) / (j + 1) * (q * (j + 1 < count)), axis=0)
        # A term's logarithm has slope np in η, and in u a slope that vanishes as m grows.
        share = j / (shape + j)
        in_shape = (j + 1) * q - np.cumsum(share, axis=0)
        bend = np.cumsum(share * shape / (shape + j), axis=0)
        moved, first = terms * in_shape, p * (n @ terms)
        second = {
            (0, 0): p * p * (n * n @ terms) - q * first,
            (0, 1): p * (n @ moved) + q * first,
            (1, 1): (moved * in_shape + terms * bend).sum(axis=0) - q * first,
        }
        return Jet(terms.sum(axis=0), {0: first, 1: moved.sum(axis=0)}, second)
