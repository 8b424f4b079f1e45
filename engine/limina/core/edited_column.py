"""A column with a few cells changed, made without copying the rest.

A loop that edits one cell in each turn cannot afford a copy of the column each time, and it may
not write into the column, which `preserve`, a fit or a DataFrame may share. So the n rows are
thought of as blocks of √n, and an edit copies only the blocks that it touches. No array is ever
written to once a column holds it, so whoever has an earlier column cannot see a later edit.
"""

from __future__ import annotations

from collections.abc import Mapping
from math import isqrt
from typing import TypeAlias

from limina.core.arrays import Array, Ints


class EditedColumn:
    """The values of `base`, except in the numbered `blocks`, which stand in for its own."""

    def __init__(self, base: Array, blocks: Mapping[int, Array]) -> None:
        self._parts = base, blocks  # one attribute, so that an interrupt cannot part them
        self._width = isqrt(len(base)) + 1
        self.dtype = base.dtype

    def __len__(self) -> int:
        return len(self._parts[0])

    def __getitem__(self, rows: Ints) -> Array:
        """The values in these rows, which count from 0."""
        base, blocks = self._parts
        if not blocks or len(rows) > self._width:
            return self.merged()[rows]
        found = base[rows]
        for at, row in enumerate(rows.tolist()):
            number, offset = divmod(row, self._width)
            if number in blocks:
                found[at] = blocks[number][offset]
        return found

    def merged(self) -> Array:
        """All the values, read-only. They become the base, so only the first call makes a copy."""
        base, blocks = self._parts
        if blocks:
            base = base.copy()
            for number, block in blocks.items():
                base[number * self._width :][: self._width] = block
            base.flags.writeable = False
            self._parts = base, {}
        return base

    def edited(self, rows: Ints, values: Array) -> EditedColumn:
        """A new column, which has these values in these rows."""
        base, blocks = self._parts
        if len(rows) > self._width:
            base = self.merged().copy()
            base[rows] = values
            base.flags.writeable = False
            return EditedColumn(base, {})
        copies: dict[int, Array] = {}
        for at, row in enumerate(rows.tolist()):
            number, offset = divmod(row, self._width)
            if number not in copies:
                unedited = base[number * self._width :][: self._width]
                copies[number] = blocks.get(number, unedited).copy()
            copies[number][offset] = values[at]
        return EditedColumn(base, {**blocks, **copies})


# Either kind has a length and a dtype, and gives its values in an array of row numbers.
Cells: TypeAlias = Array | EditedColumn


def whole(cells: Cells) -> Array:
    return cells.merged() if isinstance(cells, EditedColumn) else cells
