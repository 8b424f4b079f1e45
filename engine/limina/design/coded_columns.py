"""The values of a design's columns, with the terms that have many levels kept as codes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.coded import Coded, Regressors
from limina.design.columns import Column, Design, Part, column_values
from limina.design.frame import Frame

MANY_COLUMNS = 24  # in one term; fewer are quicker as they are
MANY_CELLS = 100_000  # rows × those columns


def coded_terms(columns: Sequence[Column], rows: int) -> list[list[int]]:
    """The positions of the columns of each term that is worth keeping as codes."""
    terms: dict[tuple[tuple[str, bool], ...], dict[tuple[Part, ...], int]] = {}
    for at, column in enumerate(columns):
        if column.levels:  # A column that comes twice is coded only once.
            key = tuple((part.variable, part.level is None) for part in column.parts)
            terms.setdefault(key, {}).setdefault(column.levels, at)
    sizeable = (list(cells.values()) for cells in terms.values() if len(cells) >= MANY_COLUMNS)
    return [term for term in sizeable if len(term) * rows >= MANY_CELLS]


def compact_values(columns: Sequence[Column], frame: Frame) -> Regressors:
    """What `column_values` gives, (columns, rows), but never as large as rows × levels."""
    if not (terms := coded_terms(columns, frame.size)):
        return column_values(columns, frame)
    from scipy import sparse

    positions, values = (
        np.empty((frame.size, len(terms)), np.int32),
        np.empty((frame.size, len(terms))),
    )
    for at, term in enumerate(terms):
        cells = cell_numbers([columns[position] for position in term], frame)
        slopes = Column(tuple(part for part in columns[term[0]].parts if part.level is None))
        positions[:, at] = np.array(term)[cells]
        values[:, at] = column_values([slopes], frame)[0] * (cells >= 0)
    starts = np.arange(frame.size + 1) * len(terms)
    entries = sparse.csr_array(
        (values.ravel(), positions.ravel(), starts), (frame.size, len(columns))
    )
    entries.eliminate_zeros()
    places = np.setdiff1d(np.arange(len(columns)), np.concatenate(terms))
    return Coded(entries, column_values([columns[at] for at in places], frame), places)


def compact_matrix(design: Design, frame: Frame) -> Regressors:
    """The design's kept columns, as `Design.matrix` has them."""
    return compact_values([design.columns[at] for at in design.kept], frame)


def cell_numbers(columns: Sequence[Column], frame: Frame) -> Ints:
    """For each row, which of one term's columns has its levels; −1 if none has."""
    of_rows, of_columns = np.zeros(frame.size, np.intp), np.zeros(len(columns), np.intp)
    for parts in zip(*(column.levels for column in columns), strict=True):
        levels, own = np.unique([float(part.level or 0) for part in parts], return_inverse=True)
        places = _places(levels, frame[parts[0].variable])
        # Numbering the combinations afresh keeps the numbers small, however many factors follow.
        known, of_columns = np.unique(of_columns * len(levels) + own, return_inverse=True)
        combined = np.where(np.minimum(of_rows, places) < 0, -1, of_rows * len(levels) + places)
        of_rows = (
            combined if known[-1] == len(known) - 1 >= combined.max() else _places(known, combined)
        )
    return np.append(np.argsort(of_columns), -1)[of_rows]


def _places(known: Floats | Ints, values: Floats | Ints) -> Ints:
    """Where each value stands among the `known` ones, which are rising whole numbers; or −1."""
    if known[-1] < len(values):  # a table is quicker
        table = np.full(int(known[-1]) + 2, -1)
        table[known.astype(np.intp)] = np.arange(len(known))
        with np.errstate(invalid="ignore"):
            whole = values.astype(np.intp).clip(-1, len(table) - 1)
        return np.where(whole == values, table[whole], -1)
    places = np.searchsorted(known, values).clip(max=len(known) - 1)
    return np.where(known[places] == values, places, -1)
