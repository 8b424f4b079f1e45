"""contract and fillin."""

import math
from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import name_in_use, require_room, unused_name
from limina.commands.data.varlists import distinct_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.data.dataset import Variable, new_row_ids
from limina.data.ordering import grouped_order
from limina.data.partition import crossed
from limina.data.stacking import inherited_ids, picked, rebuilt
from limina.language.names import valid_name
from limina.language.options import Option

_LABELS = {
    "freq": "Frequency",
    "cfreq": "Cumulative frequency",
    "percent": "Percent",
    "cpercent": "Cumulative percent",
}


@command(
    "contract",
    "data",
    arguments="varlist",
    qualifiers=("if", "in"),
    weights=("fweight",),
    options=(
        Option("Freq", "name the variable of frequencies; _freq by default", "newvar"),
        Option("CFreq", "add the cumulative frequencies", "newvar"),
        Option("Percent", "add the percentages", "newvar"),
        Option("CPercent", "add the cumulative percentages", "newvar"),
        Option("float", "store percentages as float, not double"),
        Option("FORMat", "the format of percentages; %8.2f by default", "%fmt"),
        Option("Zero", "include the combinations that never occur"),
        Option("nomiss", "leave out rows with a missing value"),
    ),
    example="sysuse nlswork\ncontract race union, percent(share)\nlist",
)
def contract(state: State, call: Call) -> Outputs:
    """Replace the data with each combination of some variables and its frequency."""
    data, names = state.data, distinct_variables(state.data, call.main)
    if not names:
        raise call.line.error(100, "name the variables to contract to")
    used = Selection.of(state, call)
    used = used.complete(*names) if "nomiss" in call.options else used
    if not len(used):
        raise LiminaError(2000, "no observations")
    if "zero" in call.options:
        cells, sources = _every_combination(used, names, len(names) + 1, call)
    else:
        groups = used.partition(*names)
        cells, sources = groups.ids, [groups.first] * len(names)
    variables = {
        name: picked(data.variables[name], used.rows[rows])
        for name, rows in zip(names, sources, strict=True)
    }
    counts = np.bincount(cells, used.weights, len(sources[0])).astype(np.float64)
    for option, variable in _frequencies(counts, call).items():
        word = call.options.get(option)
        name = "_freq" if word is None else valid_name(word)
        if name in variables:
            raise name_in_use(word or call.main, name)
        variables[name] = replace(variable, label=_LABELS[option])
    state.data = rebuilt(data, variables, new_row_ids(len(counts)), names)
    return []


@command(
    "fillin",
    "data",
    arguments="varlist",
    example="sysuse nlswork\nfillin idcode year\ncount if _fillin",
)
def fillin(state: State, call: Call) -> Outputs:
    """Add an observation for each combination of some variables that the data lack."""
    data, names = state.data, distinct_variables(state.data, call.main)
    if len(names) < 2:
        raise (call.main or call.line).error(102, "name at least two variables")
    marker = unused_name(state, call.line, "_fillin")
    if not len(data):
        raise LiminaError(2000, "no observations")
    everything = Selection(data, np.arange(len(data)))
    cells, sources = _every_combination(everything, names, len(data.variables) + 1, call)
    absent = np.flatnonzero(np.bincount(cells, minlength=len(sources[0])) == 0)
    cells = np.concatenate([cells, absent])
    order = grouped_order(cells)
    rows = np.where(order < len(data), order, -1)
    keys = {name: source[cells[order]] for name, source in zip(names, sources, strict=True)}
    variables = {
        name: picked(variable, keys.get(name, rows)) for name, variable in data.variables.items()
    }
    variables[marker] = Variable.of((rows < 0).astype(np.float64), "byte", "Filled in")
    state.data = rebuilt(data, variables, inherited_ids(data, rows, rows < 0), names)
    return []


def _every_combination(
    used: Selection, names: list[str], width: int, call: Call
) -> tuple[Ints, list[Ints]]:
    levels = [used.partition(name) for name in names]
    require_room(math.prod(map(len, levels)), width, call.main)
    return crossed(levels)


def _frequencies(counts: Floats, call: Call) -> dict[str, Variable]:
    """The variables asked for, by the option that names each."""
    options, made = call.options, {"freq": Variable.of(counts)}
    if "cfreq" in options:
        made["cfreq"] = Variable.of(np.cumsum(counts))
    if "percent" not in options and "cpercent" not in options:
        options.refuse(["float", "format"], "needs percent() or cpercent()")
    format = options.number_format("format", "%8.2f")
    for option, part in (("percent", counts), ("cpercent", np.cumsum(counts))):
        if option in options:
            type = "float" if "float" in options else "double"
            made[option] = replace(Variable.of(100 * part / counts.sum(), type), format=format)
    return made
