"""Censored normal regression: the families of `tobit` and `intreg` and their multilevel forms."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from limina.design.frame import Frame, Limit
from limina.language.arrays import Bools, Floats
from limina.language.errors import LiminaError
from limina.models.family import Family, Piece, Regression, Start, Statistic
from limina.models.jet import Values
from limina.models.normal import normal_pieces
from limina.models.normal_moments import bounded_statistic
from limina.threads import BLOCK_ROWS, map_rows


@dataclass(frozen=True)
class CensoredNormal(Family):
    """Each outcome is known to lie in an interval. The indices are the mean and ln σ."""

    outcome: str

    statistics = ("xb", "stdp", "pr", "e", "ystar")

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
        lower, upper = self.bounds(frame)
        middle = np.where(np.isinf(lower), upper, lower) + np.where(np.isinf(upper), lower, upper)
        return normal_start(middle / 2, regression, self.outcome)

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        return bounded_statistic(name, self.outcome, bounds)

    def check(self, frame: Frame) -> None:
        self.check_bounds(*self.bounds(frame))

    def check_bounds(self, lower: Floats, upper: Floats) -> None:
        if lower.max() <= upper.min():
            one_sided = np.isinf(lower).all() or np.isinf(upper).all()
            cause = "is censored in every row" if one_sided else "could be the same in every row"
            cause = "does not vary" if (lower == upper).all() else cause
            raise LiminaError(498, f"{self.outcome} {cause}, so there is nothing to fit")

    def tallies(self, frame: Frame) -> Mapping[str, Bools]:
        lower, upper = self.bounds(frame)
        return {"N_unc": lower == upper, "N_lc": np.isinf(lower), "N_rc": np.isinf(upper)}


@dataclass(frozen=True)
class Tobit(CensoredNormal):
    """An outcome at or beyond a limit is censored there. A missing limit is no limit."""

    lower: Limit = None
    upper: Limit = None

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
        super().check(frame)

    def check_bounds(self, lower: Floats, upper: Floats) -> None:
        if not (lower == upper).any():
            raise LiminaError(2000, f"{self.outcome} is censored in every row")
        super().check_bounds(lower, upper)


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

    def check_bounds(self, lower: Floats, upper: Floats) -> None:
        if reversed_rows := int((lower > upper).sum()):
            message = f"{self.outcome} is above {self.upper} in {reversed_rows:,} of the rows"
            raise LiminaError(498, message)
        # Tails alone still identify the model if they point both ways and overlap.
        super().check_bounds(lower, upper)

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
    if spread < 1e-150 and np.nanmin(y) < np.nanmax(y):
        raise LiminaError(1400, f"{outcome} is too small to be squared; rescale it")
    if sigma <= 1e-12 * spread:  # a perfect fit; with censoring, σ need not be 0 for all that
        sigma = spread
    sigma = sigma or 1.0
    return [Start(fitted, sigma), Start(np.log(sigma))]
