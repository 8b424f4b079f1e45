"""Pair the rows of two datasets by their keys, and fill each pair's variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.core.arrays import Array, Bools, Ints
from limina.core.missing import missing_code
from limina.data.dataset import Dataset, Variable
from limina.data.ordering import grouped_order, joint_ranks
from limina.data.partition import first_rows, positions_within
from limina.data.stacking import common_type, picked

MASTER, USING, MATCHED, UPDATED, CONFLICT = range(1, 6)  # the values of _merge


@dataclass(frozen=True, eq=False)
class Pairs:
    """For each row of the result, its row in each dataset; −1 where it has none."""

    master: Ints
    using: Ints
    new: Bools  # it is not the first to have its master row, or has none
    ordered: bool  # by key

    def __len__(self) -> int:
        return len(self.master)

    def take(self, rows: Ints | Bools) -> Pairs:
        new = self.new[rows]
        # Only the rows that are new can be out of order.
        return Pairs(self.master[rows], self.using[rows], new, self.ordered or not new.any())

    @cached_property
    def using_only(self) -> Ints:
        return np.flatnonzero(self.master < 0)

    def results(self) -> Array:
        """MASTER, USING or MATCHED for each row."""
        results = np.full(len(self), MATCHED, np.int8)
        results[self.using < 0], results[self.using_only] = MASTER, USING
        return results


@dataclass(frozen=True, eq=False)
class Keys:
    """Each row's key in both datasets, as whole numbers that sort and tie as the keys do."""

    master: Ints
    using: Ints

    @classmethod
    def of(cls, master: Dataset, using: Dataset, names: Sequence[str]) -> Keys:
        """With no names, the key is the row's number."""
        if not names:
            return cls(np.arange(len(master)), np.arange(len(using)))
        sides = [(master.variables[name].values, using.variables[name].values) for name in names]
        if all(np.array_equal(*pair) for pair in sides):  # as in files cut from one dataset
            ranks = joint_ranks([own for own, _ in sides])
            return cls(ranks, ranks)
        ranks = joint_ranks([np.concatenate(pair) for pair in sides])
        return cls(ranks[: len(master)], ranks[len(master) :])

    @cached_property
    def count(self) -> int:
        return int(max(self.master.max(initial=-1), self.using.max(initial=-1))) + 1

    def merged(self) -> Pairs:
        """The rows of a merge, where one side's keys are unique.

        As in Stata, the master's rows come first, in order of key and each with its first match.
        The other using rows follow, also in order of key.
        """
        master = grouped_order(self.master)
        if self.master is self.using:
            return Pairs(master, master, np.zeros(len(master), bool), ordered=True)
        partners = first_rows(self.using, self.count)[self.master].take(master)
        left_over = np.ones(len(self.using) + 1, bool)
        left_over[partners] = False
        rest = np.flatnonzero(left_over[:-1])
        if not len(rest):
            return Pairs(master, partners, np.zeros(len(master), bool), ordered=True)
        rest = rest[grouped_order(self.using[rest])]
        owners = first_rows(self.master, self.count)[self.using[rest]]
        new = np.repeat([False, True], [len(master), len(rest)])
        ordered = bool(self.using[rest[0]] >= self.master.max(initial=0))
        master, using = np.concatenate([master, owners]), np.concatenate([partners, rest])
        return Pairs(master, using, new, ordered)

    def joined_size(self) -> int:
        """The number of matches that `joined` would make."""
        return int(np.bincount(self.using, minlength=self.count)[self.master].sum())

    def joined(self) -> Pairs:
        """Every pair of rows that share a key, and the rows with no partner; in order of key."""
        sizes = np.bincount(self.using, minlength=self.count)
        copies = sizes[self.master]
        master = np.repeat(np.arange(len(copies)), copies)
        starts = (np.cumsum(sizes) - sizes)[self.master[master]]
        places = positions_within(copies)
        using = grouped_order(self.using)[starts + places]
        single = np.flatnonzero(copies == 0)
        spare = np.flatnonzero(np.bincount(self.master, minlength=self.count)[self.using] == 0)
        pairs = Pairs(
            np.concatenate([master, single, np.full(len(spare), -1)]),
            np.concatenate([using, np.full(len(single), -1), spare]),
            np.concatenate([places > 0, np.zeros(len(single), bool), np.ones(len(spare), bool)]),
            ordered=True,
        )
        keys = np.concatenate([self.master[master], self.master[single], self.using[spare]])
        return pairs.take(grouped_order(keys))


def combined(master: Variable | None, using: Variable | None, pairs: Pairs) -> Variable:
    """A variable of either dataset or both. The master's values stand wherever it has a row."""
    if master is None:
        assert using is not None
        return picked(using, pairs.using)
    own = picked(master, pairs.master)
    if using is None:
        return own
    values = own.values
    if len(pairs.using_only):
        values = values.copy()
        values[pairs.using_only] = using.values[pairs.using[pairs.using_only]]
    return own.holding(values, common_type([master.type, using.type]))


def updated(own: Variable, offered: Variable, replace: bool) -> tuple[Array, Bools, Bools]:
    """The values after an update, the rows where a gap was filled, and those that conflict."""
    filled = own.missing & ~offered.missing
    if not own.is_string:  # .a says more than . does
        plain = own.missing & (missing_code(own.values) == 0)
        filled |= plain & (missing_code(offered.values) != 0)
    conflicts = ~own.missing & ~offered.missing & (own.values != offered.values)
    taken = filled | conflicts if replace else filled
    return np.where(taken, offered.values, own.values), filled, conflicts
