"""tabulate, summarize(): one variable's mean and spread in each cell."""

from dataclasses import replace
from functools import partial

import numpy as np

from limina.commands.data.weighting import Selection
from limina.commands.reports.summaries.grids import Layer, crossed_table
from limina.commands.reports.summaries.levels import Levels, count_format, heading
from limina.data.tabulation import statistics_with_totals
from limina.language.options import Option, Options
from limina.output.layout import RULE, Column, Row
from limina.output.table import Table

OPTIONS = (
    Option("SUmmarize", "show this variable's means and standard deviations", "varname"),
    Option("MEans", "with summarize(): show the means, and only what else is named"),
    Option("STandard", "likewise the standard deviations"),
    Option("Freq", "likewise the frequencies"),
    Option("Obs", "likewise the numbers of rows"),
    Option("NOMeans", "with summarize(): hide the means"),
    Option("NOStandard", "hide the standard deviations"),
    Option("NOObs", "hide the numbers of rows, which are shown with weights"),
)
# For each option: the statistic, its heading, and its name in a title.
_STATISTICS = {
    "means": ("mean", "Mean", "Means"),
    "standard": ("sd", "Std. dev.", "Standard Deviations"),
    "freq": ("weight", "Freq.", "Frequencies"),
    "obs": ("rows", "Obs", "Number of Observations"),
}


def table(used: Selection, levels: list[Levels], name: str, options: Options) -> Table:
    chosen = _chosen(options, weighted=bool(used.kind))
    factors = [(variable.ids, len(variable)) for variable in levels]
    statistics = [_STATISTICS[option][0] for option in chosen]
    grids = statistics_with_totals(partial(used.aggregate, name), factors, statistics)
    layers = {
        _STATISTICS[option][1]: Layer(
            grid, count_format(grid) if option in ("freq", "obs") else "%10.0g"
        )
        for option, grid in zip(chosen, grids, strict=True)
    }
    down, subject = levels[0], heading(used.data, name)
    if len(levels) == 2:
        *others, last = (_STATISTICS[option][2] for option in chosen)
        title = " and ".join(filter(None, [", ".join(others), last]))
        return replace(crossed_table(down, levels[1], layers), title=f"{title} of {subject}")
    cells = np.column_stack([grid[:, -1] for grid in grids]).tolist()
    *rows, total = map(Row, [*down.texts, "Total"], map(tuple, cells))
    return Table(
        tuple(Column(text, layer.format, 12) for text, layer in layers.items()),
        (*rows, RULE, total),
        down.heading,
        framed=False,
        stub_width=11,
        stub_limit=82,
        spanner=f"Summary of {subject}",
    )


def _chosen(options: Options, weighted: bool) -> list[str]:
    given = {option: options.one_of(option, f"no{option}") for option in _STATISTICS}
    named = [option for option, typed in given.items() if typed == option]
    usual = [
        option for option in _STATISTICS if not given[option] and (weighted or option != "obs")
    ]
    if not (named or usual):
        raise options.at("summarize").error(198, "these options leave nothing to show")
    return named or usual
