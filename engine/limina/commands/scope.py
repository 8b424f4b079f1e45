"""Evaluate expressions, `if` and `in` against a session's state."""

import re
from dataclasses import dataclass
from functools import reduce

import numpy as np

from limina.commands.declaration import Call
from limina.commands.state import State
from limina.commands.system import system_value
from limina.core.arrays import Array, Bools, Floats, Ints, is_string
from limina.core.date_formats import time_unit
from limina.core.edited_column import Cells
from limina.core.formats import macro_text
from limina.core.matrix import Matrix
from limina.core.missing import from_comparable
from limina.core.parameter_names import Name, variance_of_sigma
from limina.core.timeseries import split_operator
from limina.language.clauses import row_range
from limina.language.evaluation import Evaluator
from limina.language.expressions import parse_expression, parse_matrix_expression
from limina.language.fragment import Fragment
from limina.language.functions.regex import Searches
from limina.language.groups import Groups
from limina.language.plain_numbers import plain_number
from limina.language.trees import Node
from limina.language.values import as_value, truth
from limina.language.varlist import match_variable, varname

_LEVEL = re.compile(r"(?:i?([0-9]+)(?:bn|b)?|c)\.?(.+)")


@dataclass(frozen=True)
class StateScope:
    """The `Scope` of a session."""

    state: State

    @property
    def size(self) -> int:
        return len(self.state.data)

    @property
    def groups(self) -> Groups | None:
        return self.state.by.groups if self.state.by else None

    @property
    def searches(self) -> Searches:
        return self.state.searches

    def uniforms(self, count: int) -> Floats:
        drawn, self.state.random = self.state.random.draw(count)
        return drawn

    def known_names(self) -> list[str]:
        return [*self.state.data.variables, *self.state.scalars, *self.state.matrices]

    def variable(self, word: Fragment) -> Cells | None:
        data = self.state.data
        if "#" in word.text or "." in word.text:
            return reduce(np.multiply, [self._operated(part) for part in word.split("#")])
        # In Stata even an abbreviated variable hides a scalar, a source of silent errors.
        if word.text not in data.variables and self.constant(word.text) is not None:
            return None
        name = match_variable(word, data.variables)
        return None if name is None else data.variables[name].cells

    def _operated(self, part: Fragment) -> Array:
        """`L.x`, `c.x`, or the indicator `2.x`."""
        found = _LEVEL.fullmatch(part.text) if "." in part.text else None
        if found and split_operator(part.text)[1] == part.text:
            part = part[found.start(2) :]
        data = self.state.data
        values = data.numbers(varname(part, data.variables, operators=True))
        if not found or found[1] is None:
            return values
        return np.where(np.isnan(values), np.nan, values == float(found[1]))

    def time(self, at: Fragment) -> tuple[Floats, str]:
        data = self.state.data
        if data.panel is None or not data.panel.time:
            raise at.error(111, f"{at} needs a time variable; set one with tsset or xtset")
        return data.numbers(data.panel.time), time_unit(data.variable(data.panel.time).format)

    def labelled(self, text: str, labels: str, at: Fragment) -> float:
        for key, label in self.state.data.value_labels.get(labels, {}).items():
            if label == text:
                return float(from_comparable(key))
        raise at.error(111, f'no value label {labels} has the text "{text}"')

    def constant(self, name: str) -> float | str | Matrix | None:
        if name == "_rc":
            return float(self.state.return_code)
        return self.state.scalars.get(name, self.state.matrices.get(name))

    def stored(self, store: str, key: str) -> float | str | Matrix | Array:
        state = self.state
        if (store, key) == ("e", "sample"):
            return state.fit.in_design(state.data) if state.fit else np.zeros(self.size)
        if store == "c":
            return system_value(state, key)
        if store == "call":
            return _of_call(state, key)
        return state.results(store).get(key, np.nan)

    def coefficient(self, kind: str, name: Name, at: Fragment) -> float:
        fit = self.state.fit
        if fit is None:
            raise at.error(111, f"{at} not found: no model has been fitted")
        if (position := variance_of_sigma(fit.names, name)) is not None:
            sigma = np.sqrt(fit.b[position])
            return float(sigma if kind == "_b" else fit.standard_errors[position] / (2 * sigma))
        position = fit.position(name, at)
        return float(fit.b[position] if kind == "_b" else fit.standard_errors[position])


def _of_call(state: State, function: str) -> float:
    """`replay()`, `_by()` and their like, which tell a program how it was called."""
    running = state.script.call
    by = running.by if running else None
    if function == "replay":
        return float(state.locals.get("0", "").lstrip()[:1] in ("", ","))
    if function == "_by":
        return float(by is not None)
    number = 1 + (by.current or 0) if by else 1
    if function == "_byindex":
        return float(number)
    return float(by is None or by.current is None or number == len(by.groups.edges) - 1)


def evaluate(state: State, expression: Fragment | Node, rows: Ints | None = None) -> Array:
    """The expression's value in each of these observations (all by default); read-only."""
    tree = parse_expression(expression) if isinstance(expression, Fragment) else expression
    return Evaluator(StateScope(state), rows).column(tree)


def first_value(state: State, tree: Node) -> Array:
    """The expression in the first row, if any, to learn its type; no random number is used up."""
    random = state.random
    try:
        return evaluate(state, tree, np.arange(min(len(state.data), 1)))
    finally:
        state.random = random


def evaluate_scalar(state: State, expression: Fragment | Node) -> float | str:
    """The expression's one value. A variable stands for its first observation."""
    tree = parse_expression(expression) if isinstance(expression, Fragment) else expression
    if (number := number_in_row(state, tree, 0)) is not None:
        return number
    value = evaluate(state, tree, np.zeros(1, np.intp))
    return str(value[0]) if is_string(value) else float(value[0])


def number_in_row(state: State, tree: Node, row: int) -> float | None:
    """The expression's value in one row, if it is simple enough for `plain_number`."""

    def lookup(name: str, subscript: float | None) -> object:
        if name.startswith("_") and not name.startswith("__"):  # Stata's own, and not temporary
            return row + 1.0 if (name, subscript, state.by) == ("_n", None, None) else None
        variable = state.data.variables.get(name)
        if variable is None:
            return state.scalars.get(name) if subscript is None else None
        number = row + 1 if subscript is None else subscript
        if state.by or not 1 <= number <= len(state.data):
            return None
        return variable.cells[np.array([int(number) - 1])][0]

    return plain_number(tree, lookup)


def holds(state: State, condition: Fragment | Node) -> bool:
    """Whether the expression's one value is true."""
    value = evaluate_scalar(state, condition)
    if isinstance(value, float):
        return value != 0
    at = condition if isinstance(condition, Fragment) else condition.at
    return bool(truth(as_value(value), at))


def evaluate_text(state: State, expression: Fragment) -> str:
    """The expression's one value, as a macro holds it."""
    value = evaluate_scalar(state, expression)
    return value if isinstance(value, str) else macro_text(value)


def evaluate_matrix(state: State, expression: Fragment) -> Matrix:
    """The value of a matrix expression: a name, `e(b)`, a literal or any algebra on them."""
    evaluator = Evaluator(StateScope(state), np.zeros(1, np.intp))
    return evaluator.matrix(parse_matrix_expression(expression))


def selected_rows(state: State, call: Call) -> Bools:
    """The observations that the command's `if` and `in` select, and `by` if it repeats it."""
    within = rows_in_range(state, call)
    selected = np.zeros(len(state.data), bool)
    selected[within.start : within.stop] = _meets_condition(state, call, within)
    return selected


def selected_positions(state: State, call: Call) -> Ints:
    """The numbers, from 0, of the `selected_rows`. Rows outside `in` or the group cost nothing."""
    within = rows_in_range(state, call)
    if call.condition is None:
        return np.arange(within.start, within.stop)
    return np.flatnonzero(_meets_condition(state, call, within)) + within.start


def rows_in_range(state: State, call: Call) -> range:
    """The rows of `in`, or of the group for which `by` repeats the command; or else all."""
    count, by = len(state.data), state.by
    if by and by.current is not None:
        return range(*by.groups.edges[by.current : by.current + 2])
    return range(count) if call.range is None else row_range(call.range, count)


def _meets_condition(state: State, call: Call, within: range) -> Bools | bool:
    if call.condition is None:
        return True
    rows = None if len(within) == len(state.data) else np.arange(within.start, within.stop)
    return truth(evaluate(state, call.condition, rows), call.condition)
