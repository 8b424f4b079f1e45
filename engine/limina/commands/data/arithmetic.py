"""Long columns of arithmetic, done block by block so that what is in between stays in cache.

`generate` would otherwise pass through memory several times for each operator: to apply it, to
turn overflows into missing values, and to round.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from limina.core.arrays import Array, Floats, is_string
from limina.core.missing import LIMIT, valid_or_missing
from limina.data import storage
from limina.language.evaluation import Evaluator, random_calls
from limina.language.expressions import MAX_DEPTH
from limina.language.trees import Literal, Node, Operation, walk
from limina.language.values import ARITHMETIC

BLOCK = 2**16
_CONDITIONS = ("==", "!=", "<", "<=", ">", ">=", "&", "|", "!")
_Step: TypeAlias = Callable[[slice], Array]
_PRECISIONS: dict[str, tuple[Any, Any, float]] = {
    "float": (np.float32, np.int32, storage.FLOAT_LIMIT),
    "double": (np.float64, np.int64, LIMIT),
}
# The limit and the plain missing value as whole numbers, which order as their sizes do.
_BITS = {
    type: (whole, precision(limit).view(whole), precision(np.nan).view(whole))
    for type, (precision, whole, limit) in _PRECISIONS.items()
}


class _NotNumbersError(Exception):
    """An operand is a string or a matrix."""


def calculated(evaluator: Evaluator, tree: Node, type: str) -> tuple[Floats, int] | None:
    """The expression in every row, as `type` stores it, and the number of missing values.

    None if the column is short, or the expression is not arithmetic on numbers.
    """
    if evaluator.count <= BLOCK or type not in _PRECISIONS or not _is_arithmetic(tree):
        return None
    if random_calls(tree) or sum(1 for _ in walk(tree)) > MAX_DEPTH:
        return None
    try:
        step = _compiled(evaluator, tree)
    except _NotNumbersError:
        return None
    column, missing = np.empty(evaluator.count), 0
    scratch = np.empty(BLOCK, _PRECISIONS[type][0])
    with np.errstate(all="ignore", over="raise", divide="raise"):
        for start in range(0, len(column), BLOCK):
            rows = slice(start, start + BLOCK)
            missing += _store(step(rows), type, column[rows], scratch)
    return column, missing


def is_condition(tree: Node) -> bool:
    """Whether the expression can only be 0 or 1."""
    return isinstance(tree, Operation) and tree.operator in _CONDITIONS


def _is_arithmetic(node: Node) -> bool:
    if not isinstance(node, Operation) or len(node.operands) != 2:
        return False
    if node.operator == "^":  # NumPy has nan^0 = 1^nan = 1
        power = node.operands[1]
        return isinstance(power, Literal) and isinstance(power.value, float) and power.value > 0
    return node.operator in ARITHMETIC


def _compiled(evaluator: Evaluator, node: Node) -> _Step:
    if not (isinstance(node, Operation) and _is_arithmetic(node)):
        value = evaluator.value_or_matrix(node)
        if not isinstance(value, np.ndarray) or is_string(value):
            raise _NotNumbersError
        return np.broadcast_to(value, evaluator.count).__getitem__
    left, right = (_compiled(evaluator, operand) for operand in node.operands)
    operator, result = ARITHMETIC[node.operator], np.empty(BLOCK)

    def step(rows: slice) -> Array:
        operands = left(rows), right(rows)
        try:
            return operator(*operands, out=result[: len(operands[0])])
        except FloatingPointError:  # an infinity, which a later step could make finite again
            with np.errstate(all="ignore"):
                return valid_or_missing(operator(*operands))

    return step


def _store(values: Array, type: str, target: Floats, scratch: Array) -> int:
    """Put the values in `target`, rounded, and return how many are missing.

    Too large, or `.a` to `.z`, becomes `.`.
    """
    (whole, limit, plain), rounded = _BITS[type], scratch[: len(values)]
    with np.errstate(all="ignore"):
        rounded[:] = values
        target[:] = rounded
    bits = np.abs(rounded, out=rounded).view(whole)
    large = int(np.count_nonzero(bits >= limit))
    if large and large > np.count_nonzero(bits == plain):
        target[:] = storage.rounded(valid_or_missing(values), type)
    return large
