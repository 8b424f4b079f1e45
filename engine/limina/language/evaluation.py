"""Evaluate an expression tree on many rows at once."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from limina.language import values
from limina.language.arrays import Array, Ints
from limina.language.expressions import (
    Coefficient,
    Function,
    Identifier,
    Literal,
    Node,
    Operation,
    Stored,
    Subscript,
)
from limina.language.fragment import Fragment
from limina.language.functions import call_function
from limina.language.matrix import Matrix, Name, find
from limina.language.names import suggestion


class Scope(Protocol):
    """What the names in an expression refer to."""

    @property
    def size(self) -> int:
        """The number of observations."""

    def known_names(self) -> list[str]:
        """Names to suggest after a misspelling."""

    def variable(self, word: Fragment) -> Array | None:
        """A whole variable, or None if `word` names none."""

    def constant(self, name: str) -> float | str | Matrix | None:
        """A scalar or matrix, or None if `name` is neither."""

    def stored(self, store: str, key: str) -> float | str | Matrix | Array:
        """A result in `e()`, `r()` or `c()`; missing if there is no such result."""

    def coefficient(self, kind: str, name: Name, at: Fragment) -> float:
        """`_b[name]` or `_se[name]`."""


@dataclass(frozen=True)
class Evaluator:
    """Evaluates expressions on the observations numbered `rows` (from 0); None means all."""

    scope: Scope
    rows: Ints | None = None

    @property
    def count(self) -> int:
        return self.scope.size if self.rows is None else len(self.rows)

    def column(self, node: Node) -> Array:
        """The expression's value in each of the rows; not to be modified."""
        return np.broadcast_to(self.value(node), self.count)

    def value(self, node: Node) -> Array:
        """The expression's value: per row, or one for all rows."""
        result = self.value_or_matrix(node)
        if not isinstance(result, Matrix):
            return result
        if result.values.shape != (1, 1):
            raise node.at.error(109, f"type mismatch: {node.at} is a matrix; give a subscript")
        return values.as_value(result.values[0, 0])

    def value_or_matrix(self, node: Node) -> Array | Matrix:
        match node:
            case Literal():
                return values.as_value(node.value)
            case Identifier():
                return self._identifier(node.at)
            case Stored():
                return self._selected(self.scope.stored(node.store, node.key))
            case Coefficient():
                return values.as_value(self.scope.coefficient(node.kind, node.name, node.at))
            case Operation(operands=(operand,)):
                return values.unary(node.operator, self.value(operand), node.at)
            case Operation():
                return self._chain(node)
            case Function(name="scalar" | "matrix", operands=(Identifier(at=word),)):
                return self._constant(word)
            case Function():
                arguments = [self.value_or_matrix(operand) for operand in node.operands]
                return call_function(node.name, arguments, self.count, node.at)
            case Subscript(operands=(target, index)):
                return self._observation(target, index)
            case Subscript(operands=(target, row, column)):
                return self._element(target, row, column)
        raise node.at.error(198, "a variable takes one subscript and a matrix two")

    def _chain(self, node: Node) -> Array:
        """a + b + c + ... in a loop, since a long sum would exhaust the stack."""
        steps = []
        while isinstance(node, Operation) and len(node.operands) == 2:
            steps.append(node)
            node = node.operands[0]
        result = self.value(node)
        for step in reversed(steps):
            result = values.binary(step.operator, result, self.value(step.operands[1]), step.at)
        return result

    def _selected(self, found: float | str | Matrix | Array) -> Array | Matrix:
        if isinstance(found, Matrix):
            return found
        value = values.as_value(found)
        if value.ndim == 0 or self.rows is None:
            return value
        return value[self.rows] if len(value) else _looked_up(value, self.rows + 1.0)

    def _identifier(self, word: Fragment) -> Array | Matrix:
        if word.text == "_n":
            return (np.arange(self.scope.size) if self.rows is None else self.rows) + 1.0
        constants = {"_N": self.scope.size, "_pi": math.pi, "_cons": 1}
        if word.text in constants:
            return values.as_value(constants[word.text])
        variable = self.scope.variable(word)
        return self._constant(word) if variable is None else self._selected(variable)

    def _constant(self, word: Fragment) -> Array | Matrix:
        found = self.scope.constant(word.text)
        if found is None:
            hint = suggestion(word.text, self.scope.known_names())
            raise word.error(111, f"{word} not found{hint}")
        return self._selected(found)

    def _observation(self, target: Node, index: Node) -> Array:
        variable = self.scope.variable(target.at) if isinstance(target, Identifier) else None
        if variable is None:
            self.value_or_matrix(target)  # says so if the name is unknown
            raise target.at.error(198, f"{target.at} is not a variable; a matrix takes [row, col]")
        return self.observed(target.at, variable, values.numeric(self.value(index), index.at))

    def observed(self, word: Fragment, variable: Array, numbers: Array) -> Array:
        """`word[numbers]`; `replace` overrides this to see the values that it has just stored."""
        return _looked_up(variable, numbers)

    def _element(self, target: Node, row: Node, column: Node) -> Array:
        if isinstance(target, Identifier):
            matrix = self._constant(target.at)
        else:
            matrix = self.value_or_matrix(target)
        if not isinstance(matrix, Matrix):
            raise target.at.error(111, f"matrix {target.at} not found")
        numbers = [self._position(row, matrix.rows), self._position(column, matrix.columns)]
        return call_function("el", [matrix, *numbers], self.count, target.at)

    def _position(self, index: Node, names: tuple[Name, ...]) -> Array:
        value = self.value(index)
        if not values.is_string(value):
            return value
        found = [find(names, Name.parse(text)) for text in value.flat]
        return np.array([np.nan if at is None else at + 1.0 for at in found]).reshape(value.shape)


def _looked_up(variable: Array, numbers: Array) -> Array:
    """The values at these one-based observation numbers; missing where there is none."""
    inside = (numbers >= 1) & (numbers < len(variable) + 1)
    result = np.full(numbers.shape, "" if values.is_string(variable) else np.nan, variable.dtype)
    result[inside] = variable[numbers[inside].astype(np.intp) - 1]
    return result
