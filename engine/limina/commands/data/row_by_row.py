"""Replace a variable one row at a time, for expressions that read values just stored.

In `replace x = x[_n-1] + y`, each row sees the new value of the row before it. Whatever does not
depend on new values is still evaluated for all rows at once; the rest becomes a function of a row.
"""

import re
from array import array
from collections.abc import Iterator
from dataclasses import replace
from math import nan
from typing import Any

import numpy as np

from limina.commands.data.row_steps import Step, combined, drawn, running_sum
from limina.commands.declaration import Call
from limina.commands.scope import StateScope, evaluate, first_value, selected_positions
from limina.commands.state import State
from limina.core.arrays import Array, Ints
from limina.core.errors import LiminaError
from limina.core.missing import LIMIT
from limina.core.timeseries import OPERATORS, Operator, split_operator
from limina.data import storage
from limina.data.dataset import Variable
from limina.language.evaluation import Evaluator, random_calls
from limina.language.expressions import parse_expression
from limina.language.trees import Function, Identifier, Node, Operation, Subscript, walk
from limina.language.values import truth
from limina.language.varlist import match_variable


def reads_other_rows(state: State, name: str, tree: Node) -> bool:
    """Whether the expression reads the variable through a subscript or a time-series operator."""
    return any(
        _is_variable(state, name, node.operands[0])
        if isinstance(node, Subscript) and len(node.operands) == 2
        else _is_operated(state, name, node)
        for node in walk(tree)
    )


def replaced_in_turn(state: State, call: Call, name: str, tree: Node) -> tuple[Ints, Array, str]:
    """The rows that may have changed, their new values, and the storage type that those need."""
    condition = parse_expression(call.condition) if call.condition else None
    rows = _candidates(state, call, name, condition)
    variable = state.data.variables[name]
    column = variable.values.tolist()
    compiler = _Compiler(state, name, rows, column)
    value = compiler.step(tree)
    wanted = compiler.step(condition) if condition else None
    type, single = variable.type, array("f", [0])
    low, high = storage.INTEGER_RANGES.get(type, (0, 0))
    for at, row in enumerate(rows.tolist()):
        if wanted is not None and wanted(at) == 0:
            continue
        new = value(at)
        # The next row must read this value as it is stored, so promotion cannot wait.
        if high and new == new and not (low <= new <= high and new % 1 == 0):
            type = storage.widened(type, np.array([new]))
            low, high = storage.INTEGER_RANGES.get(type, (0, 0))
        if type == "float" and abs(new) >= storage.FLOAT_LIMIT:
            type = "double"
        elif type == "float":
            single[0] = new
            new = single[0]
        column[row] = new
    values = np.array(column, variable.values.dtype)
    return rows, values[rows], storage.widened(type, values) if variable.is_string else type


def _candidates(state: State, call: Call, name: str, condition: Node | None) -> Ints:
    """The rows that are not ruled out by `in`, or by the parts of `if` known beforehand."""
    rows = selected_positions(state, replace(call, condition=None))
    if condition is None:
        return rows
    truth(first_value(state, condition), condition.at)
    if any(map(_is_sum, walk(condition))) or random_calls(condition):
        return rows
    for part in _conjuncts(condition):
        if not reads_other_rows(state, name, part):
            rows = rows[truth(evaluate(state, part, rows), part.at)]
    return rows


def _conjuncts(tree: Node) -> Iterator[Node]:
    if isinstance(tree, Operation) and tree.operator == "&":
        for operand in tree.operands:
            yield from _conjuncts(operand)
    else:
        yield tree


class _Compiler:
    """Turns an expression into a function of a position in `rows`, which reads `column` live."""

    def __init__(self, state: State, name: str, rows: Ints, column: list[Any]) -> None:
        self.state, self.name, self.rows, self.column = state, name, rows, column

    def step(self, node: Node, matrix_allowed: bool = False) -> Step:
        if not (reads_other_rows(self.state, self.name, node) or any(map(_is_sum, walk(node)))):
            evaluator = Evaluator(StateScope(self.state), self.rows)
            if random_calls(node):
                return evaluator.column(node).tolist().__getitem__
            found = evaluator.value_or_matrix(node) if matrix_allowed else evaluator.value(node)
            if isinstance(found, np.ndarray) and found.ndim:
                return found.tolist().__getitem__
            constant = found.item() if isinstance(found, np.ndarray) else found
            return lambda at: constant
        match node:
            case Identifier():
                return self._operated(node)
            case Subscript(operands=(target, index)):
                if not _is_operated(self.state, self.name, target):
                    return self._subscripted(target, self.step(index))
            case Operation() | Function():
                called = isinstance(node, Function)
                operands = [self.step(operand, called) for operand in node.operands]
                if _is_sum(node) and len(operands) == 1:
                    return running_sum(operands[0], self._bounds()[0])
                if node in random_calls(node):
                    draws = StateScope(self.state).uniforms(len(self.rows))
                    return drawn(node, operands, draws)
                return combined(node, operands)
        raise self._too_involved(node)

    def _subscripted(self, target: Node, index: Step) -> Step:
        values = evaluate(self.state, target)
        column = self.column if _is_variable(self.state, self.name, target) else values.tolist()
        absent, (first, size) = "" if values.dtype == object else nan, self._bounds()
        return lambda at: (
            column[first[at] + int(number) - 1]
            if 1 <= (number := index(at)) < size[at] + 1
            else absent
        )

    def _bounds(self) -> tuple[list[int], list[int]]:
        """For each position, the first row of its by-group, and that group's size."""
        if self.state.by is None:
            return [0] * len(self.rows), [len(self.column)] * len(self.rows)
        first, size = self.state.by.groups.bounds(self.rows)
        return first.tolist(), size.tolist()

    def _operated(self, node: Identifier) -> Step:
        operators, bare = split_operator(node.at.text)
        panel = self.state.data.panel
        if "." in bare or "#" in bare or (panel and self.name in (panel.unit, panel.time)):
            raise self._too_involved(node)
        terms = [(weight, self._lagged(lag)) for lag, weight in operators.weights().items()]
        if len(terms) == 1:
            return terms[0][1]

        def difference(at: int) -> float:
            total = sum(weight * lagged(at) for weight, lagged in terms)
            return total if abs(total) < LIMIT else nan

        return difference

    def _lagged(self, lag: int) -> Step:
        data = self.state.data
        numbers = Variable.of(np.arange(1.0, len(data) + 1), "double")
        numbered = replace(data, variables={**data.variables, "_n": numbers})
        sources = numbered.numbers(Operator(lag).on("_n"))[self.rows]
        if ((self.rows + 1 - sources) * lag < 0).any():
            raise LiminaError(5, "the data are not in time order; run tsset or xtset again")
        column, listed = self.column, sources.tolist()
        return lambda at: column[int(number) - 1] if (number := listed[at]) > 0 else nan

    def _too_involved(self, node: Node) -> LiminaError:
        advice = "put it in a new variable first"
        return node.at.error(198, f"this cannot be read while {self.name} changes; {advice}")


def _is_sum(node: Node) -> bool:
    return isinstance(node, Function) and node.name == "sum"


def _is_variable(state: State, name: str, node: Node) -> bool:
    word = node.at
    return isinstance(node, Identifier) and match_variable(word, state.data.variables) == name


def _is_operated(state: State, name: str, node: Node) -> bool:
    """Whether the node is `L.name` or the like, perhaps within a factor-variable term."""
    if not isinstance(node, Identifier):
        return False
    found = re.finditer(rf"{OPERATORS}\.(\w+)(?![\w.])", node.at.text)
    words = (node.at[match.start(1) : match.end(1)] for match in found)
    return any(match_variable(word, state.data.variables) == name for word in words)
