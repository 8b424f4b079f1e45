"""list."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from limina.commands.data.showing import MAX_CHARACTERS, number_text, separated
from limina.commands.data.varlists import named_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import selected_positions
from limina.commands.state import State
from limina.core.arrays import Ints
from limina.core.missing import comparable
from limina.core.names import shorten
from limina.data.dataset import Dataset, Variable
from limina.data.ordering import sort_key
from limina.language.options import Option, Options
from limina.language.varlist import varlist
from limina.output.layout import RULE, Cell, Column, Formatted, Row
from limina.output.table import Table

MAX_ROWS = 1000
MAX_CELLS = 50_000
_TOTALS = (("mean", "the means"), ("sum", "the sums"), ("N", "the numbers of values"))
NOLABEL = Option("NOLabel", "show numbers in place of their value labels")


@command(
    "List",
    "data",
    arguments="[varlist]",
    qualifiers=("if", "in"),
    by="repeated",
    options=(
        Option("NOObs", "leave out the observation numbers"),
        NOLABEL,
        Option("SEParator", "draw a rule after every # rows; 5 by default, 0 for none", "#"),
        Option("sepby", "draw a rule wherever these variables change", "varlist"),
        Option("ABbreviate", "shorten the names to # characters", "#"),
        Option("clean", "draw no frame and no rules between rows"),
        *(Option(name, f"add a row with {what}", "varlist", bare=True) for name, what in _TOTALS),
        Option("Table", "show a table, as is always done"),
        Option("DIVider", "allowed; no lines are drawn between the columns"),
        Option("COMpress", "make the columns narrow, as is always done"),
    ),
    example="sysuse nlswork\nlist idcode year race ln_wage in 1/5",
)
def list_(state: State, call: Call) -> Outputs:
    """Show the values of variables."""
    data, options = state.data, call.options
    names = named_variables(data, call.main, operators=True)
    chosen = selected_positions(state, call)
    shown = chosen[: min(MAX_ROWS, MAX_CELLS // max(len(names), 1) or 1)]
    columns, cells, totals = [], [], _totals(data, names, chosen, options)
    for at, name in enumerate(names):
        variable = data.variable(name)
        labels = {} if "nolabel" in options else data.value_labels.get(variable.value_label, {})
        cells.append(shown_cells(variable, shown, labels))
        heading = shorten(name, options.integer("abbreviate", len(name), low=5))
        below = [row.cells[at] or "" for row in totals]
        width = max(len(str(cell)) for cell in [heading, *cells[-1], *below]) + 3
        columns.append(Column(heading, width=width, left=variable.format.startswith("%-")))
    lines = enumerate(zip(*cells, strict=True))
    rows = [Row("" if "noobs" in options else f"{shown[at] + 1}.", texts) for at, texts in lines]
    body = _ruled(data, rows, shown, options)
    if not rows:
        return []
    cut = f"The first {len(shown):,} of {len(chosen):,} observations; use if or in to see others."
    table = Table(
        tuple(columns),
        (*body, RULE, *totals) if totals else body,
        stub=None if "noobs" in options and not totals else "",
        stub_width=4,
        framed="clean" not in options,
        footnotes=(cut,) if len(shown) < len(chosen) else (),
    )
    return [table]


def _totals(data: Dataset, names: list[str], chosen: Ints, options: Options) -> list[Row]:
    """The rows of means, sums and counts, over all the chosen rows, shown or not."""
    rows = []
    for statistic in (name.lower() for name, _ in _TOTALS if name.lower() in options):
        text = options.get(statistic)
        wanted = varlist(text, data.variables) if text else names
        cells = (
            _total(data.variable(name), chosen, statistic) if name in wanted else None
            for name in names
        )
        rows.append(Row(statistic.capitalize(), tuple(cells)))
    return rows


def _total(variable: Variable, chosen: Ints, statistic: str) -> Cell:
    listed = replace(variable, values=variable.cells[chosen])
    present = listed.values[~listed.missing]
    if statistic == "n":
        return Formatted(float(len(present)), "%9.0g")
    if variable.is_string:
        return None
    value = float(present.sum() / (1 if statistic == "sum" else len(present) or np.nan))
    return Formatted(value, "%10.0g")


def shown_cells(variable: Variable, rows: Ints, labels: Mapping[float, str]) -> list[Cell]:
    """The values in these rows, each as its label or in the variable's format."""
    values = variable.cells[rows]
    if variable.is_string:
        return [_one_line(text) for text in values]
    return [
        _one_line(labels[key])
        if key in labels
        else Formatted(value, "%9.0g", spelled=number_text(value, variable.format))
        for value, key in zip(values.tolist(), comparable(values).tolist(), strict=True)
    ]


def _one_line(text: str) -> str:
    cut = text[:MAX_CHARACTERS] + ("..." if len(text) > MAX_CHARACTERS else "")
    return re.sub(r"[\x00-\x1f\x7f]", lambda found: repr(found[0])[1:-1], cut)


def _ruled(data: Dataset, rows: list[Row], shown: Ints, options: Options) -> tuple[Row, ...]:
    style = "clean" if "clean" in options else options.one_of("separator", "sepby")
    if style != "sepby":
        return separated(rows, 0 if style == "clean" else options.integer("separator", 5, low=0))
    starts = np.zeros(len(shown), bool)
    for name in varlist(options.get("sepby") or options.at("sepby")[:0], data.variables):
        key = sort_key(data.variables[name].values[shown])
        starts[1:] |= key[1:] != key[:-1]
    ruled = ([RULE, row] if start else [row] for row, start in zip(rows, starts, strict=False))
    return tuple(row for group in ruled for row in group)
