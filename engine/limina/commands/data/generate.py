"""generate."""

from dataclasses import replace

import numpy as np

from limina.commands.data.arithmetic import calculated, is_condition
from limina.commands.data.new_variables import missing_note, placed, unused_name
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import StateScope, evaluate, selected_rows
from limina.commands.state import State
from limina.data import storage
from limina.data.dataset import Variable
from limina.language.arrays import Array, Bools, Ints
from limina.language.evaluation import Evaluator
from limina.language.expressions import parse_expression
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option
from limina.language.trees import Node
from limina.language.values import is_string


@command(
    "Generate",
    "data",
    arguments="[type] newvar[:label] = exp",
    qualifiers=("if", "in"),
    by="within",
    options=(
        Option("before", "put the new variable before this one", "varname"),
        Option("after", "put the new variable after this one", "varname"),
    ),
    example="sysuse nlswork\ngenerate double wage = exp(ln_wage)",
)
def generate(state: State, call: Call) -> Outputs:
    """Create a variable from an expression."""
    target, expression = assignment(call.main)
    type, name, label = new_target(state, target)
    selected = selected_rows(state, call)
    variable, missing = _generated(state, parse_expression(expression), selected, type)
    if label is not None:
        if variable.is_string:
            raise label.error(181, "a string variable cannot have value labels")
        variable = replace(variable, value_label=valid_name(label))
    state.data = placed(state.data.with_variable(name, variable), [name], call.options)
    return missing_note(variable, missing)


def _generated(
    state: State, tree: Node, selected: Bools, type: Fragment | None
) -> tuple[Variable, int | None]:
    """The variable, and its number of missing values if that was found on the way."""
    default = state.settings["type"]
    wanted = type.text if type else default
    if not selected.all():
        rows = np.flatnonzero(selected)
        values = spread(evaluate(state, tree, rows), rows, len(selected))
    elif found := calculated(Evaluator(StateScope(state)), tree, wanted):
        return Variable(found[0], wanted, storage.default_format(wanted)), found[1]
    else:
        values = evaluate(state, tree)
        if is_condition(tree) and wanted in storage.NUMERIC_TYPES:  # nothing to round or to count
            return Variable(
                np.ascontiguousarray(values), wanted, storage.default_format(wanted)
            ), 0
    return stored_as(values, type, default), None


def spread(found: Array, rows: Ints, size: int, outside: float = np.nan) -> Array:
    """A whole column with the values in these rows, and "" or `outside` in the others."""
    values = np.full(size, "" if is_string(found) else outside, found.dtype)
    values[rows] = found
    return values


def assignment(text: Fragment) -> tuple[Fragment, Fragment]:
    """The two sides of `target = exp`."""
    target, expression = text.partition("=")
    if expression is None or not expression:
        raise text.error(100 if expression is None else 198, "= and an expression are required")
    if expression.text.startswith("="):
        raise expression[:1].error(198, "use one = to assign a value")
    return target, expression


def new_target(state: State, text: Fragment) -> tuple[Fragment | None, str, Fragment | None]:
    """The three parts of `[type] newvar[:label]`."""
    target, label = text.partition(":")
    *types, word = target.words() or [target]
    if len(types) > 1 or (
        types and not (storage.is_type(types[0].text) or types[0].text == "str")
    ):
        raise target.error(198, "give one new name here, with or without a storage type")
    return types[0] if types else None, unused_name(state, word), label


def stored_as(values: Array, type: Fragment | None, default: str) -> Variable:
    """A variable of the type typed; with none, numbers take `default` and strings their width."""
    if type is None:
        return Variable.of(values, None if is_string(values) else default)
    if type.text.startswith("str") != is_string(values):
        kind = "a string" if is_string(values) else "a number"
        raise type.error(109, f"type mismatch: the expression is {kind}")
    if type.text == "str":
        return Variable.of(values)
    return Variable.of(
        storage.stored(values, type.text) if is_string(values) else values, type.text
    )
