"""Pick rows and columns of a matrix by number, by name or by range."""

from collections.abc import Sequence

import numpy as np

from limina.core.arrays import Array, Floats, is_string
from limina.core.matrix import Matrix
from limina.core.names import suggestion
from limina.core.parameter_names import Name, current_equation, equations, find_all, short_labels
from limina.language.fragment import Fragment


def named(names: Sequence[Name], text: str) -> list[int]:
    """The positions that `name`, `eq:name` or a whole `eq:` refers to."""
    wanted = Name.parse(text)
    if wanted.name or not wanted.equation:
        return find_all(names, wanted)
    equation = current_equation(wanted.equation, equations(names))
    return [at for at, name in enumerate(names) if name.equation == equation]


def positions(names: Sequence[Name], index: Array, at: Fragment) -> list[int]:
    """The positions, from 0, that one subscript picks. There is at least one."""
    if index.size != 1:
        raise at.error(109, "type mismatch: this subscript cannot vary by observation")
    wanted = index.item()
    if not is_string(index):
        if not 1 <= wanted < len(names) + 1:
            raise at.error(503, f"conformability error: this must be from 1 to {len(names)}")
        return [int(wanted) - 1]
    found = named(names, wanted)
    if not found:
        hint = suggestion(wanted, short_labels(names))
        raise at.error(111, f"the matrix has no row or column {wanted}{hint}")
    return found


def numbers(names: Sequence[Name], wanted: Array) -> Floats:
    """The first position, from 1, of each wanted name; missing where there is none."""
    found = {text: [*named(names, text), np.nan][0] for text in set(wanted.flat)}
    return np.array([found[text] + 1.0 for text in wanted.flat]).reshape(wanted.shape)


def submatrix(matrix: Matrix, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
    return Matrix(
        matrix.values[np.ix_(rows, columns)],
        tuple(matrix.rows[row] for row in rows),
        tuple(matrix.columns[column] for column in columns),
    )
