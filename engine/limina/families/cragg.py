"""The family of `craggit`: the linear hurdle at 0, with its selection as the first equation."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from limina.core.arrays import Floats
from limina.design.frame import Frame, Limit
from limina.families.family import Family, Freedom, Piece, Regression, Start, Statistic
from limina.families.hurdle import Hurdle
from limina.families.jet import Jet, Values
from limina.families.likelihood import Index

_T = TypeVar("_T")
_ORDER = (1, 0, 2)  # It takes the hurdle's equations to these, and these to the hurdle's.


def _swapped(by_equation: Sequence[_T]) -> list[_T]:
    return [by_equation[at] for at in _ORDER]


def _renumbered(equations: Sequence[int]) -> tuple[int, ...]:
    return tuple(_ORDER[at] for at in equations)


@dataclass(frozen=True)
class TwoTiers(Family):
    """The indices are the probit's, the mean of the truncated normal, and ln σ (Burke, 2009)."""

    outcome: str

    statistics = ("xb", "stdp", "ystar", "residuals", "pr", "e")

    @property
    def hurdle(self) -> Hurdle:
        return Hurdle(self.outcome, 0.0)

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome]

    @property
    def censoring(self) -> Mapping[str, Limit]:
        return self.hurdle.censoring

    @property
    def lnsigma(self) -> int:
        return 2

    def pieces(self, frame: Frame) -> list[Piece]:
        pieces = self.hurdle.pieces(frame)
        return [replace(piece, equations=_renumbered(piece.equations)) for piece in pieces]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        starts = self.hurdle.start(frame, lambda at, values: regression(_ORDER[at], values))
        return _swapped(starts)

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        statistic = self.hurdle.statistic(name, bounds)
        function, needed = statistic.function, statistic.equations
        return replace(
            statistic,
            function=lambda indices, frame: function(_swapped(indices), frame),
            equations=None if needed is None else tuple(sorted(_renumbered(needed))),
            given=None,  # It serves random effects only.
        )

    def observed_mean(self) -> Statistic:
        return self.statistic("ystar", ())

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        return self.hurdle.observed_variance(_swapped(indices), frame)

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self.hurdle.above(_swapped(indices), frame, threshold)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self.hurdle.at_most(_swapped(indices), frame, threshold)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        return self.hurdle.draw(_swapped(np.broadcast_arrays(*indices)), frame, rng)

    def check(self, frame: Frame) -> None:
        self.hurdle.check(frame)

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        constants = tuple(_swapped(freedom.free_constant))
        self.hurdle.check_informative(frame, Freedom(constants, freedom.constrained, 0.0))

    def check_maximum(self, frame: Frame, indices: Sequence[Index], weights: Floats) -> None:
        self.hurdle.check_maximum(frame, _swapped(indices), weights)

    def watch(self, frame: Frame, indices: Callable[[], list[Values]]) -> None:
        self.hurdle.watch(frame, lambda: _swapped(indices()))
