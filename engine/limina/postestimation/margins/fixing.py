"""Covariates that are fixed for all rows, and what that leaves of a design's columns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import TypeAlias

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.design.columns import Column, Factor
from limina.design.frame import Frame

# (variable, None) is the variable itself, and (variable, level) is that level's indicator.
Multiplicand: TypeAlias = tuple[str, int | None]
Product: TypeAlias = tuple[Multiplicand, ...]
_MAX_CELLS = 1_000_000


def product_of(column: Column) -> Product:
    return tuple((part.variable, part.level) for part in column.parts)


@dataclass(frozen=True, eq=False)
class Mixture:
    """A distribution over the cells of some factors. Their indicators become its shares."""

    variables: tuple[str, ...]
    cells: Floats  # (variables, cells)
    shares: Floats
    balanced: bool = False

    @classmethod
    def even(cls, factor: Factor) -> Mixture:
        count = len(factor.levels)
        cells = np.array([factor.levels], np.float64)
        return cls((factor.variable,), cells, np.full(count, 1 / count), balanced=True)

    @classmethod
    def observed(cls, variables: Sequence[str], frame: Frame, weights: Floats) -> Mixture:
        cells, numbers = np.zeros((0, 1)), np.zeros(frame.size, np.intp)
        for name in variables:
            levels, codes = np.unique(frame[name], return_inverse=True)
            found, numbers = np.unique(numbers * len(levels) + codes, return_inverse=True)
            cells = np.vstack([cells[:, found // len(levels)], levels[found % len(levels)]])
        return cls(tuple(variables), cells, np.bincount(numbers, weights) / weights.sum())

    def having(self, indicators: Iterable[Multiplicand]) -> Bools:
        """The cells in which these indicators are all 1. Other factors' are passed over."""
        cells = np.ones(len(self.shares), bool)
        for name, level in indicators:
            if name in self.variables:
                cells &= self.cells[self.variables.index(name)] == level
        return cells

    def share(self, indicators: Iterable[Multiplicand]) -> float:
        return float(self.shares @ self.having(indicators))


@dataclass(frozen=True, eq=False)
class Fixing:
    """Covariates held fixed in all rows, at `values` or at the shares of `mixtures`.

    If a variable has both, its indicators take the shares and its continuous terms take the value.
    """

    values: Mapping[str, float] = field(default_factory=dict)
    mixtures: tuple[Mixture, ...] = ()  # independent of each other

    @cached_property
    def mixed(self) -> dict[str, Mixture]:
        return {name: mixture for mixture in self.mixtures for name in mixture.variables}

    def at(self, levels: Mapping[str, int]) -> Fixing:
        """The same with these factors at these levels."""
        mixtures = tuple(
            mixture for mixture in self.mixtures if levels.keys().isdisjoint(mixture.variables)
        )
        return Fixing({**self.values, **levels}, mixtures)

    def reduce(self, terms: Product) -> tuple[float, Product]:
        """Split a product into the number that its fixed terms give and the terms that vary."""
        scale, free, indicators = 1.0, [], []
        for name, level in terms:
            if level is not None and name in self.mixed:
                indicators.append((name, level))
            elif name in self.values:
                scale *= self.values[name] if level is None else self.values[name] == level
            else:
                free.append((name, level))
        for mixture in dict.fromkeys(self.mixed[name] for name, _ in indicators):
            scale *= mixture.share(indicators)
        return scale, tuple(free)

    def on(self, frame: Frame) -> Frame:
        """The frame with the fixed values in place, for offsets and bounds to read."""
        fixed = {
            name: np.broadcast_to(np.float64(value), frame.size)
            for name, value in self.values.items()
        }
        return replace(frame, columns={**frame.columns, **fixed})

    def reweighted(self, empty: Sequence[Product]) -> Fixing:
        """The same with balanced factors spread evenly over the cells that are not `empty`."""
        balanced = {name: mixture for name, mixture in self.mixed.items() if mixture.balanced}
        avoided = [
            cell
            for cell in empty
            if all(name in balanced or self.values.get(name) == level for name, level in cell)
        ]
        names = [name for name in balanced if any(name in dict(cell) for cell in avoided)]
        if not names:
            return self
        levels = [balanced[name].cells[0] for name in names]
        if math.prod(map(len, levels)) > _MAX_CELLS:
            raise LiminaError(907, f"there are more than {_MAX_CELLS:,} cells to reweight")
        cells = np.array(list(product(*levels))).T
        whole = Mixture(tuple(names), cells, np.ones(cells.shape[1]))
        filled = ~np.any([whole.having(cell) for cell in avoided], axis=0)
        if not filled.any():  # nothing can help, and the margin will not be estimable
            return self
        others = tuple(mixture for mixture in self.mixtures if mixture.variables[0] not in names)
        return replace(self, mixtures=(*others, replace(whole, shares=filled / filled.sum())))
