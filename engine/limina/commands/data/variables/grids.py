"""range and ipolate, which make the points of a curve."""

import math

import numpy as np
from scipy.interpolate import make_interp_spline

from limina.commands.data.new_variables import (
    missing_note,
    require_room,
    required,
    spread,
    unused_name,
)
from limina.commands.data.varlists import distinct_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate_scalar
from limina.commands.state import State
from limina.data.dataset import Variable
from limina.language.options import Option
from limina.language.varlist import varlist


@command("range", "data", arguments="newvar first last [#obs]", example="range x 0 2*_pi 100")
def range_(state: State, call: Call) -> Outputs:
    """Make a variable of evenly spaced values, and add observations if they are too few."""
    words, data = call.main.words(), state.data
    if len(words) not in (3, 4):
        raise (call.main or call.line).error(198, "the form is range newvar first last [#obs]")
    name, numbers = (
        unused_name(state, words[0]),
        [evaluate_scalar(state, word) for word in words[1:]],
    )
    if any(isinstance(number, str) or math.isnan(number) for number in numbers):
        raise call.main.error(198, "the ends and the count must be numbers")
    first, last, count = map(float, [*numbers, len(data)][:3])
    if count < 2 or count % 1:
        raise call.main.error(198, "range needs a whole number of observations, 2 or more")
    require_room(count, len(data.variables) + 1, call.main)
    data = data.extended(int(count) - len(data)) if count > len(data) else data
    values = spread(np.linspace(first, last, int(count)), np.arange(int(count)), len(data))
    state.data = data.with_variable(name, Variable.of(values, state.settings["type"]))
    return []


@command(
    "ipolate",
    "data",
    arguments="yvar xvar",
    qualifiers=("if", "in"),
    by="within",
    options=(
        Option("Generate", "the new variable; required", "newvar"),
        Option("Epolate", "continue the first and the last line beyond the known values"),
        Option("by", "work within these groups", "varlist"),
    ),
    example="sysuse nlswork\nbysort idcode: ipolate tenure year, generate(filled)",
)
def ipolate(state: State, call: Call) -> Outputs:
    """Fill in missing values on straight lines between the means of y at each x."""
    names, new = (
        varlist(call.main, state.data.variables),
        unused_name(state, required(call, "generate")),
    )
    if len(names) != 2:
        raise (call.main or call.line).error(198, "name two variables")
    used = Selection.of(state, call).complete(names[1])
    by = [
        *(state.by.names if state.by else ()),
        *distinct_variables(state.data, call.options.get("by")),
    ]
    (y, x), groups = map(used.numbers, names), used.partition(*by)
    filled = y.copy()
    for rows in np.split(groups.order, np.cumsum(groups.sizes)[:-1]):
        known, wanted = rows[~np.isnan(y[rows])], rows[np.isnan(y[rows])]
        if len(known) and len(wanted):
            knots, ids = np.unique(x[known], return_inverse=True)
            means = np.bincount(ids, y[known]) / np.bincount(ids)
            if "epolate" in call.options and len(knots) > 1:
                filled[wanted] = make_interp_spline(knots, means, k=1)(x[wanted])
            else:
                filled[wanted] = np.interp(x[wanted], knots, means, np.nan, np.nan)
    made = Variable.of(
        spread(filled, used.rows, len(state.data)),
        "double",
        f"Interpolation of {names[0]} on {names[1]}",
    )
    state.data = state.data.with_variable(new, made)
    return missing_note(made)
