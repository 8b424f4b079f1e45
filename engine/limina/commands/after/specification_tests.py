"""The classical tests of a model's specification: tobcm, linktest and estat gof."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import special

from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.estimation_command import pointing_at_options
from limina.commands.models.shared.limits import read_limit
from limina.commands.models.shared.options import LEVEL, NOCONSTANT, OFFSET, ROBUST, VCE
from limina.commands.models.shared.simulating import drawn_seed
from limina.commands.models.shared.vce import VCETYPES, VceChoice
from limina.commands.progress import progress_bar
from limina.commands.registry import command_or_none
from limina.commands.state import State
from limina.core.threads import serial_blas
from limina.fitting.resampling import MAX_REPLICATES
from limina.fitting.result import Fit, Result
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.base import Note, Output
from limina.output.layout import Column, Row
from limina.output.table import Table
from limina.postestimation.checks.goodness_of_fit import (
    LEAST_GROUPS,
    Cells,
    goodness_of_fit,
    survey_goodness_of_fit,
)
from limina.postestimation.checks.link import link_test
from limina.postestimation.checks.tobit_normality import (
    DEFAULT_REPLICATES,
    LEAST_REPLICATES,
    normality_test,
)
from limina.reports.coefficients import Grid, Line, results_table
from limina.reports.style import Style

_TOBIT = "sysuse nlswork\nquietly tobit ln_wage age grade in 1/500, ul(1.96)\n"
_AS_FITTED = "allowed if it is as in the fit"
_NO_EFFECT = "allowed, and changes nothing"
# In Stata these must be typed again. Here the fit supplies them, and they are only checked.
_MODEL_OPTIONS = (
    *(Option(name, _AS_FITTED, "# | varname", bare=True) for name in ("ll", "ul")),
    Option(NOCONSTANT.spelling, _AS_FITTED),
    Option(OFFSET.spelling, _AS_FITTED, "varname"),
    Option("Exposure", _AS_FITTED, "varname"),
    Option("Family", _AS_FITTED, "family"),
    Option("LInk", _AS_FITTED, "link"),
    Option("Dispersion", _AS_FITTED, "mean | constant"),
    *(Option(name, _AS_FITTED, "varlist") for name in ("SELect", "INFlate", "het")),
)
_VARIANCE_OPTIONS = tuple(
    Option(option.spelling, _AS_FITTED, option.argument) for option in (VCE, *ROBUST)
)


@command(
    "tobcm",
    "postestimation",
    options=(
        Option("pbs", "add a p-value and critical values from the parametric bootstrap"),
        Option(
            "Reps", f"its number of samples, {DEFAULT_REPLICATES} by default; implies pbs", "#"
        ),
        Option("seed", "as set seed", "#"),
    ),
    example=_TOBIT + "tobcm, pbs reps(99) seed(1)",
)
def tobcm(state: State, call: Call) -> Outputs:
    """Test that a tobit's errors are normal, by their conditional moments."""
    fit, options, count, seed = state.active_fit(), call.options, 0, 0
    if "pbs" in options or "reps" in options:
        count = options.integer("reps", DEFAULT_REPLICATES, LEAST_REPLICATES, MAX_REPLICATES)
        seed = drawn_seed(state, options, "seed")
    else:
        options.refuse(["seed"], "needs pbs")
    with serial_blas(), progress_bar(state, "Bootstrap samples", count, count > 0) as advance:
        test = normality_test(fit, count, seed, state.settings["dask"], advance)
    results: dict[str, Result] = {"chi2": test.statistic, "df": test.df, "p": test.p}
    lines = {"CM chi2(2)": f"{test.statistic:.2f}", "Prob > chi2": f"{test.p:.4f}"}
    if count:
        results |= {"p_pbs": test.bootstrap_p, "reps": float(len(test.replicates))}
        lines["Bootstrap samples"] = f"{len(test.replicates):,}"
        lines["Bootstrap p-value"] = f"{test.bootstrap_p:.4f}"
        for level, value in test.critical_values.items():
            results[f"cv{level}"] = value
            lines[f"{level}% critical value"] = "." if math.isnan(value) else f"{value:.2f}"
    state.r = results
    title = "Conditional moment test after tobit\nH0: The errors are normal"
    return [_figures(title, lines), *map(Note, test.notes)]


@command(
    "linktest",
    "postestimation",
    qualifiers=("if",),
    options=(
        LEVEL,
        *_MODEL_OPTIONS,
        *_VARIANCE_OPTIONS,
        *(Option(name, _NO_EFFECT) for name in ("NOLOg", "or", "IRr")),
    ),
    example=_TOBIT + "linktest",
)
def linktest(state: State, call: Call) -> Outputs:
    """Test a model's index, by fitting the model again on that index and its square."""
    given = dict(call.options.given)
    if (word := call.options.get("level")) and word.text[0].isalpha() and "link" not in given:
        given["link"] = given.pop("level")  # as for glm itself, l(log) is a link
        call = replace(call, options=Options(given))
    fit, level = state.active_fit(), call.options.level(state.settings["level"])
    _check_sample(call)
    with serial_blas():
        test = link_test(fit)
    _check_repeated_options(state, call, fit)
    lines = [
        Line.of(parameter, float(value), float(error), level, test.df)
        for parameter, value, error in zip(test.parameters, test.b, test.errors, strict=True)
    ]
    grid = Grid(Style(level), test.df, errors="Robust" if test.robust else "")
    layout = grid.layout([lines], fit.outcomes[0] if len(fit.outcomes) == 1 else "")
    state.r = {
        "t": lines[1].statistic,
        "df": math.nan if test.df is None else test.df,
        "p": lines[1].p,
        "table": results_table(lines, level, test.df),
    }
    notes = ("If the index is specified correctly, the coefficient of _hatsq is 0.", *test.notes)
    title = f"Link test after {fit.command}"
    return [Table(**vars(replace(layout, title=title, footnotes=notes)))]


@command(
    "estat gof",
    "postestimation",
    qualifiers=("if",),
    options=(
        Option("Group", "the Hosmer–Lemeshow test, on so many quantiles of the probability", "#"),
        Option("Table", "show the observed and expected numbers in each group"),
        Option("Pearson", "allowed; Pearson's statistic is always shown"),
    ),
    aliases=["lfit", "poisgof"],
    example="sysuse nlswork\nquietly logit union age grade\nestat gof, group(10) table",
)
def estat_gof(state: State, call: Call) -> Outputs:
    """Test the fit of a Poisson model, or of a model of a yes-or-no outcome."""
    fit, options = state.active_fit(), call.options
    _check_sample(call)
    groups = options.integer("group", 0, LEAST_GROUPS, 1e9) or None
    if fit.surveyed:
        options.refuse(["table"], "is not available after svy")
        with serial_blas(), pointing_at_options(call):
            f, df1, df2 = survey_goodness_of_fit(fit, groups or 10)
        p = float(special.fdtrc(df1, df2, f))
        state.r = {"F": f, "df1": df1, "df2": df2, "p": p}
        figures = {f"F({df1:.0f}, {df2:.0f})": f"{f:.2f}", "Prob > F": f"{p:.4f}"}
        return [_figures(f"Goodness-of-fit test after svy: {fit.command}", figures)]
    with serial_blas(), pointing_at_options(call):
        test = goodness_of_fit(fit, groups)
    outputs: list[Output] = []
    lines = {"Number of observations": f"{fit.nobs:,.0f}"}
    results: dict[str, Result] = {"N": fit.nobs, "df": test.df}
    if test.cells is None:
        options.refuse(["table"], "is for a yes-or-no outcome")
    else:
        results["m"] = float(count := len(test.cells.highest))
        lines["Number of groups" if groups else "Number of covariate patterns"] = f"{count:,}"
        outputs += [_cell_table(test.cells)] if "table" in options else []
    for name, chi2 in test.statistics.items():
        suffix = "" if test.cells else f"_{name[0].lower()}"
        results |= {f"chi2{suffix}": chi2, f"p{suffix}": test.p(name)}
        lines[f"{name} chi2({test.df:.0f})"] = f"{chi2:.2f}"
        lines["Prob > chi2" if test.cells else f"Prob > {name} chi2"] = f"{test.p(name):.4f}"
    state.r = results
    title = f"Goodness-of-fit test after {fit.command}\nVariable: {fit.outcomes[0]}"
    return [*outputs, _figures(title, lines), *map(Note, test.notes)]


def _figures(title: str, lines: dict[str, str]) -> Note:
    """A title over lines of `label = value`, which are aligned on the equals signs."""
    left, right = max(map(len, lines)), max(map(len, lines.values()))
    body = (f"{label:>{left}} = {value:>{right}}" for label, value in lines.items())
    return Note("\n".join([title, "", *body]))


def _cell_table(cells: Cells) -> Table:
    columns = [Column("Prob", "%6.4f", 9)]
    figures = [cells.highest]
    for outcome, observed, expected in zip("10", cells.observed, cells.expected, strict=True):
        columns += [Column(f"Obs_{outcome}", "%9.0f", 9), Column(f"Exp_{outcome}", "%9.1f", 9)]
        figures += [observed, expected]
    by_group = np.column_stack([*figures, cells.observed.sum(axis=0)])
    rows = tuple(Row(str(number), tuple(row)) for number, row in enumerate(by_group, 1))
    title = "Observed and expected outcomes, by fitted probability"
    return Table((*columns, Column("Total", "%9.0f", 9)), rows, "Group", title=title)


def _check_sample(call: Call) -> None:
    if call.condition and "".join(call.condition.text.split()) not in (
        "e(sample)",
        "e(sample)==1",
    ):
        raise call.condition.error(198, "the test uses the estimation sample; leave out if")


def _check_repeated_options(state: State, call: Call, fit: Fit) -> None:
    """Raise r(198) if an option of the model was typed, and the fit does not have it so."""
    options, fitted = call.options, _options_of_fit(fit)
    differing = []
    for name in (option.name for option in _MODEL_OPTIONS if option.name in options):
        given = options.get(name)
        same = name in fitted and _words(given) == _words(fitted.get(name))
        if name in ("ll", "ul") and not same:
            family, field = fit.fitted_model().family, "lower" if name == "ll" else "upper"
            limit = family.censoring.get(name, getattr(family, field, None))
            same = given is not None and read_limit(given, state) == limit
        differing += [] if same else [name]
    choice = VceChoice.read(call, state.data.variables, (*VCETYPES, "ols", "hc2", "hc3"))
    if choice.kind and (choice.kind, choice.cluster) != (fit.vce, fit.cluster):
        differing += [option.name for option in _VARIANCE_OPTIONS]
    options.refuse(
        differing, "is not as in the fit, whose own options linktest uses; leave it out"
    )


def _options_of_fit(fit: Fit) -> Options:
    """The options with which the model's command was typed; none if it was fitted from Python."""
    line = str(fit.details.get("command") or fit.details.get("cmdline", ""))
    if (found := command_or_none(line)) is None:
        return Options()
    declared, arguments = found
    return declared.parse(Fragment.of(line), arguments).options


def _words(argument: Fragment | None) -> list[str]:
    return [] if argument is None else argument.text.split()
