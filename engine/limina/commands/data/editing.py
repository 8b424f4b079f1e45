"""Commands that change which rows and variables there are, and the order of the rows."""

import numpy as np

from limina.commands.data.new_variables import require_room
from limina.commands.data.varlists import distinct_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import selected_positions, selected_rows
from limina.commands.state import State
from limina.core.wording import counted
from limina.data.ordering import sort_order
from limina.language.numbers import integer
from limina.language.options import Option
from limina.language.varlist import varlist
from limina.output.base import Note


@command(
    "drop",
    "data",
    arguments="[varlist]",
    qualifiers=("if", "in"),
    by="within",
    example="sysuse nlswork\ndrop wks_*\ndrop if missing(union)",
)
def drop(state: State, call: Call) -> Outputs:
    """Remove these variables, or these observations."""
    return _cut(state, call, keeping=False)


@command(
    "keep",
    "data",
    arguments="[varlist]",
    qualifiers=("if", "in"),
    by="within",
    example="sysuse nlswork\nkeep idcode year ln_wage\nkeep if year >= 80",
)
def keep(state: State, call: Call) -> Outputs:
    """Remove all but these variables, or all but these observations."""
    return _cut(state, call, keeping=True)


def _cut(state: State, call: Call, keeping: bool) -> list[Note]:
    data = state.data
    if bool(call.main) == bool(call.condition or call.range):
        code = 198 if call.main else 100
        raise (call.main or call.line).error(code, "give either variables, or if or in")
    if call.main and state.by:
        raise call.main.error(190, "after by, give a condition, not variables")
    if call.main:
        named = set(varlist(call.main, data.variables))
        state.data = data.without(name for name in data.variables if (name in named) != keeping)
        return []
    state.data = data.take(selected_rows(state, call) == keeping)
    return [Note(f"({counted(len(data) - len(state.data), 'observation')} deleted)")]


@command(
    "SOrt",
    "data",
    arguments="varlist",
    qualifiers=("in",),
    options=(Option("stable", "keep ties in their present order, as is always done"),),
    example="sysuse nlswork\nsort year idcode",
)
def sort(state: State, call: Call) -> Outputs:
    """Put the observations in ascending order, with missing numbers last."""
    names = distinct_variables(state.data, call.main)
    if not names:
        raise call.line.error(100, "name the variables to sort by")
    data, order = state.data, np.arange(len(state.data))
    rows = selected_positions(state, call) if call.range else order
    if len(rows) == len(data):
        state.data = data.sorted(names)
    else:
        order[rows] = rows[sort_order([data.variables[name].values[rows] for name in names])]
        state.data = data.take(order)
    return []


@command("SEt OBs", "data", arguments="#", example="set obs 10\ngenerate x = _n")
def set_obs(state: State, call: Call) -> Outputs:
    """Add observations, missing in every variable, until there are this many."""
    data = state.data
    count = integer(call.main, "the number of observations")
    if count < len(data):
        raise call.main.error(198, f"the data already have {len(data):,}; drop removes some")
    require_room(count, len(data.variables), call.main)
    if count > len(data):
        state.data = data.extended(count - len(data))
    return [Note(f"(observations: {len(data):,} before, {count:,} now)")]


@command(
    "COUnt",
    "data",
    qualifiers=("if", "in"),
    by="repeated",
    example="sysuse nlswork\ncount if missing(union)",
)
def count(state: State, call: Call) -> Outputs:
    """Count the observations that meet a condition."""
    found = len(selected_positions(state, call))
    state.r = {"N": float(found)}
    return [Note(f"  {found:,}")]
