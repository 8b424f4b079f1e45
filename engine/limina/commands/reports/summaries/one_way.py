"""The frequencies of one variable."""

import numpy as np

from limina.commands.data.new_variables import require_room, unused_name
from limina.commands.data.weighting import Selection
from limina.commands.reports.summaries.counts import keep_matrices
from limina.commands.reports.summaries.levels import Levels, count_format
from limina.commands.state import State
from limina.core.formats import parse_format
from limina.core.missing import comparable
from limina.data.dataset import Variable
from limina.data.tabulation import frequencies
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option, Options
from limina.output.base import Note, Output
from limina.output.layout import RULE, Column, Row
from limina.output.table import Table

SORT = Option("sort", "one-way: put the most frequent values first")
OPTIONS = (
    SORT,
    Option("Generate", "one-way: make an indicator for each value", "stub"),
    Option("Plot", "one-way: allowed, but no bars are drawn"),
)


def table(state: State, used: Selection, levels: Levels, options: Options) -> list[Output]:
    counts, total = frequencies(levels.ids, len(levels), used.weights, used.kind)
    order = np.argsort(-counts, kind="stable") if "sort" in options else np.arange(len(counts))
    counts = counts[order]
    if (stub := options.get("generate")) is not None:
        _indicators(state, used, levels, stub, "nolabel" not in options)
    keep_matrices(state, options, matcell=counts[:, None], matrow=levels.values[order, None])
    state.r = {"N": total, "r": float(len(levels))}
    if "nofreq" in options:
        return []
    with np.errstate(all="ignore"):  # iweights may cancel
        cells = np.column_stack([counts, 100 * counts / total, 100 * np.cumsum(counts) / total])
    rows = [
        Row(levels.texts[at], tuple(numbers))
        for at, numbers in zip(order, cells.tolist(), strict=True)
    ]
    shares = (Column(heading, "%9.2f", 12) for heading in ("Percent", "Cum."))
    columns = (Column("Freq.", count_format(counts)), *shares)
    body = (*rows, RULE, Row("Total", (total, 100.0)))
    shown = Table(columns, body, levels.heading, framed=False, stub_width=11, stub_limit=82)
    if "plot" in options:
        return [shown, Note("note: plot draws no bars here; use histogram, discrete")]
    return [shown]


def _indicators(
    state: State, used: Selection, levels: Levels, stub: Fragment, labelled: bool
) -> None:
    """stub1, stub2 and so on, in order of value; missing in the rows that the table leaves out."""
    data = state.data
    require_room(len(data), len(data.variables) + len(levels), stub)
    labels = data.labels_of(levels.name) if labelled else {}
    for at, text in enumerate(levels.texts):
        name = unused_name(state, stub, f"{valid_name(stub)}{at + 1}")
        value = levels.values[at : at + 1]
        if not isinstance(value[0], str) and comparable(value)[0] not in labels:
            text = parse_format("%11.4f").padded(value[0])
        values = np.full(len(data), np.nan)
        values[used.rows] = levels.ids == at
        variable = Variable(values, "byte", "%8.0g", f"{levels.name}=={text}"[:80])
        state.data = state.data.with_variable(name, variable)
