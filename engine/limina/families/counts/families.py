"""Count regression: the families of `poisson`, `nbreg`, `cpoisson`, `tpoisson` and `tnbreg`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.censored import check_limits
from limina.families.counts.densities import (
    Count,
    Dispersion,
    Outside,
    Truncated,
    Within,
    law_indices,
    law_of,
)
from limina.families.counts.draws import inverted_tail, random_counts
from limina.families.counts.law import Law, Range
from limina.families.counts.start import count_start, outlier_starts
from limina.families.counts.statistics import Predictions, is_count
from limina.families.distribution import confined, draw_shape, mixture_variance
from limina.families.family import Density, Family, Freedom, Piece, Regression, Start, Statistic
from limina.families.jet import Jet, Values

_WITH_LIMITS = ("n", "ir", "cm", "pr", "cpr", "xb", "stdp")
_VANISHED = -8.0  # ln m, below which in every row a negative binomial is a logarithmic series


@dataclass(frozen=True)
class Counts(Family):
    """Counts that are all seen exactly. The limits are for the subclasses to give a meaning.

    An outcome that is not whole has the pseudo-likelihood in which Γ(y + 1) stands for y!.
    """

    outcome: str
    spread: Dispersion = ""
    lower: Limit = None
    upper: Limit = None

    statistics: ClassVar[tuple[str, ...]] = ("n", "ir", "pr", "xb", "stdp")
    mean = "n"
    is_count = True

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome, self.lower, self.upper]

    @property
    def parameter(self) -> str:
        """The name of the dispersion parameter, if there is one."""
        return {"": "", "mean": "alpha", "constant": "delta"}[self.spread]

    @property
    def family_and_link(self) -> tuple[str, str]:
        return "nbinomial" if self.spread else "poisson", "log"

    def window(self, frame: Frame) -> tuple[Floats, Floats]:
        """Each row's lowest and highest count strictly between the limits."""
        lower, upper = frame.limit(self.lower, -1), frame.limit(self.upper, np.inf)
        return np.maximum(np.floor(lower) + 1, 0), np.ceil(upper) - 1

    def observed(self, frame: Frame) -> Bools:
        return frame.complete([self.outcome]) & (frame[self.outcome] >= 0)

    def pieces(self, frame: Frame) -> list[Piece]:
        return self._piece(np.ones(frame.size, bool), Count(self.spread, frame[self.outcome]))

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        return self._start_from(frame[self.outcome], regression)

    def other_starts(self, frame: Frame, regression: Regression) -> list[list[Start]]:
        return outlier_starts(frame[self.outcome], self.spread, regression)

    def support(self, frame: Frame) -> Range:
        """Each row's lowest and highest outcome, as it is observed."""
        return self.window(frame)

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._tail(indices, frame, threshold, above=True)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._tail(indices, frame, threshold, above=False)

    def _tail(self, indices: Sequence[Jet], frame: Frame, threshold: Floats, above: bool) -> Jet:
        lowest, highest = self.support(frame)
        count = np.where((lowest <= threshold) & (threshold < highest), np.floor(threshold), 0.0)
        spread_out = [indices[0] + np.zeros(count.shape), *indices[1:]]
        parameters = law_indices(self.spread, spread_out)
        with np.errstate(all="ignore"):
            log_tail = self._log_tail(law_of(parameters), frame, count, above)
            tail = jet.exp(log_tail.through(*parameters))
            return confined(tail, threshold, lowest, highest, above=above)

    def _log_tail(self, law: Law, frame: Frame, count: Floats, above: bool) -> Jet:
        if above:
            return law.log_range(count + 1, np.full(count.shape, np.inf))
        return law.log_range(np.zeros(count.shape), count)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        counts = random_counts(self.spread, indices, draw_shape(indices, frame), rng)
        return np.clip(counts, *self.support(frame))

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        """That of the counts between the limits: their mean's slope in the natural parameter."""
        mean = self.statistic("cm", ()).function(self.in_natural_parameter(indices), frame)
        return mean.d(0)

    def in_natural_parameter(self, indices: Sequence[Jet]) -> list[Jet]:
        """The indices as jets in θ, where the law is proportional to exp(θy).

        θ is ln μ for a Poisson, and ln[μ / (μ + m)] for a negative binomial with its shape m held.
        """
        log_mean, *shape = (index.value for index in law_indices(self.spread, indices))
        slope = 1 + np.exp(log_mean - shape[0]) if shape else 1.0
        moving = len(indices) if self.spread == "constant" else 1  # δ = μ / m moves with μ
        return [
            Jet(index.value, {0: slope} if at < moving else {}, None)
            for at, index in enumerate(indices)
        ]

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        known = Predictions(
            self.outcome,
            self.spread,
            self.lower,
            self.upper,
            self.window,
            isinstance(self, TruncatedCounts),
        )
        return known.statistic(name, bounds)

    def check(self, frame: Frame) -> None:
        y = frame[self.outcome]
        self._refuse(y < 0, "must be 0 or more, but is negative")
        self._refuse(y > 2**53, "is too large to be held as an exact count")

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        if freedom.free_constant[0] and not frame[self.outcome].any():
            raise LiminaError(498, f"{self.outcome} is 0 in every row, so there is nothing to fit")

    def information_scale(self, frame: Frame) -> float:
        """A row's information is about its mean, which for a fraction can be as small as any."""
        y = frame[self.outcome]
        return min(float(y[y > 0].mean()), 1.0) if y.any() else 1.0

    def limit_note(self, parameter: str, indices: Sequence[Floats]) -> str:
        if parameter != f"/ln{self.parameter}" or indices[1].max() > 0:
            return ""
        return (
            f"The counts show no overdispersion: {self.parameter} is at its boundary of 0, "
            "so these are the estimates of the corresponding Poisson model."
        )

    def _start_from(self, y: Floats, regression: Regression) -> list[Start]:
        """Counts that are all 0 have no logarithm to start from."""
        return count_start(y if y.any() else y + 0.5, self.spread, regression)

    def check_whole(self, frame: Frame) -> None:
        """The probability of a tail or a range is defined for whole numbers only."""
        self._refuse(~is_count(frame[self.outcome]), "must be a count, but is not a whole number")
        for option, limit in (("ll", self.lower), ("ul", self.upper)):
            if not is_count(frame.limit(limit, 0)).all():
                message = f"the limit in {option}() must be a whole number, 0 or more"
                raise LiminaError(459 if isinstance(limit, str) else 198, message)
        check_limits(frame, self.lower, self.upper)

    def _piece(self, rows: Bools, density: Density) -> list[Piece]:
        """The term for these rows, if there are any, of a density that is given for all."""
        chosen, equations = np.flatnonzero(rows), (0, 1) if self.spread else (0,)
        return [Piece(chosen, density.take(chosen), equations)] if len(chosen) else []

    def _refuse(self, rows: Bools, fault: str) -> None:
        if count := int(rows.sum()):
            raise LiminaError(459, f"{self.outcome} {fault} in {count:,} of the rows")


@dataclass(frozen=True)
class TruncatedCounts(Counts):
    """Only counts strictly between the limits can enter the sample: ln f(y) − ln Pr(between)."""

    statistics = _WITH_LIMITS

    def window(self, frame: Frame) -> tuple[Floats, Floats]:
        """A missing lower limit is unknown, not absent."""
        lowest, highest = super().window(frame)
        known = frame.complete([self.lower] if isinstance(self.lower, str) else [])
        return np.where(known, lowest, np.nan), highest

    def observed(self, frame: Frame) -> Bools:
        y, (lowest, highest) = frame[self.outcome], self.window(frame)
        return is_count(y) & (lowest <= y) & (y <= highest)

    def observed_mean(self) -> Statistic:
        return self.statistic("cm", ())

    def pieces(self, frame: Frame) -> list[Piece]:
        density = Truncated(self.spread, frame[self.outcome], *self.window(frame))
        return self._piece(np.ones(frame.size, bool), density)

    def _log_tail(self, law: Law, frame: Frame, count: Floats, above: bool) -> Jet:
        lowest, highest, count = np.broadcast_arrays(*self.window(frame), count)
        return law.log_ratio((count + 1, highest) if above else (lowest, count), (lowest, highest))

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        """A count that falls outside the limits is replaced by inverting the truncated law."""
        shape, (lowest, highest) = draw_shape(indices, frame), self.window(frame)
        counts = random_counts(self.spread, indices, shape, rng)
        outside = ~((lowest <= counts) & (counts <= highest)) & ~np.isnan(counts)
        rows = np.nonzero(outside)[-1]
        chosen = [np.broadcast_to(index, shape)[outside] for index in indices]

        def above(cells: Ints, count: Floats) -> Floats:
            jets = [Jet(index[cells]) for index in chosen]
            return self.above(jets, frame.take(rows[cells]), count).value

        counts[outside] = inverted_tail(above, 1 - rng.random(len(rows)), lowest[rows])
        return counts

    def limit_note(self, parameter: str, indices: Sequence[Floats]) -> str:
        vanished = self.spread and self._vanished(indices).all()
        # With a constant δ the slopes act only through m, so they go with it.
        involved = self.spread == "constant" or parameter in ("/lnalpha", "_cons")
        if not (vanished and involved):
            return super().limit_note(parameter, indices)
        return (
            "Dispersion runs to infinity and the untruncated mean to 0, so these are the "
            "estimates of the limit, a logarithmic-series model. Of the predictions, only cm and "
            "cpr() have a meaning."
        )

    def runaway_cause(self, indices: Sequence[Floats]) -> str:
        """With a constant δ, a row whose mean goes to 0 is still spread over the counts."""
        if self.spread == "constant" and self._vanished(indices).any():
            return "some rows' untruncated mean goes to 0, which leaves a logarithmic-series law"
        return super().runaway_cause(indices)

    def _vanished(self, indices: Sequence[Floats]) -> Bools:
        return law_indices(self.spread, [Jet(index) for index in indices])[1].value < _VANISHED

    def check(self, frame: Frame) -> None:
        super().check(frame)
        self.check_whole(frame)
        y, (lowest, highest) = frame[self.outcome], self.window(frame)
        self._refuse(y < lowest, "must be above the truncation point ll(), but is not")
        self._refuse(y > highest, "must be below the truncation point ul(), but is not")

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        y, (lowest, highest) = frame[self.outcome], self.window(frame)
        for end, which in ((lowest, "lowest"), (highest, "highest")):
            if freedom.free_constant[0] and (y == end).all():
                message = f"{self.outcome} is the {which} possible count in every row"
                raise LiminaError(498, f"{message}, so there is nothing to fit")


@dataclass(frozen=True)
class CensoredCounts(Counts):
    """A count at or beyond a limit is known only to lie in that tail. A missing limit is none."""

    pooled: bool = False  # a censored row is known only to lie in one tail or the other

    statistics = _WITH_LIMITS

    @property
    def censoring(self) -> Mapping[str, Limit]:
        return {"ll": self.lower, "ul": self.upper}

    def observed(self, frame: Frame) -> Bools:
        return is_count(frame[self.outcome])

    def support(self, frame: Frame) -> Range:
        lowest, highest = self.window(frame)
        return np.maximum(lowest - 1, 0), highest + 1

    def observed_mean(self) -> Statistic:
        """The mean between the limits and each limit itself, weighted by their probabilities."""
        between = self.statistic("cm", ())

        def mean(indices: Sequence[Jet], frame: Frame) -> Jet:
            assert between.given is not None
            lowest, highest = self.window(frame)
            inside = between.function(indices, frame) * between.given(indices, frame)
            bottom = self.at_most(indices, frame, lowest - 1) * np.maximum(lowest - 1, 0)
            top = self.above(indices, frame, highest) * np.nan_to_num(highest + 1, posinf=0)
            return jet.where(lowest <= highest, inside, 0.0) + bottom + top

        return Statistic(f"Censored mean: E({self.outcome})", mean, self.conditions)

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        between, (lowest, highest) = self.statistic("cm", ()), self.window(frame)
        assert between.given is not None
        share = np.where(lowest <= highest, between.given(indices, frame).value, 0.0)
        mean = between.function(indices, frame).value
        return mixture_variance(
            (self.at_most(indices, frame, lowest - 1).value, lowest - 1, 0.0),
            (share, mean, super().observed_variance(indices, frame)),
            (self.above(indices, frame, highest).value, highest + 1, 0.0),
        )

    def pieces(self, frame: Frame) -> list[Piece]:
        y, (lowest, highest) = frame[self.outcome], self.window(frame)
        left, right = y < lowest, y > highest
        pooled = (left | right) & (lowest > 0) & np.isfinite(highest) & self.pooled
        ends = np.where(left, 0, highest + 1), np.where(left, lowest - 1, np.inf)
        return [
            *self._piece(~(left | right), Count(self.spread, y)),
            *self._piece((left | right) & ~pooled, Within(self.spread, *ends)),
            *self._piece(pooled, Outside(self.spread, lowest, highest)),
        ]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        lowest, highest = self.window(frame)
        known = np.clip(frame[self.outcome], lowest - 1, highest + 1)
        return self._start_from(known, regression)

    def tallies(self, frame: Frame) -> Mapping[str, Bools]:
        y, (lowest, highest) = frame[self.outcome], self.window(frame)
        return {"N_unc": (lowest <= y) & (y <= highest), "N_lc": y < lowest, "N_rc": y > highest}

    def check(self, frame: Frame) -> None:
        super().check(frame)
        self.check_whole(frame)

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        """Refuse if a mean of 0, or of infinity, makes every row certain.

        Rows censored on both sides do identify the mean, as a Poisson law has no other parameter.
        """
        if not freedom.free_constant[0]:
            return
        y, (lowest, highest) = frame[self.outcome], self.window(frame)
        left, right = y < lowest, y > highest
        pooled = (left | right) & (lowest > 0) & np.isfinite(highest) & self.pooled
        if (left | pooled).all() or (right | pooled).all():
            message = f"{self.outcome} is censored in every row"
            raise LiminaError(2000, f"{message}, so there is nothing to fit")
        super().check_informative(frame, freedom)
        if (left | pooled | (y == 0)).all():
            message = f"{self.outcome} could be 0 in every row"
            raise LiminaError(498, f"{message}, so there is nothing to fit")
