"""Show a fit's table, and keep its numbers in r(table)."""

from __future__ import annotations

import numpy as np

from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.fitting.result import Fit
from limina.output.table import Table
from limina.reports.coefficients import results_table
from limina.reports.fit_table import as_shown, derived_lines, fit_lines, fit_table
from limina.reports.style import Style


def report(state: State, fit: Fit, style: Style) -> list[Table]:
    """Set r(table), and return the fit's table unless the style hides all of it."""
    lines = [*fit_lines(as_shown(fit, style), style), *derived_lines(fit, style.level)]
    state.r = {"level": style.level, "table": results_table(lines, style.level, fit.df)}
    table = fit_table(fit, style)
    return [table] if table.columns or table.above or table.footnotes else []


def shown_table(state: State) -> Matrix | None:
    """Return r(table) if it describes the active estimates, and not a later command's results."""
    fit, table = state.fit, state.own_r.get("table")
    if fit is None or not fit.parameters or not isinstance(table, Matrix):
        return None
    lines = [*fit_lines(as_shown(fit)), *derived_lines(fit, 95)]
    if table.columns != tuple(line.parameter.name for line in lines):
        return None
    pairs = zip(lines, table.values[-1], strict=True)
    lines = [line.exp() if eform == 1 else line for line, eform in pairs]
    expected = results_table(lines, 95, fit.df).values[:2]  # the estimates and standard errors
    same = np.allclose(table.values[:2], expected, rtol=1e-12, atol=0, equal_nan=True)
    return table if same else None
