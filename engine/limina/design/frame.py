"""The columns that a model reads, on the rows that it uses."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from limina.core.arrays import Array, Bools, Floats, Ints, is_string
from limina.data.dataset import Dataset

Limit: TypeAlias = float | str | None  # a number, a variable's name, or no limit


@dataclass(frozen=True, eq=False)
class Frame:
    """Columns by name. Lags are columns like any other, so rows can be taken freely."""

    size: int
    columns: Mapping[str, Array]
    single: tuple[str, ...] = ()  # the columns stored in single precision

    @classmethod
    def of(cls, data: Dataset, names: Iterable[Limit]) -> Frame:
        """All rows of these variables. Numbers and None among the names are passed over."""
        variables = {name: data.variable(name) for name in names if isinstance(name, str)}
        single = tuple(name for name, variable in variables.items() if variable.type == "float")
        return cls(
            len(data), {name: variable.values for name, variable in variables.items()}, single
        )

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def take(self, rows: Ints | Bools | slice) -> Frame:
        if isinstance(rows, slice):
            size = len(range(self.size)[rows])
        else:
            rows = np.flatnonzero(rows) if rows.dtype == bool else rows
            size = len(rows)
        columns = {name: values[rows] for name, values in self.columns.items()}
        return replace(self, size=size, columns=columns)

    def complete(self, names: Iterable[str]) -> Bools:
        """The rows in which none of these columns is missing."""
        complete = np.ones(self.size, bool)
        for values in map(self.__getitem__, names):
            complete &= values != "" if is_string(values) else values == values
        return complete

    def limit(self, limit: Limit, absent: float) -> Floats:
        """The limit in each row, with `absent` where there is none or it is missing."""
        values = np.asarray(self[limit] if isinstance(limit, str) else limit, np.float64)
        return np.broadcast_to(np.where(np.isnan(values), absent, values), self.size)

    def compare(self, outcome: str, limit: Limit) -> Floats:
        """The sign of outcome − limit, at the coarser of their precisions; NaN with no limit.

        float(1.9) is below 1.9, so a `float` top-coded at 1.9 would otherwise escape `ul(1.9)`.
        """
        values, bound = self[outcome], self.limit(limit, np.nan)
        if outcome in self.single or limit in self.single:
            with np.errstate(over="ignore"):
                values, bound = values.astype(np.float32), bound.astype(np.float32)
        return np.sign(np.subtract(values, bound, dtype=np.float64))
