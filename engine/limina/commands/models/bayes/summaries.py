"""The table of posterior summaries that `bayes` and `bayesstats summary` share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from limina.bayes.summaries import SummaryMethod
from limina.core.arrays import Floats
from limina.core.formats import general
from limina.core.matrix import Matrix
from limina.fitting.parameters import Parameter
from limina.language.options import Option, Options
from limina.output.layout import RULE, Column, Layout, Row
from limina.reports.coefficients import Grid, Line
from limina.reports.style import Style

BATCH = Option("batch", "find the mean and its MCSE from batches of so many draws", "#")
OPTIONS = (
    Option("CLEVel", "the credible level, in percent", "#"),
    Option("hpd", "show the shortest intervals, not those with equal tails"),
    BATCH,
    Option("cformat", "format of the summaries", "%fmt"),
    Option("NOFVLABel", "show the levels of factors, not their value labels"),
)
_COLUMNS = ("Mean", "Std dev", "MCSE", "Median", "CrI lower", "CrI upper")


def read_method(options: Options, size: int, usual: SummaryMethod | None = None) -> SummaryMethod:
    """The usual method as the options change it, for chains of `size` draws."""
    usual = usual or SummaryMethod()
    level = options.level(usual.level, "clevel")
    batch = options.integer("batch", usual.batch, 0, size // 2)
    return SummaryMethod(level, usual.highest or "hpd" in options, batch)


@dataclass(frozen=True, eq=False)
class Summaries:
    parameters: Sequence[Parameter]
    values: Floats  # (parameters, `_COLUMNS`)
    method: SummaryMethod

    @classmethod
    def of(
        cls, parameters: Sequence[Parameter], draws: Floats, method: SummaryMethod
    ) -> Summaries:
        """The draws are (parameters, chains, draws)."""
        return cls(parameters, method.table(draws), method)

    def matrix(self) -> Matrix:
        return Matrix.of(self.values, [parameter.name for parameter in self.parameters], _COLUMNS)

    def layout(self, style: Style) -> Layout:
        numbers, level = style.formats["cformat"], general(self.method.level, 9)
        kind = "HPD" if self.method.highest else "Equal-tailed"
        columns = (
            Column("Mean", numbers, 10),
            Column("Std. dev.", numbers, nudge=1),
            Column("MCSE", "%8.0g" if numbers == "%9.0g" else numbers, 10),
            Column("Median", numbers),
            Column(f"[{level}% cred. interval]", numbers, span=2, over=kind),
            Column("", numbers),
        )
        grid = parameter_grid(self.parameters, self.values, columns, style)
        return replace(grid, footnotes=self.method.notes)


def parameter_grid(
    parameters: Sequence[Parameter], values: Floats, columns: tuple[Column, ...], style: Style
) -> Layout:
    """Up to six columns, with the rows labelled as in any table of estimates."""
    lines = [
        Line(parameter, *row) for parameter, row in zip(parameters, values.tolist(), strict=True)
    ]
    layout = Grid(style).layout([lines], "")
    rows, heading = list[Row](), None
    for row in layout.rows:
        if row == heading:  # the variances of one level stand together, with no rule between
            rows.pop()
            continue
        if row.kind == "section" or rows[-1:] == [RULE]:
            heading = row if row.kind == "section" else None
        rows.append(replace(row, cells=row.cells[: len(columns)]))
    return replace(layout, columns=columns, rows=tuple(rows))
