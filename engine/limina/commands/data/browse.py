"""browse."""

from limina.commands.data.listing import NOLABEL, shown_cells
from limina.commands.data.varlists import named_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import selected_positions
from limina.commands.state import State
from limina.output.base import Note
from limina.output.layout import Column, Row
from limina.output.scrolling import Scrolling
from limina.output.table import Table

# A notebook stores every cell that is shown, and the browser lays them all out.
MAX_ROWS = 500
MAX_COLUMNS = 200
MAX_CELLS = 10_000


@command(
    "BRowse",
    "data",
    arguments="[varlist]",
    qualifiers=("if", "in"),
    options=(NOLABEL,),
    example="sysuse nlswork\nbrowse idcode year race ln_wage if union == 1",
)
def browse(state: State, call: Call) -> Outputs:
    """Show the first observations in a table that scrolls."""
    data, labelled = state.data, "nolabel" not in call.options
    names, chosen = named_variables(data, call.main), selected_positions(state, call)
    if not names or not len(chosen):
        return [Note("(no observations)" if names else "(no variables)")]
    variables = {name: data.variables[name] for name in names[:MAX_COLUMNS]}
    shown = chosen[: min(MAX_ROWS, MAX_CELLS // len(variables) // 50 * 50)]
    columns = tuple(
        Column(name, width=len(name) + 3, left=variable.format.startswith("%-"))
        for name, variable in variables.items()
    )
    cells = [
        shown_cells(variable, shown, data.labels_of(name) if labelled else {})
        for name, variable in variables.items()
    ]
    lines = zip(shown, zip(*cells, strict=True), strict=True)
    rows = tuple(Row(f"{number + 1}.", line) for number, line in lines)
    return [Scrolling(Table(columns, rows, stub_width=4), len(chosen), len(set(names)))]
