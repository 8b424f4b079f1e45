"""Operators and functions on one row's Python values.

The common ones have a shortcut here for ordinary numbers, which is some twenty times faster than
a call on arrays of one element. Everything else goes to the language's own definitions.
"""

import operator
from collections.abc import Callable
from math import nan
from typing import Any, TypeAlias

from limina.core.arrays import Array
from limina.core.matrix import Matrix
from limina.core.missing import LIMIT
from limina.language import values
from limina.language.functions import call_function
from limina.language.trees import Function, Operation

Step: TypeAlias = Callable[[int], Any]  # an expression's value at a position among the rows

_ON_NUMBERS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda x, y: x / y if y else nan,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "&": lambda x, y: x != 0 and y != 0,
    "|": lambda x, y: x != 0 or y != 0,
    "!": operator.not_,
    "min": lambda *numbers: min(numbers),
    "max": lambda *numbers: max(numbers),
    "cond": lambda test, yes, no, *unknown: yes if test else no,
    "missing": lambda *numbers: 0,
    "mi": lambda *numbers: 0,
}


def combined(node: Operation | Function, operands: list[Step]) -> Step:
    """The step that applies the node's operator or function to the steps of its operands."""
    symbol = node.operator if isinstance(node, Operation) else node.name
    if symbol == "+" and len(operands) == 1:
        return operands[0]
    if symbol == "-" and len(operands) == 1:
        operands = [lambda at: 0.0, *operands]
    shortcut = _ON_NUMBERS.get(symbol)

    def step(at: int) -> Any:
        arguments = [operand(at) for operand in operands]
        for argument in arguments:
            if argument.__class__ is not float or argument != argument:
                break
        else:
            if shortcut:
                return result if abs(result := float(shortcut(*arguments))) < LIMIT else nan
        return _in_full(node, arguments)

    return step


def drawn(node: Operation | Function, operands: list[Step], draws: Array) -> Step:
    """The step of a random function, with a uniform draw for each position."""
    return lambda at: _in_full(node, [operand(at) for operand in operands], draws[at : at + 1])


def _in_full(node: Operation | Function, arguments: list[Any], draw: Array | None = None) -> Any:
    if isinstance(node, Operation):
        apply: Callable[..., Array] = values.unary if len(arguments) == 1 else values.binary
        return apply(node.operator, *map(values.as_value, arguments), node.at).item()
    given = [
        argument if isinstance(argument, Matrix) else values.as_value(argument)
        for argument in arguments
    ]
    result = call_function(node.name, given, 1, node.at, draw)
    if isinstance(result, Matrix):
        raise node.at.error(109, "a matrix cannot be built from values that replace is changing")
    return result.item()


def running_sum(term: Step, groups: list[int]) -> Step:
    """The step of `sum(term)`, which starts again in each group."""
    total, group = 0.0, 0

    def step(at: int) -> float:
        nonlocal total, group
        if groups[at] != group:
            total, group = 0.0, groups[at]
        value = term(at)
        total += value if value == value else 0.0
        return total if abs(total) < LIMIT else nan

    return step
