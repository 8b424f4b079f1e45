"""expand and sample."""

import numpy as np

from limina.commands.data.new_variables import require_room
from limina.commands.data.restructuring.shared import copies_note, generated_name
from limina.commands.data.varlists import distinct_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import StateScope, evaluate, selected_positions
from limina.commands.state import State
from limina.core.wording import counted
from limina.data.dataset import Variable, new_row_ids
from limina.data.ordering import grouped_order
from limina.data.partition import positions_within
from limina.data.stacking import rebuilt
from limina.language.numbers import integer, real
from limina.language.options import Option
from limina.language.values import numeric
from limina.output.base import Note


@command(
    "expand",
    "data",
    arguments="[=]exp",
    qualifiers=("if", "in"),
    options=(Option("GENerate", "mark the copies with 1 and the originals with 0", "newvar"),),
    example="sysuse nlswork\nexpand 2 if union == 1, generate(copy)",
)
def expand(state: State, call: Call) -> Outputs:
    """Add copies at the end of the data, so that each observation occurs this many times."""
    data, marker = state.data, generated_name(state, call)
    text = call.main[call.main.text.startswith("=") :].strip()
    if not text:
        raise call.line.error(100, "say how many times each observation is to occur")
    chosen = selected_positions(state, call)
    times = np.floor(numeric(evaluate(state, text, chosen), text) + 0.5)
    extra = np.where(times > 1, np.minimum(times, 1e15) - 1, 0)
    require_room(len(data) + extra.sum(), len(data.variables), text)
    copies = np.repeat(chosen, extra.astype(np.intp))
    rows = np.concatenate([np.arange(len(data)), copies])
    notes = copies_note(state, rows)
    if len(copies):
        ids = np.concatenate([data.row_ids, new_row_ids(len(copies))])
        state.data = rebuilt(data, data.take(rows).variables, ids)
    if marker:
        copied = (np.arange(len(rows)) >= len(data)).astype(np.float64)
        state.data = state.data.with_variable(marker, Variable.of(copied, "byte"))
    return [Note(f"({counted(len(copies), 'observation')} created)"), *notes]


@command(
    "sample",
    "data",
    arguments="#",
    qualifiers=("if", "in"),
    by="within",
    options=(
        Option("Count", "# is a number of observations, not a percentage"),
        Option("by", "draw that many from each group of these variables", "varlist"),
    ),
    example="sysuse nlswork\nset seed 1\nsample 10, by(year)",
)
def sample(state: State, call: Call) -> Outputs:
    """Keep a random # percent of the observations, and all that if and in leave out."""
    data, options = state.data, call.options
    if state.by:
        options.refuse(["by"], "cannot be combined with the prefix by")
    if not call.main:
        raise call.line.error(
            100, "give the percentage to keep, or a number with the option count"
        )
    used = Selection.of(state, call)
    by = state.by.names if state.by else distinct_variables(data, options.get("by"))
    groups = used.partition(*by)
    if "count" in options:
        wanted = np.full(len(groups), float(integer(call.main, "the size of the sample", low=0)))
    else:
        wanted = np.floor(groups.sizes * real(call.main, "the percentage", 0, 100) / 100 + 0.5)
    shuffled = np.argsort(StateScope(state).uniforms(len(used)), kind="stable")
    shuffled = shuffled[grouped_order(groups.ids[shuffled])]
    surplus = positions_within(groups.sizes) >= np.repeat(wanted, groups.sizes)
    kept = np.ones(len(data), bool)
    kept[used.rows[shuffled[surplus]]] = False
    state.data = data.take(kept)
    return [Note(f"({counted(np.count_nonzero(surplus), 'observation')} deleted)")]
