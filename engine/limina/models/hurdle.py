"""Cragg's hurdle models: probits for being at a limit, and a truncated normal between them.

The equations are the outcome's, a selection for each limit, ln σ, and then, if the selection is
heteroskedastic, a log scale for each limit.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from limina.design.frame import Frame, Limit
from limina.language.arrays import Bools, Floats
from limina.language.errors import LiminaError
from limina.models.family import Piece, Regression, Start, Statistic
from limina.models.jet import Jet
from limina.models.normal import LOG_ROOT_2PI, Tail
from limina.models.normal_moments import bounded_label, check_bounds, truncated_mean
from limina.models.selection import Between, edge, shares
from limina.models.truncated import LimitedNormal

_LARGEST = 1e11  # a selection index is near its limit, and beyond this keeps under five decimals


@dataclass(frozen=True)
class Hurdle(LimitedNormal):
    """The linear model. It has at least one limit."""

    scaled: bool = False  # the selection is heteroskedastic

    statistics = ("ystar", "residuals", "xb", "stdp", "pr", "e")

    @property
    def censoring(self) -> Mapping[str, Limit]:
        return {"ll": self.lower, "ul": self.upper}

    @property
    def sides(self) -> list[str]:
        """`ll`, `ul` or both."""
        return ["ll"] * (self.lower is not None) + ["ul"] * (self.upper is not None)

    @property
    def lnsigma(self) -> int:
        return 1 + len(self.sides)

    @property
    def selections(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The equations that select at the lower limit, and the upper. A lone one serves both."""
        low, high = ((at, at + self.lnsigma)[: 1 + self.scaled] for at in (1, len(self.sides)))
        return low, high

    def pieces(self, frame: Frame) -> list[Piece]:
        (lower, upper), (at_lower, at_upper) = self.limits(frame), self.at_limits(frame)
        low, high = self.selections
        both = ~(at_lower | at_upper) & np.isfinite(lower) & np.isfinite(upper)
        paired = tuple(sorted(low + high))
        pieces = [Piece(np.flatnonzero(both), Between(lower[both], upper[both]), paired)]
        for limit, reached, others, inward, equations in (
            (lower, at_lower, both | at_upper, 1.0, low),
            (upper, at_upper, both | at_lower, -1.0, high),
        ):
            rows = np.flatnonzero(np.isfinite(limit) & ~others)
            side = np.where(reached[rows], -inward, inward)
            pieces.append(Piece(rows, Tail(limit[rows], side), equations))
        return [piece for piece in pieces + super().pieces(frame) if len(piece.rows)]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        mean, lnsigma = super().start(frame, regression)
        (lower, upper), (at_lower, at_upper) = self.limits(frame), self.at_limits(frame)
        cuts = {"ll": (lower, at_lower), "ul": (upper, ~at_upper)}
        indices = [
            regression(at, _working_index(*cuts[side])) for at, side in enumerate(self.sides, 1)
        ]
        if len(indices) == 2:
            inside = self.interior(frame)

            def overlap(low: Floats, high: Floats) -> float:
                return float(((lower - low) - (upper - high))[inside].max())

            # The middle probability must start above 0. With no constants to push the edges
            # apart, indices of 0 will do, as the limits themselves are in order.
            if (push := overlap(*indices) / 2 + 0.1) > 0:
                indices = [regression(1, indices[0] + push), regression(2, indices[1] - push)]
            if overlap(*indices) >= 0:
                indices = [np.zeros(frame.size)] * 2
        return [mean, *map(Start, indices), lnsigma, *[Start(0.0)] * (len(indices) * self.scaled)]

    def check(self, frame: Frame) -> None:
        super().check(frame)
        for side, reached in zip(("ll", "ul"), self.at_limits(frame), strict=True):
            if side in self.sides and not reached.any():
                message = f"{self.outcome} is never at the limit in {side}()"
                raise LiminaError(498, f"{message}, so there is no hurdle to fit there")
        if max(np.abs(frame.limit(one, 0.0)).max() for one in (self.lower, self.upper)) > _LARGEST:
            message = "a limit is too large to stand in a selection index"
            raise LiminaError(1400, f"{message}; rescale {self.outcome}")

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        """As if the limits were the bounds. A missing bound is the model's own limit."""
        whole = not bounds and name in ("ystar", "residuals")
        a, b = bounds = (None, None) if whole else self.checked_bounds(name, bounds)
        low, high = self.selections

        def compute(indices: Sequence[Jet], frame: Frame) -> Jet:
            lower, upper = self._bounds(frame, a, b)
            if name == "e":
                return self.interior_mean(indices[0], indices[self.lnsigma], lower, upper)
            below = edge(lower, *(indices[at] for at in low))
            above = edge(upper, *(indices[at] for at in high))
            bottom, middle, top = shares(below, above)
            middle *= np.where(lower < upper, 1.0, np.nan)
            if name == "pr":
                return middle
            mean = middle * self.interior_mean(indices[0], indices[self.lnsigma], lower, upper)
            for bound, share in ((lower, bottom), (upper, top)):
                if (finite := np.isfinite(bound)).any():
                    mean += share * np.where(finite, bound, 0.0)
            return frame[self.outcome] - mean if name == "residuals" else mean

        read, y = (self.lower, self.upper, *bounds), self.outcome
        if name == "residuals":
            return Statistic(f"Residual: {y} - E({y})", compute, (*read, y), in_margins=False)
        shown = [self.lower if a is None else a, self.upper if b is None else b]
        label = f"Mean, limits included: E({y})" if whole else bounded_label(name, y, shown)
        needed = {"e": (0, self.lnsigma), "pr": tuple(sorted({*low, *high}))}
        return Statistic(label, compute, read, needed.get(name))

    def checked_bounds(self, name: str, bounds: Sequence[Limit]) -> tuple[Limit, Limit]:
        """The two bounds, or r(198) if they leave nothing between them."""
        check_bounds(name, bounds)
        a, b = bounds
        check_bounds(name, [self.lower if a is None else a, self.upper if b is None else b])
        return a, b

    def interior_mean(self, mean: Jet, lnsigma: Jet, lower: Floats, upper: Floats) -> Jet:
        """E(y | lower < y < upper)."""
        return truncated_mean(mean, lnsigma, lower, upper)

    def _bounds(self, frame: Frame, a: Limit, b: Limit) -> tuple[Floats, Floats]:
        given = frame.limit(a, np.nan), frame.limit(b, np.nan)
        pairs = zip(given, self.limits(frame), strict=True)
        lower, upper = (np.where(np.isnan(bound), own, bound) for bound, own in pairs)
        return lower, upper


def _working_index(limit: Floats, below: Bools) -> Floats:
    """What to regress for one scoring step of Pr(below) = Φ(limit − η) from the overall share."""
    limited = np.isfinite(limit)
    share = below[limited].mean()
    quantile = special.ndtri(np.clip(share, 1e-3, 1 - 1e-3))
    working = quantile + (below - share) * np.exp(0.5 * quantile**2 + LOG_ROOT_2PI)
    return np.where(limited, limit - working, np.nan)
