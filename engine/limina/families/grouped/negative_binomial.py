"""Negative binomial counts whose dispersion differs between panels: `xtnbreg`.

A row has the shape λ = exp(η), the mean λδ and the variance λδ(1 + δ), where δ is its panel's.
The panel's total is negative binomial with the shape Σλ, and given that total the counts do not
depend on δ. That is the conditional likelihood. If 1 / (1 + δ) is Beta(r, s), the total is beta
negative binomial, and the likelihood is the product of the two (Hausman, Hall and Griliches 1984).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import betaln, digamma, polygamma

from limina.core.arrays import Bools, Floats, Ints
from limina.core.coded import Regressors
from limina.core.threads import inner
from limina.design.frame import Frame
from limina.families.counts.densities import Count
from limina.families.counts.families import Counts
from limina.families.family import Freedom, Regression, Start
from limina.families.grouped.base import GroupLikelihood, log_shares
from limina.families.grouped.poisson import PanelCounts, uninformative_panels
from limina.families.jet import Jet, as_jet, exp, log, variables
from limina.families.likelihood import Index


class NegativeBinomialPanels(GroupLikelihood):
    """The conditional likelihood; times that of the totals, if there are indices ln r and ln s."""

    def terms(self, theta: Floats) -> tuple[Floats, Regressors, Floats]:
        (index, *beta), weights, groups = self.indices, self.weights, self.groups
        x, slopes, counts = index.dense, len(index.x), self.totals(self.y)
        eta = np.broadcast_to(index.at(theta[:slopes]), self.y.shape)
        logs, log_shapes = log_shares(eta, groups)
        # Any δ gives the same ratio. One that fits the total keeps both of its parts small.
        log_delta = np.log(counts + 0.5) - log_shapes
        rows = _given_dispersion(self.y, eta, log_delta[groups])
        panels = -_given_dispersion(counts, log_shapes, log_delta)
        if beta:
            log_r, log_s = (beta[k].at(theta[slopes + k :][:1]) for k in range(2))
            with np.errstate(all="ignore"):  # An overflow turns the search back.
                panels += _beta_total(counts, *map(exp, variables([log_shapes, log_r, log_s])))
        # The mean of x under the shares is the slope of ln Σλ, and its variance the Hessian.
        shares = np.exp(logs)
        means = np.asarray(self.column_totals(x * shares))
        centred = x - means[:, groups]
        steps = [means, *(np.broadcast_to(one.dense[:, :1], (1, len(weights))) for one in beta)]
        scores = np.vstack([step * panels.d(i) for i, step in enumerate(steps)])
        scores[:slopes] += self.column_totals(x * rows.d(0))
        hessian = np.block(
            [
                [inner(left * (weights * panels.d(i, j)), right) for j, right in enumerate(steps)]
                for i, left in enumerate(steps)
            ]
        )
        hessian[:slopes, :slopes] += inner(x * (weights[groups] * rows.d(0, 0)), x)
        hessian[:slopes, :slopes] += inner(
            centred * (shares * (weights * panels.d(0))[groups]), centred
        )
        return self.totals(rows.value) + panels.value, scores, hessian


def _given_dispersion(counts: Floats, log_shape: Floats, log_delta: Floats) -> Jet:
    """The log probability of the counts, as a jet in ln λ alone."""
    mass = Count("constant", counts).jet(log_shape + log_delta, log_delta)
    return Jet(mass.value, {0: mass.d(0)}, {(0, 0): mass.d(0, 0)})


def _beta_total(counts: Floats, shape: Jet, r: Jet, s: Jet) -> Jet:
    """ln of B(r + λ, s + y) / [B(r, s) B(λ, y + 1) (λ + y)], the beta negative binomial mass."""
    orderings = -_log_beta(shape, as_jet(counts + 1)) - log(shape + counts)
    return orderings + _log_beta(r + shape, s + counts) - _log_beta(r, s)


def _log_beta(a: Jet, b: Jet) -> Jet:
    slope, curvature = digamma(a.value + b.value), polygamma(1, a.value + b.value)
    first = {0: digamma(a.value) - slope, 1: digamma(b.value) - slope}
    second = {
        (0, 0): polygamma(1, a.value) - curvature,
        (0, 1): -curvature,
        (1, 1): polygamma(1, b.value) - curvature,
    }
    return Jet(betaln(a.value, b.value), first, second).through(a, b)


@dataclass(frozen=True)
class PanelNegativeBinomial(PanelCounts):
    """The effect is in the dispersion, so even a fixed one leaves the constant to be estimated."""

    fixed: bool = False

    statistics: ClassVar[tuple[str, ...]] = ("xb", "stdp", "nu0", "iru0")
    absorbs = False

    def likelihood(
        self, frame: Frame, indices: Sequence[Index], groups: Ints, weights: Floats
    ) -> GroupLikelihood:
        return NegativeBinomialPanels(frame[self.outcome], indices, groups, weights)

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        """The pooled model's shape; and with r = 3, the s that gives its δ as the mean."""
        mean, log_delta = Counts(self.outcome, "constant").start(frame, regression)
        shape = Start(mean.index - log_delta.index)
        return (
            [shape]
            if self.fixed
            else [shape, Start(np.log(3)), Start(np.log(2) + log_delta.index)]
        )

    def uninformative(self, frame: Frame, groups: Ints) -> dict[str, Bools]:
        return uninformative_panels(frame[self.outcome], groups) if self.fixed else {}

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        Counts(self.outcome).check_informative(frame, freedom)
