"""replace."""

import dataclasses

import numpy as np

from limina.commands.data.generate import assignment
from limina.commands.data.new_variables import counted
from limina.commands.data.row_by_row import reads_other_rows, replaced_in_turn
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate, first_value, selected_rows
from limina.commands.state import State
from limina.data import storage
from limina.data.dataset import Variable
from limina.language.arrays import Array
from limina.language.expressions import Node, parse_expression
from limina.language.missing import comparable
from limina.language.values import is_string
from limina.language.varlist import varname
from limina.output.base import Note


@command(
    "replace",
    "data",
    arguments="varname = exp",
    qualifiers=("if", "in"),
    by="within",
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
    in_turn = any(reads_other_rows(state, name, one) for one in trees)
    values, type = (replaced_in_turn if in_turn else _replaced_at_once)(state, call, name, tree)
    has_default = old.format == storage.default_format(old.type)
    format = storage.default_format(type) if has_default else old.format
    new = dataclasses.replace(old, values=values, type=type, format=format)
    return _store(state, name, old, new)


def _replaced_at_once(state: State, call: Call, name: str, tree: Node) -> tuple[Array, str]:
    old, selected = state.data.variables[name], selected_rows(state, call)
    found = evaluate(state, tree, None if selected.all() else np.flatnonzero(selected))
    type = storage.widened(old.type, found)
    values = old.values.copy()
    values[selected] = found if old.is_string else storage.rounded(found, type)
    return values, type


def _store(state: State, name: str, old: Variable, new: Variable) -> list[Note]:
    before, after = (one.values if one.is_string else comparable(one.values) for one in (old, new))
    changed = before != after
    count, lost = np.count_nonzero(changed), np.count_nonzero(changed & new.missing)
    notes = [
        Note(f"({counted(count, 'real change')} made{f', {lost:,} to missing' * bool(lost)})")
    ]
    if count:
        state.data = state.data.with_variable(name, new)
    if count and new.type != old.type:
        notes.insert(0, Note(f"variable {name} was {old.type} now {new.type}"))
    return notes
