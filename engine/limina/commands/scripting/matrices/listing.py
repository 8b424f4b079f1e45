"""matrix list."""

import math
import re

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scripting.matrices.store import stored_matrix
from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.core.missing import missing_name
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.output.layout import Cell, Column, Row
from limina.output.table import Table


class MatrixTable(Table):
    """A table whose text has no rules, and columns that are all equally wide."""

    def text(self) -> str:
        # The colon after an equation hangs one place past the name under it.
        lines = [
            ("", [column.over for column in self.columns], 1),
            ("", [column.heading for column in self.columns], 0),
            *((row.label, self.shown(row), 0) for row in self.rows),
        ]
        stub = max(len(row.label) for row in self.rows)
        width = 2 + max(len(cell) - hang for _, cells, hang in lines for cell in cells)
        drawn = [
            label.rjust(stub + hang) + "".join(cell.rjust(width) for cell in cells)
            for label, cells, hang in lines
        ]
        headings = [line for line in (self.title, *drawn[:2]) if line.strip()]
        return "\n".join(line.rstrip() for line in [*headings, *drawn[2:]])


@command(
    "MATrix List",
    "programming",
    arguments="name | e(name) | r(name)",
    options=[
        Option("Format", "how to show the numbers; the default is %10.0g", "%fmt"),
        Option("TItle", "text to put after the name and size", "text"),
        Option("NOHeader", "leave out the name and size"),
        Option("NOHAlf", "show all of a symmetric matrix, not only its lower triangle"),
        Option("NONames", "leave out the row and column names"),
        Option("nodotz", "show the missing value .z as a blank"),
    ],
    example="matrix A = (4, 1 \\ 1, 3)\nmatrix B = inv(A)\nmatrix list B, format(%6.3f)",
)
def matrix_list(state: State, call: Call) -> Outputs:
    """Show a matrix."""
    matrix, options = _find(state, call.main), call.options
    format = options.number_format("format", "%10.0g")
    half = matrix.is_symmetric and "nohalf" not in options
    named = "nonames" not in options

    def cell(row: int, column: int) -> Cell:
        value = float(matrix.values[row, column])
        blank = "nodotz" in options and math.isnan(value) and missing_name(value) == ".z"
        return None if blank or (half and column > row) else value

    header = f"{call.main}[{len(matrix.rows)},{len(matrix.columns)}]"
    if "noheader" in options:
        header = ""
    elif matrix.is_symmetric:
        header = f"symmetric {header}"
    yield MatrixTable(
        columns=tuple(
            Column(
                name if named else "", format, over=f"{equation}:" if equation and named else ""
            )
            for equation, name in matrix.columns
        ),
        rows=tuple(
            Row(
                str(name) if named else "",
                tuple(cell(row, at) for at in range(len(matrix.columns))),
            )
            for row, name in enumerate(matrix.rows)
        ),
        stub="" if named else None,
        title=":  ".join(filter(None, [header, options.text("title")])),
    )


def _find(state: State, name: Fragment) -> Matrix:
    stored = re.fullmatch(r"([er])\(\s*(\w+)\s*\)", name.text)
    if stored is None:
        return stored_matrix(state, name)
    result = (state.e if stored[1] == "e" else state.r).get(stored[2])
    if not isinstance(result, Matrix):
        raise name.error(111, f"matrix {name} not found")
    return result
