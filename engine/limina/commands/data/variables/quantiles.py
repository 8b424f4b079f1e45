"""xtile, pctile and _pctile."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from limina.commands.data.new_variables import assignment, new_variables, unused_name
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.data.dataset import Variable
from limina.data.summary import percentiles
from limina.language.fragment import Fragment
from limina.language.numbers import numlist
from limina.language.options import Option
from limina.language.values import numeric
from limina.language.varlist import varname

_COUNT = Option("Nquantiles", "the number of equal parts; 2 by default", "#")
_ALTDEF = Option("ALTdef", "interpolate at rank (n + 1)p")
_WEIGHTS = ("aweight", "fweight", "pweight")
_MAX_STORED = 5000


@command(
    "xtile",
    "data",
    arguments="newvar = exp",
    qualifiers=("if", "in"),
    weights=_WEIGHTS,
    options=(_COUNT, Option("Cutpoints", "cut at this variable's values", "varname"), _ALTDEF),
    example="sysuse nlswork\nxtile quartile = ln_wage, nquantiles(4)",
)
def xtile(state: State, call: Call) -> Outputs:
    """Number each value's quantile group, from 1. A value at a cut goes to the lower group."""
    data, (target, expression) = state.data, assignment(call.main)
    name, (used, values) = unused_name(state, target), _values(state, call, expression)
    if (word := call.options.get("cutpoints")) is not None:
        call.options.refuse(["nquantiles", "altdef"], "cannot be used with cutpoints()")
        if call.weight:
            raise call.weight.whole.error(198, "weights have no use with cutpoints()")
        cuts = data.numbers(source := varname(word, data.variables))
        cuts, label = np.sort(cuts[~np.isnan(cuts)]), f"{expression} categorized by {source}"
        if not len(cuts):
            raise word.error(2000, f"{source} has no values to cut at")
    else:
        cuts = _cuts(call, used, values, _evenly(call, len(used) + 1))
        label = f"{len(cuts) + 1} quantiles of {expression}"
    groups = np.full(len(data), np.nan)
    groups[used.rows] = np.searchsorted(cuts, values) + 1
    state.data = data.with_variable(name, Variable.of(groups, label=label))
    return []


@command(
    "pctile",
    "data",
    arguments="[type] newvar = exp",
    qualifiers=("if", "in"),
    weights=_WEIGHTS,
    options=(_COUNT, Option("GENp", "put the percentages in this variable", "newvar"), _ALTDEF),
    example="sysuse nlswork\npctile decile = ln_wage, nquantiles(10) genp(percent)",
)
def pctile(state: State, call: Call) -> Outputs:
    """Put percentiles in the first observations of a new variable."""
    target, expression = assignment(call.main)
    (new,), percents = new_variables(state, target), _evenly(call, len(state.data) + 1)
    cuts = _cuts(call, *_values(state, call, expression), percents)
    rest = np.full(len(state.data) - len(cuts), np.nan)
    variable = Variable.of(np.append(cuts, rest), new.type, f"percentiles of {expression}")
    state.data = state.data.with_variable(new.name, variable)
    if (word := call.options.get("genp")) is not None:
        variable = Variable.of(np.append(percents, rest), state.settings["type"])
        state.data = state.data.with_variable(unused_name(state, word), variable)
    _store(state, cuts)
    return []


@command(
    "_pctile",
    "data",
    arguments="varname",
    qualifiers=("if", "in"),
    weights=_WEIGHTS,
    options=(_COUNT, Option("Percentiles", "find these percentiles", "numlist"), _ALTDEF),
    example="sysuse nlswork\n_pctile ln_wage, percentiles(2.5 97.5)\ndisplay r(r2) - r(r1)",
)
def stored_pctile(state: State, call: Call) -> Outputs:
    """Store percentiles in r(r1), r(r2) and so on."""
    varname(call.main, state.data.variables, operators=True)
    call.options.one_of("nquantiles", "percentiles")
    listed = call.options.get("percentiles")
    percents = _evenly(call, _MAX_STORED) if listed is None else numlist(listed)
    if listed and not all(low < high for low, high in pairwise([0, *percents, 100])):
        raise listed.error(198, "percentiles must ascend, and lie between 0 and 100")
    _store(state, _cuts(call, *_values(state, call, call.main), percents))
    return []


def _evenly(call: Call, most: int) -> list[float]:
    count = call.options.integer("nquantiles", 2, low=2, high=most)
    return [100 * part / count for part in range(1, count)]


def _values(state: State, call: Call, expression: Fragment) -> tuple[Selection, Floats]:
    """The rows in which the expression is not missing, and its values there."""
    selection = Selection.of(state, call)
    values = numeric(evaluate(state, expression, selection.rows), expression)
    present = ~np.isnan(values)
    if not present.any():
        raise expression.error(2000, "no observations")
    return selection.where(present), values[present]


def _cuts(call: Call, used: Selection, values: Floats, percents: Sequence[float]) -> Floats:
    if used.weights is not None:
        call.options.refuse(["altdef"], "cannot be used with weights")
    if "altdef" in call.options:
        return np.percentile(values, percents, method="weibull")
    order = np.argsort(values)
    weights = None if used.weights is None else used.weights[order]
    return np.array([*percentiles(values[order], weights, tuple(percents)).values()])


def _store(state: State, cuts: Floats) -> None:
    state.r = {f"r{number}": cut for number, cut in enumerate(cuts[:_MAX_STORED].tolist(), 1)}
