"""Evaluate an expression tree on many rows at once."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from limina.core.arrays import Array, Floats, Ints, blanks, is_string
from limina.core.edited_column import Cells, whole
from limina.core.matrix import Matrix
from limina.core.names import suggestion
from limina.core.parameter_names import Name
from limina.language import algebra, subscripts, values
from limina.language.fragment import Fragment
from limina.language.functions import FUNCTIONS, call_function, dates, regex
from limina.language.scope import Scope
from limina.language.trees import (
    Coefficient,
    Function,
    Identifier,
    Join,
    Labelled,
    Literal,
    Node,
    Operation,
    Period,
    Span,
    Stored,
    Subscript,
    walk,
)


@dataclass(frozen=True)
class Evaluator:
    """Evaluates expressions on the observations numbered `rows` (from 0); None means all."""

    scope: Scope
    rows: Ints | None = None
    # Where a matrix is expected, a matrix hides a variable of its name, and not the reverse.
    wants_matrix: bool = field(default=False, kw_only=True)
    draws: Mapping[int, Floats] = field(default_factory=dict, kw_only=True)  # by id of the call

    @property
    def count(self) -> int:
        return self.scope.size if self.rows is None else len(self.rows)

    def column(self, node: Node) -> Array:
        """The expression's value in each of the rows; not to be modified."""
        evaluator = self
        if calls := random_calls(node):
            # Stata draws for every call in one row before it goes on to the next row.
            drawn = self.scope.uniforms(self.count * len(calls)).reshape(self.count, len(calls))
            evaluator = replace(self, draws=dict(zip(map(id, calls), drawn.T, strict=True)))
        return np.broadcast_to(evaluator.value(node), self.count)

    def value(self, node: Node) -> Array:
        """The expression's value: per row, or one for all rows."""
        return _not_matrix(self.value_or_matrix(node), node.at)

    def matrix(self, node: Node) -> Matrix:
        """The expression as a matrix; a number counts as 1 x 1."""
        result = algebra.as_matrix(self._for_matrices().value_or_matrix(node), node.at)
        if not result.values.size:
            raise node.at.error(503, "nullmat() of a matrix that does not exist must be joined")
        return algebra.numbered(result)

    def value_or_matrix(self, node: Node) -> Array | Matrix:
        match node:
            case Literal():
                return values.as_value(node.value)
            case Identifier():
                return self._identifier(node.at)
            case Stored():
                return self._selected(self.scope.stored(node.store, node.key))
            case Labelled():
                return values.as_value(self.scope.labelled(node.text, node.labels, node.at))
            case Period():
                times, unit = self.scope.time(node.at)
                return self._selected(
                    dates.within(times, unit, node.first, node.last, node.closed)
                )
            case Coefficient():
                return values.as_value(self.scope.coefficient(node.kind, node.name, node.at))
            case Operation(operands=(operand,)):
                return self._unary(node.operator, operand, node.at)
            case Operation():
                return self._chain(node)
            case Join():
                parts = [algebra.as_matrix(self.value_or_matrix(o), o.at) for o in node.operands]
                return algebra.join(node.operator, parts, node.at)
            case Function(name="scalar" | "matrix", operands=(Identifier(at=word),)):
                return self._constant(word)
            case Function(name="nullmat", operands=(Identifier(at=word),)):
                found = self.scope.constant(word.text)
                return found if isinstance(found, Matrix) else algebra.NULL
            case Function():
                return self._called(node)
            case Subscript(operands=(target, index)):
                return self._observation(target, index)
            case Subscript(operands=(target, row, column)):
                return self._part(target, row, column)
        raise node.at.error(198, "a variable takes one subscript and a matrix two")

    def _for_matrices(self) -> Evaluator:
        return self if self.wants_matrix else replace(self, wants_matrix=True)

    def _unary(self, symbol: str, operand: Node, at: Fragment) -> Array | Matrix:
        value = self.value_or_matrix(operand)
        if symbol == "'" or (isinstance(value, Matrix) and symbol != "!"):
            return algebra.unary(symbol, algebra.as_matrix(value, at))
        return values.unary(symbol, _not_matrix(value, operand.at), at)

    def _chain(self, node: Node) -> Array | Matrix:
        """a + b + c + ... in a loop, since a long sum would exhaust the stack."""
        steps = []
        while isinstance(node, Operation) and len(node.operands) == 2:
            steps.append(node)
            node = node.operands[0]
        result = self.value_or_matrix(node)
        for step in reversed(steps):
            result = _binary(step, result, self.value_or_matrix(step.operands[1]))
        return result

    def _called(self, call: Function) -> Array | Matrix:
        arguments = self._arguments(call)
        result = call_function(call.name, arguments, self.count, call.at, self._hidden(call))
        if call.name in regex.SEARCHING:
            given = [_not_matrix(argument, call.at) for argument in arguments]
            regex.remember(self.scope.searches, call.at, regex.Search(self.rows, given))
        return result

    def _arguments(self, call: Function) -> list[Array | Matrix]:
        declared = FUNCTIONS.get(call.name)
        return [
            self.matrix(operand)
            if declared and declared.kind(position) == "m"
            else self.value_or_matrix(operand)
            for position, operand in enumerate(call.operands)
        ]

    def _hidden(self, call: Function) -> Array | None:
        declared, groups = FUNCTIONS.get(call.name), self.scope.groups
        if declared and declared.recalls:
            rows = np.arange(self.count) if self.rows is None else self.rows
            return regex.recall(self.scope.searches, call.at, rows)
        if declared and declared.random:
            drawn = self.draws.get(id(call))
            return self.scope.uniforms(self.count) if drawn is None else drawn
        return groups.bounds(self.rows)[0] if declared and declared.running and groups else None

    def _selected(self, found: float | str | Matrix | Array) -> Array | Matrix:
        if isinstance(found, Matrix):
            return found
        value = values.as_value(found)
        return self._in_rows(value) if value.ndim else value

    def _in_rows(self, cells: Cells) -> Array:
        if self.rows is None:
            return whole(cells)
        return cells[self.rows] if len(cells) else _looked_up(cells, self.rows + 1.0)

    def _identifier(self, word: Fragment) -> Array | Matrix:
        groups = self.scope.groups
        if word.text == "_n":
            rows = np.arange(self.scope.size) if self.rows is None else self.rows
            return rows - (groups.bounds(self.rows)[0] if groups else 0) + 1.0
        if word.text == "_N" and groups:
            return groups.bounds(self.rows)[1].astype(float)
        constants = {"_N": self.scope.size, "_pi": math.pi, "_cons": 1}
        if word.text in constants:
            return values.as_value(constants[word.text])
        if self.wants_matrix and isinstance(found := self.scope.constant(word.text), Matrix):
            return found
        variable = self.scope.variable(word)
        return self._constant(word) if variable is None else self._in_rows(variable)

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
        numbers = values.numeric(self.value(index), index.at)
        if groups := self.scope.groups:
            first, size = groups.bounds(self.rows)
            numbers = np.where((numbers >= 1) & (numbers < size + 1), numbers + first, np.nan)
        return _looked_up(variable, numbers)

    def _part(self, target: Node, row: Node, column: Node) -> Array | Matrix:
        """Two numbers pick an element, which is missing outside the matrix; others a submatrix."""
        matrix = self._for_matrices().value_or_matrix(target)
        if not isinstance(matrix, Matrix):
            raise target.at.error(111, f"matrix {target.at} not found")
        rows, columns = self._index(row, matrix.rows), self._index(column, matrix.columns)
        if isinstance(rows, np.ndarray) and isinstance(columns, np.ndarray):
            return call_function("el", [matrix, rows, columns], self.count, target.at)
        if isinstance(rows, np.ndarray):
            rows = subscripts.positions(matrix.rows, rows, row.at)
        if isinstance(columns, np.ndarray):
            columns = subscripts.positions(matrix.columns, columns, column.at)
        return subscripts.submatrix(matrix, rows, columns)

    def _index(self, index: Node, names: tuple[Name, ...]) -> Array | list[int]:
        """The numbers, from 1, of single elements; or the positions, from 0, of a submatrix."""
        if isinstance(index, Span):
            ends = [subscripts.positions(names, self.value(end), end.at) for end in index.operands]
            first, last = ends[0][0], ends[1][-1] if ends[1:] else len(names) - 1
            if first > last:
                raise index.at.error(503, "conformability error: this range runs backward")
            return list(range(first, last + 1))
        if index.at.text == ".":
            raise index.at.error(198, "write 1... for all the rows or all the columns")
        value = self.value(index)
        if not is_string(value):
            return value
        if self.wants_matrix:
            return subscripts.positions(names, value, index.at)
        if value.ndim == 0:
            found = subscripts.positions(names, value, index.at)
            return found if value.item().endswith(":") else values.as_value(found[0] + 1)
        return subscripts.numbers(names, value)


def random_calls(tree: Node) -> list[Function]:
    """The calls in an expression that draw random numbers, from left to right."""
    calls = [node for node in walk(tree) if isinstance(node, Function) and node.name in FUNCTIONS]
    drawing = [call for call in calls if FUNCTIONS[call.name].random]
    return sorted(drawing, key=lambda call: call.at.end)


def _not_matrix(value: Array | Matrix, at: Fragment) -> Array:
    if not isinstance(value, Matrix):
        return value
    if value.values.shape != (1, 1):
        raise at.error(109, f"type mismatch: {at} is a matrix; give a subscript")
    return values.as_value(value.values[0, 0])


def _binary(step: Operation, left: Array | Matrix, right: Array | Matrix) -> Array | Matrix:
    operands = (left, right)
    has_matrix = any(isinstance(operand, Matrix) for operand in operands)
    varies = any(isinstance(operand, np.ndarray) and operand.size != 1 for operand in operands)
    if step.operator == "#" and (varies or not has_matrix):
        raise step.at.error(198, "an interaction needs operators here, as in c.x#c.z or 1.a#2.b")
    if has_matrix and not varies and step.operator in algebra.OPERATORS:
        first, second = (algebra.as_matrix(operand, step.at) for operand in operands)
        return algebra.binary(step.operator, first, second, step.at)
    left, right = _not_matrix(left, step.operands[0].at), _not_matrix(right, step.operands[1].at)
    return values.binary(step.operator, left, right, step.at)


def _looked_up(variable: Cells, numbers: Array) -> Array:
    """The values at these one-based observation numbers; missing where there is none."""
    inside = (numbers >= 1) & (numbers < len(variable) + 1)
    found = variable[numbers[inside].astype(np.intp) - 1]
    result = blanks(found, numbers.shape)
    result[inside] = found
    return result
