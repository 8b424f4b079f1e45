"""estat vce."""

from __future__ import annotations

import numpy as np

from limina.commands.after.wald import EXAMPLE
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.matrix import Matrix
from limina.core.parameter_names import equations
from limina.fitting.result import Fit
from limina.language.equations import find_equation
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.layout import RULE, Column, Row
from limina.output.table import Table
from limina.postestimation.cautions import convergence_warnings
from limina.postestimation.correlations import estimate_correlations


@command(
    "estat vce",
    "postestimation",
    aliases=["vce"],
    options=(
        Option("COVariance", "show covariances, as is the default"),
        Option("Correlation", "show correlations"),
        Option("EQuation", "only these equations, or these rows by these columns", "eqs [\\ eqs]"),
        Option("Block", "show a table for each pair of equations"),
        Option("Diag", "show a table for each equation"),
        Option("Format", "how to show the numbers", "%fmt"),
        Option("NOLINes", "draw no lines between equations"),
    ),
    example=EXAMPLE + "estat vce, correlation",
)
def estat_vce(state: State, call: Call) -> Outputs:
    """Show the covariances or correlations of the estimates."""
    fit, options = state.active_fit(), call.options
    values, title, format = fit.V, "Covariance", "%10.0g"
    if options.one_of("covariance", "correlation") == "correlation":
        values, title, format = estimate_correlations(fit), "Correlation", "%8.4f"
    format = options.number_format("format", format)
    down, across = _equations(fit, options)
    rows, columns = _positions(fit, down), _positions(fit, across)
    names = [[fit.names[at] for at in side] for side in (rows, columns)]
    state.r = {"V": Matrix.of(values[np.ix_(rows, columns)], *names)}
    blocks = [(down, across)]
    if options.one_of("equation", "block", "diag") in ("block", "diag"):
        if "block" in options:
            blocks = [
                ([row], [column]) for at, row in enumerate(down) for column in down[: at + 1]
            ]
        else:
            blocks = [([equation], [equation]) for equation in down]
    title += f" matrix of coefficients of {fit.command} model"
    return [
        _table(fit, values, block, title, format, "nolines" not in options) for block in blocks
    ]


def _equations(fit: Fit, options: Options) -> tuple[list[str], list[str]]:
    """The equations to show in the rows, and those to show in the columns."""
    known, text = equations(fit.names), options.get("equation")
    if text is None:
        return known, known

    def read(side: Fragment) -> list[str]:
        words = side.words() or [side]
        return list(dict.fromkeys(known[find_equation(word, known)] for word in words))

    down, across = text.partition("\\")
    return read(down), read(down if across is None else across)


def _positions(fit: Fit, wanted: list[str]) -> list[int]:
    return [at for at, name in enumerate(fit.names) if name.equation in wanted]


def _table(
    fit: Fit,
    values: Floats,
    block: tuple[list[str], list[str]],
    title: str,
    format: str,
    ruled: bool,
) -> Table:
    """The lower triangle of a symmetric block, and all of any other. Base levels are left out."""
    bases = {
        at
        for at, parameter in enumerate(fit.parameters)
        if parameter.column and parameter.column.omission == "base"
    }
    down, across = ([at for at in _positions(fit, side) if at not in bases] for side in block)
    several, rows, columns = len(equations(fit.names)) > 1, list[Row](), []
    for place, at in enumerate(down):
        equation, name = fit.names[at]
        if several and (not place or fit.names[down[place - 1]].equation != equation):
            if rows and ruled:
                rows.append(RULE)
            rows.append(Row(equation, kind="section"))
        shown = across[: place + 1] if down == across else across
        rows.append(Row(name, tuple(float(values[at, other]) for other in shown)))
    for place, at in enumerate(across):
        equation, name = fit.names[at]
        opens = several and (not place or fit.names[across[place - 1]].equation != equation)
        columns.append(
            Column(name, format, 12 if "g" in format else 10, over=equation if opens else "")
        )
    notes = [
        f"Warning: The entries for {parameter.name} mean nothing ({parameter.status})."
        for at, parameter in enumerate(fit.parameters)
        if parameter.undetermined and at in down + across
    ]
    footnotes = (*notes, *convergence_warnings(fit))
    return Table(tuple(columns), tuple(rows), "e(V)", title, footnotes=footnotes, framed=False)
