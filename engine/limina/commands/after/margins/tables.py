"""The tables of margins, contrasts and comparisons."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from limina.commands.after.margins.outcome import Context, Outcome
from limina.output.layout import Band, Column, Fact, Layout, Row
from limina.output.table import Table
from limina.postestimation.cautions import ROUNDED
from limina.reports.coefficients import Grid, Line
from limina.reports.style import Style

METHOD_NAMES = {
    "noadjust": "Unadjusted",
    "bonferroni": "Bonferroni",
    "sidak": "Sidak",
    "scheffe": "Scheffe",
}


def heading_of(kind: str, derivative: str) -> str:
    """What stands over the estimates."""
    return (derivative or "Margin") if kind in ("margins", "effects") else "Contrast"


def estimates(
    context: Context, outcome: Outcome, hide: str = "", rows: Sequence[int] | None = None
) -> Layout:
    """The estimates in these rows. `hide` is `noci` or `nopvalues`."""
    margins, style = outcome.margins, context.display.style
    lines = outcome.lines(bool(style.exponentiated))
    lines = lines if rows is None else [lines[at] for at in rows]
    if "sort" in context.display.choices:
        lines = [line for run in by_term(lines) for line in sorted(run, key=size_of)]
    if hide:
        style = replace(style, switches=style.switches | {hide})
    if margins.kind in ("contrasts", "comparisons"):  # their labels are not value labels
        style = replace(style, label_lines=max(style.label_lines, 1))
    heading = style.exponentiated or heading_of(margins.kind, margins.derivative)
    layout = grid(lines, style, margins.df, heading, context.errors)
    if "nose" in context.display.options and "coeflegend" not in style:
        short = tuple(replace(row, cells=row.cells[:1]) for row in layout.rows)
        return replace(layout, columns=layout.columns[:1], rows=short)
    if margins.method == "noadjust" and margins.kind != "comparisons":
        return layout
    over = METHOD_NAMES[margins.method]
    columns = [
        replace(one, over=over) if one.heading.startswith(("P>", "[")) else one
        for one in layout.columns
    ]
    return replace(layout, columns=tuple(columns))


def grid(
    lines: Sequence[Line], style: Style, df: float | None, heading: str, errors: str
) -> Layout:
    bases = bool({"baselevels", "allbaselevels"} & style.switches)
    shown = [line for line in lines if bases or line.remark != "base"]
    return Grid(style, df, heading, errors).layout([shown], "")


def by_term(lines: Sequence[Line]) -> list[list[Line]]:
    def term(line: Line) -> tuple[str, str]:
        column = line.parameter.column
        return line.parameter.name.equation, column.term if column else ""

    return [list(run) for _, run in groupby(lines, term)]


def size_of(line: Line) -> float:
    return math.inf if math.isnan(line.value) else line.value


def comparison_counts(outcome: Outcome) -> list[Layout]:
    """How many comparisons each term's adjustment allows for, if there is one."""
    if outcome.margins.method == "noadjust":
        return []
    families = outcome.inference.families.items()
    rows = [Row(": ".join(filter(None, key)) or "_cons", (one.count,)) for key, one in families]
    return [Layout((Column("comparisons", "%9.0fc", 13, over="Number of"),), tuple(rows))]


def headed(context: Context, outcome: Outcome, layouts: Sequence[Layout]) -> list[Table]:
    """The tables, with the header and the legend above the first and the notes below the last."""
    parts = list(layouts) or [Layout()]
    legend = [Band(tuple(map(Fact, context.legend)))] if context.legend else []
    parts[0] = replace(parts[0], title=outcome.margins.title, above=(context.header, *legend))
    values = outcome.values
    notes = (*parts[-1].footnotes, *context.notes)
    if values.inner.is_rounded(values.loadings, outcome.margins.V.diagonal()):
        notes += (ROUNDED,)
    parts[-1] = replace(parts[-1], footnotes=notes)
    return [Table(**vars(part)) for part in parts]


def wanted_columns(context: Context) -> list[str]:
    """For each table of differences that the options ask for, what it hides."""
    hidden = {"cieffects": "nopvalues", "pveffects": "noci", "effects": ""}
    return [hide for option, hide in hidden.items() if option in context.display.choices]
