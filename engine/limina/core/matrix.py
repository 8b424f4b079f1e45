"""Labelled matrices, and the names that label parameters."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.missing import comparable
from limina.core.parameter_names import Name


@dataclass(frozen=True, eq=False)
class Matrix:
    values: Floats  # (rows, columns); never modified
    rows: tuple[Name, ...]
    columns: tuple[Name, ...]

    @classmethod
    def of(
        cls,
        values: ArrayLike,
        rows: Iterable[Name | str] | None = None,
        columns: Iterable[Name | str] | None = None,
    ) -> Matrix:
        """A matrix of these values; a vector becomes one row. Names default to r1.. and c1..."""
        array = np.atleast_2d(np.array(values, dtype=np.float64))
        return cls(array, _names(rows, "r", len(array)), _names(columns, "c", array.shape[1]))

    @property
    def size(self) -> str:
        """The dimensions as messages give them: `2 x 3`."""
        return f"{len(self.rows)} x {len(self.columns)}"

    @property
    def is_symmetric(self) -> bool:
        """Whether it equals its transpose, apart from the rounding error of products like ABA'."""
        if len(self.rows) != len(self.columns):
            return False
        values = comparable(self.values)
        scale = np.sqrt(np.abs(np.nan_to_num(self.values.diagonal())))
        return bool((np.abs(values / 2 - values.T / 2) <= np.outer(1e-13 * scale, scale)).all())

    def square(self) -> Floats:
        """The values, or r(503) unless there are as many rows as columns."""
        if len(self.rows) != len(self.columns):
            raise LiminaError(503, f"a square matrix is needed, and this one is {self.size}")
        return self.values


def _names(given: Iterable[Name | str] | None, prefix: str, count: int) -> tuple[Name, ...]:
    if given is None:
        given = (f"{prefix}{number + 1}" for number in range(count))
    return tuple(name if isinstance(name, Name) else Name("", name) for name in given)
