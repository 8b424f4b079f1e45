"""quadchk: how far the estimates depend on the number of quadrature points."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.commands.declaration import Call, Outputs, command
from limina.commands.progress import progress_line
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.parameter_names import short_labels
from limina.core.threads import serial_blas
from limina.estimation.estimate import Plan, maximize
from limina.estimation.multilevel import rebuilt
from limina.estimation.optimize.settings import Progress
from limina.estimation.quadrature_error import MATERIAL, more_points
from limina.fitting.levels import LEAST_POINTS, MAX_POINTS
from limina.fitting.result import Fit
from limina.language.numbers import integer
from limina.language.options import Option
from limina.multilevel.equations import RandomPart
from limina.output.layout import RULE, Column, Formatted, Row
from limina.output.table import Table
from limina.reports.stored_results import stored_number, stored_results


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
    random = fit.model.random if fit.model else None
    if random is None:
        raise LiminaError(321, "quadchk needs a model with random effects")
    if random.crossed and random.method == "laplace":
        raise LiminaError(
            322, "quadrature is out of reach for crossed effects, so nothing compares"
        )
    if not stored_number(fit, "converged"):
        raise LiminaError(430, "quadchk needs a fit that converged")
    rules = _rules(call, random)
    afresh = "nofrom" in call.options
    with serial_blas(), progress_line(state, "quadchk") as watcher:
        progress = Progress(watcher=watcher)
        refits = [_refit(fit, rule, progress, afresh) for rule in rules]
        values, estimates = zip(*refits, strict=True)
        fitted = fit.loglik if "ll" in stored_results(fit) else _refit(fit, random, progress)[0]
    free = fit.standard_errors > 0
    shifts = np.where(free, (estimates - fit.b) / np.where(free, fit.standard_errors, 1), np.nan)
    largest = float(np.nanmax(np.abs(shifts[-1]), initial=0))
    headings = [f"{rule.points} points" for rule in rules]
    state.r = {
        "max_shift": largest,
        "points": Matrix.of([rule.points for rule in rules], columns=headings),
        "ll": Matrix.of(values, columns=headings),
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
    heights = [Formatted(value, "%10.0g") for value in (fitted, *values)]
    objective = "Log pseudolikelihood" if fit.surveyed else "Log likelihood"
    rows = [Row(objective, (heights[0], heights[1], None, heights[2])), RULE]
    cells = np.column_stack([fit.b, estimates[0], shifts[0], estimates[1], shifts[1]])
    for at in np.flatnonzero(~fit.fitted_model().omitted):
        rows.append(Row(short_labels(fit.names)[at], tuple(cells[at])))
    notes = [f"With {headings[-1]}, the largest shift is {largest:.3f} standard errors."]
    notes += ["That is material, so fit the model again with more points."] * (largest > MATERIAL)
    return [Table(tuple(columns), tuple(rows), title="Quadrature check", footnotes=tuple(notes))]


def _rules(call: Call, random: RandomPart) -> list[RandomPart]:
    """The two rules to compare with. Laplace's method is mode–curvature with one point."""
    laplace = random.method == "laplace"
    method = "mcaghermite" if laplace else random.method
    least, words = LEAST_POINTS[method], call.main.words()
    more = min(more_points(random.points), MAX_POINTS)
    points = [max(round(random.points * 2 / 3), least), more]
    if points[0] >= random.points:
        points = [more - 2, more + 2] if laplace else [more, more_points(more)]
    if words and len(words) != 2:
        raise call.main.error(198, "give two numbers of points, or none")
    points = sorted(integer(word, "points", least, MAX_POINTS) for word in words) or points
    return [replace(random, method=method, points=count) for count in points]


def _refit(
    fit: Fit, rule: RandomPart, progress: Progress, afresh: bool = False
) -> tuple[float, Floats]:
    """The log likelihood and estimates under this rule, from the fit's estimates or `afresh`."""
    model, constraints = replace(fit.fitted_model(), random=rule), (fit.plan or Plan()).constraints
    problem, theta = rebuilt(model, fit.b)
    if not afresh:
        problem = replace(problem, start=theta)
    maximum = maximize(problem, Plan(constraints=constraints), progress)
    if not maximum.converged:
        raise LiminaError(430, f"convergence not achieved with {rule.points} points")
    return maximum.evaluation.value, problem.parameterization.reported(maximum.theta)
