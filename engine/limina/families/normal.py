"""A normal outcome that is seen exactly, or known only to lie in a tail or an interval.

The indices are the mean η and s = ln σ. For an interval (a, b) in standard units, with
probability P, every derivative follows from the edge terms D_k = (aᵏφ(a) − bᵏφ(b)) / P:

    σ ∂D_k/∂η = D_{k+1} − k D_{k−1} − D_k D_0        ∂D_k/∂s = D_{k+2} − k D_k − D_k D_1
"""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.families.family import Density, Piece
from limina.families.jet import Jet, Values
from limina.families.log_cdf import FAR, log_cdf, log_cdf_and_slope, normal_hazard

LOG_ROOT_2PI = math.log(2 * math.pi) / 2
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


@dataclass(frozen=True, eq=False)
class ExactNormal(Density):
    """ln φ((y − η)/σ) − ln σ."""

    y: Floats

    def value(self, *indices: Values) -> Floats:
        mean, lnsigma = indices
        residual = (self.y - mean) * np.exp(-lnsigma)
        return -0.5 * residual**2 - (lnsigma + LOG_ROOT_2PI)

    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        mean, lnsigma = indices
        precision = np.exp(-2 * lnsigma)
        residual = self.y - mean
        slope = residual * precision
        square = residual * slope
        if value is None:
            value = -0.5 * square - (lnsigma + LOG_ROOT_2PI)
        second = {(0, 0): -precision, (0, 1): -2 * slope, (1, 1): -2 * square}
        return Jet(value, {0: slope, 1: square - 1}, second)

    def third(self, *indices: Values) -> list[Values]:
        return [0.0, 2 * np.exp(-2 * indices[1])]


class Censored(Density):
    """The log probability of a range. With one index only, σ is 1."""

    @abstractmethod
    def edges(self, mean: Values, lnsigma: Values, value: Floats, count: int) -> list[Floats]:
        """The first `count` edge terms."""

    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        mean, lnsigma = _mean_and_scale(indices)
        value = self.value(mean, lnsigma) if value is None else value
        if len(indices) == 1:
            return self._in_mean(mean, lnsigma, value)
        d0, d1, d2, d3 = self.edges(mean, lnsigma, value, 4)
        scale, spread = np.exp(-lnsigma), 1 + d1
        second = {
            (0, 0): (d1 - d0**2) * scale**2,
            (0, 1): (d2 - d0 * spread) * scale,
            (1, 1): d3 - d1 * spread,
        }
        return Jet(value, {0: d0 * scale, 1: d1}, second)

    def first_jet(self, *indices: Values) -> Jet:
        return self._in_mean(*_mean_and_scale(indices), self.value(*indices))

    def _in_mean(self, mean: Values, lnsigma: Values, value: Floats) -> Jet:
        d0, d1 = self.edges(mean, lnsigma, value, 2)
        return Jet(
            value, {0: d0 * np.exp(-lnsigma)}, {(0, 0): (d1 - d0**2) * np.exp(-2 * lnsigma)}
        )

    def third(self, *indices: Values) -> list[Values]:
        mean, lnsigma = _mean_and_scale(indices)
        d0, d1, d2, d3 = self.edges(mean, lnsigma, self.value(mean, lnsigma), 4)
        scale, curvature = np.exp(-lnsigma), d1 - d0**2
        in_mean = d2 - d0 * (1 + d1 + 2 * curvature)
        in_scale = d3 - d1 * (1 + d1) - 2 * d0 * (d2 - d0 * d1) - 2 * curvature
        return [in_mean * scale**3, in_scale * scale**2][: len(indices)]


@dataclass(frozen=True, eq=False)
class Tail(Censored):
    """ln Pr(y > limit) where `side` is 1, and ln Pr(y < limit) where it is −1."""

    limit: Floats
    side: Floats

    def value(self, *indices: Values) -> Floats:
        mean, lnsigma = _mean_and_scale(indices)
        return log_cdf((mean - self.limit) * (self.side * np.exp(-lnsigma)))

    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        """With one edge a, D_k = aᵏD_0, and each second derivative follows from the last."""
        if len(indices) == 1:
            return super().jet(*indices, value=value)
        scale = np.exp(-indices[1])
        if value is None:
            edge = (self.limit - indices[0]) * scale
            value, hazard = log_cdf_and_slope(edge * -self.side)
            hazard *= self.side
        else:
            edge, hazard = self._edge(indices[0], indices[1], value)
        curvature = edge - hazard
        curvature *= hazard
        cross = edge * curvature
        cross -= hazard
        in_scale, second = edge * hazard, np.multiply(edge, cross, out=edge)
        hazard *= scale
        cross *= scale
        curvature *= scale**2
        return Jet(
            value, {0: hazard, 1: in_scale}, {(0, 0): curvature, (0, 1): cross, (1, 1): second}
        )

    def first_jet(self, *indices: Values) -> Jet:
        return self.jet(*indices)

    def edges(self, mean: Values, lnsigma: Values, value: Floats, count: int) -> list[Floats]:
        edge, *terms = self._edge(mean, lnsigma, value)
        while len(terms) < count:
            terms.append(terms[-1] * edge)
        return terms

    def _edge(self, mean: Values, lnsigma: Values, value: Floats) -> tuple[Floats, Floats]:
        """a and D_0. They are computed in place, as these are the busiest lines of most fits."""
        edge = (self.limit - mean) * np.exp(-lnsigma)
        hazard = edge * edge
        hazard *= -0.5
        hazard -= value
        hazard -= LOG_ROOT_2PI
        np.exp(hazard, out=hazard)
        if (far := value < -(FAR**2) / 2).any():
            hazard[far] = normal_hazard(np.abs(edge[far]))
        return edge, np.multiply(hazard, self.side, out=hazard)


@dataclass(frozen=True, eq=False)
class Interval(Censored):
    """ln Pr(lower < y < upper). Either limit may be infinite."""

    lower: Floats
    upper: Floats

    def value(self, *indices: Values) -> Floats:
        a, b, width = self._standardized(*_mean_and_scale(indices))
        # Mirrored into the left tail, where Φ keeps its relative accuracy.
        near, far = log_cdf(np.minimum(b, -a)), log_cdf(np.minimum(a, -b))
        with np.errstate(divide="ignore", invalid="ignore"):
            value = near + np.log(-np.expm1(far - near))
        if (narrow := _narrow(a, width)).any():
            start, span = a[narrow], width[narrow]
            mass = _within(start, span)[1].sum(axis=0)
            value[narrow] = np.log(span * mass / 2) - 0.5 * start**2 - LOG_ROOT_2PI
        return value

    def edges(self, mean: Values, lnsigma: Values, value: Floats, count: int) -> list[Floats]:
        a, b, width = self._standardized(mean, lnsigma)
        at_a, at_b = (np.exp(-0.5 * edge**2 - LOG_ROOT_2PI - value) for edge in (a, b))
        if (far := np.maximum(a, -b) > FAR).any():
            above = a[far] > 0
            inner = np.maximum(a, -b)[far]
            near, distant = _far_edges(inner, width[far])
            at_a[far], at_b[far] = np.where(above, near, distant), np.where(above, distant, near)
        narrow = _narrow(a, width)
        a, b = (np.where(np.isinf(edge), 0.0, edge) for edge in (a, b))
        terms = [at_a - at_b]
        while len(terms) < count:  # powers of negative numbers are slow
            at_a, at_b = at_a * a, at_b * b
            terms.append(at_a - at_b)
        if narrow.any():  # the edges would cancel; D_k is also E[t^(k+1) − k t^(k−1)]
            t, mass = _within(a[narrow], width[narrow])
            for k, term in enumerate(terms):
                integrand = t ** (k + 1) - k * t ** max(k - 1, 0)
                term[narrow] = (mass * integrand).sum(axis=0) / mass.sum(axis=0)
        return terms

    def _standardized(self, mean: Values, lnsigma: Values) -> tuple[Floats, ...]:
        scale = np.exp(-lnsigma)
        differences = self.lower - mean, self.upper - mean, self.upper - self.lower
        return tuple(np.broadcast_arrays(*(gap * scale for gap in differences)))


def normal_pieces(
    rows: Ints, lower: Floats, upper: Floats, equations: tuple[int, ...], sign: float = 1.0
) -> list[Piece]:
    """The terms for outcomes that lie from `lower` to `upper`, which are given for `rows`."""
    below, above = np.isinf(lower), np.isinf(upper)
    equal = lower == upper
    point, tail, between = map(np.flatnonzero, (equal, below != above, ~(equal | below | above)))
    side = np.where(above[tail], 1.0, -1.0)
    kinds: list[tuple[Ints, Density]] = [
        (point, ExactNormal(lower[point])),
        (tail, Tail(np.where(above[tail], lower[tail], upper[tail]), side)),
        (between, Interval(lower[between], upper[between])),
    ]
    return [Piece(rows[kind], density, equations, sign) for kind, density in kinds if len(kind)]


def _mean_and_scale(indices: tuple[Values, ...]) -> tuple[Values, Values]:
    return indices[0], indices[1] if len(indices) > 1 else 0.0


def _far_edges(inner: Floats, width: Floats) -> tuple[Floats, Floats]:
    """φ/P at the inner and the outer edge of an interval far out in a tail."""
    fall = np.exp(-width * (inner + width / 2))  # φ(outer) / φ(inner)
    with np.errstate(divide="ignore", invalid="ignore"):  # narrow intervals are done elsewhere
        near = 1 / (1 / normal_hazard(inner) - fall / normal_hazard(inner + width))
        return near, near * fall


def _narrow(a: Floats, width: Floats) -> Bools:
    """Where the density changes so little across the interval that Φ(b) − Φ(a) loses digits."""
    return (width > 0) & (width < 0.2 / (1 + np.abs(a)))


def _within(a: Floats, width: Floats) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes t across narrow intervals, and their weights times φ(t)/φ(a)."""
    step = (1 + _NODES[:, None]) / 2 * width
    return a + step, _WEIGHTS[:, None] * np.exp(-step * (a + step / 2))
