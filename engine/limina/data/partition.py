"""Rows grouped by the values of some variables, wherever in the data they stand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.core.arrays import Array, Ints
from limina.data.ordering import grouped_order, joint_ranks


@dataclass(frozen=True, eq=False)
class Partition:
    """Groups are numbered from 0 in ascending order of their keys; none is empty."""

    ids: Ints  # each row's group
    sizes: Ints

    @classmethod
    def of(cls, keys: Sequence[Array], size: int) -> Partition:
        """The groups of rows that agree on every key. Each missing value is a value."""
        ranks = joint_ranks(keys) if keys else np.zeros(size, np.intp)
        counts = np.bincount(ranks)
        if counts.all():
            return cls(ranks, counts)
        return cls((np.cumsum(counts > 0) - 1)[ranks], counts[counts > 0])

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def first(self) -> Ints:
        """Each group's first row."""
        return first_rows(self.ids, len(self))

    @property
    def order(self) -> Ints:
        """The rows, group by group."""
        return grouped_order(self.ids)


def first_rows(ids: Ints, count: int) -> Ints:
    """The first row that has each id from 0 to `count` − 1; −1 where none has."""
    first = np.full(count, len(ids))
    np.minimum.at(first, ids, np.arange(len(ids)))
    first[first == len(ids)] = -1
    return first


def positions_within(sizes: Ints) -> Ints:
    """0 to n − 1 for each size n, end to end."""
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)


def crossed(levels: Sequence[Partition]) -> tuple[Ints, list[Ints]]:
    """Every combination of the partitions' groups, in order.

    Returns each row's combination and, for each partition, a row that has each combination's key.
    """
    shape = [len(key_levels) for key_levels in levels]
    cells, stride, sources = np.arange(np.prod(shape)), 1, []
    own = np.zeros(len(levels[0].ids), np.intp)
    for one in reversed(levels):
        own += one.ids * stride
        sources.append(one.first[cells // stride % len(one)])
        stride *= len(one)
    return own, sources[::-1]
