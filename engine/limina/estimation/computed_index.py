"""A linear index that keeps nothing for each row, for very large samples."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.threads import join_rows, map_blocks, row_blocks
from limina.design.frame import Frame
from limina.design.whitening import Basis
from limina.families.likelihood import Index


class ComputedIndex(Index):
    """offset + (origin + step × θ)′Q, with the basis Q computed for the rows that are asked for.

    Reading `x` or `base` computes them for all rows, which a fit avoids.
    """

    def __init__(
        self, basis: Basis, frame: Frame, origin: Floats, step: float, unit: float
    ) -> None:
        assert basis.whitening is not None
        self._design, self._whitening = basis.design, basis.whitening
        self._frame = replace(
            frame, columns={name: frame[name] for name in basis.design.variables}
        )
        self._origin, self._step, self._unit = origin, step, unit
        self._used = basis.values.any(axis=1)

    @property
    def x(self) -> Floats:
        return self.take(np.arange(self._frame.size)).dense

    @property
    def base(self) -> Floats:
        return self.at(np.zeros(self.size))

    @property
    def unit(self) -> float:
        return self._unit

    @property
    def size(self) -> int:
        return len(self._origin)

    @property
    def used(self) -> Bools:
        return np.asarray(self._used)

    @property
    def coded(self) -> bool:
        return False

    def at(self, theta: Floats) -> Floats:
        return join_rows(lambda rows: np.asarray(self._block(rows).at(theta)), self._frame.size)

    def take(self, rows: Ints) -> Index:
        parts = row_blocks(len(rows))
        if len(parts) == 1:
            return self._block(rows)
        x, base = np.empty((self.size, len(rows))), np.empty(len(rows))

        def fill(part: slice) -> None:
            block = self._block(rows[part])
            x[:, part], base[part] = block.x, block.base

        map_blocks(fill, parts)
        return Index(x, base, unit=self.unit)

    def _block(self, rows: Ints | slice) -> Index:
        frame = self._frame.take(rows)
        x = self._whitening.values(frame)
        base = self._design.offsets(frame) + self._origin @ x
        x *= self._step
        return Index(x, base, unit=self.unit)
