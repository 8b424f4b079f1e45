"""Tell which rows of a DataFrame are rows that a session has already met.

An index alone proves nothing, since `reset_index` gives any frame the labels 0, 1, 2 and so on.
So the index only proposes a pairing of rows, and the columns that both sides have must confirm it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from limina.core.arrays import Array, Ints, is_string
from limina.data.columns import in_terms_of
from limina.data.dataset import Dataset
from limina.data.ordering import sort_key
from limina.data.origin import Origin
from limina.data.partition import Partition, positions_within


@dataclass(frozen=True, eq=False)
class Pairing:
    """The rows of a frame, each paired with a row of data that are already known."""

    known: Dataset
    rows: Ints  # for each row of the frame, a row of `known`, or −1 for none
    unchanged: list[str]  # the variables that are the same in every pair of rows
    certain: bool = True  # if not, a row is only like its partner, and need not be that row

    @property
    def complete(self) -> bool:
        """Whether every known row is in the frame."""
        return int((self.rows >= 0).sum()) == len(self.known)


def versions(data: Dataset, earlier: Iterable[Origin] = ()) -> Iterator[Origin]:
    """Each form in which Python may hold rows of the session, the most recent first."""
    yield Origin(data, pd.RangeIndex(len(data)))
    if data.origin is not None:
        if (index := data.origin.index_of(data)) is not None:
            yield Origin(data, index)
        yield data.origin
    yield from earlier


def paired_by_index(frame: Origin, version: Origin) -> Pairing | None:
    """The rows that have the same label, if their values confirm that they are the same rows.

    Up to half of the columns may have been edited, in a frame that has no new rows. The others
    must then still tell the rows apart; or else no row may be absent, and no column may merely
    have had its values moved about.
    """
    rows = _same_labels(frame.index, version.index)
    columns = _shared_columns(frame.data, version.data)
    if not (rows >= 0).any() or not columns:
        return None
    here, there = np.flatnonzero(rows >= 0), rows[rows >= 0]
    pairs = {name: (new[here], old[there]) for name, (new, old) in columns.items()}
    unchanged = [name for name, pair in pairs.items() if equal_values(*pair).all()]
    pairing = Pairing(version.data, rows, unchanged)
    if len(unchanged) == len(pairs):
        return pairing
    distinct = _distinct_rows(version.data, unchanged)
    if distinct < 2 or 2 * len(unchanged) < len(pairs) or (rows < 0).any():
        return None
    if distinct == _distinct_rows(version.data, version.data.names):
        return pairing
    edited = (pair for name, pair in pairs.items() if name not in unchanged)
    return pairing if pairing.complete and not any(map(_is_shuffled, edited)) else None


def paired_by_values(frame: Origin, known: Dataset) -> Pairing | None:
    """The rows that have the same values, for a frame that has lost its index on the way.

    Identical rows are paired in the order in which they stand.
    """
    columns = {
        name: (new, old)
        for name, (new, old) in _shared_columns(frame.data, known).items()
        if pd.Series(new).isin(old).all()
    }
    count, size = len(frame.data), len(frame.data) + len(known)
    if not (columns and count):
        return None
    groups = Partition.of([_joined(*pair) for pair in columns.values()], size)
    new, old = groups.ids[:count], groups.ids[count:]
    new_sizes, old_sizes = (np.bincount(ids, minlength=len(groups)) for ids in (new, old))
    if not old_sizes[new].all():
        return None
    occurrence = np.empty(count, np.intp)
    occurrence[np.argsort(new, kind="stable")] = positions_within(new_sizes)
    starts = np.cumsum(old_sizes) - old_sizes
    rows = np.argsort(old, kind="stable")[starts[new] + np.minimum(occurrence, old_sizes[new] - 1)]
    rearranged = np.array_equal(new_sizes, old_sizes) and (
        np.count_nonzero(old_sizes) == _distinct_rows(known, known.names)
    )
    all_distinct = max(new_sizes.max(), old_sizes.max()) == 1
    return Pairing(known, rows, list(columns), bool(rearranged or all_distinct))


def equal_values(new: Array, old: Array) -> Array:
    """Row by row. All missing values count as one, since most dtypes have only one."""
    return (new == old) | ((new != new) & (old != old))


def _same_labels(new: pd.Index, old: pd.Index) -> Ints:
    if new.equals(old):
        return np.arange(len(new))
    if new.is_unique and old.is_unique and new.nlevels == old.nlevels:
        # A slice is a new index, so the labels that a RangeIndex writes out here are not kept.
        return old.get_indexer(new[:])
    return np.full(len(new), -1)


def _shared_columns(frame: Dataset, known: Dataset) -> dict[str, tuple[Array, Array]]:
    """For each variable that both have, the frame's values and the known ones, in like terms."""
    columns = {}
    for name in (name for name in frame.names if name in known.variables):
        old = known.variables[name]
        values = in_terms_of(frame.variables[name], old, known.labels_of(name))
        if values is not None:
            columns[name] = values, old.values
    return columns


def _joined(new: Array, old: Array) -> Array:
    both = np.concatenate([new, old])
    return both if is_string(both) else np.where(np.isnan(both), np.nan, both)


def _distinct_rows(data: Dataset, names: Iterable[str]) -> int:
    return len(Partition.of([data.variables[name].values for name in names], len(data)))


def _is_shuffled(pair: tuple[Array, Array]) -> bool:
    new, old = np.split(sort_key(_joined(*pair)), 2)
    return np.array_equal(np.sort(new), np.sort(old))
