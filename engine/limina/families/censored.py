"""Censored normal regression: the families of `tobit` and `intreg` and their multilevel forms."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.core.threads import BLOCK_ROWS, join_rows, map_rows
from limina.design.frame import Frame, Limit
from limina.families.distribution import confined, draw_shape, normal_tail
from limina.families.family import Family, Freedom, Piece, Regression, Start, Statistic
from limina.families.jet import Jet, Values, exp
from limina.families.normal import normal_pieces
from limina.families.normal_moments import bounded_statistic, censored_variance


@dataclass(frozen=True)
class CensoredNormal(Family):
    """Each outcome is known to lie in an interval. The indices are the mean and ln σ."""

    outcome: str

    statistics: ClassVar[tuple[str, ...]] = ("xb", "stdp", "pr", "e", "ystar")
    normal_closed_forms = True
    all_censored_code: ClassVar[int] = 498

    def bounds(self, frame: Frame) -> tuple[Floats, Floats]:
        """The ends of each row's interval: equal if it is uncensored, infinite for a tail."""
        if frame.size <= BLOCK_ROWS:
            return self._bounds(frame)
        lower, upper = np.empty((2, frame.size))

        def fill(rows: slice) -> None:
            lower[rows], upper[rows] = self._bounds(frame.take(rows))

        map_rows(fill, frame.size)
        return lower, upper

    @abstractmethod
    def _bounds(self, frame: Frame) -> tuple[Floats, Floats]: ...

    def pieces(self, frame: Frame) -> list[Piece]:
        return normal_pieces(np.arange(frame.size), *self.bounds(frame), (0, 1))

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        def middle(rows: slice) -> Floats:
            lower, upper = self._bounds(frame.take(rows))
            ends = np.where(np.isinf(lower), upper, lower), np.where(np.isinf(upper), lower, upper)
            return (ends[0] + ends[1]) / 2

        return normal_start(join_rows(middle, frame.size), regression, self.outcome)

    def latent_variance(self, indices: Sequence[Jet]) -> Jet:
        return exp(indices[1] * 2)

    def limits(self, frame: Frame) -> tuple[Floats, Floats]:
        """Each row's lowest and highest outcome. They are infinite where there is no limit."""
        lower, upper = self.censoring.get("ll"), self.censoring.get("ul")
        return frame.limit(lower, -np.inf), frame.limit(upper, np.inf)

    def row_lnsigma(self, lnsigma: Jet, frame: Frame) -> Jet:
        """Each row's ln σ, given the second index."""
        return lnsigma

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._tail(indices, frame, threshold, above=True)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._tail(indices, frame, threshold, above=False)

    def _tail(self, indices: Sequence[Jet], frame: Frame, threshold: Floats, above: bool) -> Jet:
        tail = normal_tail(indices[0], self.row_lnsigma(indices[1], frame), threshold, above=above)
        return confined(tail, threshold, *self.limits(frame), above=above)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        sigma = np.exp(self.row_lnsigma(Jet(indices[1]), frame).value)
        latent = indices[0] + sigma * rng.standard_normal(draw_shape(indices, frame))
        return np.clip(latent, *self.limits(frame))

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        return bounded_statistic(name, self.outcome, bounds)

    def observed_mean(self) -> Statistic:
        limits = [self.censoring.get("ll"), self.censoring.get("ul")]
        return bounded_statistic("ystar", self.outcome, limits)

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        lnsigma = self.row_lnsigma(indices[1], frame)
        return censored_variance(indices[0], lnsigma, *self.limits(frame))

    def recorded(self, frame: Frame) -> tuple[Floats, Floats]:
        return super().recorded(frame) if self.censoring else self.bounds(frame)

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        """More rows can only add information, so the first block usually settles the matter."""
        first = frame.take(slice(BLOCK_ROWS))
        offset = freedom.offset
        offset = np.asarray(offset)[: first.size] if np.ndim(offset) else offset
        with suppress(LiminaError):
            self._check_informative(first, replace(freedom, offset=offset))
            return
        self._check_informative(frame, freedom)

    def _check_informative(self, frame: Frame, freedom: Freedom) -> None:
        lower, upper = self.bounds(frame)
        left, right = np.isinf(lower), np.isinf(upper)
        censored = f"{self.outcome} is censored in every row"
        if freedom.free_constant[0] and (left.all() or right.all()):
            raise LiminaError(self.all_censored_code, f"{censored}, so there is nothing to fit")
        if not freedom.can_collapse(self.lnsigma):
            return
        lower, upper = lower - freedom.offset, upper - freedom.offset
        net = " less its offset" if np.ndim(freedom.offset) else ""
        # If some c lies between the limits of the left tails and those of the right, scaling up
        # σ and the mean's distance from c lowers no row's probability.
        if (left | right).all() and upper[left].max() <= lower[right].min():
            message = f"{censored}, at limits that do not identify sigma"
            raise LiminaError(self.all_censored_code, f"{message}; fix it with constraints()")
        # If some c lies in every interval, the same is true of scaling them down.
        if lower.max() <= upper.min():
            cause = "does not vary" if (lower == upper).all() else "could be the same in every row"
            raise LiminaError(498, f"{self.outcome}{net} {cause}, so there is nothing to fit")

    def tallies(self, frame: Frame) -> Mapping[str, Bools]:
        def kinds(rows: slice) -> list[Bools]:
            lower, upper = self._bounds(frame.take(rows))
            return [lower == upper, np.isinf(lower), np.isinf(upper)]

        exact, left, right = np.concatenate(map_rows(kinds, frame.size), axis=1)
        return {"N_unc": exact, "N_lc": left, "N_rc": right}


@dataclass(frozen=True)
class Tobit(CensoredNormal):
    """An outcome at or beyond a limit is censored there. A missing limit is no limit."""

    lower: Limit = None
    upper: Limit = None

    all_censored_code: ClassVar[int] = 2000

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome, self.lower, self.upper]

    @property
    def censoring(self) -> Mapping[str, Limit]:
        return {"ll": self.lower, "ul": self.upper}

    def _bounds(self, frame: Frame) -> tuple[Floats, Floats]:
        lower = upper = frame[self.outcome]
        if self.lower is not None:
            left = frame.compare(self.outcome, self.lower) <= 0
            lower, upper = (
                np.where(left, -np.inf, lower),
                np.where(left, frame.limit(self.lower, 0), upper),
            )
        if self.upper is not None:
            right = frame.compare(self.outcome, self.upper) >= 0
            lower, upper = (
                np.where(right, frame.limit(self.upper, 0), lower),
                np.where(right, np.inf, upper),
            )
        return lower, upper

    def check(self, frame: Frame) -> None:
        check_limits(frame, self.lower, self.upper)


@dataclass(frozen=True)
class IntervalOutcome(CensoredNormal):
    """The outcome lies from `outcome` to `upper`; a missing end is infinite."""

    upper: str

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome, self.upper]

    @property
    def outcomes(self) -> list[str]:
        return [self.outcome, self.upper]

    def observed(self, frame: Frame) -> Bools:
        return frame.complete([self.outcome]) | frame.complete([self.upper])

    def _bounds(self, frame: Frame) -> tuple[Floats, Floats]:
        lower = frame.limit(self.outcome, -np.inf)
        equal = frame.compare(self.outcome, self.upper) == 0
        return lower, np.where(equal, lower, frame.limit(self.upper, np.inf))

    def check(self, frame: Frame) -> None:
        lower, upper = self.bounds(frame)
        if reversed_rows := int((lower > upper).sum()):
            message = f"{self.outcome} is above {self.upper} in {reversed_rows:,} of the rows"
            raise LiminaError(498, message)

    def watch(self, frame: Frame, indices: Callable[[], list[Values]]) -> None:
        lower, upper = self.bounds(frame)
        if (exact := lower == upper).any():
            now = (np.broadcast_to(index, frame.size)[exact] for index in indices())
            watch_sigma(lower[exact], *now)

    def tallies(self, frame: Frame) -> Mapping[str, Bools]:
        tallies = super().tallies(frame)
        return {**tallies, "N_int": ~np.logical_or.reduce(list(tallies.values()))}


def check_limits(frame: Frame, lower: Limit, upper: Limit) -> None:
    """Raise r(198) unless the lower limit is below the upper in every row."""
    if (frame.limit(lower, -np.inf) >= frame.limit(upper, np.inf)).any():
        raise LiminaError(198, "the lower limit ll() must be below the upper limit ul()")


def watch_sigma(y: Floats, mean: Floats, lnsigma: Floats) -> None:
    """Raise r(430) if σ has all but vanished in some uncensored rows, and their residuals more."""
    sigma = np.exp(lnsigma)
    tiny = sigma < 1e-5 * y.std()
    if tiny.any() and (np.abs(y - mean) < 1e-3 * sigma)[tiny].all():
        message = "sigma is going to 0, as the model fits the outcome exactly"
        if not tiny.all():
            message += f" in {tiny.sum():,} of the rows"
        raise LiminaError(430, f"the likelihood has no maximum: {message}")


def normal_start(y: Floats, regression: Regression, outcome: str) -> list[Start]:
    """Least squares, as a start for the mean (equation 0) and for ln σ. y may have gaps."""
    with np.errstate(over="ignore"):
        fitted = regression(0, y)
        known = ~gaps if (gaps := np.isnan(y)).any() else slice(None)
        residuals = (y - fitted)[known]
        spread, sigma = float(y[known].std()), math.sqrt(residuals @ residuals / len(residuals))
    if not np.isfinite(spread + sigma):
        raise LiminaError(1400, f"{outcome} is too large to be squared; rescale it")
    lowest, highest = y[known].min(), y[known].max()
    if spread < 1e-150 and lowest < highest:
        raise LiminaError(1400, f"{outcome} is too small to be squared; rescale it")
    if lowest == highest and sigma <= 1e-12 * abs(highest):  # as for tails with one limit
        sigma = 1.0
    elif sigma <= 1e-12 * spread:  # a perfect fit; with censoring, σ need not be 0 for all that
        sigma = spread
    sigma = sigma or 1.0
    return [Start(fitted, sigma), Start(np.log(sigma))]


@dataclass(frozen=True)
class FlaggedCensoring(CensoredNormal):
    """The outcome is an upper bound where the flag is negative, and a lower where positive."""

    flag: str

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome, self.flag]

    @property
    def conditions(self) -> tuple[Limit, ...]:
        return ()

    def observed(self, frame: Frame) -> Bools:
        return frame.complete([self.outcome, self.flag])

    def _bounds(self, frame: Frame) -> tuple[Floats, Floats]:
        y, flag = frame[self.outcome], frame[self.flag]
        return np.where(flag < 0, -np.inf, y), np.where(flag > 0, np.inf, y)
