"""replace."""

import numpy as np

from limina.commands.data.new_variables import assignment
from limina.commands.data.row_by_row import reads_other_rows, replaced_in_turn
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import (
    evaluate,
    first_value,
    number_in_row,
    rows_in_range,
    selected_positions,
)
from limina.commands.state import State
from limina.core.arrays import Array, Ints, is_string
from limina.core.wording import counted
from limina.data import storage
from limina.data.dataset import Variable
from limina.language.expressions import parse_expression
from limina.language.functions.regex import RECALLING
from limina.language.options import Option
from limina.language.trees import Function, Node, walk
from limina.language.varlist import varname
from limina.output.base import Note


@command(
    "replace",
    "data",
    arguments="varname = exp",
    qualifiers=("if", "in"),
    by="within",
    options=(Option("NOPromote", "keep the storage type, and cut the values to fit it"),),
    example="sysuse nlswork\nreplace ln_wage = 1.9 if ln_wage > 1.9 & !missing(ln_wage)",
)
def replace(state: State, call: Call) -> Outputs:
    """Change the values of a variable, widening its storage type if they need it."""
    target, expression = assignment(call.main)
    name, tree = varname(target, state.data.variables), parse_expression(expression)
    old, within = state.data.variables[name], rows_in_range(state, call)
    number = number_in_row(state, tree, within[0]) if len(within) == 1 else None
    if (number is None and is_string(first_value(state, tree))) != old.is_string:
        kind = "strings" if old.is_string else "numbers"
        raise expression.error(109, f"type mismatch: {name} holds {kind}")
    # A lone row has no row before it whose new value it could read.
    if len(within) != 1 and _is_in_turn(state, call, name, tree):
        return _store(state, name, *replaced_in_turn(state, call, name, tree))
    rows = selected_positions(state, call)
    if number is None:
        found = evaluate(state, tree, None if len(rows) == len(state.data) else rows)
    else:
        found = np.full(len(rows), number)
    if "nopromote" in call.options:
        found = storage.stored(found, old.type)
    type = storage.widened(old.type, found)
    values = found if old.is_string else storage.rounded(found, type)
    return _store(state, name, rows, values, type)


def _is_in_turn(state: State, call: Call, name: str, tree: Node) -> bool:
    """Whether rows must be replaced one after another. What cannot be done so is refused."""
    trees = [tree, parse_expression(call.condition)] if call.condition else [tree]
    if not any(reads_other_rows(state, name, tree) for tree in trees):
        return False
    _refuse_groups_of_matches(trees)
    call.options.refuse(["nopromote"], "cannot be used when rows are replaced in turn")
    return True


def _refuse_groups_of_matches(trees: list[Node]) -> None:
    for node in (node for tree in trees for node in walk(tree)):
        if isinstance(node, Function) and node.name in RECALLING:
            advice = "put it in a new variable first"
            raise node.at.error(198, f"this cannot be read while rows change in turn; {advice}")


def _store(state: State, name: str, rows: Ints, values: Array, type: str) -> list[Note]:
    old = state.data.variables[name]
    before, after = (Variable(part, type, old.format) for part in (old.cells[rows], values))
    changed = before.differs(after)
    count, lost = np.count_nonzero(changed), np.count_nonzero(changed & after.missing)
    notes = [
        Note(f"({counted(count, 'real change')} made{f', {lost:,} to missing' if lost else ''})")
    ]
    if count:
        state.data = state.data.with_variable(name, old.edited(rows, values, type))
    if count and type != old.type:
        notes.insert(0, Note(f"variable {name} was {old.type} now {type}"))
    return notes
