"""A matrix of regressors in which the indicators of large factors are kept as codes.

A factor with a thousand levels has a thousand columns, but each row is in only one of them. So the
matrix holds each row's few entries in those columns, and forms its cross products by counting.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias, overload

import numpy as np

from limina.core.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from scipy import sparse


@dataclass(frozen=True, eq=False)
class Coded:
    """It stands for an array of shape (columns, rows), and does what the fits ask of one.

    That is `θ @ x`, `x @ values`, `x @ other.T`, `x * values`, and taking rows or columns.
    Anything else gets the whole array from `np.asarray`, which is as large as columns × rows.
    """

    entries: sparse.csr_array  # (rows, columns), with nothing in the columns at `places`
    dense: Floats  # (dense columns, rows)
    places: Ints  # of the dense columns among all

    __array_ufunc__ = None  # so that `array @ coded` and `array * coded` come here
    ndim = 2

    @classmethod
    def stacked(cls, parts: Sequence[Regressors]) -> Coded:
        """The columns of these matrices, one after another."""
        from scipy import sparse

        coded = [part if isinstance(part, Coded) else cls._of_dense(part) for part in parts]
        starts = np.cumsum([0, *map(len, coded)])
        return cls(
            sparse.hstack([part.entries for part in coded], format="csr"),
            np.vstack([part.dense for part in coded]),
            np.concatenate([part.places + at for part, at in zip(coded, starts, strict=False)]),
        )

    @classmethod
    def indicators(cls, codes: Ints, count: int) -> Coded:
        """A column for each of `count` codes, which is 1 in the rows that have that code."""
        from scipy import sparse

        size = len(codes)
        entries = sparse.csr_array((np.ones(size), codes, np.arange(size + 1)), (size, count))
        return cls(entries, np.zeros((0, size)), np.zeros(0, np.intp))

    @classmethod
    def _of_dense(cls, values: Floats) -> Coded:
        from scipy import sparse

        return cls(sparse.csr_array(values.shape[::-1]), values, np.arange(len(values)))

    @property
    def shape(self) -> tuple[int, int]:
        return self.entries.shape[1], self.entries.shape[0]

    @property
    def T(self) -> _Transposed:
        return _Transposed(self)

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: Any = None, copy: Any = None) -> Floats:
        whole = np.asarray(self.entries.T.toarray(order="C"), np.float64)
        whole[self.places] = self.dense
        return whole

    @overload
    def __getitem__(self, columns: int) -> Floats: ...
    @overload
    def __getitem__(self, columns: slice | Bools) -> Coded: ...
    def __getitem__(self, columns: int | slice | Bools) -> Regressors:
        if isinstance(columns, int):
            return np.asarray(self[np.arange(len(self)) == columns % len(self)])[0]
        chosen = np.zeros(len(self), bool)
        chosen[columns] = True
        own, numbers = chosen[self.places], np.cumsum(chosen) - 1
        return Coded(self.entries[:, chosen], self.dense[own], numbers[self.places[own]])

    def __add__(self, other: Coded) -> Coded:
        """The other must have its dense columns in the same places."""
        assert np.array_equal(self.places, other.places)
        return Coded(self.entries + other.entries, self.dense + other.dense, self.places)

    def __rmatmul__(self, coefficients: Floats) -> Floats:
        combined = coefficients[..., self.places] @ self.dense
        return np.asarray(combined + (self.entries @ coefficients.T).T)

    def __matmul__(self, other: Floats | _Transposed) -> Floats:
        if isinstance(other, _Transposed):
            return self._products(other.coded)
        totals = np.asarray(self.entries.T @ other)
        totals[self.places] = self.dense @ other
        return totals

    def __mul__(self, factors: Floats | float) -> Coded:
        """Each row times its own factor."""
        entries = self.entries
        by_entry = np.repeat(factors, np.diff(entries.indptr)) if np.ndim(factors) else factors
        scaled = type(entries)(
            (entries.data * by_entry, entries.indices, entries.indptr), entries.shape
        )
        return replace(self, entries=scaled, dense=self.dense * factors)

    __rmul__ = __mul__

    def take(self, rows: Ints | slice, axis: int = 1) -> Coded:
        assert axis == 1
        return replace(self, entries=self.entries[rows], dense=self.dense[:, rows])

    def any(self, axis: int = 1) -> Bools:
        """Which columns are not 0 in every row."""
        assert axis == 1
        used = np.bincount(self.entries.indices, self.entries.data != 0, len(self)) > 0
        used[self.places] = self.dense.any(axis=1)
        return used

    def by_group(self, groups: Ints, count: int) -> Coded:
        """The sums within groups of rows, as (columns, groups)."""
        members = Coded.indicators(groups, count).entries.T
        return Coded((members @ self.entries).tocsr(), (members @ self.dense.T).T, self.places)

    def _products(self, other: Coded) -> Floats:
        mine, theirs = self.entries, other.entries
        if np.diff(mine.indptr).max(initial=0) <= 1 and _have_same_pattern(mine, theirs):
            # With one factor, no two of its levels share a row.
            totals = np.bincount(mine.indices, mine.data * theirs.data, len(self))
            products = np.diag(np.asarray(totals, np.float64))
        else:
            products = np.asarray((mine.T @ theirs).toarray(order="C"), np.float64)
        products[self.places] = (other.entries.T @ self.dense.T).T
        products[:, other.places] = self @ other.dense.T
        return products


@dataclass(frozen=True, eq=False)
class _Transposed:
    """The right-hand side of `x @ coded.T`."""

    coded: Coded

    __array_ufunc__ = None

    def __rmatmul__(self, values: Floats) -> Floats:
        return (self.coded @ values.T).T


Regressors: TypeAlias = Floats | Coded


def _have_same_pattern(one: sparse.csr_array, other: sparse.csr_array) -> bool:
    same_rows = one.shape == other.shape and np.array_equal(one.indptr, other.indptr)
    return same_rows and np.array_equal(one.indices, other.indices)


def stacked(parts: Sequence[Regressors]) -> Regressors:
    """The columns of these matrices, one after another; coded if any of them is."""
    if any(isinstance(part, Coded) for part in parts):
        return Coded.stacked(parts)
    return np.vstack([np.asarray(part) for part in parts])


def quadratic_forms(x: Regressors, matrix: Floats) -> Floats:
    """x′Ax for each row's x, where the matrix A is symmetric."""
    if not isinstance(x, Coded):
        return np.asarray((matrix @ x * x).sum(axis=0))
    entries, size = x.entries, x.shape[1]
    shared = (matrix[x.places] @ x) * 2 - matrix[np.ix_(x.places, x.places)] @ x.dense
    forms, counts = (shared * x.dense).sum(axis=0), np.diff(entries.indptr)
    rows = np.repeat(np.arange(size), counts)
    for rank in range(counts.max(initial=0)):  # each entry, with its row's first, second and so on
        paired = np.flatnonzero(counts[rows] > rank)
        other = entries.indptr[rows[paired]] + rank
        cells = matrix[entries.indices[paired], entries.indices[other]]
        forms += np.bincount(
            rows[paired], cells * entries.data[paired] * entries.data[other], size
        )
    return np.asarray(forms)
