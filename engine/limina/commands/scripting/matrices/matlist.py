"""matlist."""

import math
import re

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate_matrix
from limina.commands.state import State
from limina.core.formats import parse_format
from limina.core.missing import missing_name
from limina.language.options import Option, Options
from limina.output.base import Note
from limina.output.layout import RULE, Cell, Column, Row
from limina.output.table import Table

_UNDRAWN = (
    Option("LINes", "not drawn", "style"),
    Option("rspec", "not drawn", "rules"),
    Option("left", "not drawn", "#"),
    Option("TINDent", "not drawn", "#"),
    Option("ALIGNcolnames", "not drawn", "side"),
    Option("SHOWcoleq", "not drawn", "style"),
    Option("NOBLank", "not drawn"),
)


@command(
    "matlist",
    "programming",
    arguments="matrix_expression",
    options=(
        Option("FORmat", "how to show the numbers; the default is %9.0g", "%fmt"),
        Option("cspec", "a format for the names and for each column, between & or |", "formats"),
        Option("TITle", "a title above the table", "text"),
        Option("ROWtitle", "a heading over the names of the rows", "text"),
        Option("NAMes", "which names to show: rows, columns, all or none", "which"),
        Option("NONAMes", "the same as names(none)"),
        Option("TWidth", "the width of the names of the rows", "#"),
        Option("BORder", "draw rules above and below", "sides", bare=True),
        Option("NOHAlf", "show all of a symmetric matrix, not only its lower triangle"),
        Option("NODOTZ", "show the missing value .z as a blank"),
        Option("UNDerscore", "show the underscores in names as blanks"),
        *_UNDRAWN,
    ),
    example='matrix A = (4, 1 \\ 2, 3)\nmatlist A * A, format(%6.2f) title("Its square")',
)
def matlist(state: State, call: Call) -> Outputs:
    """Show a matrix as a table."""
    matrix, options = evaluate_matrix(state, call.main), call.options
    usual = "none" if "nonames" in options else "all"
    named = options.choice("names", ["Rows", "Columns", "All", "None"], usual)
    half = matrix.is_symmetric and matrix.rows == matrix.columns and "nohalf" not in options

    def shown(name: str, kind: str) -> str:
        name = name.replace("_", " ") if "underscore" in options else name
        return name if named in (kind, "all") else ""

    def cell(row: int, column: int) -> Cell:
        value = float(matrix.values[row, column])
        blank = "nodotz" in options and math.isnan(value) and missing_name(value) == ".z"
        return None if blank or (half and column > row) else value

    formats = _formats(options, len(matrix.columns))
    columns = [
        Column(shown(name, "columns"), format, over=shown(equation, "columns"))
        for (equation, name), format in zip(matrix.columns, formats, strict=True)
    ]
    rows, section = list[Row](), ""
    for row, (equation, name) in enumerate(matrix.rows):
        if shown(equation, "rows") != section:
            section = shown(equation, "rows")
            rows += [*([RULE] if rows else []), Row(section, kind="section")]
        rows.append(Row(shown(name, "rows"), tuple(cell(row, at) for at in range(len(columns)))))
    if undrawn := [options.at(option.name).text for option in _UNDRAWN if option.name in options]:
        yield Note(f"(note: not drawn, and only cosmetic: {', '.join(undrawn)})")
    yield Table(
        tuple(columns),
        tuple(rows),
        options.text("rowtitle") if named in ("rows", "all") else None,
        options.text("title"),
        framed="border" in options and options.text("border") != "none",
        stub_width=options.integer("twidth", 12, 1, 200),
        stub_limit=max(options.integer("twidth", 0), 40),
    )


def _formats(options: Options, count: int) -> list[str]:
    usual, spec = options.number_format("format", "%9.0g"), options.get("cspec")
    if spec is None:
        return [usual] * count
    parts = re.split(r"[&|]", spec.text)[1:-1]
    if len(parts) not in (count, count + 1):
        raise spec.error(198, f"cspec() needs a part for each of the {count} columns")
    found = [re.search(r"%\S+", part) for part in parts[-count:]]
    return [one[0] if one and parse_format(one[0]).kind != "s" else usual for one in found]
