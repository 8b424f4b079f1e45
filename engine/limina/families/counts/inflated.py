"""Zero-inflated counts: the families of `zip` and `zinb` (Lambert, 1992).

With probability π = F(inflation index) a row is always 0, and otherwise it is a count that may be
0 by chance. The equations are the count's mean, the inflation, and ln α if there is one.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.counts.densities import Count, Dispersion, law_indices, law_of
from limina.families.counts.families import Counts
from limina.families.counts.logs import log_sum
from limina.families.counts.statistics import is_count
from limina.families.distribution import mixture_variance
from limina.families.family import Family, Freedom, Piece, Regression, Start, Statistic
from limina.families.formula_density import FormulaDensity
from limina.families.jet import Jet, Values
from limina.families.latent import Link, cdf, log_cdf, quantile
from limina.families.probabilities import count_probability
from limina.families.selection import beyond

INFLATION = 1  # the number of that equation
_LEAST_SHARE = 0.05  # of rows that are always 0, at the start
_SMALL_SAMPLE = 5_000  # rows
_SLIGHT = -2.0  # ln α, for a start with little overdispersion
_VANISHED = 1e-6  # π, below which in every row there is no inflation


@dataclass(frozen=True, eq=False)
class EitherZero(FormulaDensity):
    """ln[π + (1 − π) f(0)]."""

    dispersion: Dispersion
    link: Link

    def formula(self, *indices: Jet) -> Jet:
        mean, inflation, *others = indices
        parameters = law_indices(self.dispersion, [mean, *others])
        by_chance = log_cdf(-inflation, self.link) + law_of(parameters).log_zero().through(
            *parameters
        )
        return log_sum(log_cdf(inflation, self.link), by_chance)


@dataclass(frozen=True)
class InflatedCounts(Family):
    counts: Counts
    link: Link = "logit"

    statistics = ("n", "ir", "pr", "xb", "stdp")
    mean = "n"
    is_count = True

    @property
    def variables(self) -> list[Limit]:
        return [self.counts.outcome]

    def observed(self, frame: Frame) -> Bools:
        return is_count(frame[self.counts.outcome])

    def pieces(self, frame: Frame) -> list[Piece]:
        y, dispersion = frame[self.counts.outcome], self.counts.spread
        zeros, positive = np.flatnonzero(y == 0), np.flatnonzero(y > 0)
        of_count = (0, 2) if dispersion else (0,)
        not_inflated = beyond(np.zeros(len(positive)), -np.ones(len(positive)), self.link)
        pieces = [
            Piece(zeros, EitherZero(dispersion, self.link), tuple(sorted({INFLATION, *of_count}))),
            Piece(positive, not_inflated, (INFLATION,)),
            Piece(positive, Count(dispersion, y[positive]), of_count),
        ]
        return [piece for piece in pieces if len(piece.rows)]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        """The plain count model's start. The zeros that it leaves unexplained are inflation."""
        mean, *others = self.counts.start(frame, regression)
        parameters = law_indices(
            self.counts.spread, [Jet(start.index) for start in (mean, *others)]
        )
        by_chance = float(np.exp(law_of(parameters).log_zero().value).mean())
        excess = (np.mean(frame[self.counts.outcome] == 0) - by_chance) / (1 - by_chance)
        share = float(np.clip(excess, _LEAST_SHARE, 1 - _LEAST_SHARE))
        return [Start(mean.index - np.log1p(-share)), Start(quantile(share, self.link)), *others]

    def other_starts(self, frame: Frame, regression: Regression) -> list[list[Start]]:
        """Zeros can be put down to inflation or to dispersion, and each can be a local maximum.

        So in a small sample, another search starts with every zero as inflation.
        """
        little = Start(quantile(_LEAST_SHARE, self.link))
        of_outliers = self.counts.other_starts(frame, regression)
        starts = [[mean, little, *others] for mean, *others in of_outliers]
        y = frame[self.counts.outcome]
        if self.counts.spread and frame.size <= _SMALL_SAMPLE and 0 < np.mean(y == 0) < 1:
            mean = Start(regression(0, np.log(np.where(y > 0, y, np.nan))))
            starts.append([mean, Start(quantile(np.mean(y == 0), self.link)), Start(_SLIGHT)])
        return starts

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        tail = self.counts.above(_of_count(indices), frame, threshold)
        return jet.where(threshold < 0, 1.0, cdf(-indices[INFLATION], self.link) * tail)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        always, otherwise = cdf(indices[INFLATION], self.link), cdf(-indices[INFLATION], self.link)
        tail = self.counts.at_most(_of_count(indices), frame, threshold)
        return jet.where(threshold < 0, 0.0, always + otherwise * tail)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        mean, inflation, *others, _ = np.broadcast_arrays(*indices, np.zeros(frame.size))
        counts, always = (
            self.counts.draw([mean, *others], frame, rng),
            cdf(Jet(inflation), self.link),
        )
        return np.where(
            np.isnan(inflation), np.nan, counts * (rng.random(mean.shape) >= always.value)
        )

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        always, otherwise = cdf(indices[INFLATION], self.link), cdf(-indices[INFLATION], self.link)
        count = np.exp(indices[0].value), self.counts.observed_variance(_of_count(indices), frame)
        return mixture_variance((always.value, 0.0, 0.0), (otherwise.value, *count))

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        """A bare `pr` is π, while pr(0) is the probability of a zero of either kind."""

        def always_zero(indices: Sequence[Jet], frame: Frame) -> Jet:
            return cdf(indices[INFLATION], self.link)

        def mean(indices: Sequence[Jet], frame: Frame) -> Jet:
            return jet.exp(indices[0]) * cdf(-indices[INFLATION], self.link)

        if name == "pr" and bounds:
            return count_probability(self, bounds)
        if name == "pr":
            return Statistic("Pr(always 0)", always_zero, equations=(INFLATION,))
        label = "Predicted number of events" if name == "n" else "Predicted incidence rate"
        return Statistic(label, mean, equations=(0, INFLATION), offset=name == "n")

    def check(self, frame: Frame) -> None:
        self.counts.check(frame)
        self.counts.check_whole(frame)

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        self.counts.check_informative(frame, freedom)

    def limit_note(self, parameter: str, indices: Sequence[Floats]) -> str:
        if not parameter.startswith("inflate:"):
            return self.counts.limit_note(parameter, [indices[0], *indices[2:]])
        if np.max(cdf(Jet(indices[INFLATION]), self.link).value) > _VANISHED:
            return ""
        return (
            "The counts show no excess of zeros: the inflation vanishes, so these are the "
            f"estimates of {'nbreg' if self.counts.spread else 'poisson'}."
        )

    def runaway_cause(self, indices: Sequence[Floats]) -> str:
        return "some rows become certain to be always 0, or certain not to be"

    def tallies(self, frame: Frame) -> Mapping[str, Bools]:
        zero = frame[self.counts.outcome] == 0
        return {"N_nonzero": ~zero, "N_zero": zero}


def _of_count(indices: Sequence[Jet]) -> list[Jet]:
    return [indices[0], *indices[INFLATION + 1 :]]
