"""r() after `margins`, `contrast` and `pwcompare`, and the estimates that `post` leaves."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from limina.commands.after.margins.outcome import Context, Outcome
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.fitting.result import Fit, Result
from limina.postestimation.margins.summary import Margins
from limina.reports.coefficients import results_table
from limina.reports.stored_results import (
    coefficient_results,
    posted_fit,
    stored_results,
)

NOT_ESTIMABLE = 8.0  # in r(error)


def matrices(context: Context, outcome: Outcome, suffix: str = "") -> dict[str, Result]:
    fit, margins, style = context.fit, outcome.margins, context.display.style
    names = [entry.name for entry in margins.entries]
    table = results_table(outcome.lines(bool(style.exponentiated)), style.level, margins.df)
    values, critical = table.values.copy(), outcome.inference.critical
    row = [name.name for name in table.rows].index("crit")
    values[row] = np.where(np.isnan(critical), values[row], critical)
    omitted = fit.model.omitted if fit.model else False
    jacobian = np.where(omitted, 0.0, outcome.values.jacobian)
    found: dict[str, Result] = {
        **coefficient_results(names, margins.b, margins.V),
        "table": replace(table, values=values),
        "Jacobian" if context.results["cmd"] == "margins" else "L": Matrix.of(
            jacobian, names, fit.names
        ),
        "_N": Matrix.of([entry.count for entry in margins.entries], columns=names),
        "error": Matrix.of(NOT_ESTIMABLE * np.isnan(margins.b), columns=names),
    }
    if "nose" in context.display.options:
        del found["V"]
    return {key + suffix: value for key, value in found.items()}


def store(
    state: State,
    context: Context,
    outcome: Outcome,
    more: Mapping[str, Result] | None = None,
    plotted: Margins | None = None,
) -> None:
    """Set r(), what `marginsplot` is to draw, and with `post` the active estimates."""
    display, margins = context.display, outcome.margins
    shared: dict[str, Result] = {**context.results, "title": margins.title, **(more or {})}
    shared |= {"df_r": context.df} if context.df is not None else {}
    shown: dict[str, Result] = {"level": display.style.level, "mcmethod": display.method}
    state.r = shared | shown | matrices(context, outcome)
    state.margins = replace(plotted or margins, notes=context.fit.notes)
    if "post" in display.options:
        state.fit = _posted(context, outcome, shared)
        b = stored_results(state.fit)["b"]
        assert isinstance(b, Matrix)
        state.posted[b] = state.margins


def _posted(context: Context, outcome: Outcome, shared: Mapping[str, Result]) -> Fit:
    """Margins that are not estimable are left out, so that no later command takes them for 0."""
    margins = outcome.margins
    kept = np.flatnonzero(~np.isnan(margins.b))
    if not len(kept):
        raise LiminaError(322, "nothing is estimable, so there is nothing to post")
    parameters = tuple(outcome.parameters[at] for at in kept)
    names = [parameter.name for parameter in parameters]
    b, variance = margins.b[kept], np.nan_to_num(margins.V[np.ix_(kept, kept)])
    results: dict[str, Result] = {
        **{key: value for key, value in shared.items() if key not in ("F", "chi2", "p", "df")},
        **coefficient_results(names, b, variance),
        "_N": Matrix.of([margins.entries[at].count for at in kept], columns=names),
        "properties": "b V",
        "kind": margins.kind,
        "vcetype": context.errors,
        "legend": "\n".join(context.legend),
    }
    return posted_fit(parameters, b, variance, context.sample, results, notes=context.notes)
