"""Compute the transforms in a formula, such as `np.log(x)`, without running any of its text.

An expression is read into Python's syntax tree, and only arithmetic, comparisons and the functions
listed here are interpreted. So the expression that a saved file holds can do nothing else.
"""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable
from copy import deepcopy
from functools import reduce
from keyword import iskeyword
from typing import Any, TypeAlias
from unicodedata import is_normalized

import numpy as np
import pandas as pd

from limina.core.arrays import Floats
from limina.core.errors import LiminaError

ColumnReader: TypeAlias = Callable[[str], pd.Series]  # gives the column with this heading

_OF_ONE = ("log", "log2", "log10", "log1p", "exp", "expm1", "sqrt", "abs", "square", "sign")
_OF_ONE_MORE = ("floor", "ceil", "sin", "cos", "tanh", "arcsinh")
# Each function, with the number of its arguments.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    **{name: (getattr(np, name), 1) for name in (*_OF_ONE, *_OF_ONE_MORE)},
    **{name: (getattr(np, name), 2) for name in ("minimum", "maximum", "power")},
    **{name: (getattr(np, name), 3) for name in ("clip", "where")},
}
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.BitAnd: np.logical_and,
    ast.BitOr: np.logical_or,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Invert: np.logical_not,
}
_COMPARISONS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_STRING_OR_BACKTICKS = re.compile(r"""("[^"]*"|'[^']*')|`([^`]*)`""")


def parse(text: str) -> ast.expr:
    """The expression's syntax tree, in which a heading in backticks is an ordinary name."""
    headings: dict[str, str] = {}

    def stand_in(found: re.Match[str]) -> str:
        if found[1]:
            return found[1]
        name = f"__heading_{len(headings)}"
        headings[name] = found[2]
        return name

    try:
        tree = ast.parse(_STRING_OR_BACKTICKS.sub(stand_in, text).strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise LiminaError(198, f"{text} is not a valid expression") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = headings.get(node.id, node.id)
    return tree


def as_text(tree: ast.expr) -> str:
    """Text that `parse` reads as this tree."""
    tree = deepcopy(tree)
    for node in _names(tree):
        name = node.id
        # Python would read some letters, such as the micro sign, as others.
        if iskeyword(name) or not (name.isidentifier() and is_normalized("NFKC", name)):
            node.id = f"`{name}`"
    return ast.unparse(tree)


def headings_in(tree: ast.expr) -> list[str]:
    """The columns that the expression reads."""
    return list(dict.fromkeys(node.id for node in _names(tree)))


def function_name(node: ast.expr) -> str:
    """The name of the function that this node calls, less any `np.`; "" if it is not a call."""
    return (
        re.sub(r"^(np|numpy)\.", "", ast.unparse(node.func)) if isinstance(node, ast.Call) else ""
    )


def with_fixed_moments(tree: ast.expr, read: ColumnReader) -> ast.expr:
    """The tree with `center` and `scale` written out in these data's mean and standard deviation.

    New data are then centred on the same mean, and not on their own.
    """

    class Rewriter(ast.NodeTransformer):
        def visit_Call(self, node: ast.Call) -> ast.AST:
            self.generic_visit(node)
            name = function_name(node)
            if name not in ("center", "scale"):
                return node
            (argument,) = _arguments(node, 1)
            values = pd.Series(evaluate(argument, read))
            if values.nunique() < 2 or np.isinf(values).any():
                raise LiminaError(459, f"{as_text(node)} needs values that are finite and vary")
            centred = ast.BinOp(argument, ast.Sub(), ast.Constant(float(values.mean())))
            if name == "center":
                return centred
            return ast.BinOp(centred, ast.Div(), ast.Constant(float(values.std())))

    return Rewriter().visit(deepcopy(tree))


def evaluate(tree: ast.expr, read: ColumnReader) -> Floats:
    """The expression's value in each row. It is missing wherever a column that it reads is."""
    if not (headings := headings_in(tree)):
        raise LiminaError(198, f"{as_text(tree)} names no column")
    with np.errstate(all="ignore"):
        values = _value(tree, read)
    return np.where(missing_in(headings, read), np.nan, values)


def missing_in(headings: list[str], read: ColumnReader) -> Any:
    """The rows in which any of these columns is missing, or is empty text."""
    columns = map(read, headings)
    absent = (column.isna() | (is_categories(column) and column.isin([""])) for column in columns)
    return reduce(np.logical_or, (rows.to_numpy() for rows in absent))


def is_categories(column: pd.Series) -> bool:
    """Whether the column is text or a categorical."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    present = column.dropna() if column.dtype == object else column
    return bool(pd.api.types.infer_dtype(present) == "string")


def _names(tree: ast.AST) -> list[ast.Name]:
    """The names in the tree, apart from those of functions."""
    if isinstance(tree, ast.Name):
        return [tree]
    children = tree.args if isinstance(tree, ast.Call) else ast.iter_child_nodes(tree)
    return [name for child in children for name in _names(child)]


def _value(node: ast.expr, read: ColumnReader) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.float64(number)
        case ast.Name(id=heading):
            return _numbers(read(heading), heading)
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return 1.0 * _OPERATORS[type(op)](_value(left, read), _value(right, read))
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return 1.0 * _OPERATORS[type(op)](_value(operand, read))
        case ast.Compare(left, [op], [right]) if type(op) in _COMPARISONS:
            return _compared(left, op, right, read)
        case ast.Call() if function_name(node) == "I":
            return _value(_arguments(node, 1)[0], read)
        case ast.Call() if function_name(node) in _FUNCTIONS:
            function, count = _FUNCTIONS[function_name(node)]
            return function(*(_value(argument, read) for argument in _arguments(node, count)))
    advice = {
        "offset": "give its column as offset= or exposure=",
        "poly": "write the powers out, as in x + I(x**2)",
    }.get(function_name(node), "compute it as a column of the data first")
    raise LiminaError(133, f"a formula cannot compute {as_text(node)}; {advice}")


def _compared(left: ast.expr, op: ast.cmpop, right: ast.expr, read: ColumnReader) -> Any:
    compare = _COMPARISONS[type(op)]
    if isinstance(left, ast.Name) and isinstance(right, ast.Constant):
        column = read(left.id)
        if is_categories(column) and isinstance(op, ast.Eq | ast.NotEq):
            return 1.0 * compare(column.to_numpy(object, na_value=None), right.value)
    values = [_value(left, read), _value(right, read)]
    # As in NumPy, a float32 column is compared at its own precision, so that it can equal 1.9.
    sides = [read(side.id) for side in (left, right) if isinstance(side, ast.Name)]
    if len(sides) == 1 and str(sides[0].dtype).lower() == "float32":
        values = [np.float32(value) for value in values]
    return np.where(np.isnan(values[0]) | np.isnan(values[1]), np.nan, compare(*values))


def _numbers(column: pd.Series, heading: str) -> Floats:
    if not is_categories(column) and column.dtype.kind in "biufO":
        try:
            return column.to_numpy(np.float64, na_value=np.nan)
        except (TypeError, ValueError):
            pass
    raise LiminaError(109, f"column {heading!r} has dtype {column.dtype}, and numbers are needed")


def _arguments(call: ast.expr, count: int) -> list[ast.expr]:
    assert isinstance(call, ast.Call)
    if call.keywords or len(call.args) != count:
        wanted = "1 argument" if count == 1 else f"{count} arguments"
        raise LiminaError(
            198, f"in a formula, {function_name(call)} takes {wanted}, with no names"
        )
    return call.args
