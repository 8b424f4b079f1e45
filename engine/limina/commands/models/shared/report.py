"""Show a fit as one table: header, constraints, estimates and notes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.commands.models.shared.coefficients import Grid, Line, results_table
from limina.commands.models.shared.header import header
from limina.commands.models.shared.style import Style
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.design.columns import Column, Part, column_values
from limina.estimation.model import Model
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit
from limina.output.layout import Band, Fact, Layout
from limina.output.table import Table
from limina.reports.stored_results import stored_number, stored_results
from limina.symbolic.linear import describe_equation


def report(state: State, fit: Fit, style: Style) -> list[Table]:
    """The table, unless the style hides all of it. Sets r(table)."""
    lines = fit_lines(fit, style)
    lines = _with_standardized(fit.fitted_model(), lines) if "beta" in style else lines
    table = results_table([*lines, *derived_lines(fit, style.level)], style.level, fit.df)
    state.r = {"level": style.level, "table": table}
    grid = Layout() if "notable" in style else estimates_layout(fit, lines, style)
    above = [] if "noheader" in style else header(fit, "nogroup" not in style)
    if fit.plan and fit.plan.constraints and not {"nocnsreport", "notable"} & style.switches:
        texts = [describe_equation(form, fit.names) for form in fit.plan.constraints.forms]
        above.append(Band(tuple(Fact(f"({n:>2})  {text}") for n, text in enumerate(texts, 1))))
    notes = fit.notes if grid.columns else fit.warnings
    title = "" if "noheader" in style else str(stored_results(fit).get("title", ""))
    whole = replace(grid, title=title, above=tuple(above), footnotes=notes)
    return [Table(**vars(whole))] if grid.columns or above or notes else []


def fit_lines(fit: Fit, style: Style) -> list[Line]:
    triples = zip(fit.parameters, fit.b, fit.standard_errors, strict=True)
    lines = [Line.of(one, float(b), float(se), style.level, fit.df) for one, b, se in triples]
    first = fit.names[0].equation if style.exponentiated else None
    return [line.exp() if line.parameter.name.equation == first else line for line in lines]


def derived_lines(fit: Fit, level: float) -> list[Line]:
    """The rows below the parameters, such as alpha."""
    return [Line.of(one.parameter, one.value, one.error, level, fit.df) for one in fit.derived]


def shown_table(state: State) -> Matrix | None:
    """r(table), if it is the active estimates' own, and not that of a later command."""
    fit, table = state.fit, state.own_r.get("table")
    if fit is None or not isinstance(table, Matrix):
        return None
    lines = [*fit_lines(fit, Style()), *derived_lines(fit, 95)]
    if table.columns != tuple(line.parameter.name for line in lines):
        return None
    pairs = zip(lines, table.values[-1], strict=True)
    own = results_table([line.exp() if eform == 1 else line for line, eform in pairs], 95, fit.df)
    same = np.allclose(table.values[:2], own.values[:2], rtol=1e-12, atol=0, equal_nan=True)
    return table if same else None


def estimates_layout(fit: Fit, lines: list[Line], style: Style) -> Layout:
    results, legend = stored_results(fit), "coeflegend" in style
    derived = derived_lines(fit, style.level)
    errors = str(results.get("vcetype", ""))
    grid = Grid(style, fit.df, style.exponentiated or "Coefficient", errors)
    outcomes = str(results.get("depvar", "")).split()
    blocks = [lines, []] if legend else [_with_offset(fit, lines), derived]
    layout = grid.layout(blocks, outcomes[0] if len(outcomes) == 1 else "")
    if "clustvar" in results and not legend:
        clusters = f"{stored_number(fit, 'N_clust'):,.0f} clusters in {results['clustvar']}"
        return replace(layout, caption=f"(Std. err. adjusted for {clusters})")
    if "cluster" in results and not legend:
        clusters = f"{stored_number(fit, 'N_clust'):,.0f} clusters in {results['cluster']}"
        return replace(layout, caption=f"(Replications based on {clusters})")
    return layout


def _with_standardized(model: Model, lines: list[Line]) -> list[Line]:
    """The lines of a linear regression, each slope with b sd(x) / sd(y)."""

    def variance(values: Floats) -> float:
        centred = values - np.average(values, weights=model.weights)
        return float(model.weights @ centred**2)

    outcome, shown = variance(model.frame[model.family.outcomes[0]]), list(lines)
    for at, column in enumerate(model.equations[0].design.columns):
        if column.parts and outcome:
            ratio = variance(column_values([column], model.frame)[0]) / outcome
            shown[at] = replace(lines[at], standardized=lines[at].value * ratio**0.5)
    return shown


def _with_offset(fit: Fit, lines: list[Line]) -> list[Line]:
    if fit.model is None or "offset" not in stored_results(fit):
        return lines
    equation, label = fit.model.equations[0], str(stored_results(fit)["offset"])
    kind, end = "exposure" if equation.design.exposure else "offset", len(equation.design.columns)
    parameter = Parameter(Name(equation.name, label), Column((Part(label),)), status=kind)
    return [*lines[:end], Line(parameter, 1.0), *lines[end:]]
