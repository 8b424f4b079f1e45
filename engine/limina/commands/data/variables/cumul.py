"""cumul."""

import numpy as np
import pandas as pd

from limina.commands.data.new_variables import new_variables, required, spread
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.data.dataset import Variable
from limina.language.options import Option
from limina.language.varlist import varname


@command(
    "cumul",
    "data",
    arguments="varname",
    qualifiers=("if", "in"),
    weights=("aweight", "fweight"),
    by="within",
    options=(
        Option("Generate", "the new variable", "newvar"),
        Option("Freq", "give counts, not shares"),
        Option("EQual", "give tied values the same result, and not rising ones"),
    ),
    example="sysuse nlswork\ncumul ln_wage, generate(share) equal",
)
def cumul(state: State, call: Call) -> Outputs:
    """Make a variable that holds the empirical distribution function of another."""
    name = varname(call.main, state.data.variables)
    (new,) = new_variables(state, required(call, "generate"))
    used = Selection.of(state, call).complete(name)
    group = np.searchsorted(state.by.groups.edges, used.rows, "right") if state.by else 0
    weights = 1.0 if used.weights is None else used.weights
    rows = pd.DataFrame({"x": used.numbers(name), "group": group, "weight": weights})
    rows = rows.sort_values("x", kind="stable")
    within = rows.groupby("group")["weight"]
    running = within.cumsum()
    totals = running.groupby(rows["group"]).transform("last")
    if "equal" in call.options:
        running = running.groupby([rows["group"], rows["x"]]).transform("last")
    if "freq" not in call.options:
        running = running / totals
    elif used.kind == "aweight":  # these are scaled to sum to the number of observations
        running = running / totals * within.transform("size")
    values = spread(running.sort_index().to_numpy(np.float64), used.rows, len(state.data))
    state.data = state.data.with_variable(
        new.name, Variable.of(values, new.type, f"ECDF of {name}")
    )
    return []
