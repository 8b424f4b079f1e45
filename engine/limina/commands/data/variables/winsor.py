"""winsor, by Nicholas Cox, and winsor2, by Yujun Lian; both are written from their behaviour."""

from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import required, spread, unused_name
from limina.commands.data.varlists import distinct_variables, listed_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.data.dataset import Variable
from limina.data.summary import percentiles_within
from limina.language.numbers import numlist
from limina.language.options import Option
from limina.language.varlist import varname


@command(
    "winsor",
    "data",
    arguments="varname",
    qualifiers=("if", "in"),
    options=(
        Option("Generate", "the new variable; required", "newvar"),
        Option("p", "the share of the values to change in each tail", "#"),
        Option("h", "the number of values to change in each tail", "#"),
        Option("HIGHonly", "change only the upper tail"),
        Option("LOWonly", "change only the lower tail"),
    ),
    example="sysuse nlswork\nwinsor hours, generate(hours_w) p(0.01)",
)
def winsor(state: State, call: Call) -> Outputs:
    """Copy a variable, with its most extreme values set to the next one inwards."""
    name, options = varname(call.main, state.data.variables), call.options
    new, used = (
        unused_name(state, required(call, "generate")),
        Selection.of(state, call).complete(name),
    )
    if not options.one_of("p", "h"):
        raise call.line.error(198, "give either p() or h()")
    x, side = used.numbers(name), options.one_of("highonly", "lowonly")
    count = options.integer("h", int(options.real("p", 0, 0, 0.5) * len(x)))
    if not 0 < count < len(x) / 2:
        raise call.line.error(198, f"this would change {count} of {len(x):,} values in each tail")
    low, high = np.sort(x)[[count, -count - 1]]
    x = np.clip(x, None if side == "highonly" else low, None if side == "lowonly" else high)
    old, values = state.data.variable(name), spread(x, used.rows, len(state.data))
    state.data = state.data.with_variable(
        new, Variable.of(values, old.type, f"{name}, Winsorized")
    )
    return []


@command(
    "winsor2",
    "data",
    arguments="varlist",
    qualifiers=("if", "in"),
    options=(
        Option("Cuts", "the two percentiles; by default 1 and 99", "# #"),
        Option("Suffix", "ends the new names; by default _w, or _tr with trim", "text"),
        Option("replace", "change the variables themselves"),
        Option("Trim", "make the extreme values missing"),
        Option("by", "take the percentiles within these groups", "varlist"),
        Option("Label", "label the new variables, as is always done"),
    ),
    example="sysuse nlswork\nwinsor2 hours tenure, cuts(1 99) by(year)",
)
def winsor2(state: State, call: Call) -> Outputs:
    """Set the values beyond two percentiles to those percentiles, or to missing."""
    options, selected = call.options, Selection.of(state, call)
    cuts = sorted(numlist(text)) if (text := options.get("cuts")) else [1.0, 99.0]
    if len(cuts) != 2 or cuts[0] < 0 or cuts[1] > 100:
        raise options.at("cuts").error(198, "cuts() takes two percentiles, from 0 to 100")
    in_place, trim = options.one_of("replace", "suffix") == "replace", "trim" in options
    if in_place and len(selected) < len(state.data):
        raise options.at("replace").error(198, "with if or in, make new variables by suffix()")
    by, suffix = (
        distinct_variables(state.data, options.get("by")),
        options.text("suffix", "_tr" if trim else "_w"),
    )
    for name in listed_variables(state.data, call.main):
        new, used = (
            name if in_place else unused_name(state, call.main, name + suffix),
            selected.complete(name),
        )
        if not len(used):
            raise LiminaError(2000, f"{name} has no observations")
        x, groups, old = used.numbers(name), used.partition(*by), state.data.variable(name)
        ends = percentiles_within(x[np.lexsort((x, groups.ids))], None, groups.sizes, cuts)
        low, high = ends[:, groups.ids]
        x = np.clip(x, low if cuts[0] else None, high if cuts[1] < 100 else np.inf)
        values = old.values.copy() if in_place else np.full(len(state.data), np.nan)
        values[used.rows] = np.where(trim & (x != used.numbers(name)), np.nan, x)
        label = f"{old.label or name}, {'trimmed' if trim else 'Winsorized'}"
        made = replace(old.widened_for(values), label=old.label if in_place else label)
        state.data = state.data.with_variable(new, made)
    return []
