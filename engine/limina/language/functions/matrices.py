"""Functions that take a matrix and give a number."""

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.missing import comparable, valid_or_missing
from limina.language.functions.declaration import Declared
from limina.language.subscripts import numbers


def _element(matrix: Matrix, row: Floats, column: Floats) -> Floats:
    row, column = np.broadcast_arrays(np.floor(row), np.floor(column))
    height, width = matrix.values.shape
    inside = (row >= 1) & (row <= height) & (column >= 1) & (column <= width)
    result = np.full(row.shape, np.nan)
    result[inside] = matrix.values[row[inside].astype(int) - 1, column[inside].astype(int) - 1]
    return result


def _mreldif(first: Matrix, second: Matrix) -> Floats:
    if first.values.shape != second.values.shape:
        raise LiminaError(503, f"a {first.size} matrix cannot be compared with a {second.size}")
    x, y = first.values, second.values
    differences = np.where(comparable(x) == comparable(y), 0, np.abs(x - y) / (np.abs(y) + 1))
    return valid_or_missing(differences.max())


FUNCTIONS = (
    Declared("el(M, row, column)", "mnn", _element, "an element; missing outside the matrix"),
    Declared("rowsof(M)", "m", lambda m: len(m.rows), "the number of rows"),
    Declared("colsof(M)", "m", lambda m: len(m.columns), "the number of columns"),
    Declared("rownumb(M, name)", "ms", lambda m, s: numbers(m.rows, s), "a row's number"),
    Declared("colnumb(M, name)", "ms", lambda m, s: numbers(m.columns, s), "a column's number"),
    Declared(
        "trace(M)", "m", lambda m: valid_or_missing(m.square().trace()), "the diagonal's sum"
    ),
    Declared(
        "det(M)", "m", lambda m: valid_or_missing(np.linalg.det(m.square())), "the determinant"
    ),
    Declared("mreldif(M, N)", "mm", _mreldif, "the largest reldif() of their elements"),
    Declared("issymmetric(M)", "m", lambda m: m.is_symmetric, "1 if M equals its transpose"),
    Declared(
        "matmissing(M)", "m", lambda m: np.isnan(m.values).any(), "1 if M has missing values"
    ),
    Declared(
        "diag0cnt(M)",
        "m",
        lambda m: (m.square().diagonal() == 0).sum(),
        "the number of zeros on the diagonal",
    ),
)
