"""xpose, stack and tsfill."""

from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import require_room
from limina.commands.data.varlists import listed_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.data.dataset import Dataset, Variable
from limina.data.partition import positions_within
from limina.data.stacking import stacked
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option

_CLEAR = Option("clear", "replace the data in memory")


@command(
    "xpose",
    "data",
    options=(
        _CLEAR,
        Option("Varname", "keep the old names in _varname"),
        Option("PROMote", "store doubles, so that no digit is lost"),
    ),
    example="sysuse nlswork\ncollapse age grade, by(race)\nxpose, clear varname",
)
def xpose(state: State, call: Call) -> Outputs:
    """Turn the observations into variables, and the variables into observations."""
    data = state.data
    if "clear" not in call.options:
        raise call.line.error(198, "xpose replaces the data, so it needs the option clear")
    names = [name for name in data.names if name != "_varname"]
    if not (names and 0 < len(data) <= 32_767):
        raise LiminaError(
            900 if names and len(data) else 2000, "xpose takes 1 to 32,767 observations"
        )
    news = [f"v{row + 1}" for row in range(len(data))]
    if "_varname" in data.variables:
        news = [valid_name(Fragment.of(str(name))) for name in data.variables["_varname"].values]
        if len(set(news)) < len(news):
            raise LiminaError(110, "_varname holds a name twice")
    grid = np.array(
        [
            np.full(len(data), np.nan) if data.variables[name].is_string else data.numbers(name)
            for name in names
        ]
    )
    type = "double" if "promote" in call.options else state.settings["type"]
    variables = {new: Variable.of(values, type) for new, values in zip(news, grid.T, strict=True)}
    if "varname" in call.options:
        variables["_varname"] = Variable.of(np.array(names, object))
    state.data = Dataset.of(variables, changed=True)
    return []


@command(
    "stack",
    "data",
    arguments="varlist",
    qualifiers=("if", "in"),
    options=(
        Option("Into", "the new variables", "newvars"),
        Option("Group", "the number of groups, whose variables are named as the first's", "#"),
        _CLEAR,
    ),
    example="sysuse nlswork\nstack idcode tenure idcode ttl_exp, into(id years) clear",
)
def stack(state: State, call: Call) -> Outputs:
    """Put groups of variables one below another, and number the groups in _stack."""
    options, names = call.options, listed_variables(state.data, call.main)
    if not options.one_of("into", "group"):
        raise call.line.error(198, "give either into() or group()")
    if state.data.changed and "clear" not in options:
        raise LiminaError(4, "the data in memory would be lost; add the option clear")
    into, groups = options.get("into"), options.integer("group", 1, 1)
    news = list(map(valid_name, into.words())) if into else names[: len(names) // groups]
    if (
        not news
        or len(names) % len(news)
        or len(names) % groups
        or len({*news, "_stack"}) <= len(news)
    ):
        raise call.main.error(198, "the variables must make equal groups, with distinct new names")
    data, groups = state.data.take(Selection.of(state, call).rows), len(names) // len(news)
    variables = {"_stack": Variable.of(np.repeat(np.arange(1.0, groups + 1), len(data)))}
    for at, new in enumerate(news):
        parts = [data.variables[name] for name in names[at :: len(news)]]
        if len({part.is_string for part in parts}) > 1:
            raise call.main.error(109, f"{new} would hold both strings and numbers")
        whole = stacked(parts, [len(data)] * groups)
        variables[new] = Variable.of(whole.values, whole.type)
    state.data = Dataset.of(variables, changed=True)
    return []


@command(
    "tsfill",
    "data",
    options=(Option("Full", "give every panel all the times"),),
    example="sysuse nlswork\nxtset idcode year\ntsfill",
)
def tsfill(state: State, call: Call) -> Outputs:
    """Add an observation for each time that is missing within a panel."""
    data, panel = state.data, state.data.panel
    if not (panel and panel.time):
        raise LiminaError(111, "tsfill needs a time variable; set one with tsset or xtset")
    keys = [name for name in (panel.unit, panel.time) if name]
    used = Selection.of(state, call).complete(*keys)
    if not len(used):
        raise LiminaError(2000, "no observations")
    times, units = used.numbers(panel.time), used.partition(*keys[:-1])
    first, last = np.full(len(units), np.inf), np.full(len(units), -np.inf)
    np.minimum.at(first, units.ids, times.min() if "full" in call.options else times)
    np.maximum.at(last, units.ids, times.max() if "full" in call.options else times)
    steps, sizes = (times - first[units.ids]) / panel.delta, (last - first) // panel.delta + 1
    if (steps % 1).any():
        raise LiminaError(451, f"{panel.time} does not move in steps of {panel.delta:g}")
    require_room(sizes.sum(), len(data.variables), call.line)
    sizes = sizes.astype(np.intp)
    absent = np.ones(sizes.sum(), bool)
    absent[(np.cumsum(sizes) - sizes)[units.ids] + steps.astype(np.intp)] = False
    owners = np.repeat(np.arange(len(units)), sizes)[absent]
    added = {panel.time: first[owners] + positions_within(sizes)[absent] * panel.delta}
    if panel.unit:
        added[panel.unit] = used[panel.unit][units.first][owners]
    filled = data.extended(len(owners))
    for name, values in added.items():
        old = data.variables[name]
        filled = filled.with_variable(name, replace(old, values=np.append(old.values, values)))
    state.data = filled.sorted(keys)
    return []
