"""Functions that give a matrix."""

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.missing import valid_or_missing
from limina.language.algebra import check_size, crossed, numbered
from limina.language.functions.declaration import Declared

# invsym() drops a column once the earlier ones explain all but this share of its diagonal.
_COLLINEAR = 1e-13


def _one(value: Floats) -> float:
    if value.size != 1:
        raise LiminaError(109, "type mismatch: a matrix cannot take a value from each observation")
    return value.item()


def _side(value: Floats) -> int:
    side = _one(value)
    if not (side >= 1 and side.is_integer()):
        raise LiminaError(198, "the size of a matrix must be a whole number, at least 1")
    check_size(side, side)
    return int(side)


def _complete(matrix: Matrix) -> Floats:
    if np.isnan(matrix.square()).any():
        raise LiminaError(504, "the matrix has missing values")
    return matrix.values


def _symmetric(matrix: Matrix) -> Floats:
    values = _complete(matrix)
    if not matrix.is_symmetric:
        raise LiminaError(505, "the matrix is not symmetric")
    return (values + values.T) / 2


def _inverse(matrix: Matrix) -> Matrix:
    values = _complete(matrix)
    # Scaling first keeps the units of rows and columns out of the test for singularity.
    by_row = np.abs(values).max(axis=1, keepdims=True)
    by_column = np.abs(values / by_row).max(axis=0, keepdims=True)
    scaled = values / by_row / by_column
    if np.isnan(scaled).any() or np.linalg.matrix_rank(scaled) < len(scaled):
        raise LiminaError(504, "the matrix is singular; invsym() gives a generalized inverse")
    inverse = np.linalg.inv(scaled) / by_row.T / by_column.T
    if matrix.is_symmetric:
        inverse = (inverse + inverse.T) / 2
    return Matrix(valid_or_missing(inverse), matrix.columns, matrix.rows)


def _symmetric_inverse(matrix: Matrix) -> Matrix:
    """Sweep the columns in order. One that adds nothing positive gets zeros."""
    swept = _symmetric(matrix)
    for k, original in enumerate(matrix.values.diagonal()):
        pivot, column = swept[k, k], swept[:, k].copy()
        if original > 0 and pivot > _COLLINEAR * original:
            swept -= np.outer(column, column) / pivot
            swept[k] = swept[:, k] = column / pivot
            swept[k, k] = -1 / pivot
        else:
            swept[k] = swept[:, k] = 0
    return Matrix(valid_or_missing(0.0 - swept), matrix.columns, matrix.rows)


def _cholesky(matrix: Matrix) -> Matrix:
    try:
        return Matrix.of(np.linalg.cholesky(_symmetric(matrix)), matrix.rows, matrix.columns)
    except np.linalg.LinAlgError:
        raise LiminaError(506, "the matrix is not positive definite") from None


def _correlations(matrix: Matrix) -> Matrix:
    sd = np.sqrt(_symmetric(matrix).diagonal())
    values = valid_or_missing(matrix.values / np.outer(sd, sd))
    np.fill_diagonal(values, np.where(sd > 0, 1.0, np.nan))
    return Matrix(values, matrix.rows, matrix.columns)


def _diagonal_matrix(vector: Matrix) -> Matrix:
    if 1 not in vector.values.shape:
        raise LiminaError(503, f"diag() needs one row or one column, not {vector.size}")
    vector = numbered(vector)
    names = vector.columns if len(vector.rows) == 1 else vector.rows
    return Matrix(np.diag(vector.values.ravel()), names, names)


def _stacked(matrix: Matrix) -> Matrix:
    check_size(matrix.values.size, 1)
    matrix = numbered(matrix)
    return Matrix.of(matrix.values.T.reshape(-1, 1), crossed(matrix.columns, matrix.rows))


def _hadamard(first: Matrix, second: Matrix) -> Matrix:
    if first.values.shape != second.values.shape:
        raise LiminaError(503, f"conformability error: {first.size} is not {second.size}")
    return Matrix(valid_or_missing(first.values * second.values), first.rows, first.columns)


FUNCTIONS = (
    Declared("I(n)", "n", lambda n: Matrix.of(np.eye(_side(n))), "the identity matrix"),
    Declared(
        "J(rows, columns, x)",
        "nnn",
        lambda rows, columns, x: Matrix.of(np.full((_side(rows), _side(columns)), _one(x))),
        "a matrix filled with x",
    ),
    Declared("inv(M)", "m", _inverse, "the inverse"),
    Declared(
        "invsym(M)",
        "m",
        _symmetric_inverse,
        "the inverse of a symmetric matrix, with zeros for columns that depend on earlier ones",
        ("syminv",),
    ),
    Declared("cholesky(M)", "m", _cholesky, "the lower triangular L for which L L' is M"),
    Declared("corr(M)", "m", _correlations, "the correlations of a covariance matrix"),
    Declared("diag(v)", "m", _diagonal_matrix, "the diagonal matrix of a row or a column"),
    Declared(
        "vecdiag(M)",
        "m",
        lambda m: Matrix.of(m.square().diagonal(), columns=m.columns),
        "the diagonal, as a row",
    ),
    Declared("vec(M)", "m", _stacked, "the columns, one under another"),
    Declared("hadamard(M, N)", "mm", _hadamard, "the product, element by element"),
    Declared(
        "nullmat(M)", "m", lambda m: m, "M, or nothing in a join if there is no such matrix yet"
    ),
)
