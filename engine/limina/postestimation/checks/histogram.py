"""The observed and the simulated distribution of the outcome, on the same bins."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.families.categorical import Categorical
from limina.postestimation.checks.checked_sample import CheckedSample
from limina.postestimation.checks.measures import Samples, limits_of
from limina.postestimation.checks.simulated_intervals import Subject

_SIMULATIONS = 100
_MOST_BINS = 40
_SKEWED = 8  # how many times longer the upper half must be than the lower, for a log scale


@dataclass(frozen=True, eq=False)
class Bins:
    """Equal bins between the limits, with a further one before and after for the limits."""

    start: float  # the lower edge of the first, or its logarithm if `log`
    width: float
    count: int
    log: bool = False
    limits: dict[str, tuple[str, Floats]] | None = None  # those with a bin of their own
    categories: Categorical | None = None  # then a bin is a category

    @classmethod
    def of(cls, sample: CheckedSample, outcomes: Floats) -> Bins:
        """Bins that hold nearly all of these outcomes, which are (samples, rows)."""
        family = sample.family
        if isinstance(family, Categorical):
            return cls(-0.5, 1.0, len(family.categories), categories=family)
        if family.is_count:
            lowest, highest = np.quantile(outcomes, [0.001, 0.997], axis=1, method="nearest")
            span = highest.max() - lowest.min() + 1
            width = np.ceil(span / _MOST_BINS)
            return cls(lowest.min() - 0.5, width, int(np.ceil(span / width)))
        limits = limits_of(family, sample.frame)
        inside = outcomes[
            np.logical_and.reduce([outcomes != at for _, at in limits.values()], initial=True)
            & np.isfinite(outcomes)
        ]
        low, middle, high = np.quantile(inside, [0.001, 0.5, 0.999]) if len(inside) else (0, 0, 1)
        log = bool(inside.min(initial=1) > 0 and high - middle > _SKEWED * (middle - low))
        low, high = np.log10([low, high]) if log else (low, high)
        count = int(np.clip(1.5 * sample.frame.size ** (1 / 3), 8, _MOST_BINS))
        return cls(float(low), float(high - low or 1) / count, count, log, limits)

    @property
    def centres(self) -> Floats:
        """The middle of each bin. The bins of the limits stand a little apart from the rest."""
        places = np.array([-1.5, *range(self.count), self.count + 0.5])
        return self.start + (places + 0.5) * self.width

    def of_each(self, y: Floats) -> Ints:
        """The bin of each outcome; `count` + 2 if it is in none."""
        if self.categories:
            return np.searchsorted(self.categories.categories, y) + 1
        with np.errstate(all="ignore"):
            place = np.floor(((np.log10(y) if self.log else y) - self.start) / self.width)
        place = np.where((place >= 0) & (place < self.count), place + 1, self.count + 2)
        for kind, (_, limit) in (self.limits or {}).items():
            place[y == limit] = 0 if kind == "lower" else self.count + 1
        return place.astype(np.intp)


@dataclass(frozen=True, eq=False)
class Histogram:
    """The shares of the rows in each bin, as (strata, bins). Each stratum's add up to about 1."""

    bins: Bins
    observed: Floats
    expected: Floats
    spread: Floats  # the standard deviation of the simulated shares


def histogram(outcome: Subject, bins: Bins, strata: Ints, rng: np.random.Generator) -> Histogram:
    """`strata` numbers the rows that are drawn together, from 0; a row with −1 is left out."""
    width, count = bins.count + 3, strata.max() + 1
    weights = outcome.weights / np.bincount(strata + 1, outcome.weights)[strata + 1]

    def shares(y: Floats) -> Floats:
        totals = np.bincount((strata + 1) * width + bins.of_each(y), weights, (count + 1) * width)
        return np.asarray(totals.reshape(-1, width)[1:, :-1], np.float64)

    def moments(samples: Samples) -> Floats:
        each = np.array([shares(y) for y in samples.values])
        return np.array([each.sum(axis=0), (each**2).sum(axis=0)])

    mean, square = sum(outcome.batches(moments, _SIMULATIONS, rng), np.zeros(())) / _SIMULATIONS
    return Histogram(
        bins, shares(outcome.observed), mean, np.sqrt(np.maximum(square - mean**2, 0))
    )
