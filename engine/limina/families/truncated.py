"""Truncated normal regression: the family of `truncreg`, and the outcome part of a hurdle."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families.censored import check_limits, normal_start, watch_sigma
from limina.families.distribution import confined, draw_shape, truncated_normal_quantile
from limina.families.family import (
    Family,
    Freedom,
    Piece,
    Regression,
    RunawayError,
    Start,
    Statistic,
)
from limina.families.flat_limit import lacks_maximum
from limina.families.jet import Jet, Values, exp, where
from limina.families.likelihood import Index
from limina.families.normal import ExactNormal, normal_pieces
from limina.families.normal_moments import bounded_statistic, log_probability, truncated_variance

# A row has run away once σ is this many of the outcome's standard deviations, and its mean is
# this many σ outside the limits. Newton's method loses its digits not far beyond.
_WIDE, _DEEP = 50.0, 20.0
# A mean d σ outside the limits is d² of the outcome's standard deviations away. In steps of one
# of those, the likelihood would look flat long before that.
_STRIDE = 100.0
_RESTART_DEPTHS = (1.5, 3.0, 6.0)


@dataclass(frozen=True)
class LimitedNormal(Family):
    """Strictly between its limits, the outcome is truncated normal. A missing limit is no limit.

    The mean is the first index, and ln σ is the one numbered `lnsigma`.
    """

    outcome: str
    lower: Limit = None
    upper: Limit = None

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome, self.lower, self.upper]

    def at_limits(self, frame: Frame) -> tuple[Bools, Bools]:
        """The rows at or beyond the lower limit, and the upper."""
        compare = frame.compare
        return compare(self.outcome, self.lower) <= 0, compare(self.outcome, self.upper) >= 0

    def interior(self, frame: Frame) -> Bools:
        return ~np.logical_or(*self.at_limits(frame))

    def limits(self, frame: Frame) -> tuple[Floats, Floats]:
        return frame.limit(self.lower, -np.inf), frame.limit(self.upper, np.inf)

    def normal_scale(self, values: Floats) -> Floats:
        """Outcomes or limits, on the scale on which the outcome is normal."""
        return values

    def outcome_scale(self, values: Floats) -> Floats:
        """The inverse of `normal_scale`."""
        return values

    def point(self, y: Floats) -> ExactNormal:
        """The outcome's density before truncation, given y on the normal scale."""
        return ExactNormal(y)

    def pieces(self, frame: Frame) -> list[Piece]:
        rows, y, lower, upper = self._inside(frame)
        equations = (0, self.lnsigma)
        truncation = normal_pieces(rows, lower, upper, equations, sign=-1.0)
        return [Piece(rows, self.point(y), equations), *truncation]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        y = self.normal_scale(np.where(self.interior(frame), frame[self.outcome], np.nan))
        mean, lnsigma = normal_start(y, regression, self.outcome)
        return [replace(mean, stride=_STRIDE), lnsigma]

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._tail(indices, frame, threshold, above=True)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._tail(indices, frame, threshold, above=False)

    def _tail(self, indices: Sequence[Jet], frame: Frame, threshold: Floats, above: bool) -> Jet:
        with np.errstate(all="ignore"):
            tail = self.interior_tail(indices, frame, threshold, above)
            return confined(tail, threshold, *self.limits(frame), above=above)

    def interior_tail(
        self, indices: Sequence[Jet], frame: Frame, threshold: Floats, above: bool
    ) -> Jet:
        """Pr(y > a) if `above`, or else Pr(y ≤ a), given that y is between the limits."""
        start, end = map(self.normal_scale, self.limits(frame))
        # A negative threshold has no logarithm, and every lognormal outcome exceeds it.
        cut = np.fmax(self.normal_scale(threshold), start)
        normal = indices[0], indices[self.lnsigma]
        part = (cut, end) if above else (start, cut)
        log_tail = log_probability(*normal, *part) - log_probability(*normal, start, end)
        return where(part[0] >= part[1], 0.0, exp(log_tail))

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        (lower, upper), mean, sigma = self.limits(frame), indices[0], np.exp(indices[self.lnsigma])
        start, end = ((self.normal_scale(limit) - mean) / sigma for limit in (lower, upper))
        standard = rng.standard_normal(shape := draw_shape(indices, frame))
        outside = ~((start < standard) & (standard < end))  # These are drawn again, by inversion.
        ends = (np.broadcast_to(bound, shape)[outside] for bound in (start, end))
        standard[outside] = truncated_normal_quantile(rng.random(outside.sum()), *ends)
        # Rounding must not put a draw on a limit.
        inside = np.nextafter(lower, upper), np.nextafter(upper, lower)
        return np.clip(self.outcome_scale(mean + sigma * standard), *inside)

    def check(self, frame: Frame) -> None:
        check_limits(frame, self.lower, self.upper)
        if not self.interior(frame).any():
            raise LiminaError(2000, f"{self.outcome} is at or beyond a limit in every row")

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        y = self.normal_scale(frame[self.outcome]) - freedom.offset
        if freedom.can_collapse(self.lnsigma) and not np.ptp(y[self.interior(frame)]):
            net = " less its offset" if np.ndim(freedom.offset) else ""
            message = f"{self.outcome}{net} does not vary between its limits"
            raise LiminaError(498, f"{message}, so there is nothing to fit")

    def check_maximum(self, frame: Frame, indices: Sequence[Index], weights: Floats) -> None:
        if indices[self.lnsigma].uniform:
            rows, y, lower, upper = self._inside(frame)
            mean = indices[0].take(rows)
            if lacks_maximum(y - mean.base, y - lower, upper - y, mean.x, weights[rows]):
                raise LiminaError(
                    430,
                    f"the likelihood has no maximum: {self.outcome} is too skewed or spread out "
                    f"for a truncated normal, so sigma runs off to infinity; {self.advice()}",
                )

    def watch(self, frame: Frame, indices: Callable[[], list[Values]]) -> None:
        """With het() or constraints there is no exact test, so the search itself must tell."""
        (rows, y, lower, upper), now = self._inside(frame), indices()
        mean, lnsigma = (np.broadcast_to(now[at], frame.size)[rows] for at in (0, self.lnsigma))
        watch_sigma(y, mean, lnsigma)
        sigma, outside = np.exp(lnsigma), np.maximum(lower - mean, mean - upper)
        away = (sigma > _WIDE * y.std()) & (outside > _DEEP * sigma)
        if away.mean() > 0.05 and np.ptp(y):
            raise RunawayError(
                430,
                f"the search found no maximum: sigma runs off to infinity in {away.sum():,} of "
                f"the {len(y):,} rows between the limits, as it does if {self.outcome} is too "
                f"skewed or spread out for a truncated normal; try from(), or {self.advice()}",
            )

    def starts_after_runaway(self, frame: Frame) -> list[dict[int, Values]]:
        """Starts at which the regressors act through σ, where least squares has them in the mean.

        A normal whose mean is d σ outside a limit has a tail whose mean distance m from the limit
        is near σ/d. So a row with a large m gets a large σ = d m, and a mean far outside.
        """
        rows, y, lower, upper = self._inside(frame)
        from_lower = np.median(y - lower) <= np.median(upper - y)
        limit, outward = (lower, -1.0) if from_lower else (upper, 1.0)
        limited = np.isfinite(limit)
        if not limited.any():
            return []
        distance, limits = np.full((2, frame.size), np.nan)
        distance[rows[limited]], limits[rows[limited]] = np.abs(y - limit)[limited], limit[limited]
        # The mean of the logarithm of an exponential distance is ln m less Euler's constant.
        log_mean = np.log(distance) + np.euler_gamma
        return [
            {0: limits + outward * depth**2 * distance, self.lnsigma: np.log(depth) + log_mean}
            for depth in _RESTART_DEPTHS
        ]

    def _inside(self, frame: Frame) -> tuple[Ints, Floats, Floats, Floats]:
        """The rows between the limits, with their outcomes and limits on the normal scale."""
        rows = np.flatnonzero(self.interior(frame))
        columns = (frame[self.outcome], *self.limits(frame))
        y, lower, upper = (self.normal_scale(values[rows]) for values in columns)
        return rows, y, lower, upper

    def advice(self) -> str:
        """What to do if the truncated normal does not fit."""
        return "model its logarithm, as churdle exponential does, or another transformation"


@dataclass(frozen=True)
class TruncatedNormal(LimitedNormal):
    """Only rows between the limits are ever sampled."""

    statistics = ("xb", "stdp", "pr", "e", "ystar")

    def observed(self, frame: Frame) -> Bools:
        return super().observed(frame) & self.interior(frame)

    def latent_variance(self, indices: Sequence[Jet]) -> Jet:
        return exp(indices[1] * 2)

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        return bounded_statistic(name, self.outcome, bounds)

    def observed_mean(self) -> Statistic:
        """Every group is sampled between the limits, so no group's effect counts for more."""
        return replace(self.statistic("e", [self.lower, self.upper]), given=None)

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        return truncated_variance(indices[0], indices[1], *self.limits(frame))
