"""replace."""

import numpy as np

from limina.commands.data.new_variables import assignment
from limina.commands.data.row_by_row import reads_other_rows, replaced_in_turn
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate, first_value, selected_rows
from limina.commands.state import State
from limina.core.arrays import Array, is_string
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
    old = state.data.variables[name]
    if is_string(first_value(state, tree)) != old.is_string:
        kind = "strings" if old.is_string else "numbers"
        raise expression.error(109, f"type mismatch: {name} holds {kind}")
    trees = [tree, parse_expression(call.condition)] if call.condition else [tree]
    in_turn = any(reads_other_rows(state, name, tree) for tree in trees)
    if in_turn:
        _refuse_groups_of_matches(trees)
        call.options.refuse(["nopromote"], "cannot be used when rows are replaced in turn")
    values, type = (replaced_in_turn if in_turn else _replaced_at_once)(state, call, name, tree)
    return _store(state, name, old, old.holding(values, type))


def _refuse_groups_of_matches(trees: list[Node]) -> None:
    for node in (node for tree in trees for node in walk(tree)):
        if isinstance(node, Function) and node.name in RECALLING:
            advice = "put it in a new variable first"
            raise node.at.error(198, f"this cannot be read while rows change in turn; {advice}")


def _replaced_at_once(state: State, call: Call, name: str, tree: Node) -> tuple[Array, str]:
    old, selected = state.data.variables[name], selected_rows(state, call)
    found = evaluate(state, tree, None if selected.all() else np.flatnonzero(selected))
    if "nopromote" in call.options:
        found = storage.stored(found, old.type)
    type = storage.widened(old.type, found)
    values = old.values.copy()
    values[selected] = found if old.is_string else storage.rounded(found, type)
    return values, type


def _store(state: State, name: str, old: Variable, new: Variable) -> list[Note]:
    changed = old.differs(new)
    count, lost = np.count_nonzero(changed), np.count_nonzero(changed & new.missing)
    notes = [
        Note(f"({counted(count, 'real change')} made{f', {lost:,} to missing' if lost else ''})")
    ]
    if count:
        state.data = state.data.with_variable(name, new)
    if count and new.type != old.type:
        notes.insert(0, Note(f"variable {name} was {old.type} now {new.type}"))
    return notes
