"""The mean–variance rule of `quadrature`, with numbers in place of matrices.

Only the *open* groups, which have censored rows, need nodes. The others are in closed form.
"""

from __future__ import annotations

import math
from copy import copy

import numpy as np

from limina.core.arrays import Floats
from limina.families.jet import Jet
from limina.families.normal import ExactNormal
from limina.multilevel.batched import Segments
from limina.multilevel.blocks import Block, Parameters
from limina.multilevel.integrator import Integral, Integrator, Moments
from limina.multilevel.one_effect.carriers import (
    GaussianPosterior,
    carriers,
    given,
    marginal_derivatives,
)
from limina.multilevel.one_effect.derivatives import Derivatives, Pass, expected
from limina.multilevel.one_effect.parts import RowsAtTheta, find_modes
from limina.multilevel.rules import LEAST_SHRINK, PASSES, SETTLED, Damping, gauss_hermite

_NEAR = 0.2  # posterior standard deviations that a rule may move on the word of its slopes in θ
_CALM = 0.05  # the drift above which a rule is too poor to give such slopes


class OneEffect(Integrator):
    """Its nodes are mode + spread × (shift + scale × a), as those of a `Placement` are."""

    def __init__(self, block: Block, basis: Floats, points: int) -> None:
        super().__init__(block, basis)
        pairs = zip(block.parts, (block.top[place] for place in block.places), strict=True)
        censored = [
            (rows, own) for rows, own in pairs if not isinstance(rows.density, ExactNormal)
        ]
        inexact = np.zeros(len(block.top_weights), bool)
        for _, groups in censored:
            inexact[groups] = True
        self.open, self.closed = np.flatnonzero(inexact), np.flatnonzero(~inexact)
        self.order = np.argsort(np.concatenate([self.open, self.closed]), kind="stable")
        count, numbers, every = len(self.open), np.cumsum(inexact) - 1, carriers(block)
        self.carriers, self.plain = every.take(self.open), every.take(self.closed)
        self.parts = [
            (rows, Segments(numbers[groups], count, rows.weights))
            for rows, groups in [*censored, (self.carriers, self.open)]
        ]
        self.derivatives = Derivatives(self.parts, block.top_weights[self.open])
        self.rule = gauss_hermite(points, 1)
        self.centre, self.spread = np.zeros(count), np.ones(count)
        self.lift = np.zeros(count)  # of the mode, by the censored rows
        self.trend: tuple[Floats, Floats] | None = None  # a θ, and the rules' slopes there
        self._reset()

    def finer(self, points: int) -> Integrator:
        fine = copy(self)
        fine.rule, fine.frozen = gauss_hermite(points, 1), False
        fine._reset()
        return fine

    def integrate(self, at: Parameters, accuracy: float, derivatives: bool) -> Integral:
        parts, a = [RowsAtTheta.at(at, *part) for part in self.parts], self.rule.nodes[0]
        last, drift = self._settle(at, parts[:-1], max(accuracy, SETTLED), PASSES, derivatives)
        values = self._merged(last.values, given(self.plain, at).values)
        scores = hessian = None
        if derivatives:
            # The slope in θ of a posterior mean is a covariance with the scores.
            functions = np.array([a**0, a, (a**2 - 1) / 2])
            means, hessian = self.derivatives.at(at, parts, last, functions)
            self.trend = (_theta(at), means[1:]) if drift < _CALM else None
            closed = marginal_derivatives(self.plain, at, self.block.top_weights[self.closed])
            scores, hessian = self._merged(means[0], closed[0]), hessian + closed[1]
        return Integral(values, scores, hessian, drift if drift > SETTLED else 0.0)

    def means(self, at: Parameters, tolerance: float, iterations: int) -> tuple[Moments, bool]:
        parts = [RowsAtTheta.at(at, *part) for part in self.parts[:-1]]
        last, drift = self._settle(at, parts, tolerance, iterations, False)
        mean, plain = expected(last.posterior, last.v), given(self.plain, at)
        squares = expected(last.posterior, (last.v - mean) ** 2)
        variance = self._merged(squares, 1 / plain.precision)
        return [(self._merged(mean, plain.mean)[None], variance[None, None])], drift <= tolerance

    def _reset(self) -> None:
        self.shift, self.scale = np.zeros(len(self.open)), np.ones(len(self.open))

    def _merged(self, of_open: Floats, of_closed: Floats) -> Floats:
        return np.concatenate([of_open, of_closed], axis=-1).take(self.order, axis=-1)

    def _settle(
        self,
        at: Parameters,
        parts: list[RowsAtTheta],
        tolerance: float,
        passes: int,
        derivatives: bool,
    ) -> tuple[Pass, float]:
        """Place the nodes for this θ. Returns the last pass, and how far it moved the rules."""
        prior, damping, a = given(self.carriers, at), Damping(), self.rule.nodes[0]
        if self.frozen:
            return self._pass(at, parts, prior, derivatives), 0.0
        if not self._follow(at):
            start, step = prior.mean + self.lift, min(3 * tolerance, 0.3)
            self.centre, self.spread = find_modes(at, parts, prior, start, step)
        self.lift = self.centre - prior.mean
        for _ in range(max(passes, 1)):
            last = self._pass(at, parts, prior, derivatives)
            mean = a @ last.posterior
            variance = np.maximum(a**2 @ last.posterior - mean**2, LEAST_SHRINK)
            move = np.array([mean, np.sqrt(variance) - 1])
            shift, stretch = move * damping.of(move)
            self.shift, self.scale = self.shift + self.scale * shift, self.scale * (1 + stretch)
            drift = math.sqrt(np.vdot(move, move) / len(self.order))
            if not drift > tolerance:
                break
        if not np.isfinite(self.shift + self.scale).all():
            self._reset()
            self.lift = np.zeros(len(self.open))
        return last, drift

    def _follow(self, at: Parameters) -> bool:
        """Move the rules along their slopes in θ, if that is not far. It saves finding modes."""
        trend, self.trend = self.trend, None
        if trend is None:
            return False
        shift, stretch = move = (_theta(at) - trend[0]) @ trend[1]
        if not np.abs(move).max(initial=0) < _NEAR:
            return False
        self.centre = self.centre + self.spread * (self.scale * shift - self.shift * stretch)
        self.spread = self.spread * (1 + stretch)
        return True

    def _pass(
        self, at: Parameters, parts: list[RowsAtTheta], prior: GaussianPosterior, derivatives: bool
    ) -> Pass:
        width = self.spread * self.scale
        v = self.rule.nodes.T * width
        v += self.centre + self.spread * self.shift
        terms = (v - prior.mean) ** 2
        terms *= -0.5 * prior.precision
        terms += self.rule.log_weights[:, None]
        jets: list[Jet] = []
        for part in parts:
            density, indices = part.rows.density, (part.index(v), *at.ancillary)
            if derivatives:  # most passes are the last, and a jet is cheapest with its value
                jets.append(density.jet(*indices))
                terms += part.groups.totals(jets[-1].value)
            else:
                terms += part.groups.totals(density.value(*indices))
        peak = terms.max(axis=0)
        terms -= peak
        total = np.exp(terms, out=terms).sum(axis=0)
        terms *= 1 / total
        values = prior.values + peak + np.log(total * width * np.sqrt(prior.precision))
        return Pass(v, terms, values, jets)


def _theta(at: Parameters) -> Floats:
    return np.concatenate([at.beta, at.root[0], at.ancillary])
