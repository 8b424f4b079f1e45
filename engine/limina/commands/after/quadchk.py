"""quadchk: how far the estimates depend on the number of quadrature points."""

from __future__ import annotations

import numpy as np

from limina.commands.declaration import Call, Outputs, command
from limina.commands.progress import progress_line
from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.core.parameter_names import short_labels
from limina.core.threads import serial_blas
from limina.estimation.optimize.settings import Progress
from limina.estimation.quadrature_error import MATERIAL
from limina.fitting.levels import LEAST_POINTS, MAX_POINTS
from limina.language.numbers import integer
from limina.language.options import Option
from limina.multilevel.equations import RandomPart
from limina.output.layout import RULE, Column, Formatted, Row
from limina.output.table import Table
from limina.postestimation.quadrature_check import (
    check_quadrature,
    checkable_rule,
    comparison_method,
    default_points,
)


@command(
    "quadchk",
    "postestimation",
    arguments="[# #]",
    options=(
        Option("NOOUTput", "show only the comparison and not the new fits, as is the default"),
        Option("nofrom", "start the new fits afresh, and not from the estimates"),
    ),
    example="sysuse nlswork\nquietly metobit ln_wage age grade || idcode:, ul(1.96)\nquadchk",
)
def quadchk(state: State, call: Call) -> Outputs:
    """Fit the model again with fewer and more quadrature points, and show what moves."""
    fit = state.active_fit()
    random = checkable_rule(fit)
    points = _points(call, random)
    with serial_blas(), progress_line(state, "quadchk") as watcher:
        check = check_quadrature(fit, points, Progress(watcher=watcher), "nofrom" in call.options)
    estimates, shifts, largest = check.estimates, check.shifts, check.largest_shift
    headings = [f"{count} points" for count in points]
    state.r = {
        "max_shift": largest,
        "points": Matrix.of(points, columns=headings),
        "ll": Matrix.of(check.logliks, columns=headings),
        "b": Matrix.of(estimates, headings, fit.names),
        "shift": Matrix.of(shifts, headings, fit.names),
    }
    columns = [
        Column(
            "Laplace" if random.points == 1 else f"{random.points} points", width=12, over="Fitted"
        )
    ]
    for heading in headings:
        columns += [Column(heading, width=12), Column("in s.e.", "%8.3f", 9, over="Shift")]
    logliks = [Formatted(value, "%10.0g") for value in (check.fitted_loglik, *check.logliks)]
    objective = "Log pseudolikelihood" if fit.surveyed else "Log likelihood"
    rows = [Row(objective, (logliks[0], logliks[1], None, logliks[2])), RULE]
    cells = np.column_stack([fit.b, estimates[0], shifts[0], estimates[1], shifts[1]])
    for at in np.flatnonzero(~fit.fitted_model().omitted):
        rows.append(Row(short_labels(fit.names)[at], tuple(cells[at])))
    notes = [f"With {headings[-1]}, the largest shift is {largest:.3f} standard errors."]
    if largest > MATERIAL:
        notes.append("That is material, so fit the model again with more points.")
    return [Table(tuple(columns), tuple(rows), title="Quadrature check", footnotes=tuple(notes))]


def _points(call: Call, random: RandomPart) -> list[int]:
    """The two numbers of points to compare with, the smaller first."""
    words = call.main.words()
    if not words:
        return default_points(random)
    if len(words) != 2:
        raise call.main.error(198, "give two numbers of points, or none")
    least = LEAST_POINTS[comparison_method(random)]
    return sorted(integer(word, "points", least, MAX_POINTS) for word in words)
