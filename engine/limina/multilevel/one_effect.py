"""Mean–variance quadrature for the commonest model, in which each group has one random effect.

It is the rule of `quadrature`, with numbers in place of matrices. Groups with no censored row are
done in closed form. Arrays are (nodes, groups) or (nodes, rows); θ is (β, λ, ln σ).
"""

from __future__ import annotations

import math
from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from limina.language.arrays import Floats, Ints
from limina.models.jet import Jet, Values
from limina.models.likelihood import consecutive
from limina.models.normal import Point
from limina.multilevel.batched import Segments
from limina.multilevel.blocks import Block, Parameters, Rows
from limina.multilevel.carriers import Given, carriers, given, marginal_derivatives
from limina.multilevel.integrator import Integral, Integrator, Moments
from limina.multilevel.rules import LEAST_SHRINK, PASSES, SETTLED, Damping, gauss_hermite
from limina.threads import inner


@dataclass(frozen=True, eq=False)
class _Part:
    """Rows of one density at some θ. Their index is `fixed` + `loadings` × v."""

    rows: Rows
    groups: Segments
    fixed: Floats
    loadings: Floats

    def index(self, v: Floats) -> Floats:
        index = self.groups.spread(v) * self.loadings
        index += self.fixed
        return index


@dataclass(frozen=True, eq=False)
class _Pass:
    v: Floats
    posterior: Floats
    values: Floats  # each group's log likelihood
    rows: list[tuple[Floats, Floats]]  # each censored part's index and log likelihoods


class OneEffect(Integrator):
    """Its nodes are mode + spread × (shift + scale × a), as those of a `Placement` are."""

    def __init__(self, block: Block, basis: Floats, points: int) -> None:
        super().__init__(block, basis)
        pairs = zip(block.parts, (block.top[place] for place in block.places), strict=True)
        censored = [(rows, own) for rows, own in pairs if not isinstance(rows.density, Point)]
        inexact = np.zeros(len(block.top_weights), bool)
        for _, groups in censored:
            inexact[groups] = True
        self.open, self.closed = np.flatnonzero(inexact), np.flatnonzero(~inexact)
        count, numbers, every = len(self.open), np.cumsum(inexact) - 1, carriers(block)
        self.carriers, self.plain = every.take(self.open), every.take(self.closed)
        self.parts = [
            (rows, Segments(numbers[groups], count, rows.weights))
            for rows, groups in [*censored, (self.carriers, self.open)]
        ]
        self.totals = _score_matrix(self.parts, count)
        self.rule = gauss_hermite(points, 1)
        self.centre, self.spread = np.zeros(count), np.ones(count)
        self.lift = np.zeros(count)  # of the mode, by the censored rows
        self._reset()

    def finer(self, points: int) -> Integrator:
        fine = copy(self)
        fine.rule, fine.frozen = gauss_hermite(points, 1), False
        fine._reset()
        return fine

    def integrate(self, at: Parameters, accuracy: float, derivatives: bool) -> Integral:
        parts, weights = self._parts(at), self.block.top_weights
        last, drift = self._settle(at, parts[:-1], max(accuracy, SETTLED), PASSES)
        values = self._merged(last.values, given(self.plain, at).values)
        scores = hessian = None
        if derivatives:
            scores, hessian = self._derivatives(at, parts, last, weights[self.open])
            closed = marginal_derivatives(self.plain, at, weights[self.closed])
            scores, hessian = self._merged(scores, closed[0]), hessian + closed[1]
        return Integral(values, scores, hessian, drift if drift > SETTLED else 0.0)

    def means(self, at: Parameters, tolerance: float, iterations: int) -> tuple[Moments, bool]:
        last, drift = self._settle(at, self._parts(at)[:-1], tolerance, iterations)
        mean, plain = _expected(last.posterior, last.v), given(self.plain, at)
        squares = _expected(last.posterior, (last.v - mean) ** 2)
        variance = self._merged(squares, 1 / plain.precision)
        return [(self._merged(mean, plain.mean)[None], variance[None, None])], drift <= tolerance

    def _reset(self) -> None:
        self.shift, self.scale = np.zeros(len(self.open)), np.ones(len(self.open))

    def _parts(self, at: Parameters) -> list[_Part]:
        """The censored rows, and last the carriers of their groups."""
        return [
            _Part(rows, groups, rows.base + at.beta @ rows.x, at.root[0, 0] * rows.z[0])
            for rows, groups in self.parts
        ]

    def _merged(self, of_open: Floats, of_closed: Floats) -> Floats:
        merged = np.empty((*of_open.shape[:-1], len(self.block.top_weights)))
        merged[..., self.open], merged[..., self.closed] = of_open, of_closed
        return merged

    def _settle(
        self, at: Parameters, parts: list[_Part], tolerance: float, passes: int
    ) -> tuple[_Pass, float]:
        """Place the nodes for this θ. Returns the last pass, and how far it moved the rules."""
        prior, damping, a = given(self.carriers, at), Damping(), self.rule.nodes[0]
        if self.frozen:
            return self._pass(at, parts, prior), 0.0
        start = prior.mean + self.lift
        self.centre, self.spread = _modes(at, parts, prior, start, min(3 * tolerance, 0.3))
        self.lift = self.centre - prior.mean
        for _ in range(max(passes, 1)):
            last = self._pass(at, parts, prior)
            mean = a @ last.posterior
            variance = np.maximum(a**2 @ last.posterior - mean**2, LEAST_SHRINK)
            move = np.array([mean, np.sqrt(variance) - 1])
            shift, stretch = move * damping.of(move)
            self.shift, self.scale = self.shift + self.scale * shift, self.scale * (1 + stretch)
            drift = math.sqrt(np.vdot(move, move) / len(self.block.top_weights))
            if not drift > tolerance:
                break
        if not np.isfinite(self.shift + self.scale).all():
            self._reset()
            self.lift = np.zeros(len(self.open))
        return last, drift

    def _pass(self, at: Parameters, parts: list[_Part], prior: Given) -> _Pass:
        width = self.spread * self.scale
        v = self.rule.nodes.T * width
        v += self.centre + self.spread * self.shift
        terms = (v - prior.mean) ** 2
        terms *= -0.5 * prior.precision
        terms += self.rule.log_weights[:, None]
        rows = []
        for part in parts:
            index = part.index(v)
            rows.append((index, part.rows.density.value(index, *at.ancillary)))
            terms += part.groups.totals(rows[-1][1])
        peak = terms.max(axis=0)
        terms -= peak
        total = np.exp(terms, out=terms).sum(axis=0)
        terms *= 1 / total
        values = prior.values + peak + np.log(total * width * np.sqrt(prior.precision))
        return _Pass(v, terms, values, rows)

    def _derivatives(
        self, at: Parameters, parts: list[_Part], last: _Pass, weights: Floats
    ) -> tuple[Floats, Floats]:
        """The scores' posterior mean; and the Hessians', plus the scores' covariance."""
        (nodes, count), size = last.v.shape, len(at.beta)
        hessian, roots = np.zeros((size + 2, size + 2)), np.sqrt(last.posterior)
        slopes, in_scale = np.empty((self.totals.shape[1], nodes)), np.zeros((nodes, count))
        places = consecutive([len(part.rows) for part in parts])
        known = [*last.rows, (parts[-1].index(last.v), None)]
        for part, (index, values), place in zip(parts, known, places, strict=True):
            jet, spread = (
                part.rows.density.jet(index, *at.ancillary, value=values),
                part.groups.spread,
            )
            own = spread(roots)
            np.multiply(jet.d(0), own, out=slopes[place].T)
            in_scale += part.groups.totals(jet.d(1))
            hessian += _mean_hessian(part.rows, jet, spread(last.v), own**2, spread(weights))
        # Each group's scores at its nodes, times √posterior.
        scores = (self.totals @ slopes).reshape(size + 2, count, nodes)
        scores[size] *= last.v.T
        np.multiply(in_scale, roots, out=scores[-1].T)
        means = np.einsum("mgk,gk->mg", scores, np.ascontiguousarray(roots.T))
        if (weights != 1).any():
            scores *= np.sqrt(weights)[:, None]
        scores = scores.reshape(size + 2, -1)
        return means, hessian + inner(scores, scores) - inner(means * weights, means)


def _mean_hessian(rows: Rows, jet: Jet, v: Floats, posterior: Floats, weights: Floats) -> Floats:
    """Σ over rows of the posterior mean Hessian. The index has the slopes x in β and zv in λ."""
    x, z, size, weights = rows.x, rows.z[0], len(rows.x), rows.weights * weights
    hessian, bends = np.empty((size + 2, size + 2)), posterior * jet.d(0, 0)
    hessian[:size, :size] = inner(x * (bends.sum(axis=0) * weights), x)
    bends *= v
    hessian[size, :size] = inner(x, bends.sum(axis=0) * z * weights)
    hessian[size, size] = inner(_expected(bends, v), z**2 * weights)
    cross = np.multiply(posterior, jet.d(0, 1), out=bends)
    hessian[-1, :size] = inner(x, cross.sum(axis=0) * weights)
    hessian[-1, size] = hessian[size, -1] = inner(_expected(cross, v), z * weights)
    hessian[-1, -1] = inner(_expected(posterior, jet.d(1, 1)), weights)
    hessian[:size, size:] = hessian[size:, :size].T
    return hessian


def _expected(posterior: Floats, values: Values) -> Floats:
    return np.einsum("kn,kn->n", posterior, values)


def _score_matrix(parts: list[tuple[Rows, Segments]], count: int) -> sparse.csr_array:
    """From the rows' slopes in their index to each group's Σ slope × x, Σ slope × z, and 0."""
    groups: Ints = np.concatenate([own.groups for _, own in parts])
    order = np.argsort(groups, kind="stable").astype(np.int32)
    x = np.hstack([np.vstack([rows.x, rows.z]) * rows.weights for rows, _ in parts])
    sizes = np.outer([*[1] * len(x), 0], np.bincount(groups, minlength=count))
    ends = np.append(0, np.cumsum(sizes)).astype(np.int32 if x.size < 2**31 else np.int64)
    pattern = x.take(order, axis=1).ravel(), np.tile(order, len(x)), ends
    return sparse.csr_array(pattern, shape=(sizes.size, len(groups)))


def _modes(
    at: Parameters, parts: list[_Part], prior: Given, v: Floats, tolerance: float
) -> tuple[Floats, Floats]:
    """Each group's posterior mode, and the standard deviation that its curvature implies.

    Newton's method, which bisects where it would leave the interval known to hold the mode.
    """
    low, high, previous = np.full(len(v), -np.inf), np.full(len(v), np.inf), np.inf
    for _ in range(200):
        slope, precision = (prior.mean - v) * prior.precision, prior.precision
        for part in parts:
            jet = part.rows.density.first_jet(part.index(v), *at.ancillary)
            slope += part.groups.totals(jet.d(0) * part.loadings)
            bends = np.minimum(jet.d(0, 0), 0) * part.loadings**2
            precision = precision - part.groups.totals(bends)
        onward = v + slope / precision
        size = math.sqrt((slope**2 / precision).max(initial=0))
        # A small step that no longer shrinks is rounding.
        if not size > tolerance or previous / 2 < size < 1e-5:
            break
        low, high, previous = np.where(slope >= 0, v, low), np.where(slope <= 0, v, high), size
        v = np.where((onward < low) | (onward > high), (low + high) / 2, onward)
    return onward, 1 / np.sqrt(precision)
