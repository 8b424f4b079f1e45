"""test, testparm and lincom."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.commands.after.combinations import SHOWN, combined_fit
from limina.commands.after.restrictions import Restrictions
from limina.commands.after.wald import (
    DF,
    EXAMPLE,
    MTEST,
    NOSVYADJUST,
    listing,
    report_test,
    residual_df,
)
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.constraint import fitted_reader
from limina.commands.models.shared.style import read_style
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.design.columns import Column, Part
from limina.fitting.result import Fit
from limina.language.expressions import parse_expression
from limina.language.names import valid_name
from limina.language.options import Option, Options
from limina.output.base import Note
from limina.output.layout import Band, Fact
from limina.output.table import Table
from limina.postestimation.cautions import cautions
from limina.postestimation.hypotheses import Functions
from limina.reports.coefficients import Grid, Line
from limina.symbolic.linear import describe_equation

_RATIOS = {"eform": "exp(b)", "or": "Odds ratio", "irr": "IRR", "hr": "Haz. ratio", "rrr": "RRR"}


@command(
    "TEst",
    "postestimation",
    arguments="coefficients | exp = exp [= ...] | [eq [= eq]] [: coefficients] | (...) (...)",
    options=(
        MTEST,
        Option("Accumulate", "test these jointly with the restrictions of the last test"),
        Option("NOTest", "only list the restrictions, and keep them for accumulate"),
        Option("coef", "also show the estimates under the restrictions"),
        Option("common", "with [eq = eq], test only the coefficients that all have"),
        Option("CONStant", "with [eq] or [eq = eq], test the constant too"),
        Option("matvlc", "store the variance of the restrictions in this matrix", "name"),
        DF,
        NOSVYADJUST,
    ),
    example=EXAMPLE + "test age grade\ntest (age = grade / 4) (2.race = 0), mtest(holm)",
)
def test(state: State, call: Call) -> Outputs:
    """Test linear restrictions on the estimates; with no arguments, repeat the last test."""
    fit, options = state.active_fit(), call.options
    earlier = list(state.tested[1]) if state.tested and state.tested[0] is fit else []
    if call.main:
        forms = Restrictions(state, fit, options).specified(call.main)
        if "accumulate" in options:
            forms = earlier + forms
    elif earlier:
        options.refuse(["accumulate", "common", "constant"], "needs something new to test")
        forms = earlier
    else:
        raise LiminaError(302, "there is no earlier test of these estimates; say what to test")
    functions, labels = _remembered(state, fit, forms)
    if (word := options.get("matvlc")) is not None:
        state.scalars.pop(valid_name(word), None)
        state.matrices[word.text] = Matrix.of(functions.variance)
    if "notest" in options:
        options.refuse(["mtest", "coef", "df", "nosvyadjust"], "cannot be combined with notest")
        state.r = {}
        return [Note("\n".join(listing(labels)))]
    df = residual_df(options, fit.df)
    outputs = report_test(state, functions, labels, options, df)
    return outputs + ([_restricted(state, functions, df)] if "coef" in options else [])


@command(
    "testparm",
    "postestimation",
    arguments="varlist",
    options=(
        Option("EQuation", "test only in this equation", "name | ##"),
        Option("Equal", "test that the coefficients are equal, rather than 0"),
        DF,
        NOSVYADJUST,
    ),
    example=EXAMPLE + "testparm i.race",
)
def testparm(state: State, call: Call) -> Outputs:
    """Test that the coefficients of a list of variables and factors are 0."""
    fit = state.active_fit()
    if not call.main:
        raise call.line.error(100, "name the variables to test")
    forms, notes = Restrictions(state, fit, call.options).matching(call.main)
    functions, labels = _remembered(state, fit, forms)
    df = residual_df(call.options, fit.df)
    return [*report_test(state, functions, labels, call.options, df), *map(Note, notes)]


@command(
    "lincom",
    "postestimation",
    arguments="exp",
    options=(
        Option("EForm", "show exp() of the combination"),
        Option("or", "as eform, headed Odds ratio"),
        Option("IRr", "as eform, headed IRR"),
        Option("hr", "as eform, headed Haz. ratio"),
        Option("RRr", "as eform, headed RRR"),
        DF,
        *SHOWN,
    ),
    example=EXAMPLE + "lincom 3.race - 2.race\nlincom 10 * age + grade, level(90)",
)
def lincom(state: State, call: Call) -> Outputs:
    """Estimate a linear combination of the estimates, with its test and interval."""
    fit, options = state.active_fit(), call.options
    ratio, style = options.one_of(*_RATIOS), read_style(options, state)
    if "=" in call.main.outline:
        raise call.main.error(198, "lincom takes an expression with no =; test takes equations")
    form = fitted_reader(state, fit).form(parse_expression(call.main))
    added_constant = form[len(fit.b)]
    if ratio and added_constant:
        raise options.at(ratio).error(198, f"option {ratio} does not allow an added constant")
    functions, df = Functions.linear(fit, form[None]), residual_df(options, fit.df)
    combined = combined_fit(functions, ["(1)"], df)
    value, error = float(combined.b[0]), float(combined.standard_errors[0])
    shown = replace(combined.parameters[0], column=Column((Part("(1)"),)))
    line = Line.of(shown, value, error, style.level, df)
    line = line.exp() if ratio else line
    state.r = {
        "estimate": line.value,
        "se": 0.0 if functions.variances[0] == 0 else line.error,
        **({"z": line.statistic} if df is None else {"t": line.statistic, "df": df}),
        "p": line.p,
        "lb": line.lower,
        "ub": line.upper,
        "level": style.level,
    }
    grid = Grid(style, df, _RATIOS.get(ratio or "", "Coefficient"))
    above = Band((Fact(listing([describe_equation(form, fit.names)])[0]),))
    layout = grid.layout([[line]], " ".join(combined.outcomes))
    return [Table(**vars(replace(layout, above=(above,), footnotes=cautions(functions))))]


def _remembered(state: State, fit: Fit, forms: list[Floats]) -> tuple[Functions, list[str]]:
    """The restrictions and their descriptions. The session keeps them for the next `test`."""
    state.tested = fit, np.array(forms)
    labels = [describe_equation(form, fit.names) for form in forms]
    return Functions.linear(fit, np.array(forms)), labels


def _restricted(state: State, functions: Functions, df: float | None) -> Table:
    b, variance = functions.restricted(functions.wald())
    fit, style, lines = functions.fit, read_style(Options(), state), []
    for parameter, value, square in zip(fit.parameters, b, np.diag(variance), strict=True):
        status = parameter.status or ("" if square else "constrained")
        shown = replace(parameter, status=status)
        lines.append(Line.of(shown, float(value), float(square) ** 0.5, style.level, df))
    layout = Grid(style, df, errors=fit.vce_label).layout([lines], "")
    return Table(**vars(replace(layout, title="Constrained coefficients")))
