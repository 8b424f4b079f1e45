"""bayesstats summary, ess and grubin."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.bayes.diagnostics import r_hat
from limina.bayes.summaries import MAX_R_HAT, SPREAD, efficiency_table
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.bayes import summaries
from limina.commands.models.bayes.bayes import EXAMPLE
from limina.commands.models.bayes.quantities import (
    ARGUMENTS,
    NO_LEGEND,
    SELECTION,
    Selection,
    read_quantities,
)
from limina.commands.models.bayes.summaries import Summaries, parameter_grid, read_method
from limina.commands.models.shared.style import read_style
from limina.commands.state import State
from limina.core.formats import general
from limina.core.matrix import Matrix
from limina.fitting.parameters import Parameter
from limina.fitting.result import Result
from limina.language.options import Option
from limina.output.layout import Column, Fact

_SIZE_COLUMNS = (
    Column("ESS", "%10.2f"),
    Column("Corr. time", "%10.2f", 13),
    Column("Efficiency", "%10.4f", 14),
)


@command(
    "bayesstats SUMMary",
    "postestimation",
    arguments=ARGUMENTS,
    options=(*summaries.OPTIONS, *SELECTION, NO_LEGEND),
    example=EXAMPLE + "bayesstats summary {age} (icc: {U0:sigma2} / ({U0:sigma2} + {e.ln_wage:}))",
)
def summary(state: State, call: Call) -> Outputs:
    """Summarize the posterior of parameters, or of expressions of them."""
    options, tables = call.options, []
    selections = Selection.split(read_quantities(state, call.main), options)
    method = read_method(options, selections[0].size)
    results = _results(selections) | {"clevel": method.level, "hpd": float(method.highest)}
    results["batch"] = float(method.batch)
    for selection in selections:
        summarized = Summaries.of(selection.parameters, selection.values, method)
        results[selection.key("summary")] = summarized.matrix()
        grid = summarized.layout(read_style(options, state))
        tables.append(selection.table("Posterior summary statistics", grid, options))
    state.r = results
    return tables


@command(
    "bayesstats ess",
    "postestimation",
    arguments=ARGUMENTS,
    options=(*SELECTION, NO_LEGEND),
    example=EXAMPLE + "bayesstats ess",
)
def ess(state: State, call: Call) -> Outputs:
    """Show how many independent draws the chains are worth."""
    options, tables = call.options, []
    selections = Selection.split(read_quantities(state, call.main), options)
    results = _results(selections)
    for selection in selections:
        values = efficiency_table(selection.values)
        names = [parameter.name for parameter in selection.parameters]
        results[selection.key("ess")] = Matrix.of(
            values, names, ["ESS", "Corr time", "Efficiency"]
        )
        grid = parameter_grid(
            selection.parameters, values, _SIZE_COLUMNS, read_style(options, state)
        )
        facts = []
        if len(names) > 1:
            facts.append(Fact("Efficiency:"))
            for key, reduce in SPREAD.items():
                facts.append(Fact(key, general(round(reduce(values[:, 2]), 4), 9), True))
        tables.append(selection.table("Efficiency summaries", grid, options, *facts))
    state.r = results
    return tables


@command(
    "bayesstats GRubin",
    "postestimation",
    arguments=ARGUMENTS,
    options=(Option("sort", "show the worst first"), *SELECTION[:2], NO_LEGEND),
    example=EXAMPLE + "bayesstats grubin",
)
def grubin(state: State, call: Call) -> Outputs:
    """Show whether the halves of the chains agree, by the split R-hat."""
    options = call.options
    (chosen,) = Selection.split(read_quantities(state, call.main), options)
    values, parameters = np.array([[r_hat(draws)] for draws in chosen.values]), chosen.parameters
    if "sort" in options:
        order = np.argsort(-values[:, 0], kind="stable")
        names = [parameters[at].name for at in order]
        values, parameters = values[order], [Parameter(name, label=str(name)) for name in names]
    worst = float(np.fmax.reduce(values[:, 0]))
    matrix = Matrix.of(values, [parameter.name for parameter in parameters], ["Rc"])
    state.r = _results([chosen]) | {"Rc_max": worst, "Rc": matrix}
    grid = parameter_grid(parameters, values, (Column("Rc"),), read_style(options, state))
    if "sort" in options:  # the equations are mingled, so no rules part them
        grid = replace(grid, rows=tuple(row for row in grid.rows if row.cells))
    note = f"Rc is the split R-hat of ranks. Above {MAX_R_HAT}, the chains have not yet mixed."
    title, fact = "Gelman–Rubin convergence diagnostic", Fact("Max Rc", general(worst, 9))
    return [chosen.table(title, replace(grid, footnotes=(note,)), options, fact)]


def _results(selections: list[Selection]) -> dict[str, Result]:
    first, chains = (
        selections[0],
        [chain for selection in selections for chain in selection.chains],
    )
    return {
        "mcmcsize": float(first.size * len(first.chains)),
        "nchains": float(len(chains)),
        "skip": float(first.step - 1),
        "names": " ".join(str(parameter.name) for parameter in first.parameters),
        "chains": " ".join(map(str, chains)),
    }
