"""The grid of `mean`, `proportion`, `total` and `ratio`, which has intervals and no tests."""

from dataclasses import replace

from limina.fitting.result import Fit
from limina.output.layout import Layout, Row
from limina.output.table import Table
from limina.reports.coefficients import Grid, Line
from limina.reports.style import Style


def means_layout(fit: Fit, lines: list[Line], style: Style) -> Layout:
    untested = replace(style, switches=style.switches | {"nopvalues"})
    layout = Grid(untested, fit.df, fit.command.capitalize(), fit.vce_label).layout([lines], "")
    over = "#".join(str(fit.details.get("over", "")).split())

    def with_groups_marked(row: Row) -> Row:
        if over and row.kind == "term" and row.label.endswith(f"#{over}"):
            return replace(row, label=f"{row.label.removesuffix(f'#{over}')}@{over}")
        return row

    columns = list(layout.columns)
    if len(columns) > 2:  # The third and the fourth are the confidence limits.
        scale = "Logit" if fit.parameters[0].link == "logit" else ""
        columns[2] = replace(columns[2], width=14, over=scale)
    return replace(
        layout, columns=tuple(columns), rows=tuple(map(with_groups_marked, layout.rows))
    )


def in_percent(table: Table) -> Table:
    """A table of proportions, with each figure multiplied by 100."""
    rows = tuple(
        replace(row, cells=tuple(100 * x if isinstance(x, float) else x for x in row.cells))
        for row in table.rows
    )
    columns = tuple(
        replace(column, heading=column.heading.replace("Proportion", "Percent"), format="%9.2f")
        for column in table.columns
    )
    return replace(table, rows=rows, columns=columns)
