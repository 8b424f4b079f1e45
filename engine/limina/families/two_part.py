"""Two-part models: whether the outcome is above 0, and then a model of the positive outcomes.

Any family of positive outcomes can be the second part. The equations are that family's first, then
the selection, and then its others, such as ln α. The log likelihood is the sum of the parts'.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, TypeVar

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.distribution import mixture_variance
from limina.families.family import Family, Freedom, Piece, Regression, Start, Statistic
from limina.families.jet import Jet, Values
from limina.families.latent import Link, cdf, quantile
from limina.families.probabilities import count_probability
from limina.families.selection import beyond

SELECTION = 1  # the number of the selection's equation
_Item = TypeVar("_Item")


def without_selection(by_equation: Sequence[_Item]) -> list[_Item]:
    """What belongs to the positive part, in the order in which its family numbers it."""
    return [by_equation[0], *by_equation[SELECTION + 1 :]]


def renumbered(equation: int) -> int:
    """The model's number for an equation of the positive part."""
    return equation + 1 if equation else 0


@dataclass(frozen=True)
class TwoPart(Family):
    """Pr(y > 0) = F(selection index), and given that, y follows the `positive` family."""

    positive: Family
    link: Link = "probit"

    statistics: ClassVar[tuple[str, ...]] = ("ystar", "residuals", "xb", "stdp", "pr", "e", "cm")
    mean = "ystar"

    @property
    def outcome(self) -> str:
        return self.positive.outcomes[0]

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome]

    @property
    def censoring(self) -> Mapping[str, Limit]:
        return {"ll": 0.0}

    @property
    def lnsigma(self) -> int:
        return renumbered(self.positive.lnsigma)

    @property
    def effect_equations(self) -> tuple[int, ...]:
        return (0, SELECTION)

    def interior(self, frame: Frame) -> Bools:
        return frame[self.outcome] > 0

    def observed(self, frame: Frame) -> Bools:
        return (frame[self.outcome] == 0) | self.interior(frame) & self.positive.observed(frame)

    def pieces(self, frame: Frame) -> list[Piece]:
        passed = self.interior(frame)
        selection = beyond(np.zeros(frame.size), np.where(passed, 1.0, -1.0), self.link)
        rows = np.flatnonzero(passed)
        return [
            Piece(np.arange(frame.size), selection, (SELECTION,)),
            *(
                replace(piece, rows=rows[piece.rows], equations=_renumbered_all(piece.equations))
                for piece in self.positive.pieces(frame.take(rows))
            ),
        ]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        return self._starts(frame, regression, lambda *given: [self.positive.start(*given)])[0]

    def other_starts(self, frame: Frame, regression: Regression) -> list[list[Start]]:
        return self._starts(frame, regression, self.positive.other_starts)

    def _starts(
        self,
        frame: Frame,
        regression: Regression,
        positive_starts: Callable[[Frame, Regression], list[list[Start]]],
    ) -> list[list[Start]]:
        """The positive part starts as it would alone, and the selection at its overall share."""
        passed = self.interior(frame)

        def on_all_rows(equation: int, values: Values) -> Floats:
            target = np.full(frame.size, np.nan)
            target[passed] = values
            return regression(renumbered(equation), target)

        def on_positive_rows(equation: int, values: Values) -> Floats:
            return on_all_rows(equation, values)[passed]

        selection = Start(quantile(np.clip(passed.mean(), 1e-3, 1 - 1e-3), self.link))
        found = []
        for starts in positive_starts(frame.take(passed), on_positive_rows):
            mean, *others = (
                replace(start, index=on_all_rows(at, start.index))
                if np.ndim(start.index)
                else start
                for at, start in enumerate(starts)
            )
            found.append([mean, selection, *others])
        return found

    def passes(self, indices: Sequence[Jet], frame: Frame) -> Jet:
        """Pr(y > 0)."""
        return cdf(indices[SELECTION], self.link)

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        given = self.positive.above(without_selection(indices), frame, threshold)
        return jet.where(threshold < 0, 1.0, self.passes(indices, frame) * given)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        given = self.positive.at_most(without_selection(indices), frame, threshold)
        zero = cdf(-indices[SELECTION], self.link)
        return jet.where(threshold < 0, 0.0, zero + self.passes(indices, frame) * given)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        spread_out = np.broadcast_arrays(*indices, np.zeros(frame.size))[:-1]
        positive = self.positive.draw(without_selection(spread_out), frame, rng)
        chance = cdf(Jet(spread_out[SELECTION]), self.link).value
        return np.where(np.isnan(chance), np.nan, positive * (rng.random(chance.shape) < chance))

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        passes, zero = self.passes(indices, frame).value, cdf(-indices[SELECTION], self.link).value
        mean = self.observed_mean().function(indices, frame).value / passes
        variance = self.positive.observed_variance(without_selection(indices), frame)
        return mixture_variance((zero, 0.0, 0.0), (passes, mean, variance))

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        """The bounds (0, .), as after `churdle linear`, are the only ones that a mean takes."""
        y = self.outcome
        if tuple(bounds) not in ((), (0.0, None), (None, None)):
            message = f"{name}() takes only the bounds 0 and . after this model"
            raise LiminaError(
                198, f"{message}; for the probability that {y} exceeds a, use above(a)"
            )
        if name == "pr":
            return Statistic(f"Pr({y}>0)", self.passes, equations=(SELECTION,))
        conditional = "cm" if "cm" in self.positive.statistics else self.positive.mean
        given_positive = self.positive.statistic(conditional, ()).function

        def conditional_mean(indices: Sequence[Jet], frame: Frame) -> Jet:
            return given_positive(without_selection(indices), frame)

        def mean(indices: Sequence[Jet], frame: Frame) -> Jet:
            return self.passes(indices, frame) * conditional_mean(indices, frame)

        def residual(indices: Sequence[Jet], frame: Frame) -> Jet:
            return frame[y] - mean(indices, frame)

        if name in ("e", "cm"):
            return Statistic(
                f"Conditional mean: E({y} | {y}>0)", conditional_mean, given=self.passes
            )
        if name == "residuals":
            return Statistic(f"Residual: {y} - E({y})", residual, (y,), in_margins=False)
        return Statistic(f"Mean, zeros included: E({y})", mean)

    def check(self, frame: Frame) -> None:
        if count := int((frame[self.outcome] < 0).sum()):
            message = f"{self.outcome} must be 0 or more, but is negative in {count:,} of the rows"
            raise LiminaError(459, message)
        if not self.interior(frame).any():
            raise LiminaError(
                2000, f"{self.outcome} is 0 in every row, so there is nothing to fit"
            )
        self.positive.check(frame.take(self.interior(frame)))

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        passed = self.interior(frame)
        if freedom.free_constant[SELECTION] and passed.all():
            raise LiminaError(498, f"{self.outcome} is never 0, so there is no hurdle to fit")
        offset = freedom.offset[passed] if np.ndim(freedom.offset) else freedom.offset
        constants = tuple(without_selection(freedom.free_constant))
        narrowed = Freedom(constants, freedom.constrained, offset)
        self.positive.check_informative(frame.take(passed), narrowed)

    def watch(self, frame: Frame, indices: Callable[[], list[Values]]) -> None:
        passed = self.interior(frame)

        def of_positive_rows() -> list[Values]:
            current = without_selection(indices())
            return [index[passed] if np.ndim(index) else index for index in current]

        self.positive.watch(frame.take(passed), of_positive_rows)

    def limit_note(self, parameter: str, indices: Sequence[Floats]) -> str:
        if parameter.startswith("selection_ll:"):
            return ""
        name = parameter.removeprefix(f"{self.outcome}:")
        return self.positive.limit_note(name, without_selection(indices))


@dataclass(frozen=True)
class CountHurdle(TwoPart):
    """The positive part is a count that is truncated at 0 (Mullahy, 1986)."""

    statistics = (*TwoPart.statistics, "n")
    is_count = True

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        """As after any count model, pr(a,b) includes its ends.

        The exception is pr(0,.), which would always be 1. It is Pr(y > 0), as after any hurdle.
        """
        if name == "pr" and tuple(bounds) not in ((), (0.0, None), (None, None)):
            return count_probability(self, bounds)
        return super().statistic(name, bounds)


def _renumbered_all(equations: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(map(renumbered, equations))
