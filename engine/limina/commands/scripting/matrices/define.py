"""matrix define and matrix input."""

import re

import numpy as np

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate_matrix, evaluate_scalar
from limina.commands.scripting.matrices.store import assignment, keep, stored_matrix
from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.core.numbers import number_or_none
from limina.language.algebra import check_size
from limina.language.fragment import Fragment
from limina.language.subscripts import positions
from limina.language.values import as_value


@command(
    "MATrix",
    "programming",
    arguments="[define] name[[row, column]] = exp",
    aliases=["MATrix DEFine"],
    raw=True,
    example="matrix A = (4, 1 \\ 1, 3)\nmatrix A[2, 2] = 2\nmatrix B = inv(A)\nmatrix list B",
)
def matrix(state: State, call: Call) -> Outputs:
    """Define a matrix, or replace the part of one that starts at a row and column."""
    target, expression = assignment(call, "matrix name = exp, or matrix list, drop, rownames ...")
    name = target[: len(target.text.partition("[")[0])].strip()
    if len(name.words()) > 1:
        raise name.words()[0].error(198, f"matrix {name.words()[0]} is not supported")
    value = evaluate_matrix(state, expression)
    if name != target:
        corner = target[name.end - target.start :].strip()
        value = _overwritten(state, stored_matrix(state, name), corner, value)
    keep(state, name, value)
    return []


@command(
    "MATrix INput",
    "programming",
    arguments="name = (# # ... \\ # # ...)",
    raw=True,
    example="matrix input A = (1 -2 \\ .5 .)\nmatrix list A",
)
def matrix_input(state: State, call: Call) -> Outputs:
    """Define a matrix from plain numbers, with commas or blanks between them."""
    form = "matrix input name = (1, 2 \\ 3, 4)"
    name, literal = assignment(call, form)
    inside = literal.inside()
    if not inside:
        raise literal.error(198, f"the form is {form}")
    rows: list[list[float]] = []
    for row in inside.split("\\"):
        rows.append(_numbers(row))
        if len(rows[-1]) != len(rows[0]):
            counts = f"{len(rows[-1])} numbers, and the first has {len(rows[0])}"
            raise row.error(503, f"conformability error: this row has {counts}")
    check_size(len(rows), len(rows[0]), literal)
    keep(state, name, Matrix.of(rows))
    return []


def _numbers(row: Fragment) -> list[float]:
    numbers = []
    for piece in row.split(","):
        for word in piece.words() or [piece]:
            number = number_or_none(word.text)
            if number is None:
                raise word.error(198, "a number is expected here")
            numbers.append(number)
    return numbers


def _overwritten(state: State, whole: Matrix, corner: Fragment, part: Matrix) -> Matrix:
    inside = corner.inside("[")
    indices = inside.split(",") if inside else []
    if len(indices) != 2 or any(re.search(r"\.\.", index.outline) for index in indices):
        raise corner.error(198, "give the one row and the one column at which the new part starts")
    top, left = (
        positions(names, as_value(evaluate_scalar(state, index)), index)[0]
        for names, index in zip((whole.rows, whole.columns), indices, strict=True)
    )
    values = np.array(whole.values)
    place = values[top : top + len(part.rows), left : left + len(part.columns)]
    if place.shape != part.values.shape:
        raise corner.error(503, f"conformability error: {part.size} does not fit from here")
    place[:] = part.values
    return Matrix(values, whole.rows, whole.columns)
