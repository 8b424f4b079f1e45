"""tabdisp."""

import numpy as np

from limina.commands.data.new_variables import require_room, required
from limina.commands.data.showing import cell_texts, value_texts
from limina.commands.data.varlists import listed_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.data.partition import first_rows
from limina.language.options import Option
from limina.output.layout import Column, Row
from limina.output.table import Table


@command(
    "tabdisp",
    "data",
    arguments="rowvar [colvar [supercolvar]]",
    qualifiers=("if", "in"),
    by="repeated",
    options=(
        Option("Cellvar", "the variables to show; required", "varlist"),
        Option("Format", "the format of the numbers", "%fmt"),
        Option("CONcise", "leave out empty rows, as is always done"),
    ),
    example="sysuse nlswork\ncollapse age, by(race union)\ntabdisp race union, cellvar(age)",
)
def tabdisp(state: State, call: Call) -> Outputs:
    """Lay out values as a table. Each cell shows those of its first observation."""
    data, used = state.data, Selection.of(state, call)
    keys, names = (listed_variables(data, text) for text in (call.main, required(call, "cellvar")))
    if len(keys) > 3:
        raise call.main.error(103, "tabdisp takes one to three variables here; put more after by")
    if not len(used):
        raise LiminaError(2000, "no observations")
    down, across = used.partition(keys[0]), used.partition(*keys[:0:-1])
    require_room(len(down), len(across) * len(names), call.main)
    first = first_rows(down.ids * len(across) + across.ids, len(down) * len(across))
    grids = []
    for name in names:
        variable = data.variable(name)
        format = call.options.number_format("format", variable.format)
        texts = value_texts(used[name][first], format, data.labels_of(name))
        grids.append(
            np.where((first < 0) | used.missing(name)[first], "", texts).reshape(len(down), -1)
        )
    labels = cell_texts(data, keys[0], used[keys[0]][down.first])
    if len(keys) == 1:
        headings, rows = names, list(map(Row, labels, map(tuple, np.hstack(grids))))
    else:
        levels = [cell_texts(data, key, used[key][across.first]) for key in keys[:0:-1]]
        headings = [", ".join(texts) for texts in zip(*levels, strict=True)]
        rows = [
            Row("" if layer else label, tuple(grid[at]))
            for at, label in enumerate(labels)
            for layer, grid in enumerate(grids)
        ]
    corner = f"{keys[0]} by {', '.join(keys[:0:-1])}" if keys[1:] else keys[0]
    return [Table(tuple(map(Column, headings)), tuple(rows), corner)]
