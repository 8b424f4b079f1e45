"""describe."""

import textwrap

from limina.commands.data.files.loading import load_dataset
from limina.commands.data.varlists import named_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.language.options import Option
from limina.output.base import Note
from limina.output.layout import Band, Column, Fact, Row
from limina.output.table import Table

_COLUMNS = tuple(
    Column(heading, width=width, left=True)
    for heading, width in (
        ("Variable", 16),
        ("Type", 8),
        ("Format", 10),
        ("Value label", 13),
        ("Variable label", 31),
    )
)


@command(
    "Describe",
    "data",
    arguments="[varlist] [using filename]",
    qualifiers=("using",),
    options=(
        Option("SImple", "show only the names"),
        Option("Short", "show only the facts about the whole dataset"),
        Option("Fullnames", "show the names in full, as is always done"),
        Option("VARList", "store the names in r(varlist), and the sort order in r(sortlist)"),
    ),
    example="sysuse nlswork\ndescribe",
)
def describe(state: State, call: Call) -> Outputs:
    """Show the variables' storage types, formats and labels."""
    data = load_dataset(call.using)[0] if call.using else state.data
    style = call.options.one_of("simple", "short")
    names = named_variables(data, call.main)
    state.r = {
        "N": float(len(data)),
        "k": float(len(data.variables)),
        "changed": float(data.changed),
        "datalabel": data.label,
    }
    if "varlist" in call.options:
        state.r = {**state.r, "varlist": " ".join(names), "sortlist": " ".join(data.sorted_by)}
    if style == "simple":
        return [Note(textwrap.fill("  ".join(names), 78))]
    rows = []
    listed = [] if style == "short" else names
    for name in listed:
        variable = data.variables[name]
        rows.append(
            Row(cells=(name, variable.type, variable.format, variable.value_label, variable.label))
        )
    if call.main and rows:
        return [Table(_COLUMNS, tuple(rows), stub=None)]
    facts = [data.label, f"Observations: {len(data):,}", f"Variables: {len(data.variables):,}"]
    footnotes = [f"Sorted by: {' '.join(data.sorted_by)}"] if data.sorted_by else []
    if data.changed:
        footnotes.append("Note: the data have changes that are in no file.")
    table = Table(
        _COLUMNS if rows else (),
        tuple(rows),
        stub=None,
        title=f"Contains data from {data.source}" if data.source else "Contains data",
        above=(Band(tuple(Fact(fact) for fact in facts if fact)),),
        footnotes=tuple(footnotes),
    )
    return [table]
