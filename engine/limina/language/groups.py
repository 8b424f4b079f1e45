"""The runs of adjacent rows that `by` works within."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.core.arrays import Array, Ints, is_string
from limina.core.missing import comparable


@dataclass(frozen=True, eq=False)
class Groups:
    """Group g holds the rows from `edges[g]` up to `edges[g + 1]`."""

    edges: Ints

    @classmethod
    def of(cls, keys: Iterable[Array], size: int) -> Groups:
        """The runs of rows on which every key is constant. Each missing value is a value."""
        opens = np.zeros(size + 1, bool)
        opens[[0, size]] = True
        for key in keys:
            key = key if is_string(key) else comparable(key)
            opens[1:size] |= key[1:] != key[:-1]
        return cls(np.flatnonzero(opens))

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.edges)

    @cached_property
    def ids(self) -> Ints:
        """Each row's group, from 0."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def bounds(self, rows: Ints | None) -> tuple[Ints, Ints]:
        """For each of these rows, or for all: its group's first row, and that group's size."""
        ids = self.ids if rows is None else self.ids[rows]
        return self.edges[ids], self.sizes[ids]
