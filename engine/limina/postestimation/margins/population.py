"""The rows that margins average over, and their groups."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.design.columns import Factor
from limina.design.frame import Frame


@dataclass(frozen=True, eq=False)
class Population:
    frame: Frame
    weights: Floats
    count: float  # of observations: frequency weights count, and others do not
    over: tuple[Factor, ...] = ()
    within: tuple[Factor, ...] = ()

    @property
    def axes(self) -> tuple[Factor, ...]:
        return self.over + self.within

    @cached_property
    def groups(self) -> list[Ints]:
        """The rows of each combination of the levels of `axes`; some may have none."""
        numbers = self._cells(self.axes)
        sizes = np.bincount(numbers, minlength=cell_count(self.axes))
        return np.split(np.argsort(numbers, kind="stable"), np.cumsum(sizes)[:-1])

    def counts(self, factors: Sequence[Factor]) -> Floats:
        """The observations in each cell of these factors, shared out by weight."""
        numbers = self._cells(factors)
        known = numbers >= 0
        totals = np.bincount(numbers[known], self.weights[known], cell_count(factors))
        return totals * (self.count / self.weights.sum())

    def _cells(self, factors: Sequence[Factor]) -> Ints:
        """Each row's cell, the last factor varying fastest; −1 if it has some other level."""
        numbers, known = np.zeros(self.frame.size, np.intp), np.ones(self.frame.size, bool)
        for factor in factors:
            levels, values = np.array(factor.levels), self.frame[factor.variable]
            positions = np.searchsorted(levels, values).clip(max=len(levels) - 1)
            numbers, known = (
                numbers * len(levels) + positions,
                known & (levels[positions] == values),
            )
        return np.where(known, numbers, -1)


def cell_count(factors: Sequence[Factor]) -> int:
    return math.prod(len(factor.levels) for factor in factors)


def numbered(variable: str, count: int) -> tuple[Factor, ...]:
    """An axis such as `_at`, with levels 1, 2, …; none if there would be only one level."""
    if count <= 1:
        return ()
    return (Factor(variable, tuple(range(1, count + 1)), ("",) * count, 1, True),)
