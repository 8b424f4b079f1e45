"""Set each observed measure against its spread over samples that are simulated from the model.

The parameters stay at their estimates. Since those were fitted to the same data, the observed
measures lie closer to the simulated ones than chance alone would put them, so a miss is rarer than
its nominal rate (Robins, van der Vaart and Ventura, 2000).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.core.threads import map_blocks, thread_count
from limina.postestimation.checks.checked_sample import CheckedSample
from limina.postestimation.checks.measures import Kind, Measure, Samples

_Answer = TypeVar("_Answer")
_CELLS = 100_000  # simulations × rows in one batch, which then stays in the cache
_PILOTS = 100  # simulations, for the mean and variance of each row's terms


@dataclass(frozen=True)
class Comparison:
    """One row of the table."""

    subject: str  # "outcome", "residuals", or the name of a random effect
    kind: Kind
    label: str
    observed: float
    predicted: float
    lower: float
    upper: float

    @property
    def miss(self) -> int:
        """1 if the observed value is above its interval, −1 if it is below, and otherwise 0."""
        slack = 1e-9 * abs(self.observed)  # Equal shares may be summed in different orders.
        return int(self.observed > self.upper + slack) - int(self.observed < self.lower - slack)

    @property
    def severity(self) -> float:
        """The distance from the predicted to the observed value, as a multiple of the margin."""
        reach = abs(
            (self.upper if self.observed > self.predicted else self.lower) - self.predicted
        )
        return abs(self.observed - self.predicted) / reach if reach else np.inf


@dataclass(frozen=True, eq=False)
class Subject:
    """A quantity that is checked: what was observed of it, and how to simulate it."""

    name: str
    observed: Floats
    weights: Floats
    simulate: Callable[[np.random.Generator, int], Floats]  # gives `count` samples, (count, rows)
    measures: Sequence[Measure]

    def batches(
        self, work: Callable[[Samples], _Answer], reps: int, rng: np.random.Generator
    ) -> Iterator[_Answer]:
        """`work` on each batch of simulated samples, of which only a few are held at once.

        Each batch has its own random numbers, so the answers ignore the number of threads.
        """
        size = max(_CELLS // len(self.observed), 1)

        def batch(job: tuple[int, np.random.Generator]) -> _Answer:
            return work(Samples(self.simulate(job[1], job[0]), self.weights))

        for start in range(0, reps, wave := size * 4 * thread_count()):
            counts = [min(size, reps - at) for at in range(start, min(start + wave, reps), size)]
            yield from map_blocks(batch, list(zip(counts, rng.spawn(len(counts)), strict=True)))


def comparisons(
    subject: Subject,
    widening: Sequence[Floats],
    tail: float,
    reps: int,
    rng: np.random.Generator,
    advance: Callable[[int], None],
) -> list[Comparison]:
    """A row for each measure, whose interval leaves out the share `tail` on either side.

    `widening` has, for each measure and covariate, the factor by which to stretch the interval.
    """
    loadings = [_covariates(measure, subject) * subject.weights for measure in subject.measures]
    scaled = list(zip(subject.measures, loadings, widening, strict=True))

    def extremes(samples: Samples) -> Floats:
        found = []
        for measure, loading, _ in scaled:
            sums = measure.terms(samples) @ loading.T
            found.append(sums[np.arange(len(sums)), np.abs(sums).argmax(axis=1)])
        return np.array(found)

    simulated, done = np.empty((len(scaled), reps)), 0
    for batch in subject.batches(extremes, reps, rng):
        simulated[:, done : done + batch.shape[1]] = batch
        done += batch.shape[1]
        advance(batch.shape[1])
    observed, rows = Samples(subject.observed[None], subject.weights), []
    for (measure, loading, factors), values in zip(scaled, simulated, strict=True):
        sums = (measure.terms(observed) @ loading.T)[0]
        worst = int(np.abs(sums / factors).argmax())
        centre = 0.0 if measure.covariates is not None else float(values.mean())
        ends = centre + (_interval(values, tail) - centre) * factors[worst]
        label = measure.labels[worst]
        row = Comparison(subject.name, measure.kind, label, float(sums[worst]), centre, *ends)
        rows.append(_within_range(row))
    return rows


def design_widening(
    subject: Subject, sample: CheckedSample, tail: float, rng: np.random.Generator
) -> list[Floats]:
    """How much wider each interval must be because the rows are clustered or sampled.

    The simulations take the rows to be independent given the model. The factor is the root of the
    design-based variance over the simulated one, with Student's t for few clusters; at least 1.
    """
    covariates = [_covariates(measure, subject) for measure in subject.measures]
    if sample.design is None or subject.weights is not sample.weights:
        return [np.ones(len(z)) for z in covariates]

    def moments(samples: Samples) -> Floats:
        terms = [measure.terms(samples) for measure in subject.measures]
        return np.array([[term.sum(axis=0), (term**2).sum(axis=0)] for term in terms])

    totals = sum(subject.batches(moments, _PILOTS, rng), np.zeros(())) / _PILOTS
    student = special.stdtrit(sample.design_df, tail) / special.ndtri(tail)
    observed = Samples(subject.observed[None], subject.weights)
    weights, widening = subject.weights, []
    for measure, zs, (mean, square) in zip(subject.measures, covariates, totals, strict=True):
        errors, factors = measure.terms(observed)[0] - mean, []
        for z in zs:
            centred = errors - z * (weights * z @ errors) / (weights @ z**2)
            simulated = (weights * z) ** 2 @ (square - mean**2)
            ratio = sample.design_variance(weights * z * centred) / simulated if simulated else 1
            factors.append(max(student * np.sqrt(ratio), 1.0))
        widening.append(np.array(factors))
    return widening


def _covariates(measure: Measure, subject: Subject) -> Floats:
    return np.ones((1, len(subject.weights))) if measure.covariates is None else measure.covariates


def _interval(values: Floats, tail: float) -> Floats:
    """The quantiles `tail` and 1 − `tail`.

    If the simulations are too few to reach those, the furthest quantiles that they do reach are
    moved away from the median, by the ratio of the corresponding normal quantiles.
    """
    reach = max(tail, 1 / (len(values) + 1))
    lower, middle, upper = np.quantile(values, [reach, 0.5, 1 - reach], method="weibull")
    stretch = special.ndtri(tail) / special.ndtri(reach)
    return np.asarray(middle + (np.array([lower, upper]) - middle) * stretch)


def _within_range(row: Comparison) -> Comparison:
    """A stretched interval must not pass the values that its measure can take."""
    if row.kind in ("lower", "upper", "category", "tail"):
        return replace(row, lower=max(row.lower, 0.0), upper=min(row.upper, 1.0))
    return replace(row, lower=max(row.lower, 0.0)) if row.kind in ("variance", "kurtosis") else row
