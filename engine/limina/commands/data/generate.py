"""generate."""

from dataclasses import replace

import numpy as np

from limina.commands.data.arithmetic import calculated, is_condition
from limina.commands.data.new_variables import (
    assignment,
    missing_note,
    new_target,
    placed,
    spread,
    stored_as,
)
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import StateScope, evaluate, selected_rows
from limina.commands.state import State
from limina.core.arrays import Bools
from limina.data import storage
from limina.data.dataset import Variable
from limina.language.evaluation import Evaluator
from limina.language.expressions import parse_expression
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option
from limina.language.trees import Node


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
            values = np.ascontiguousarray(values)
            return Variable(values, wanted, storage.default_format(wanted)), 0
    return stored_as(values, type, default), None
