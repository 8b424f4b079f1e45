"""Small matrices in bulk, and sums within groups.

The batch is on the last axes, (q, q, ...), so that each NumPy call runs over all groups at once.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from scipy import sparse

from limina.core.arrays import Floats, Ints
from limina.core.coded import Coded, Regressors


@cache
def identity(size: int, batch_axes: int = 1) -> Floats:
    return np.eye(size).reshape(size, size, *[1] * batch_axes)


def product(left: Floats, right: Floats) -> Floats:
    """Matrix times matrix."""
    return np.einsum("ij...,jk...->ik...", left, right)


def apply(matrix: Floats, vector: Floats) -> Floats:
    """Matrix times vector."""
    return np.einsum("ij...,j...->i...", matrix, vector)


def transposed(matrix: Floats) -> Floats:
    return matrix.swapaxes(0, 1)


def cholesky(matrix: Floats, floor: float = 0.0) -> Floats:
    """The lower-triangular root, with each pivot raised to `floor` if it is less."""
    rest, root = matrix.copy(), np.zeros_like(matrix)
    for j in range(len(matrix)):
        root[j, j] = np.sqrt(np.maximum(rest[j, j], floor))
        column = root[j + 1 :, j] = rest[j + 1 :, j] / root[j, j]
        rest[j + 1 :, j + 1 :] -= column[:, None] * column
    return root


def inverse_root(matrix: Floats) -> Floats:
    """The lower-triangular C with CC′ = matrix⁻¹."""
    upper = cholesky(matrix[::-1, ::-1])[::-1, ::-1]  # matrix = UU′, so C = U′⁻¹
    root = np.zeros_like(matrix)
    for j in range(len(matrix)):
        root[j, j] = 1 / upper[j, j]
        root[j, :j] = -(upper[:j, j, None] * root[:j, :j]).sum(axis=0) * root[j, j]
    return root


def log_determinant(triangular: Floats) -> Floats:
    return np.log(np.einsum("ii...->i...", triangular)).sum(axis=0)


def group_totals(values: Floats, groups: Ints, count: int) -> Floats:
    """Sums over the last axis within groups, for rows in any order."""
    flat = values.reshape(math.prod(values.shape[:-1]), len(groups))
    totals = np.empty((len(flat), count))
    for total, row in zip(totals, flat, strict=True):
        total[:] = np.bincount(groups, row, count)
    return totals.reshape(*values.shape[:-1], count)


def totals_by_group(values: Regressors, groups: Ints, count: int) -> Regressors:
    """As `group_totals`. Codes stay codes only if the totals would otherwise be too many."""
    if not isinstance(values, Coded):
        return group_totals(values, groups, count)
    totals = values.by_group(groups, count)
    return totals if totals.entries.nnz < 0.03 * len(totals) * count else np.asarray(totals)


class Segments:
    """Rows that are sorted by group, for sums at many nodes at once.

    With `keep`, the sparse matrices that form the sums are kept from one call to the next.
    """

    def __init__(
        self, groups: Ints, count: int, weights: Floats | None = None, keep: bool = True
    ) -> None:
        self.groups, self.count, self._keep = groups, count, keep
        self._weights = None if weights is None or (weights == 1).all() else weights
        sizes = np.bincount(groups, minlength=count)
        self._starts = np.cumsum(sizes) - sizes
        self._single = bool(sizes.max(initial=0) <= 1)  # no group has anything to add up
        self._ones = np.ones(len(groups))
        self._matrices: dict[int, sparse.csr_array] = {}

    def spread(self, values: Floats) -> Floats:
        """Each row's group's values."""
        whole = self._single and len(self.groups) == self.count
        return values if whole else values.take(self.groups, axis=-1)

    def totals(self, values: Floats, columns: Floats | None = None) -> Floats:
        """Σ weights × values within groups, as (..., groups).

        Or else Σ columns × values, as (..., groups, columns). As a sparse product, that never
        holds rows × nodes × columns.
        """
        if columns is None and (self._single or values.ndim == 1):
            values = values if self._weights is None else values * self._weights
            if not self._single:
                return np.bincount(self.groups, values, self.count).astype(np.float64, copy=False)
            totals = np.zeros((*values.shape[:-1], self.count))
            totals[..., self.groups if len(self.groups) < self.count else slice(None)] = values
            return totals
        if columns is None:
            columns = self._ones if self._weights is None else self._weights
        matrix = self._matrix(math.prod(values.shape[:-1]))
        matrix.data = np.ascontiguousarray(values).ravel()
        totals = matrix @ columns
        matrix.data = self._ones  # the values are not ours to keep
        return totals.reshape(*values.shape[:-1], self.count, *totals.shape[1:])

    def vector_totals(self, vectors: Floats) -> Floats:
        """Σ within groups of (layers, rows, columns), as (layers, groups, columns)."""
        if not self._single:
            matrix = self._matrix(1)
            matrix.data = self._ones
            return np.array([matrix @ layer for layer in vectors])
        totals = np.zeros((len(vectors), self.count, vectors.shape[2]))
        totals[:, self.groups] = vectors
        return totals

    def _matrix(self, layers: int) -> sparse.csr_array:
        if layers in self._matrices:
            return self._matrices[layers]
        rows = len(self.groups)
        starts = (np.arange(layers)[:, None] * rows + self._starts).ravel()
        kind = np.int32 if layers * rows < 2**31 else np.int64
        pointers = np.append(starts, layers * rows).astype(kind)
        indices = np.tile(np.arange(rows, dtype=kind), layers)
        pattern = (np.empty(len(indices)), indices, pointers)
        matrix = sparse.csr_array(pattern, shape=(layers * self.count, rows))
        if self._keep:
            self._matrices[layers] = matrix
        return matrix
