"""Linear algebra for models with thousands of parameters, in which dense products would dominate.

Most of these functions are plain NumPy for a small matrix.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from limina.core.arrays import Floats

LARGE = 150  # parameters
PANEL = 64  # rows that a sequential elimination takes at once
_RIDGE = 1e-12  # of the largest element of the diagonal
_SUSPECT = 1e-4  # the share of a column below which what is left of it may be rounding
_ROUNDING = 1e-13  # of the squares of the terms that cancel
_STEP_FLOPS = 1e10  # of one call, so that an interrupt waits for a fraction of a second at most


def product(left: Floats, right: Floats) -> Floats:
    """left @ right. If the left one is mostly zeros, as ∂b/∂θ is, those are skipped."""
    if min(left.shape) < LARGE:
        return left @ right
    if _is_sparse(left):
        return np.asarray(_as_sparse(left) @ right)
    result = np.empty((len(left), right.shape[1]))
    step = int(max(_STEP_FLOPS / max(2 * right.size, 1), PANEL))
    for start in range(0, len(left), step):
        np.matmul(left[start : start + step], right, out=result[start : start + step])
    return result


def congruence(outer: Floats, inner: Floats) -> Floats:
    """outer @ inner @ outer′, for a symmetric `inner`."""
    if min(outer.shape) < LARGE:
        return outer @ inner @ outer.T
    return product(outer, np.ascontiguousarray(product(outer, inner).T))


def times_inverse(left: Floats, matrix: Floats) -> Floats:
    """left @ matrix⁻¹, for a square matrix that may be mostly zeros."""
    if len(matrix) < LARGE or not _is_sparse(matrix):
        return np.asarray(np.linalg.solve(matrix.T, left.T).T, np.float64)
    from scipy.sparse.linalg import splu

    return np.asarray(splu(_as_sparse(matrix).T).solve(left.T).T)


def ridge_solver(products: Floats) -> Callable[[Floats], Floats]:
    """A function that solves normal equations with this matrix, which it overwrites.

    A tiny ridge gives a coefficient of 0 to a column that is 0 in every row.
    """
    from scipy import linalg

    ridge = _RIDGE * (products.diagonal().max(initial=0) or 1)
    diagonal = products.diagonal() + ridge
    np.fill_diagonal(products, 0)
    if max(products.max(initial=0), -products.min(initial=0)) <= ridge:  # orthogonal columns
        return lambda totals: (totals.T / diagonal).T
    np.fill_diagonal(products, diagonal)
    factor = linalg.cho_factor(products.T, overwrite_a=True, check_finite=False)
    return lambda totals: np.asarray(linalg.cho_solve(factor, totals, check_finite=False))


def cholesky_in_order(products: Floats, floors: Floats) -> Floats:
    """The upper triangular R with R′R = `products`, with a row of zeros for a dependent column.

    A column is dependent if the columns before it leave no more than its floor on the diagonal,
    or no more than rounding.
    """
    root = np.zeros_like(products)
    for start in range(0, len(products), PANEL):
        end, done = min(start + PANEL, len(products)), root[:start, start:]
        panel = products[start:end, start:] - done[:, : end - start].T @ done
        for at in range(start, end):
            rest = panel[at - start, at - start :] - root[start:at, at] @ root[start:at, at:]
            if rest[0] > floors[at] and not _is_rounding(rest[0], at, root, products.diagonal()):
                root[at, at:] = rest / np.sqrt(rest[0])
    return root


def _is_rounding(left: float, at: int, root: Floats, diagonal: Floats) -> bool:
    """Whether what is left of a column could be the rounding of the terms that explain it.

    Those terms may be far larger than the column, as when a county's trait and all but the last of
    the counties' dummies explain that last one.
    """
    if left > _SUSPECT * diagonal[at] or not at:
        return False
    from scipy.linalg import solve_triangular

    earlier = root[:at, :at].copy()
    np.fill_diagonal(earlier, np.where(earlier.diagonal() > 0, earlier.diagonal(), 1))
    coefficients = solve_triangular(earlier, root[:at, at], check_finite=False)
    return bool(left < _ROUNDING * (coefficients**2 @ diagonal[:at]))


def _is_sparse(matrix: Floats) -> bool:
    return bool(np.count_nonzero(matrix != 0) < 0.03 * matrix.size)


def _as_sparse(matrix: Floats) -> Any:
    """As SciPy's own conversion, which is several times slower."""
    from scipy import sparse

    rows, columns = np.divmod(np.flatnonzero(matrix != 0), matrix.shape[1])
    return sparse.csr_array((matrix[rows, columns], (rows, columns)), matrix.shape)
