"""Show and store contrasts with their Wald tests, for `contrast` and for `margins`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby

import numpy as np

from limina.commands.after.margins import tables
from limina.commands.after.margins.outcome import Context, Outcome, labelled, outcome
from limina.commands.after.margins.results import store
from limina.commands.after.wald import is_adjusted, wald_figures
from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.estimation.variance.inference import Wald
from limina.fitting.result import Result
from limina.output.layout import GAP, RULE, Column, Layout, Row
from limina.output.table import Table
from limina.postestimation.contrasts.terms import Contrasts, ContrastTerm, contrasts
from limina.postestimation.hypotheses import joint_test
from limina.postestimation.margins.linear import Cells, LinearEstimates, check_count


@dataclass(frozen=True)
class _Tested:
    equation: str
    term: str
    label: str
    wald: Wald | None  # None if it involves something that is not estimable
    for_design: bool  # F is adjusted for a survey
    adjusted: float = math.nan  # the p-value, under mcompare()


def show_contrasts(
    state: State, context: Context, terms: Sequence[tuple[ContrastTerm, Cells]]
) -> list[Table]:
    choices = context.display.choices
    choices.one_of("wald", "nowald")
    if "noeffects" in choices:
        choices.refuse(["effects", "cieffects", "pveffects", "sort"], "contradicts noeffects")
    by_level = "noatlevels" not in choices
    found = [contrasts(term, plain(context, cells), by_level) for term, cells in terms]
    entries = [entry for one in found for entry in one.entries]
    check_count(len(entries))
    columns = [
        labelled(one.term.title, label, number)
        for one in found
        for number, label in enumerate(one.labels, 1)
    ]
    values = LinearEstimates.stack([one.values for one in found])
    contrasted = ["#".join(one.variables) for term, _ in terms for one in term.operands]
    result = outcome(context, "contrasts", entries, columns, values, contrasted)
    tests = _tests(result, found, "overall" in choices, is_adjusted(context.fit, choices))
    store(state, context, result, _test_results(tests, context.df))
    layouts = [] if "nowald" in choices else [_wald_table(tests, result, context.fit.surveyed)]
    asked = tables.wanted_columns(context) or ["nopvalues"] * ("sort" in choices)
    explicit = [all(op.explicit for op in one.term.operands) for one in found for _ in one.entries]
    rows = [at for at, shown in enumerate(explicit) if shown or asked or not layouts]
    if rows and "noeffects" not in choices:
        layouts += tables.comparison_counts(result)
        layouts += [
            tables.estimates(context, result, hide, rows) for hide in asked or ["nopvalues"]
        ]
    return tables.headed(context, result, layouts)


def plain(context: Context, cells: Cells) -> Cells:
    """The cells without their value labels, if the options ask for none."""
    if context.display.style.label_lines:
        return cells
    axes = tuple(replace(axis, labels=("",) * len(axis.labels)) for axis in cells.axes)
    return replace(cells, axes=axes)


def _tests(
    result: Outcome, found: Sequence[Contrasts], overall: bool, for_design: bool
) -> list[_Tested]:
    margins, tested = result.margins, []

    def wald(rows: list[int]) -> Wald | None:
        b = margins.b[rows]
        return None if np.isnan(b).any() else joint_test(b, margins.V[np.ix_(rows, rows)])

    starts = list(accumulate((len(one.entries) for one in found), initial=0))
    singles = [sum(not test.joint for test in one.tests) for one in found]
    for one, start, count in zip(found, starts, singles, strict=False):
        key = one.entries[0].name.equation, one.term.title
        count = sum(singles) if margins.adjust_all else count
        family = replace(result.inference.families[key], count=count)
        for test in one.tests:
            own = wald([start + row for row in test.rows])
            p = math.nan
            if own and not test.joint:
                p = family.p(wald_figures(own, margins.df, for_design)[2], own.chi2)
            tested.append(_Tested(*key, test.label, own, for_design, p))
    if overall:
        pairs = zip(found, starts, strict=False)
        rows = [start + row for one, start in pairs for row in one.tests[-1].rows]
        tested.append(_Tested("", "Overall", "", wald(rows), for_design))
    return tested


def _figures(test: _Tested, df: float | None) -> tuple[float, ...]:
    """Its degrees of freedom, χ² or F, p-value, and the degrees of freedom of F's denominator."""
    if test.wald is None:
        return math.nan, math.nan, math.nan, df or math.nan
    statistic, left, p = wald_figures(test.wald, df, test.for_design)
    return float(test.wald.df), statistic, p, left


def _test_results(tests: Sequence[_Tested], df: float | None) -> dict[str, Result]:
    names = [Name(test.equation, f"{test.term} {test.label}".strip()) for test in tests]
    keys = "df", "chi2" if df is None else "F", "p", "df2"
    rows = dict(zip(keys, np.transpose([_figures(test, df) for test in tests]), strict=True))
    if df is None:
        del rows["df2"]
    return {key: Matrix.of(values, columns=names) for key, values in rows.items()}


def _wald_table(tests: Sequence[_Tested], result: Outcome, surveyed: bool) -> Layout:
    df, method = result.margins.df, result.margins.method
    statistic = "chi2" if df is None else "F"
    columns = [Column("df"), Column(statistic, "%9.2f", 12), Column(f"P>{statistic}", "%6.4f")]
    if method != "noadjust":
        columns.append(replace(columns[-1], width=12, over=tables.METHOD_NAMES[method]))

    def row(test: _Tested, label: str) -> Row:
        kind = Row(kind="level") if test.label else Row()
        if test.wald is None or not test.wald.df:
            return replace(
                kind, label=label, remark="(omitted)" if test.wald else "(not testable)"
            )
        adjusted = [None if math.isnan(test.adjusted) else test.adjusted] * (len(columns) > 3)
        return replace(kind, label=label, cells=(*_figures(test, df)[:3], *adjusted))

    rows: list[Row] = []
    for equation, section in groupby(tests, lambda test: test.equation):
        if rows:
            rows.append(RULE)
        if equation:
            rows.append(Row(equation, kind="section"))
        for number, (term, run) in enumerate(groupby(section, lambda test: test.term)):
            term_tests = list(run)
            if number > 0:
                rows.append(GAP)
            if term_tests[0].label:
                rows.append(Row(term, kind="term"))
            rows += [row(test, test.label or term) for test in term_tests]
    if df is not None:
        rows += [GAP, Row("Design" if surveyed else "Denominator", (df,))]
    notes = ("Note: F is adjusted for the survey's design.",) if df and tests[0].for_design else ()
    return Layout(tuple(columns), tuple(rows), footnotes=notes)
