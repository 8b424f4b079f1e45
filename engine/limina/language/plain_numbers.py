"""Arithmetic on single numbers without arrays, since loops do little else.

A NumPy operation on one number takes many times as long as Python's own, and both round alike.
Whatever needs Stata's own rules, as a missing value does, is left to the `Evaluator`.
"""

import operator
from collections.abc import Callable
from typing import TypeAlias

from limina.core.missing import LIMIT
from limina.language.trees import Identifier, Literal, Node, Operation, Subscript
from limina.language.values import COMPARISONS

# What a name stands for, with the number in its subscript if it has one; None if unsure.
Lookup: TypeAlias = Callable[[str, float | None], object]

_MAX_DEPTH = 20  # a long sum would exhaust the stack
_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda left, right: left / right if right else LIMIT,
    "&": lambda left, right: left != 0 and right != 0,
    "|": lambda left, right: left != 0 or right != 0,
    **COMPARISONS,
}


def plain_number(node: Node, lookup: Lookup, depth: int = 0) -> float | None:
    """The value of an expression of numbers, names, subscripts and those operators.

    It is None for any other expression, and if any part of this one is missing or a string.
    """
    value: object = None
    if isinstance(node, Literal):
        value = node.value
    elif isinstance(node, Identifier):
        value = lookup(node.at.text, None)
    elif isinstance(node, (Operation, Subscript)) and len(node.operands) == 2:
        first, second = node.operands
        right = plain_number(second, lookup, depth + 1) if depth < _MAX_DEPTH else None
        if right is None:
            return None
        if isinstance(node, Subscript):
            value = lookup(first.at.text, right) if isinstance(first, Identifier) else None
        elif node.operator in _OPERATORS:
            left = plain_number(first, lookup, depth + 1)
            value = None if left is None else float(_OPERATORS[node.operator](left, right))
    return float(value) if isinstance(value, float) and abs(value) < LIMIT else None
