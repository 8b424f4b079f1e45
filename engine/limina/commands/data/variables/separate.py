"""separate."""

from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import require_room, required, spread, unused_name
from limina.commands.data.showing import cell_texts
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate
from limina.commands.state import State
from limina.core.arrays import is_string
from limina.core.errors import LiminaError
from limina.core.names import is_name
from limina.data.dataset import Variable
from limina.data.partition import Partition
from limina.language.options import Option
from limina.language.values import truth
from limina.language.varlist import varname
from limina.output.base import Note


@command(
    "separate",
    "data",
    arguments="varname",
    qualifiers=("if", "in"),
    options=(
        Option("by", "the groups: a variable, or a condition", "varname | exp"),
        Option("Generate", "how the new names start; by default, as the variable's", "stub"),
        Option("SEQuential", "number the new variables from 1, and not by the groups' values"),
        Option("MISSing", "make a variable for a missing group too"),
        Option("SHORTlabel", "leave the variable's name out of the labels"),
        Option("VERYSHORTlabel", "label each new variable with its group alone"),
    ),
    example="sysuse nlswork\nseparate ln_wage, by(race) veryshortlabel",
)
def separate(state: State, call: Call) -> Outputs:
    """Make a copy of a variable for each group, which is missing outside that group."""
    options, data, by = call.options, state.data, required(call, "by")
    name, used = varname(call.main, data.variables), Selection.of(state, call)
    key = varname(by, data.variables) if is_name(by.text) else ""
    if key and "missing" not in options:
        used = used.complete(key)
    if not len(used):
        raise LiminaError(2000, "no observations")
    keys = used[key] if key else truth(evaluate(state, by), by)[used.rows].astype(np.float64)
    groups = Partition.of([keys], len(used))
    require_room(len(data), len(data.variables) + len(groups), by)
    values = keys[groups.first]
    if key:
        texts = cell_texts(data, key, values)
    else:
        texts = [by.text if value else f"!({by})" for value in values]
    whole = not is_string(values) and ((values >= 0) & (values % 1 == 0)).all()
    numbers = values if whole and "sequential" not in options else range(1, len(groups) + 1)
    stub, old, made = options.get("generate"), data.variable(name), []
    for group, (number, text) in enumerate(zip(numbers, texts, strict=True)):
        new = unused_name(state, stub or call.main, f"{stub or name}{number:.0f}")
        label = text if "veryshortlabel" in options or not key else f"{key} == {text}"
        if "veryshortlabel" not in options and "shortlabel" not in options:
            label = f"{name}, {label}"
        rows = used.rows[groups.ids == group]
        copy = Variable.of(spread(old.values[rows], rows, len(data)), old.type, label[:80])
        copy = replace(copy, format=old.format, value_label=old.value_label)
        data = data.with_variable(new, copy)
        made.append(new)
    state.data, state.r = data, {"varlist": " ".join(made)}
    return [Note("\n".join(f"{new}: {data.variable(new).label}" for new in made))]
