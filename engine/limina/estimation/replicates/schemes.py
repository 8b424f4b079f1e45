"""Ways to reweight a sample, each with the variance that its replicates give."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.estimation.variance.survey import Poststrata
from limina.multilevel.batched import group_totals


class Scheme(ABC):
    """A way to make replicate weights, and to estimate a variance from the replicates.

        V = Σ_r c_r (b_r − b̄)(b_r − b̄)′

    Here b_r is the estimate from replicate r, and c_r is its multiplier. Replicates come in sets,
    such as the strata of a jackknife, and b̄ is the mean over r's set. See Wolter (2007),
    Introduction to Variance Estimation.
    """

    @abstractmethod
    def weights(self, replicate: int, full: Floats) -> Floats:
        """Each row's weight in this replicate, given those of the full sample."""

    @abstractmethod
    def multipliers(self) -> tuple[Floats, Ints]:
        """Return each replicate's multiplier c_r and the number of its set, each (replicates,)."""

    @property
    def count(self) -> int:
        return len(self.multipliers()[0])

    def root(self, estimates: Floats, done: Bools, centre: Floats | None) -> Floats:
        """Return R, (parameters, completed replicates), such that V = RR′.

        `estimates` is (parameters, replicates), and `done` marks the replicates that succeeded.
        Their multipliers are scaled up to make up for the failures in their set. If a `centre` is
        given, deviations are taken from it and not from b̄.
        """
        factors, sets = self.multipliers()
        planned, kept = np.bincount(sets), np.bincount(sets, done)
        estimates, factors, sets = estimates[:, done], factors[done], sets[done]
        # Shifting first gives an estimate that never varies a variance of exactly 0.
        origin = estimates[:, :1]
        estimates = estimates - origin
        means = group_totals(estimates, sets, len(kept)) / np.maximum(kept, 1)
        deviations = estimates - (means[:, sets] if centre is None else centre[:, None] - origin)
        return deviations * np.sqrt(factors * planned[sets] / kept[sets])


@dataclass(frozen=True, eq=False)
class Bootstrap(Scheme):
    """Draw each stratum's clusters with replacement, as many as it has."""

    clusters: Ints  # each row's cluster
    strata: Ints  # each cluster's stratum
    replicates: int
    seed: int

    def weights(self, replicate: int, full: Floats) -> Floats:
        # Each replicate has its own random stream, so results do not depend on the workers.
        uniforms = np.random.default_rng([self.seed, replicate]).random(len(self.strata))
        members, first, size = self._by_stratum
        drawn = members[first + (uniforms * size).astype(np.intp)]
        return full * np.bincount(drawn, minlength=len(self.strata))[self.clusters]

    def multipliers(self) -> tuple[Floats, Ints]:
        return np.full(self.replicates, 1 / self.replicates), np.zeros(self.replicates, np.intp)

    def root(self, estimates: Floats, done: Bools, centre: Floats | None) -> Floats:
        lost = 1 if centre is None else 0  # estimating the mean costs a degree of freedom
        return super().root(estimates, done, centre) * np.sqrt(done.sum() / (done.sum() - lost))

    @cached_property
    def _by_stratum(self) -> tuple[Ints, Ints, Ints]:
        """The clusters in order of their strata; and for each, its stratum's start and size."""
        sizes = np.bincount(self.strata)
        first = np.cumsum(sizes) - sizes
        return np.argsort(self.strata, kind="stable"), first[self.strata], sizes[self.strata]


@dataclass(frozen=True, eq=False)
class Jackknife(Scheme):
    """Leave out one cluster, and let the others of its stratum make up its weight."""

    clusters: Ints  # each row's cluster
    strata: Ints  # each cluster's stratum
    factors: Floats  # for each stratum, 1 − f; a stratum with 0 has no replicates

    def weights(self, replicate: int, full: Floats) -> Floats:
        cluster = self._left_out[replicate]
        same_stratum = self.strata == self.strata[cluster]
        scales = np.where(same_stratum, same_stratum.sum() / (same_stratum.sum() - 1), 1.0)
        scales[cluster] = 0
        return full * scales[self.clusters]

    def multipliers(self) -> tuple[Floats, Ints]:
        sizes, sets = np.bincount(self.strata), self.strata[self._left_out]
        return (self.factors * (sizes - 1) / sizes)[sets], sets

    @cached_property
    def _left_out(self) -> Ints:
        return np.flatnonzero(((self.factors > 0) & (np.bincount(self.strata) > 1))[self.strata])


@dataclass(frozen=True, eq=False)
class Supplied(Scheme):
    """Replicate weights that came with the data."""

    columns: Floats  # (replicates, rows)
    factors: Floats
    sets: Ints

    def weights(self, replicate: int, full: Floats) -> Floats:
        return self.columns[replicate]

    def multipliers(self) -> tuple[Floats, Ints]:
        return self.factors, self.sets


@dataclass(frozen=True, eq=False)
class Reweighting:
    """A scheme on a sample that may have more rows than the model uses."""

    scheme: Scheme
    full: Floats
    places: Ints  # the positions of the model's rows in that sample
    poststrata: Poststrata | None = None

    def ratios(self, replicate: int) -> Floats:
        """For each of the model's rows, its weight in the replicate over that in the full fit."""
        weights, full = self.scheme.weights(replicate, self.full), self.full
        if self.poststrata:
            weights, full = self.poststrata.adjusted(weights), self.poststrata.adjusted(full)
        return weights[self.places] / full[self.places]
