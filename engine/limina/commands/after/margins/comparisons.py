"""Show and store pairwise comparisons, for `pwcompare` and for `margins`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from limina.commands.after.margins import tables
from limina.commands.after.margins.differences import plain
from limina.commands.after.margins.outcome import (
    Context,
    Outcome,
    labelled,
    margins_outcome,
    outcome,
)
from limina.commands.after.margins.results import matrices, store
from limina.commands.state import State
from limina.core.formats import general
from limina.output.layout import GAP, Column, Layout, Row
from limina.output.table import Table
from limina.postestimation.contrasts.pairs import Pairs, letters, pairs_of
from limina.postestimation.margins.linear import Cells, LinearEstimates, check_count


def show_comparisons(state: State, context: Context, terms: Sequence[Cells]) -> list[Table]:
    """r(b) and the posted estimates are the margins; r(b_vs) and its kin, the differences."""
    terms, choices = (
        [plain(context, one) for one in terms if not one.base],
        context.display.choices,
    )
    means = margins_outcome(context, terms, adjust=False)
    starts = list(accumulate((len(cells.counts) for cells in terms), initial=0))
    found = [
        pairs_of(cells, means.margins.entries[start:end])
        for cells, start, end in zip(terms, starts, starts[1:], strict=False)
    ]
    entries = [entry for one in found for entry in one.entries]
    check_count(len(entries))
    columns = [labelled(one.term, one.levels[-1].label, one.levels[-1].value) for one in entries]
    values = LinearEstimates.stack([one.values for one in found])
    result = outcome(context, "comparisons", entries, columns, values)
    plotted = means.margins if "cimargins" in choices else result.margins
    store(state, context, means, matrices(context, result, "_vs"), plotted)
    layouts = tables.comparison_counts(result)
    if "cimargins" in choices:
        layouts.append(tables.estimates(context, means, "nopvalues"))
    if "groups" in choices:
        layouts.append(_groups(context, means, result, found, starts))
    default = [] if {"cimargins", "groups"} & set(choices) else ["nopvalues"]
    for hide in tables.wanted_columns(context) or default:
        layouts.append(tables.estimates(context, result, hide))
    return tables.headed(context, result, layouts)


def _groups(
    context: Context, means: Outcome, result: Outcome, found: Sequence[Pairs], starts: list[int]
) -> Layout:
    style, p, rows = context.display.style, iter(result.inference.p), list[Row]()
    lines = means.lines(bool(style.exponentiated))
    for pairs, start, end in zip(found, starts, starts[1:], strict=False):
        own, entries = lines[start:end], means.margins.entries[start:end]
        different = [ends for ends in pairs.ends if next(p) < 1 - style.level / 100]
        order = sorted(range(len(own)), key=lambda at: tables.size_of(own[at]))
        marks = letters([at for at in order if not own[at].remark], different)
        equation = entries[0].name.equation
        if rows:
            rows.append(GAP)
        if equation:
            rows.append(Row(equation, kind="section"))
        rows.append(Row(entries[0].term, kind="term"))
        for at in order if "sort" in context.display.choices else range(len(own)):
            label = " ".join(map(str, entries[at].levels[bool(context.derivative) :]))
            row = Row(label, (own[at].value, own[at].error, marks.get(at)), "level")
            remark = own[at].remark
            rows.append(replace(row, cells=row.cells[:1], remark=f"({remark})") if remark else row)
    heading = style.exponentiated or tables.heading_of("margins", context.derivative)
    errors = "std. err." if context.errors else "Std. err."
    columns = (
        Column(heading, style.formats["cformat"]),
        Column(errors, style.formats["cformat"], over=context.errors, nudge=1),
        Column("groups", width=14, over=tables.METHOD_NAMES[result.margins.method]),
    )
    alpha = general(100 - style.level, 6)
    note = f"Note: Margins that share a letter do not differ at the {alpha}% level."
    return Layout(columns, tuple(rows), footnotes=(note,))
