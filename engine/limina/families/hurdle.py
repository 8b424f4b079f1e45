"""Cragg's hurdle models: probits or logits for the limits, and a truncated normal between them.

The equations are the outcome's, a selection for each limit, ln σ, and then, if the selection is
heteroskedastic, a log scale for each limit.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families.distribution import confined, mixture_variance
from limina.families.family import Freedom, Piece, Regression, Start, Statistic
from limina.families.jet import Jet, Values
from limina.families.latent import Link
from limina.families.normal import LOG_ROOT_2PI
from limina.families.normal_moments import (
    bounded_label,
    check_bounds,
    truncated_mean,
    truncated_variance,
)
from limina.families.selection import Between, beyond, edge, shares
from limina.families.truncated import LimitedNormal

_LARGEST = 1e11  # a selection index is near its limit, and beyond this keeps under five decimals


@dataclass(frozen=True)
class Hurdle(LimitedNormal):
    """The linear model. It has at least one limit."""

    scaled: bool = False  # the selection is heteroskedastic
    link: Link = "probit"

    statistics = ("ystar", "residuals", "xb", "stdp", "pr", "e")

    @property
    def censoring(self) -> Mapping[str, Limit]:
        return {"ll": self.lower, "ul": self.upper}

    @property
    def sides(self) -> list[str]:
        """`ll`, `ul` or both."""
        return [side for side, limit in self.censoring.items() if limit is not None]

    @property
    def lnsigma(self) -> int:
        return 1 + len(self.sides)

    @property
    def selections(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The equations that select at the lower limit, and the upper. A lone one serves both."""
        ends = (1, len(self.sides))
        low, high = ((at, at + self.lnsigma) if self.scaled else (at,) for at in ends)
        return low, high

    @property
    def effect_equations(self) -> tuple[int, ...]:
        return tuple(range(1 + len(self.sides)))

    def pieces(self, frame: Frame) -> list[Piece]:
        (lower, upper), (at_lower, at_upper) = self.limits(frame), self.at_limits(frame)
        low, high = self.selections
        both = ~(at_lower | at_upper) & np.isfinite(lower) & np.isfinite(upper)
        paired = tuple(sorted(low + high))
        pieces = [
            Piece(np.flatnonzero(both), Between(lower[both], upper[both], self.link), paired)
        ]
        for limit, reached, others, inward, equations in (
            (lower, at_lower, both | at_upper, 1.0, low),
            (upper, at_upper, both | at_lower, -1.0, high),
        ):
            rows = np.flatnonzero(np.isfinite(limit) & ~others)
            side = np.where(reached[rows], -inward, inward)
            pieces.append(Piece(rows, beyond(limit[rows], side, self.link), equations))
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
        scales = [Start(0.0) for _ in indices] if self.scaled else []
        return [mean, *map(Start, indices), lnsigma, *scales]

    def check(self, frame: Frame) -> None:
        super().check(frame)
        for side, limits in zip(("ll", "ul"), self.limits(frame), strict=True):
            if side in self.sides and np.isinf(limits).all():
                message = f"the limit in {side}() is missing in every row"
                raise LiminaError(498, f"{message}, so there is no hurdle to fit there")
        if np.abs([frame.limit(self.lower, 0.0), frame.limit(self.upper, 0.0)]).max() > _LARGEST:
            message = "a limit is too large to stand in a selection index"
            raise LiminaError(1400, f"{message}; rescale {self.outcome}")

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        super().check_informative(frame, freedom)
        reached = dict(zip(("ll", "ul"), self.at_limits(frame), strict=True))
        for equation, side in enumerate(self.sides, 1):
            if freedom.free_constant[equation] and not reached[side].any():
                message = f"{self.outcome} is never at the limit in {side}()"
                raise LiminaError(498, f"{message}, so there is no hurdle to fit there")

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        """Two bounds take the place of the limits. A missing bound is the model's own limit."""
        whole = not bounds and name in ("ystar", "residuals")
        a, b = bounds = (None, None) if whole else self.checked_bounds(name, bounds)
        low, high = self.selections

        def compute(indices: Sequence[Jet], frame: Frame) -> Jet:
            lower, upper = self._bounds(frame, a, b)
            if name == "e":
                return self.interior_mean(indices[0], indices[self.lnsigma], lower, upper)
            bottom, middle, top = shares(*self.edges(indices, lower, upper), self.link)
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
        if name == "e":
            between = self.statistic("pr", (None, None)).function
            return Statistic(label, compute, read, needed[name], given=between)
        if a in (None, self.lower) and b in (None, self.upper):
            return Statistic(label, compute, read, needed.get(name))
        note = (
            f"{name}() with bounds other than the model's limits says what would happen if the "
            f"limits moved to those bounds; for the probability that {y} exceeds a under the "
            "fitted model, use above(a)"
        )
        label = f"If the limits moved: {label}"
        return Statistic(label, compute, read, needed.get(name), note=note)

    def edges(self, indices: Sequence[Jet], lower: Floats, upper: Floats) -> tuple[Jet, Jet]:
        """These limits in the standard units of their selection equations."""
        low, high = ([indices[at] for at in equations] for equations in self.selections)
        return edge(lower, *low), edge(upper, *high)

    def _tail(self, indices: Sequence[Jet], frame: Frame, threshold: Floats, above: bool) -> Jet:
        """Pr(y > a) = P_u + (1 − P_l − P_u) Pr(y > a | ll < y < ul), and Pr(y ≤ a) likewise."""
        lower, upper = self.limits(frame)
        with np.errstate(all="ignore"):
            bottom, middle, top = shares(*self.edges(indices, lower, upper), self.link)
            between = middle * self.interior_tail(indices, frame, threshold, above)
            tail = (top if above else bottom) + between
            return confined(tail, threshold, lower, upper, above=above)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        (lower, upper), between = self.limits(frame), super().draw(indices, frame, rng)
        with np.errstate(all="ignore"):
            edges = self.edges([Jet(index) for index in indices], lower, upper)
            bottom, _, top = shares(*edges, self.link)
        chance = rng.random(between.shape)
        cases = [chance < bottom.value, 1 - chance <= top.value, chance >= bottom.value]
        return np.select(cases, [lower, upper, between], np.nan)

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        lower, upper = self.limits(frame)
        bottom, middle, top = shares(*self.edges(indices, lower, upper), self.link)
        normal = indices[0], indices[self.lnsigma], lower, upper
        between = middle.value, self.interior_mean(*normal).value, self.interior_variance(*normal)
        return mixture_variance((bottom.value, lower, 0.0), between, (top.value, upper, 0.0))

    def checked_bounds(self, name: str, bounds: Sequence[Limit]) -> tuple[Limit, Limit]:
        """The two bounds, or r(198) if they leave nothing between them."""
        check_bounds(name, bounds)
        a, b = bounds
        check_bounds(name, [self.lower if a is None else a, self.upper if b is None else b])
        return a, b

    def interior_mean(self, mean: Jet, lnsigma: Jet, lower: Floats, upper: Floats) -> Jet:
        """E(y | lower < y < upper)."""
        return truncated_mean(mean, lnsigma, lower, upper)

    def interior_variance(self, mean: Jet, lnsigma: Jet, lower: Floats, upper: Floats) -> Values:
        """Var(y | lower < y < upper)."""
        return truncated_variance(mean, lnsigma, lower, upper)

    def _bounds(self, frame: Frame, a: Limit, b: Limit) -> tuple[Floats, Floats]:
        given = frame.limit(a, np.nan), frame.limit(b, np.nan)
        pairs = zip(given, self.limits(frame), strict=True)
        lower, upper = (np.where(np.isnan(bound), limit, bound) for bound, limit in pairs)
        return lower, upper


def _working_index(limit: Floats, below: Bools) -> Floats:
    """What to regress for one scoring step of Pr(below) = Φ(limit − η) from the overall share."""
    limited = np.isfinite(limit)
    share = below[limited].mean()
    quantile = special.ndtri(np.clip(share, 1e-3, 1 - 1e-3))
    working = quantile + (below - share) * np.exp(0.5 * quantile**2 + LOG_ROOT_2PI)
    return np.where(limited, limit - working, np.nan)
