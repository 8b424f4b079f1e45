"""Mean–variance adaptive Gauss–Hermite quadrature for a model with one random effect.

This is the method of `multilevel.quadrature`, made faster by using scalars in place of matrices.
A group is *closed* if its integral has a closed form, which is so when the outcome is normal and
none of its rows is censored. Every other group is *open*, and needs quadrature.
"""

from __future__ import annotations

import math
from copy import copy

import numpy as np

from limina.core.arrays import Floats
from limina.families.jet import Jet
from limina.multilevel.batched import Segments
from limina.multilevel.blocks import Block, Parameters
from limina.multilevel.coded_derivatives import CodedDerivatives
from limina.multilevel.gaussian.one_effect import (
    GaussianPosterior,
    gaussian_posterior,
    marginal_derivatives,
    sufficient_by_group,
)
from limina.multilevel.integrator import Integral, Integrator, Moments
from limina.multilevel.one_effect.derivatives import Derivatives, NodeValues, expected
from limina.multilevel.one_effect.parts import RowsAtTheta, find_modes
from limina.multilevel.rules import LEAST_SHRINK, PASSES, SETTLED, Damping, gauss_hermite

# When θ changes, the nodes are moved by linear extrapolation if they move by less than this many
# posterior standard deviations. Otherwise the modes are found again.
_NEAR = 0.2
_CALM = 0.05  # Above this drift, the derivatives are too inaccurate to extrapolate from.


class OneEffect(Integrator):
    """Each open group's nodes are centre + spread × (shift + scale × a), for standard nodes a.

    `centre` and `spread` start as the posterior's mode and its standard deviation by the normal
    approximation. `shift` and `scale` adapt until the nodes match the posterior's mean and
    variance. All four are (open groups,). The *drift* is the root mean square of the mismatch.
    """

    def __init__(
        self, block: Block, basis: Floats, points: int, normal: bool, keep: bool = True
    ) -> None:
        """Without `keep`, its sparse matrices are built at each use, to save memory."""
        super().__init__(block, basis)
        pairs = zip(block.parts, (block.top[place] for place in block.places), strict=True)
        inexact = [(rows, groups) for rows, groups in pairs if not rows.exact]
        is_open = np.full(len(block.top_weights), not normal)
        for _, groups in inexact:
            is_open[groups] = True
        self.open, closed = np.flatnonzero(is_open), np.flatnonzero(~is_open)
        self.order = np.argsort(np.concatenate([self.open, closed]), kind="stable")
        count, numbers = len(self.open), np.cumsum(is_open) - 1
        self.parts = [
            (rows, Segments(numbers[groups], count, rows.weights, keep))
            for rows, groups in inexact
        ]
        self.inexact_parts, self.closed_weights = len(inexact), block.top_weights[closed]
        # The sufficient rows of the open groups, and of the closed ones.
        self.open_rows = self.closed_rows = None
        if normal:
            every = sufficient_by_group(block)
            self.open_rows, self.closed_rows = every.take(self.open), every.take(closed)
            self.parts.append(
                (self.open_rows, Segments(np.arange(count), count, self.open_rows.weights))
            )
        ancillary = len(block.parts[0].indices) - 1
        self.derivatives = Derivatives(self.parts, block.top_weights[self.open], ancillary, keep)
        self.rule = gauss_hermite(points, 1)
        self.centre, self.spread = np.zeros(count), np.ones(count)
        self.lift = np.zeros(count)  # the mode less the mean of `_prior`, to start the next search
        # The last θ, and the derivatives there of each posterior's mean and standard deviation.
        self.trend: tuple[Floats, Floats] | None = None
        self._reset()

    def finer(self, points: int) -> Integrator:
        fine = copy(self)
        fine.rule, fine.frozen = gauss_hermite(points, 1), False
        fine._reset()
        return fine

    def integrate(self, parameters: Parameters, accuracy: float, derivatives: bool) -> Integral:
        parts, a = [RowsAtTheta.at(parameters, *part) for part in self.parts], self.rule.nodes[0]
        inexact, tolerance = parts[: self.inexact_parts], max(accuracy, SETTLED)
        last, drift = self._settle(parameters, inexact, tolerance, PASSES, derivatives)
        values, scores, hessian, coded = last.values, None, None, None
        if derivatives:
            # ∂E[f]/∂θ = Cov(f, score) under the posterior. Weighting the score by 1 gives the
            # gradient, by a the change in the mean, and by (a² − 1)/2 that in the spread.
            functions = np.array([a**0, a, (a**2 - 1) / 2])
            if self.block.coded:
                coded = CodedDerivatives(parameters, self.basis, len(self.open))
            means, hessian = self.derivatives.at(parameters, parts, last, functions, coded)
            scores = means[0]
            # The trend has no slopes in coded coefficients, so it would mislead if there are any.
            calm = drift < _CALM and not coded
            self.trend = (_theta(parameters), means[1:].copy()) if calm else None
        if self.closed_rows is not None:
            values = self._merged(values, gaussian_posterior(self.closed_rows, parameters).values)
            if scores is not None and hessian is not None:
                closed = marginal_derivatives(
                    self.closed_rows, parameters, self.closed_weights, coded
                )
                scores, hessian = self._merged(scores, closed[0]), hessian + closed[1]
        if coded:
            coded.scores = coded.scores[self.order]
        return Integral(values, scores, hessian, drift if drift > SETTLED else 0.0, coded)

    def means(
        self, parameters: Parameters, tolerance: float, iterations: int
    ) -> tuple[Moments, bool]:
        parts = [RowsAtTheta.at(parameters, *part) for part in self.parts[: self.inexact_parts]]
        last, drift = self._settle(parameters, parts, tolerance, iterations, False)
        mean = expected(last.posterior, last.v)
        variance = expected(last.posterior, (last.v - mean) ** 2)
        if self.closed_rows is not None:
            closed = gaussian_posterior(self.closed_rows, parameters)
            mean = self._merged(mean, closed.mean)
            variance = self._merged(variance, 1 / closed.precision)
        return [(mean[None], variance[None, None])], drift <= tolerance

    def _prior(self, parameters: Parameters) -> GaussianPosterior:
        """The open groups' posterior given only their uncensored normal rows, or else N(0, 1)."""
        if self.open_rows is not None:
            return gaussian_posterior(self.open_rows, parameters)
        zeros = np.zeros(len(self.open))
        return GaussianPosterior(zeros, zeros, zeros + 1)

    def _reset(self) -> None:
        self.shift, self.scale = np.zeros(len(self.open)), np.ones(len(self.open))

    def _merged(self, of_open: Floats, of_closed: Floats) -> Floats:
        return np.concatenate([of_open, of_closed], axis=-1).take(self.order, axis=-1)

    def _settle(
        self,
        parameters: Parameters,
        parts: list[RowsAtTheta],
        tolerance: float,
        passes: int,
        derivatives: bool,
    ) -> tuple[NodeValues, float]:
        """Adapt the nodes to this θ. Return the last evaluation at the nodes, and its drift."""
        prior, damping, a = self._prior(parameters), Damping(), self.rule.nodes[0]
        if self.frozen:
            return self._pass(parameters, parts, prior, derivatives), 0.0
        if not self._follow(parameters):
            start, step = prior.mean + self.lift, min(3 * tolerance, 0.3)
            self.centre, self.spread = find_modes(parameters, parts, prior, start, step)
        self.lift = self.centre - prior.mean
        for _ in range(max(passes, 1)):
            last = self._pass(parameters, parts, prior, derivatives)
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

    def _follow(self, parameters: Parameters) -> bool:
        """Extrapolate the nodes from the last θ if the move is small. Return whether it was."""
        trend, self.trend = self.trend, None
        if trend is None:
            return False
        shift, stretch = move = (_theta(parameters) - trend[0]) @ trend[1]
        if not np.abs(move).max(initial=0) < _NEAR:
            return False
        self.centre = self.centre + self.spread * (self.scale * shift - self.shift * stretch)
        self.spread = self.spread * (1 + stretch)
        return True

    def _pass(
        self,
        parameters: Parameters,
        parts: list[RowsAtTheta],
        prior: GaussianPosterior,
        derivatives: bool,
    ) -> NodeValues:
        """Evaluate each open group's integral, and its posterior at the (nodes, groups) of v."""
        width = self.spread * self.scale
        v = self.rule.nodes.T * width
        v += self.centre + self.spread * self.shift
        terms = (v - prior.mean) ** 2
        terms *= -0.5 * prior.precision
        terms += self.rule.log_weights[:, None]
        jets: list[Jet] = []
        for part in parts:
            density, indices = part.rows.density, (part.index(v), *parameters.ancillary)
            if derivatives:  # One pass usually suffices, so get the derivatives with the value.
                jets.append(density.jet(*indices))
                terms += part.groups.totals(jets[-1].value)
            else:
                terms += part.groups.totals(density.value(*indices))
        peak = terms.max(axis=0)
        terms -= peak
        total = np.exp(terms, out=terms).sum(axis=0)
        terms *= 1 / total
        values = prior.values + peak + np.log(total * width * np.sqrt(prior.precision))
        return NodeValues(v, terms, values, jets)


def _theta(parameters: Parameters) -> Floats:
    return np.concatenate([parameters.beta, parameters.root[0], parameters.ancillary])
