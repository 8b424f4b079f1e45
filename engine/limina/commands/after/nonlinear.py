"""testnl and nlcom."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.commands.after.combinations import SHOWN, combined_fit
from limina.commands.after.expressions import read_function
from limina.commands.after.wald import (
    DF,
    EXAMPLE,
    ITERATE,
    MTEST,
    NOSVYADJUST,
    design_df,
    iterate_note,
    parenthesized,
    report_test,
    residual_df,
)
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.options import TABLE
from limina.commands.models.shared.style import read_style
from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option
from limina.output.layout import Band, Fact
from limina.output.table import Table
from limina.postestimation.cautions import cautions
from limina.postestimation.hypotheses import Functions
from limina.reports.coefficients import Grid, results_table
from limina.reports.fit_table import fit_lines
from limina.reports.stored_results import stored_results
from limina.reports.style import Style
from limina.symbolic.linear import sides


@command(
    "testnl",
    "postestimation",
    arguments="exp = exp [= ...] | (...) (...)",
    options=(MTEST, DF, NOSVYADJUST, ITERATE),
    example=EXAMPLE + "testnl _b[grade] / _b[age] = 5",
)
def testnl(state: State, call: Call) -> Outputs:
    """Test smooth restrictions on the estimates, by the delta method."""
    fit, labels, values, slopes = state.active_fit(), [], [], []
    for item in parenthesized(call.main):
        first, *others = sides(item)
        if not others:
            raise item.error(198, "a restriction needs an =, as in _b[x] / _b[z] = 1")
        both = _functions(state, fit, [first, *others])
        labels += [f"{first} = {other}" for other in others]
        with np.errstate(all="ignore"):
            values.append(both.values[0] - both.values[1:])
            slopes.append(both.jacobian[0] - both.jacobian[1:])
    functions = Functions(fit, np.concatenate(values), np.vstack(slopes))
    df = residual_df(call.options, design_df(fit))
    outputs = report_test(state, functions, labels, call.options, df)
    derivatives = Matrix.of(functions.jacobian, columns=fit.names)
    state.r = {**state.r, "G": derivatives, "R": Matrix.of(functions.values[:, None])}
    return [*iterate_note(call.options), *outputs]


@command(
    "nlcom",
    "postestimation",
    arguments="[name:] exp | ([name:] exp) ...",
    options=(
        Option("post", "make these the estimation results"),
        Option("NOHEADer", "do not list the expressions"),
        DF,
        ITERATE,
        *SHOWN,
        *(option for option in TABLE if option.name in ("nolstretch", "coeflegend")),
    ),
    example=EXAMPLE + "nlcom (ratio: _b[grade] / _b[age]) (sd: sqrt(_b[/var(e.ln_wage)]))",
)
def nlcom(state: State, call: Call) -> Outputs:
    """Estimate smooth functions of the estimates, with delta-method standard errors."""
    fit, options, style = state.active_fit(), call.options, read_style(call.options, state)
    if not call.main and fit.command == "nlcom":
        options.refuse(["post", "df", "iterate"], "needs an expression")
        return [_table(state, fit, style)]
    texts = _named(call.main)
    functions = _functions(state, fit, list(texts.values()))
    combined = combined_fit(functions, list(texts), residual_df(options, design_df(fit)))
    table = _table(state, combined, style)
    if "post" in options:
        state.fit = combined.amended({"cmdline": call.line.text})
    facts = tuple(Fact(f"{name:>12}: {text}") for name, text in texts.items())
    above = () if "noheader" in options else (Band(facts),)
    return [*iterate_note(options), replace(table, above=above, footnotes=cautions(functions))]


def _named(text: Fragment) -> dict[str, Fragment]:
    named = {}
    for number, item in enumerate(parenthesized(text), 1):
        word, expression = item.partition(":")
        name = f"_nl_{number}" if expression is None else valid_name(word)
        if name in named:
            raise word.error(110, f"{name} is named twice")
        named[name] = item if expression is None else expression
    return named


def _functions(state: State, fit: Fit, texts: list[Fragment]) -> Functions:
    functions = Functions.of(fit, [read_function(state, fit, text) for text in texts])
    for text, value in zip(texts, functions.values, strict=True):
        if np.isnan(value):
            raise text.error(498, "this is missing at the estimates")
    return functions


def _table(state: State, fit: Fit, style: Style) -> Table:
    """The table of the functions' estimates. Their stored results are copied to r()."""
    lines = fit_lines(fit, style)
    results = {
        key: stored_results(fit)[key]
        for key in ("b", "V", "N", "df_r")
        if key in stored_results(fit)
    }
    state.r = results | {"level": style.level, "table": results_table(lines, style.level, fit.df)}
    layout = Grid(style, fit.df).layout([lines], " ".join(fit.outcomes))
    return Table(**vars(replace(layout, footnotes=fit.notes)))
