"""Operators on matrices, and how row and column names carry through them.

Numbers typed in a literal such as `(1, 2 \\ 3, 4)` have blank names until `numbered` fills them
in, so that they take their names from where they end up.
"""

from collections.abc import Sequence

import numpy as np

from limina.core.arrays import Array, Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.missing import valid_or_missing
from limina.core.parameter_names import Name
from limina.language.fragment import Fragment
from limina.language.values import numeric

OPERATORS = ("+", "-", "*", "/", "#")
MAX_SIDE = 11_000
NULL = Matrix(np.empty((0, 0)), (), ())  # what nullmat() gives for a matrix that does not exist
_BLANK = Name("", "")


def as_matrix(value: Array | Matrix, at: Fragment) -> Matrix:
    """The matrix, or a number as a 1 x 1 matrix."""
    if isinstance(value, Matrix):
        return value
    if value.size != 1:
        raise at.error(109, "type mismatch: a matrix cannot take a value from each observation")
    return Matrix(numeric(value, at).reshape(1, 1), (_BLANK,), (_BLANK,))


def numbered(matrix: Matrix) -> Matrix:
    """The matrix with r1, r2, ... and c1, c2, ... in place of blank names."""

    def filled(names: Sequence[Name], prefix: str) -> tuple[Name, ...]:
        return tuple(
            Name("", f"{prefix}{number}") if name == _BLANK else name
            for number, name in enumerate(names, start=1)
        )

    return Matrix(matrix.values, filled(matrix.rows, "r"), filled(matrix.columns, "c"))


def check_size(rows: float, columns: float, at: Fragment | None = None) -> None:
    if max(rows, columns) > MAX_SIDE:
        raise LiminaError(915, f"a matrix may have at most {MAX_SIDE:,} rows and columns", at)


def unary(symbol: str, matrix: Matrix) -> Matrix:
    if symbol == "'":
        return Matrix(matrix.values.T, matrix.columns, matrix.rows)
    return _like(matrix, 0.0 - matrix.values) if symbol == "-" else matrix


def binary(symbol: str, left: Matrix, right: Matrix, at: Fragment) -> Matrix:
    """The result of one of `OPERATORS`; r(503) if the sizes do not fit."""
    a, b = left.values, right.values
    with np.errstate(all="ignore"):
        if symbol in "+-" and a.shape == b.shape:
            rows, columns = _named(right.rows, left.rows), _named(right.columns, left.columns)
            return Matrix(valid_or_missing(a + b if symbol == "+" else a - b), rows, columns)
        if symbol == "#":
            check_size(len(a) * len(b), a.shape[1] * b.shape[1], at)
            left, right = numbered(left), numbered(right)
            rows, columns = crossed(left.rows, right.rows), crossed(left.columns, right.columns)
            return Matrix(valid_or_missing(np.kron(a, b)), rows, columns)
        if symbol == "*" and a.shape[1] == len(b) and not (_is_number(left) or _is_number(right)):
            return Matrix(valid_or_missing(a @ b), left.rows, right.columns)
        if symbol == "*" and a.size == 1 and (b.size != 1 or _is_number(left)):
            return _like(right, a * b)
        if symbol in "*/" and b.size == 1:
            return _like(left, a * b if symbol == "*" else a / b)
    raise _misfit(symbol, left, right, at)


def join(symbol: str, parts: Sequence[Matrix], at: Fragment) -> Matrix:
    """The parts side by side for `,` and one under another for `\\`."""
    parts = [part for part in parts if part.values.size] or [NULL]
    axis = int(symbol == ",")
    for part in parts:
        if part.values.shape[1 - axis] != parts[0].values.shape[1 - axis]:
            raise _misfit(symbol, parts[0], part, at)
    along = tuple(name for part in parts for name in (part.columns if axis else part.rows))
    check_size(len(along), 0, at)
    across = _named(*(part.rows if axis else part.columns for part in parts))
    values = np.concatenate([part.values for part in parts], axis)
    return Matrix(values, across, along) if axis else Matrix(values, along, across)


def crossed(outer: Sequence[Name], inner: Sequence[Name]) -> tuple[Name, ...]:
    """Every inner name, under each outer name as its equation."""
    return tuple(Name(first.name, second.name) for first in outer for second in inner)


def _named(*candidates: tuple[Name, ...]) -> tuple[Name, ...]:
    """The first list of names that someone chose; failing that, the first that is not blank."""
    chosen = (names for names in candidates if not all(map(_is_default, names)))
    filled = (names for names in candidates if _BLANK not in names)
    return next(chosen, next(filled, candidates[0]))


def _is_default(name: Name) -> bool:
    automatic = name.name[:1] in ("r", "c") and name.name[1:].isdigit()
    return name == _BLANK or (automatic and not name.equation)


def _is_number(matrix: Matrix) -> bool:
    return matrix.rows == matrix.columns == (_BLANK,)


def _like(matrix: Matrix, values: Floats) -> Matrix:
    return Matrix(valid_or_missing(values), matrix.rows, matrix.columns)


def _misfit(symbol: str, left: Matrix, right: Matrix, at: Fragment) -> LiminaError:
    return at.error(
        503, f"conformability error: {symbol} cannot take {left.size} and {right.size}"
    )
