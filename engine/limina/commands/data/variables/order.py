"""order and gsort: the order of the variables, and of the observations."""

import re
from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import placed, unused_name
from limina.commands.data.varlists import distinct_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.arrays import Array
from limina.data.dataset import Variable
from limina.data.ordering import ranks, sort_order
from limina.language.groups import Groups
from limina.language.options import Option
from limina.language.varlist import varname


@command(
    "order",
    "data",
    arguments="varlist",
    options=(
        Option("first", "move them to the start; the default"),
        Option("last", "move them to the end"),
        Option("Before", "move them before this variable", "varname"),
        Option("After", "move them after this variable", "varname"),
        Option("ALPHAbetic", "sort them by name"),
        Option("SEQuential", "sort them by name, with x2 before x10"),
    ),
    example="sysuse nlswork\norder ln_wage age, after(year)",
)
def order(state: State, call: Call) -> Outputs:
    """Move variables."""
    data, options = state.data, call.options
    names = distinct_variables(data, call.main)
    if not names:
        raise call.line.error(100, "name the variables to move")
    if sorting := options.one_of("alphabetic", "sequential"):
        names.sort(key=in_sequence if sorting == "sequential" else str)
    if options.one_of("first", "last", "before", "after") in ("first", None):
        state.data = data.ordered([*names, *data.names])
    else:
        state.data = placed(data, names, options)
    return []


def in_sequence(name: str) -> list[str | int]:
    """A key that sorts names with their digits read as numbers."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split("([0-9]+)", name))]


@command(
    "gsort",
    "data",
    arguments="[+|-]varname ...",
    options=(
        Option("Generate", "number the groups of tied rows in this new variable", "newvar"),
        Option("Mfirst", "put missing values first in a descending order"),
    ),
    example="sysuse nlswork\ngsort year -ln_wage",
)
def gsort(state: State, call: Call) -> Outputs:
    """Sort the observations up (+) or down (-) on each variable, with missing numbers last."""
    data, descending = state.data, dict[str, bool]()
    for found in re.finditer(r"([-+]?)\s*([^\s+-]+)|[-+]", call.main.text):
        if not found[2]:
            raise call.main[found.start() : found.end()].error(198, "a variable must follow this")
        name = varname(call.main[found.start(2) : found.end(2)], data.variables)
        descending.setdefault(name, found[1] == "-")
    if not descending:
        raise call.line.error(100, "name the variables to sort by")
    keys = [
        _reversed(data.variables[name], "mfirst" in call.options)
        if down
        else data.variables[name].values
        for name, down in descending.items()
    ]
    ascending = tuple(descending)[: [*descending.values(), True].index(True)]
    data = replace(data.take(sort_order(keys)), sorted_by=ascending)
    if (word := call.options.get("generate")) is not None:
        groups = Groups.of((data.variables[name].values for name in descending), len(data))
        data = data.with_variable(unused_name(state, word), Variable.of(groups.ids + 1.0))
    state.data = data
    return []


def _reversed(variable: Variable, missing_first: bool) -> Array:
    places = ranks(variable.values).astype(float)
    if missing_first:
        return np.where(variable.missing, -places - len(places), -places)
    return -places if variable.is_string else np.where(variable.missing, places + 1, -places)
