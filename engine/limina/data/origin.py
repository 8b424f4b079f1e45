"""What a dataset remembers of the DataFrame that it was made from."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from limina.core.arrays import Ints

if TYPE_CHECKING:  # a worker process starts sooner without pandas
    import pandas as pd

    from limina.data.dataset import Dataset


@dataclass(frozen=True, eq=False)
class Origin:
    """A frame as it crossed over from Python. Row i of `data` had the label `index[i]`."""

    data: Dataset  # it shares its columns with the data in memory until those are changed
    index: pd.Index
    headings: Mapping[str, Hashable] = field(default_factory=dict)  # of columns, by variable

    def positions(self, data: Dataset) -> Ints:
        """Where each row of `data` stood in the frame; −1 for a row from anywhere else."""
        return row_positions(self.data.row_ids, data.row_ids)

    def index_of(self, data: Dataset) -> pd.Index | None:
        """The labels that the rows of `data` came with; None if any row came from elsewhere."""
        positions = self.positions(data)
        if np.array_equal(positions, np.arange(len(self.index))):
            return self.index
        return self.index.take(positions) if (positions >= 0).all() else None

    def is_renumbered(self, data: Dataset) -> bool:
        """Whether numbering the rows of `data` from 0 gives any of them another row's label."""
        positions = self.positions(data)
        numbers = np.flatnonzero(positions >= 0)
        labels = self.index.take(positions[numbers]).to_flat_index().to_numpy()
        return len(numbers) > 0 and not (labels.dtype.kind in "iuf" and (labels == numbers).all())


def row_positions(among: Ints, row_ids: Ints) -> Ints:
    """Where each of these rows stands `among` others, by its identity; −1 if it is not there."""
    if np.array_equal(among, row_ids):
        return np.arange(len(row_ids))
    if not len(among):
        return np.full(len(row_ids), -1)
    order = np.argsort(among, kind="stable")
    places = order[np.minimum(np.searchsorted(among[order], row_ids), len(among) - 1)]
    return np.where(among[places] == row_ids, places, -1)
