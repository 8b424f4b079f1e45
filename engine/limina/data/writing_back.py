"""Write variables into a DataFrame that Python holds, each value on the row that it belongs to."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from limina.core.arrays import Ints
from limina.core.errors import LiminaError
from limina.data.columns import to_natural_column
from limina.data.dataset import Dataset
from limina.data.frames import origin_of
from limina.data.origin import Origin, row_positions
from limina.data.recognition import paired_by_index, versions


def changed_variables(before: Dataset, after: Dataset) -> list[str]:
    """The variables of `after` that are new, or that differ in some row. Sorting changes none."""
    rows = row_positions(before.row_ids, after.row_ids)
    if (rows < 0).any():
        return after.names

    def is_changed(name: str) -> bool:
        old, new = before.variables.get(name), after.variables[name]
        if old is None or old.is_string != new.is_string:
            return True
        return bool(new.differs(replace(old, values=old.values[rows])).any())

    return list(filter(is_changed, after.names))


def columns_for(
    frame: pd.DataFrame, data: Dataset, names: Sequence[str], earlier: Sequence[Origin] = ()
) -> dict[Hashable, pd.Series]:
    """These variables as columns of the frame, by heading and in the order of its rows.

    In a row that the data no longer have, a new column is missing and an old one is as it was.
    """
    target = origin_of(frame.loc[:, _known_columns(frame, data)])
    rows = _rows_in(data, target, earlier)
    absent = rows < 0
    columns = {}
    for name in names:
        heading = target.headings.get(name, name)
        values = to_natural_column(data.variables[name], data.labels_of(name), categorical=False)
        column = values.reindex(rows).reset_index(drop=True)
        if absent.any() and heading in frame.columns:
            kept = frame[heading].reset_index(drop=True)[absent]
            column = pd.concat(
                [values.iloc[rows[~absent]].set_axis(np.flatnonzero(~absent)), kept]
            )
        columns[heading] = column.sort_index().set_axis(frame.index)
    return columns


def _known_columns(frame: pd.DataFrame, data: Dataset) -> list[bool]:
    """Which columns the session has met. The others may hold what no variable can."""
    known = {*data.names, *(data.origin.headings.values() if data.origin else ())}
    return [heading in known for heading in frame.columns]


def _rows_in(data: Dataset, target: Origin, earlier: Sequence[Origin]) -> Ints:
    """For each row of the target, its row in the data or −1; r(459) if that cannot be told."""
    for version in versions(data, earlier):
        if (pairing := paired_by_index(target, version)) is not None:
            paired = pairing.rows >= 0
            ids = np.where(paired, pairing.known.row_ids[pairing.rows], -1)
        elif version is data.origin and not target.data.variables:
            if not target.index.equals(version.index):
                continue
            ids = version.data.row_ids  # the frame is an index waiting for its columns
        else:
            continue
        rows = row_positions(data.row_ids, ids)
        every_row = int((rows >= 0).sum()) == len(data) == len(rows)
        if (rows >= 0).any() and (every_row or not _has_other_rows(data)):
            return rows
    if _has_other_rows(data):
        cause = "the data in memory have rows that are not those that were given"
        remedy = "take the data out with to_pandas()"
    else:
        cause = "its index and its values do not match those of the data in memory"
        remedy = "load it again with -d"
    raise LiminaError(459, f"cannot tell which row of the frame is which: {cause}; {remedy}")


def _has_other_rows(data: Dataset) -> bool:
    """Whether a command such as expand, append or collapse has made rows since the frame came."""
    return data.origin is not None and data.origin.index_of(data) is None
