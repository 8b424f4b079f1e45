"""duplicates and isid."""

from dataclasses import dataclass, replace

import numpy as np

from limina.commands.data.files.loading import load_dataset
from limina.commands.data.listing import list_
from limina.commands.data.restructuring.shared import generated_name, require_unique
from limina.commands.data.varlists import distinct_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import DECLARED, Call, Outputs, command
from limina.commands.state import State
from limina.core.arrays import Ints
from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.data.dataset import Dataset, Variable
from limina.data.partition import Partition
from limina.language.options import Option, Options, Typed
from limina.output.base import Note
from limina.output.layout import Column, Row
from limina.output.table import Table

_SYNTAX = {"arguments": "[varlist]", "qualifiers": ("if", "in")}
_LIST_OPTIONS = DECLARED["list"].options
_EXAMPLE = "sysuse nlswork\nexpand 2 in 1/3\nduplicates "


@dataclass(frozen=True)
class Copies:
    """The chosen rows, in groups that agree on every variable named."""

    names: list[str]
    rows: Ints
    groups: Partition
    title: str


@command("duplicates Report", "data", **_SYNTAX, example=_EXAMPLE + "report idcode year")
def report(state: State, call: Call) -> Outputs:
    """Count the observations that occur once, twice and so on."""
    copies = _copies(state, call)
    sizes, counts = np.unique(copies.groups.sizes, return_counts=True)
    rows = tuple(
        Row(str(size), (float(size * count), float((size - 1) * count)))
        for size, count in zip(sizes, counts, strict=True)
    )
    columns = (Column("Observations", "%15.0fc", 13), Column("Surplus", "%15.0fc", 14))
    state.r = {"N": float(len(copies.rows)), "unique_value": float(len(copies.groups))}
    return [Table(columns, rows, "Copies", copies.title, stub_width=9)]


@command(
    "duplicates List", "data", **_SYNTAX, options=_LIST_OPTIONS, example=_EXAMPLE + "list age"
)
def list_all(state: State, call: Call) -> Outputs:
    """List every observation that has a duplicate."""
    copies = _copies(state, call)
    groups = copies.groups
    order = groups.order
    order = order[groups.sizes[groups.ids[order]] > 1]
    numbers = np.cumsum(groups.sizes > 1, dtype=np.intp)[groups.ids[order]]
    rows = copies.rows[order]
    return _listing(state, call, copies, rows, {"Group": numbers, "Obs": rows + 1})


@command(
    "duplicates Examples", "data", **_SYNTAX, options=_LIST_OPTIONS, example=_EXAMPLE + "examples"
)
def examples(state: State, call: Call) -> Outputs:
    """List the first observation of each group of duplicates."""
    copies = _copies(state, call)
    repeated = copies.groups.sizes > 1
    rows = copies.rows[copies.groups.first[repeated]]
    leading = {"Group": np.arange(len(rows)) + 1, "#": copies.groups.sizes[repeated]}
    return _listing(state, call, copies, rows, leading | {"e.g. Obs": rows + 1})


@command(
    "duplicates Tag",
    "data",
    **_SYNTAX,
    options=(Option("Generate", "the variable to hold the number of duplicates", "newvar"),),
    example=_EXAMPLE + "tag idcode year, generate(others)",
)
def tag(state: State, call: Call) -> Outputs:
    """Make a variable that says how many duplicates each observation has."""
    if not (name := generated_name(state, call)):
        raise call.line.error(198, "option generate() is required")
    copies, others = _copies(state, call), np.full(len(state.data), np.nan)
    others[copies.rows] = copies.groups.sizes[copies.groups.ids] - 1
    state.data = state.data.with_variable(name, Variable.of(others))
    return [Note(copies.title)]


@command(
    "duplicates drop",
    "data",
    **_SYNTAX,
    options=(Option("force", "allow a varlist, although the other variables may differ"),),
    example=_EXAMPLE + "drop",
)
def drop(state: State, call: Call) -> Outputs:
    """Keep only the first observation of each group of duplicates."""
    if call.main and "force" not in call.options:
        raise call.main.error(198, "the rows may differ in other variables; add the option force")
    copies, kept = _copies(state, call), np.ones(len(state.data), bool)
    kept[copies.rows] = False
    kept[copies.rows[copies.groups.first]] = True
    count = len(copies.rows) - len(copies.groups)
    state.data = state.data.take(kept)
    state.r = {"N_drop": float(count)}
    return [Note(copies.title), Note(f"({counted(count, 'observation')} deleted)")]


@command(
    "isid",
    "data",
    arguments="varlist",
    qualifiers=("using",),
    options=(
        Option("Sort", "also sort the data by these variables"),
        Option("Missok", "allow missing values"),
    ),
    example="sysuse nlswork\nisid idcode year",
)
def isid(state: State, call: Call) -> Outputs:
    """Check that some variables identify the observations; r(459) if they do not."""
    data, notes = load_dataset(call.using) if call.using else (state.data, [])
    if call.using:
        call.options.refuse(["sort"], "is for the data in memory")
    if not (names := distinct_variables(data, call.main)):
        raise call.line.error(100, "name the variables that should identify the observations")
    for name in names:
        if "missok" not in call.options and data.variables[name].missing.any():
            raise call.main.error(459, f"{name} has missing values; the option missok allows them")
    groups = Partition.of([data.variables[name].values for name in names], len(data))
    require_unique(data, names, groups.ids, call.main)
    if "sort" in call.options:
        state.data = data.sorted(names)
    return notes


def _copies(state: State, call: Call) -> Copies:
    names = distinct_variables(state.data, call.main) or state.data.names
    used = Selection.of(state, call)
    if not len(used):
        raise LiminaError(2000, "no observations")
    title = f"Duplicates in terms of {' '.join(names) if call.main else 'all variables'}"
    return Copies(names, used.rows, used.partition(*names), title)


def _listing(
    state: State, call: Call, copies: Copies, rows: Ints, leading: dict[str, Ints]
) -> Outputs:
    """These rows as `list` shows them, after some columns of counts."""
    if not len(rows):
        return [Note(copies.title), Note("(0 observations are duplicates)")]
    variables = {
        (f"{heading}:" if heading in copies.names else heading): Variable.of(
            counts.astype(np.float64), "long"
        )
        for heading, counts in leading.items()
    }
    chosen = state.data.take(rows).variables
    variables |= {name: chosen[name] for name in copies.names}
    shown = replace(state, data=Dataset.of(variables, value_labels=state.data.value_labels))
    options = Options({**call.options.given, "noobs": [Typed(call.line, "noobs", None)]})
    return [Note(copies.title), *list_(shown, Call(call.line, call.line[:0], options=options))]
