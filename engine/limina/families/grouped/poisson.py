"""Poisson counts whose means are multiplied by an effect for each panel: `xtpoisson`.

Given its total, a panel's counts are multinomial, whatever its effect. That is the conditional
likelihood. If the effect is gamma with mean 1 and variance α, the total is negative binomial, and
the likelihood is the product of the two (Hausman, Hall and Griliches 1984).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from limina.core.arrays import Bools, Floats, Ints
from limina.core.coded import Coded, Regressors, stacked
from limina.core.threads import inner
from limina.design.frame import Frame, Limit
from limina.families.counts.densities import Count
from limina.families.counts.families import Counts
from limina.families.family import Freedom, Regression, Start, Statistic
from limina.families.grouped.base import GroupedFamily, GroupLikelihood, log_shares
from limina.families.likelihood import Index


class PoissonPanels(GroupLikelihood):
    """The conditional likelihood; times that of the totals, if there is an index for ln α."""

    @cached_property
    def _counts(self) -> Floats:
        return self.totals(self.y)

    @cached_property
    def _log_orderings(self) -> Floats:
        """ln of the multinomial coefficients."""
        return np.asarray(gammaln(self._counts + 1) - self.totals(gammaln(self.y + 1)))

    def terms(self, theta: Floats) -> tuple[Floats, Regressors, Floats]:
        index, weights, groups = self.indices[0], self.weights, self.groups
        slopes = len(index.x)
        logs, log_means = log_shares(np.asarray(index.at(theta[:slopes])), groups)
        shares = np.exp(logs)
        # The mean of x under the shares is the slope of ln Σ exp(η), and its variance the Hessian.
        means = self.column_totals(index.x * shares)
        centred = index.x
        if isinstance(centred, Coded):  # Deviations would fill in its zeros, so multiply them out.
            scores = self.column_totals(centred * (self.y - self._counts[groups] * shares))
        else:
            centred = centred - np.asarray(means)[:, groups]
            scores = self.column_totals(centred * self.y)
        values = self._log_orderings + self.totals(self.y * logs)

        def variances(factors: Floats) -> Floats:
            squares = inner(centred * (shares * (weights * factors)[groups]), centred)
            if isinstance(centred, Coded):
                squares -= inner(means * (weights * factors), means)
            return squares

        if len(self.indices) == 1:
            return values, scores, variances(-self._counts)
        lnalpha = self.indices[1]
        total = Count("mean", self._counts).jet(log_means, lnalpha.at(theta[slopes:]))
        steps = np.broadcast_to(lnalpha.dense[:, :1], (1, len(weights)))

        def products(left: Regressors, i: int, right: Regressors, j: int) -> Floats:
            return inner(left * (weights * total.d(i, j)), right)

        own = variances(total.d(0) - self._counts) + products(means, 0, means, 0)
        cross = products(means, 0, steps, 1)
        return (
            values + total.value,
            stacked([scores + means * total.d(0), steps * total.d(1)]),
            np.block([[own, cross], [cross.T, products(steps, 1, steps, 1)]]),
        )


def uninformative_panels(y: Floats, groups: Ints) -> dict[str, Bools]:
    """The panels whose counts are settled by their total, under the reason why."""
    return {
        "only one observation per group": np.bincount(groups) == 1,
        "all zero outcomes": np.bincount(groups, y) == 0,
    }


@dataclass(frozen=True)
class PanelCounts(GroupedFamily):
    """What the panel models of counts share. The likelihood is Poisson unless it is replaced."""

    is_count = True

    def likelihood(
        self, frame: Frame, indices: Sequence[Index], groups: Ints, weights: Floats
    ) -> GroupLikelihood:
        return PoissonPanels(frame[self.outcome], indices, groups, weights)

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        return Counts(self.outcome).statistic(name, bounds)

    def check(self, frame: Frame) -> None:
        Counts(self.outcome).check(frame)

    def information_scale(self, frame: Frame) -> float:
        return Counts(self.outcome).information_scale(frame)


@dataclass(frozen=True)
class ConditionalPoisson(PanelCounts):
    statistics: ClassVar[tuple[str, ...]] = ("xb", "stdp", "nu0", "iru0")

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        return [Start(0.0)]

    def uninformative(self, frame: Frame, groups: Ints) -> dict[str, Bools]:
        return uninformative_panels(frame[self.outcome], groups)


@dataclass(frozen=True)
class GammaPoisson(PanelCounts):
    """The effect has a mean of 1, so `n` and `nu0` are the same."""

    statistics: ClassVar[tuple[str, ...]] = ("xb", "stdp", "n", "ir", "nu0", "iru0")
    absorbs = False

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        return Counts(self.outcome, "mean").start(frame, regression)

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        Counts(self.outcome).check_informative(frame, freedom)

    def limit_note(self, parameter: str, indices: Sequence[Floats]) -> str:
        if parameter != "/lnalpha" or indices[1].max() > 0:
            return ""
        return (
            "The panels differ no more than by chance: alpha is at its boundary of 0, "
            "so these are the estimates of the pooled Poisson model."
        )
