"""The variance of margins when the covariates are a sample too, by linearization.

A unit's influence on a margin p is Σ w (f − p)/W over its rows in the margin's group, plus J D s
for its effect on the estimates: D is the model-based variance and s the unit's weighted score.
The variance is the fit's own sandwich of those influences.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.large_matrices import product
from limina.estimation.variance.vce import Vce
from limina.families.instrumented import InstrumentedLeastSquares
from limina.families.least_squares import LeastSquares
from limina.fitting.result import Fit
from limina.multilevel.batched import group_totals
from limina.postestimation.influence import Influence

MOST_NUMBERS = 2**22  # margins × units that are held at once
# For some units, their influence on some margins other than through b, as (margins, units).
Direct: TypeAlias = Callable[[Ints], Floats]


@dataclass(frozen=True, eq=False)
class Unconditional:
    """The linearized variance of margins, over independent units: rows or top-level groups."""

    influence: Influence
    units: Ints  # of the rows that the margins average over
    vce: Vce
    factor: float  # what the fit's own sandwich is multiplied by: for regress, (n − 1)/(n − k)

    @classmethod
    def of(cls, fit: Fit, rows: Ints) -> Unconditional:
        """`rows` says where each row of the margins stands in the fit's own frame."""
        assert fit.plan is not None
        influence, vce = Influence.of(fit), fit.plan.vce
        count, family = fit.nobs, fit.fitted_model().family
        small = isinstance(family, LeastSquares) and vce.design is None
        factor = (count - 1) / (count - fit.rank) if small else 1.0
        if small and isinstance(family, InstrumentedLeastSquares) and not family.small:
            factor = 1 - 1 / vce.count(influence.weights)
        return cls(influence, influence.units[rows], vce, factor)

    @property
    def weights(self) -> Floats:
        return self.influence.weights

    def direct(
        self,
        departures: Callable[[Ints], Floats],
        count: int,
        weights: Floats,
        rows: Ints,
        units: Ints,
    ) -> Floats:
        """Σ w (f − p)/W for `count` margins of the group that has these `rows`, (margins, units).

        `departures` gives f − p at some places among the rows. The `units` are in rising order.
        """
        own = self.units[rows]
        places = np.flatnonzero(np.isin(own, units))
        if not len(places):
            return np.zeros((count, len(units)))
        weighted = departures(places) * (weights[rows[places]] / weights[rows].sum())
        totals = group_totals(weighted, np.searchsorted(units, own[places]), len(units))
        return totals / self.weights[units]

    def variance(
        self, direct: Sequence[Direct], jacobian: Floats, watcher: Callable[[str], None]
    ) -> Floats:
        """Return the margins' variance, (margins, margins), from both parts of the influence."""
        loadings, size = self.influence.loadings(jacobian), len(self.weights)

        def influence(units: Ints) -> Floats:
            through_b = loadings @ self.influence.scores.take(units, axis=1)
            return np.vstack([part(units) for part in direct]) + through_b

        if self.vce.design is not None or len(jacobian) * size <= MOST_NUMBERS:
            return self.factor * self.vce.meat(influence(np.arange(size)), self.weights)
        return self.factor * self._meat_in_blocks(influence, len(jacobian), watcher)

    def _meat_in_blocks(
        self, influence: Callable[[Ints], Floats], count: int, watcher: Callable[[str], None]
    ) -> Floats:
        """What `Vce.meat` gives for `count` margins, from a block of units at a time.

        The units come in the order of their clusters, and the last cluster of a block may go on
        in the next one.
        """
        vce, weights = self.vce, self.weights
        scales = np.sqrt(weights) if vce.frequencies and vce.clusters is None else weights
        clusters = np.arange(len(weights)) if vce.clusters is None else vce.clusters
        order, length = np.argsort(clusters, kind="stable"), max(MOST_NUMBERS // count, 1)
        meat, unfinished, last = np.zeros((count, count)), np.zeros(count), 0
        for start in range(0, len(order), length):
            watcher(f"standard errors, {start / len(order):.0%}")
            units = np.sort(order[start : start + length])
            numbers = clusters[units] - last
            totals = group_totals(influence(units) * scales[units], numbers, numbers.max() + 1)
            totals[:, 0] += unfinished
            finished, unfinished, last = totals[:, :-1], totals[:, -1], last + numbers.max()
            meat += product(finished, finished.T)
        independent = vce.count(weights)
        return independent / (independent - 1) * (meat + np.outer(unfinished, unfinished))
