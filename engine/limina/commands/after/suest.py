"""suest."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from limina.commands.after.estimates.memory import directory, listed_fits
from limina.commands.after.lrtest import DIR, TWO_MODELS
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.options import ROBUST, TABLE
from limina.commands.models.shared.style import read_style
from limina.commands.models.shared.vce import VceChoice
from limina.commands.models.survey.sample import declared_design
from limina.commands.state import State
from limina.core.threads import serial_blas
from limina.fitting.result import Fit
from limina.language.options import Option
from limina.output.layout import Band, Fact
from limina.output.table import Table
from limina.postestimation.cautions import convergence_warnings
from limina.postestimation.joined_indices import with_indices
from limina.postestimation.seemingly_unrelated import (
    check_joinable,
    joined_by_design,
    joined_by_rows,
)
from limina.reports.coefficients import results_table
from limina.reports.fit_table import estimates_layout, fit_lines
from limina.reports.header import survey_band
from limina.reports.stored_results import (
    coefficient_results,
    stored_results,
)


@command(
    "suest",
    "postestimation",
    arguments="names",
    options=(
        Option("vce", "standard errors: robust or cluster varname", "vcetype"),
        *ROBUST,
        Option("svy", "join under the survey's design, as is done anyway after svy"),
        DIR,
        Option("EForm", "show exp(b), under this heading", "text", bare=True),
        *TABLE,
    ),
    example=TWO_MODELS + "suest full small, vce(cluster idcode)\n"
    "test [full_ln_wage]age = [small_ln_wage]age",
)
def suest(state: State, call: Call) -> Outputs:
    """Join stored models into one set of estimates, so that tests can span them."""
    style, listing = read_style(call.options, state), []
    if call.main:
        listing = list(directory(state, call)) if "dir" in call.options else []
        with serial_blas():
            state.fit = _joined(state, call, listed_fits(state, call.main))
    elif state.fit is None or state.fit.command != "suest":
        raise call.line.error(301, "the last estimates are not from suest; name the models")
    else:
        call.options.refuse(["vce", "robust", "cluster", "svy", "dir"], "needs a list of models")
    fit, eform = state.fit, "eform" in call.options
    lines = fit_lines(fit, replace(style, exponentiated=""))
    lines = [line.exp() if eform and line.parameter.column else line for line in lines]
    heading = call.options.text("eform", "exp(b)") if eform else ""
    layout = estimates_layout(fit, lines, replace(style, exponentiated=heading))
    state.r = {"level": style.level, "table": results_table(lines, style.level, fit.df)}
    counts = [Fact("Number of obs", f"{fit.nobs:,.0f}")]
    above = (survey_band(stored_results(fit)) if fit.surveyed else Band(right=tuple(counts)),)
    whole = replace(layout, title=fit.title, above=above, footnotes=fit.notes)
    return [*listing, Table(**vars(whole))]


def _joined(state: State, call: Call, fits: Mapping[str, Fit]) -> Fit:
    check_joinable(fits, state.data)
    if all(fit.surveyed for fit in fits.values()):
        call.options.refuse(["vce", "robust", "cluster"], "cannot be combined with svy results")
        joint = joined_by_design(fits, state.data, declared_design(state.data))
    else:
        call.options.refuse(["svy"], "needs models that were fitted with svy")
        cluster = VceChoice.read(call, state.data.variables, ("Robust", "CLuster")).cluster
        joint = joined_by_rows(fits, state.data, cluster)
    notes = dict.fromkeys(note for fit in fits.values() for note in convergence_warnings(fit))
    posted = coefficient_results(joint.names, joint.b, joint.V)
    return with_indices(joint, list(fits.values())).amended(
        {"cmdline": call.line.text, "properties": "b V", **posted}, notes=tuple(notes)
    )
