"""estat check."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.commands.after.statistics import pointing_at
from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs import frame
from limina.commands.graphs.schemes import scheme
from limina.commands.models.shared.simulating import drawn_seed
from limina.commands.progress import progress_bar
from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.core.threads import serial_blas
from limina.language.options import Option
from limina.language.varlist import varname
from limina.postestimation.checks.fit_check import (
    FEWEST_REPS,
    MOST_REPS,
    USUAL_REPS,
    Covariate,
    check_fit,
)
from limina.reports.check_figure import check_figure
from limina.reports.check_table import check_table
from limina.reports.graphs.options.regions import backdrop
from limina.reports.graphs.options.texts import titles

_PANELS = ("DISTribution", "ROOTogram", "qq", "RESiduals", "EFFects")
_OPTIONS = (
    Option("Reps", f"the number of simulations; by default {USUAL_REPS:,}", "#"),
    Option("seed", "first set the random-number seed", "#"),
    Option("Level", "the chance in percent that a right model misses in no row", "#"),
    Option("plot", "draw one panel alone", " | ".join(_PANELS).lower()),
    Option("AGainst", "also check and plot against this variable", "varname"),
    Option("NOGRaph", "show only the table"),
    Option("NOTABle", "show only the figure"),
    *frame.FRAME_OPTIONS,
)


@command(
    "estat check",
    "postestimation",
    options=_OPTIONS,
    example="sysuse randhie\nquietly poisson mdvis xage female\nestat check, reps(100)",
)
def estat_check(state: State, call: Call) -> Outputs:
    """Set the data against samples simulated from the last model, in a table and a figure."""
    fit, options = state.active_fit(), call.options
    options.one_of("nograph", "plot")
    panel = options.choice("plot", _PANELS, "") or None
    panel = "distribution" if panel == "rootogram" else panel
    reps = options.integer("reps", USUAL_REPS, FEWEST_REPS, MOST_REPS)
    level, look, against = options.level(state.settings["level"]), scheme(state, options), None
    if (word := options.get("against")) is not None:
        against = Covariate.of(fit, state.data, varname(word, state.data.names))
    seed = drawn_seed(state, options, "seed")
    with serial_blas(), pointing_at(options):
        with progress_bar(state, "Simulations", reps) as advance:
            check = check_fit(fit, seed, reps, level, against, lambda done: advance(done, ""))
        outcome = fit.outcomes[0]
        label = state.data.variable(outcome).label if outcome in state.data.names else ""
        graph = None if "nograph" in options else check_figure(check, look, panel, label)
    figures = [(row.observed, row.predicted, row.lower, row.upper, row.miss) for row in check.rows]
    state.r = {
        "misfits": float(len(check.misfits)),
        "N": float(check.sample.frame.size),
        "reps": float(reps),
        "level": level,
        "table": Matrix.of(
            np.array(figures),
            [Name(row.subject, row.label.replace(" ", "_").lower()) for row in check.rows],
            ["observed", "predicted", "ll", "ul", "miss"],
        ),
    }
    if "notable" not in options:
        yield check_table(check)
    if graph:
        behind = backdrop(options, graph.backdrop)
        graph = replace(graph, titles=titles(options, graph.titles), backdrop=behind)
        yield from frame.keep(state, graph, options)
