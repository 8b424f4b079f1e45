"""The rows and weights that a descriptive command uses."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from limina.commands.declaration import Call
from limina.commands.scope import evaluate, selected_positions
from limina.commands.state import State
from limina.core.arrays import Array, Bools, Floats, Ints
from limina.core.edited_column import Cells, whole
from limina.data.aggregation import Aggregate
from limina.data.dataset import Dataset
from limina.data.partition import Partition
from limina.language.values import numeric


@dataclass(frozen=True, eq=False)
class Selection:
    data: Dataset
    rows: Ints
    weights: Floats | None = None  # of those rows
    kind: str = ""

    @classmethod
    def of(cls, state: State, call: Call) -> Selection:
        """The rows that `if`, `in` and `by` select. A weight of zero or missing leaves one out."""
        rows = selected_positions(state, call)
        if call.weight is None:
            return cls(state.data, rows)
        text, kind = call.weight.expression, call.weight.kind
        weights = numeric(evaluate(state, text, rows), text)
        if kind != "iweight" and (weights < 0).any():
            raise text.error(402, "weights may not be negative")
        if kind == "fweight" and (weights % 1 > 0).any():
            raise text.error(401, "frequency weights must be whole numbers")
        return cls(state.data, rows, weights, kind).where(~np.isnan(weights) & (weights != 0))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> Array:
        return self._of(self.data.variable(name).cells)

    def numbers(self, name: str) -> Floats:
        return self._of(self.data.numbers(name))

    def missing(self, name: str) -> Bools:
        return replace(self.data.variable(name), values=self[name]).missing

    def where(self, kept: Bools) -> Selection:
        if kept.all():
            return self
        weights = None if self.weights is None else self.weights[kept]
        return replace(self, rows=self.rows[kept], weights=weights)

    def complete(self, *names: str) -> Selection:
        """Those of the rows in which none of these variables is missing."""
        kept = np.ones(len(self), bool)
        for name in names:
            kept &= ~self.missing(name)
        return self.where(kept)

    def partition(self, *names: str) -> Partition:
        return Partition.of([self[name] for name in names], len(self))

    def aggregate(self, name: str, ids: Ints | None = None, groups: int = 1) -> Aggregate:
        """The statistics of a variable within these groups, or in all the rows as one."""
        ids = np.zeros(len(self), np.intp) if ids is None else ids
        return Aggregate.of(self.numbers(name), ids, groups, self.weights, self.kind)

    def _of(self, cells: Cells) -> Array:
        return whole(cells) if len(self) == len(cells) else cells[self.rows]
