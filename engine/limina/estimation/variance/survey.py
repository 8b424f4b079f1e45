"""A survey's design, and the variance of a total under it.

One stage gives Σ_h (1 − f_h) n_h/(n_h − 1) Σ_i (t_hi − t̄_h)(t_hi − t̄_h)′, where t_hi is the total
of unit i in stratum h, and f_h the share of that stratum's units that were sampled. Each later
stage adds the same form within the units before it, times the product of the earlier shares.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import overload

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.coded import Coded, Regressors
from limina.core.large_matrices import congruence, product
from limina.core.threads import inner
from limina.multilevel.batched import group_totals, totals_by_group


@dataclass(frozen=True, eq=False)
class Stage:
    """One stage of sampling. A later stage's strata each lie within a unit of the one before."""

    units: Ints  # each row's sampling unit
    strata: Ints  # each unit's stratum
    rates: Floats  # f, for each stratum; 0 if it is sampled with replacement
    reach: Floats  # for each stratum, the product of the earlier stages' rates

    @cached_property
    def sizes(self) -> Ints:
        """Each stratum's number of units."""
        return np.bincount(self.strata)

    @property
    def certain(self) -> Bools:
        """A mask of the certainty strata, all of whose units were sampled."""
        return self.rates == 1

    @property
    def single(self) -> Bools:
        """A mask of the strata that add to the variance, but have only one unit to estimate it."""
        return (self.sizes == 1) & ~self.certain & (self.reach > 0)

    def variance(self, totals: Regressors, singleunit: str) -> Floats:
        """Return this stage's part of the variance, (quantities, quantities).

        `totals` holds weighted values, (quantities, rows). For a stratum with a single unit,
        `singleunit` "centered" takes deviations from the grand mean, and "scaled" gives it the
        average variance of the other strata.
        """
        sizes, single = self.sizes, self.single
        totals = totals_by_group(totals, self.units, len(self.strata))
        sums = np.asarray(totals_by_group(totals, self.strata, len(sizes)))
        centres = sums / sizes
        factors = self.reach * (1 - self.rates) * sizes / np.maximum(sizes - 1, 1)
        if singleunit == "centered":
            centres[:, single] = sums.sum(axis=1, keepdims=True) / len(self.strata)
        if singleunit == "scaled" and single.any():
            counted = np.count_nonzero(factors)
            factors *= counted / max(counted - single.sum(), 1)
        if isinstance(totals, Coded):  # Deviations would fill in its zeros, so multiply them out.
            cross = product(centres * factors, (sums - centres * sizes / 2).T)
            return inner(totals * factors[self.strata], totals) - cross - cross.T
        deviations = totals - centres[:, self.strata]
        return deviations * factors[self.strata] @ deviations.T


@dataclass(frozen=True, eq=False)
class Poststrata:
    members: Ints  # each row's poststratum
    sizes: Floats  # each poststratum's size in the population

    def adjusted(self, weights: Floats) -> Floats:
        """The weights, scaled to add up to the known sizes."""
        with np.errstate(divide="ignore", invalid="ignore"):
            scales = self.sizes / np.bincount(self.members, weights, len(self.sizes))
            return np.where(weights == 0, 0.0, weights * scales[self.members])

    def residuals(self, totals: Floats, weights: Floats) -> Floats:
        """Subtract from weighted values, (quantities, rows), weight × their poststratum's mean.

        The `weights` must already be adjusted to the population sizes.
        """
        means = group_totals(totals, self.members, len(self.sizes)) / self.sizes
        return totals - weights * means[:, self.members]


@dataclass(frozen=True, eq=False)
class SurveyDesign:
    """A survey's design, over all rows, even those outside the subpopulation or of weight 0."""

    row_ids: Ints
    stages: tuple[Stage, ...]
    sampling_weights: Floats
    poststrata: Poststrata | None
    singleunit: str
    inside: Bools  # the subpopulation
    places: Ints  # the row of each of the likelihood's units; for a group, one of its rows

    @cached_property
    def weights(self) -> Floats:
        given = self.sampling_weights
        return self.poststrata.adjusted(given) if self.poststrata else given

    @property
    def lacks_variance(self) -> bool:
        """Whether a stratum has a single unit, and `singleunit()` has not said what to do."""
        return self.singleunit == "missing" and any(stage.single.any() for stage in self.stages)

    @overload
    def spread(self, values: Floats) -> Floats: ...
    @overload
    def spread(self, values: Coded) -> Coded: ...
    def spread(self, values: Regressors) -> Regressors:
        """Expand (quantities, likelihood's units) to (quantities, rows), with 0 in other rows."""
        if isinstance(values, Coded):
            return values.by_group(self.places, len(self.row_ids))
        spread = np.zeros((len(values), len(self.row_ids)))
        spread[:, self.places] = values
        return spread

    def variance(self, totals: Regressors) -> Floats:
        """The variance of the sum of these weighted values, which are (quantities, rows)."""
        if not isinstance(totals, Coded):
            return self.sampling_variance(self.residuals(totals))
        if self.poststrata is None:
            return self.sampling_variance(totals)
        # The residuals are a linear function of the values and of the weights in each poststratum.
        members, sizes = self.poststrata.members, self.poststrata.sizes
        means = np.asarray(totals.by_group(members, len(sizes))) / sizes
        both = Coded.stacked([totals, Coded.indicators(members, len(sizes)) * self.weights])
        return congruence(np.hstack([np.eye(len(totals)), -means]), self.sampling_variance(both))

    def residuals(self, totals: Floats) -> Floats:
        """The values, less what any poststrata explain."""
        return self.poststrata.residuals(totals, self.weights) if self.poststrata else totals

    def sampling_variance(self, totals: Regressors) -> Floats:
        """The sum of the stages' variances, for values that have been through `residuals`."""
        if self.lacks_variance:
            return np.zeros((len(totals), len(totals)))
        counted = [stage for stage in self.stages if stage.reach.any()]
        return np.sum([stage.variance(totals, self.singleunit) for stage in counted], axis=0)
