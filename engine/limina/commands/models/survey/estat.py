"""estat svyset, strata, cv, effects and lceffects."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from limina.commands.after.estat_rows import parameter_rows, stored_matrix
from limina.commands.after.wald import listing
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.constraint import linear_reader
from limina.commands.models.survey.settings import fitted_settings, show_settings
from limina.commands.models.survey.svyset import EXAMPLE
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.threads import serial_blas
from limina.fitting.result import Fit
from limina.language.expressions import parse_expression
from limina.language.options import Option, Options
from limina.output.layout import Band, Column, Fact, Row
from limina.output.table import Table
from limina.postestimation.design_effects import misspecified_variance
from limina.postestimation.hypotheses import Functions
from limina.reports.stored_results import stored_results
from limina.symbolic.linear import describe_equation

_FIT = EXAMPLE + "quietly svy: tobit ln_wage age grade, ul(1.96)\n"
_EFFECTS = (
    Option("deff", "the variance, over that of simple random sampling"),
    Option("deft", "the standard error, over that of simple random sampling with replacement"),
    Option("meff", "the variance, over that of a fit with no weights and no design"),
    Option("meft", "the square root of meff"),
    Option("SRSsubpop", "compare with simple random sampling within the subpopulation"),
)


@command("estat svyset", "survey", example=_FIT + "estat svyset")
def estat_svyset(state: State, call: Call) -> Outputs:
    """Show the survey settings under which the model was fitted."""
    return show_settings(state, fitted_settings(_survey_fit(state)))


@command("estat strata", "survey", example=_FIT + "estat strata")
def estat_strata(state: State, call: Call) -> Outputs:
    """Count each stage's strata: those with one unit, those sampled for certain, and all."""
    fit = _survey_fit(state)
    kinds = {"_N_strata_single": "Singleton", "_N_strata_certain": "Certainty"}
    kinds["_N_strata"] = "Total"
    state.r = {key: stored_results(fit)[key] for key in kinds}
    counts = np.vstack([stored_matrix(fit, key) for key in kinds]).T
    columns = tuple(Column("strata", "%9.0fc", over=kind) for kind in kinds.values())
    rows = tuple(Row(str(stage), tuple(own)) for stage, own in enumerate(counts, 1))
    return [Table(columns, rows, "Stage")]


@command("estat cv", "survey", example=_FIT + "estat cv")
def estat_cv(state: State, call: Call) -> Outputs:
    """Show each standard error as a percentage of its estimate."""
    fit = _survey_fit(state)
    errors = _each_parameter(fit).variances ** 0.5
    figures = {"b": fit.b, "se": errors, "cv": 100 * _ratio(errors, np.abs(fit.b))}
    state.r = {key: Matrix.of(values, columns=fit.names) for key, values in figures.items()}
    return [Table(_columns(fit, ["CV (%)"]), parameter_rows(fit, [*figures.values()]))]


@command("estat EFFects", "survey", options=_EFFECTS, example=_FIT + "estat effects, deff meff")
def estat_effects(state: State, call: Call) -> Outputs:
    """Show how the design, and ignoring it, change each estimate's variance."""
    fit = _survey_fit(state)
    functions = _each_parameter(fit)
    effects = _effects(functions, call.options)
    state.r = {key: Matrix.of(values, columns=fit.names) for key, values in effects.items()}
    rows = parameter_rows(fit, [fit.b, functions.variances**0.5, *effects.values()])
    return [_effects_table(fit, effects, rows)]


@command(
    "estat LCEFFects",
    "survey",
    arguments="exp",
    options=_EFFECTS,
    example=_FIT + "estat lceffects age - grade",
)
def estat_lceffects(state: State, call: Call) -> Outputs:
    """As estat effects, for a linear combination of the estimates."""
    fit = _survey_fit(state)
    form = linear_reader(state, fit.names).form(parse_expression(call.main))
    functions = Functions.linear(fit, form[None])
    effects = _effects(functions, call.options)
    figures = {"estimate": functions.values, "se": functions.variances**0.5, **effects}
    numbers = {key: float(values[0]) for key, values in figures.items()}
    state.r = {**numbers, **({} if fit.df is None else {"df": fit.df})}
    table = _effects_table(fit, effects, (Row("(1)", tuple(numbers.values())),))
    above = Band((Fact(listing([describe_equation(form, fit.names)])[0]),))
    return [replace(table, above=(above,))]


def _survey_fit(state: State) -> Fit:
    fit = state.active_fit()
    if not fit.surveyed or fit.model is None:
        raise LiminaError(321, "this needs a model that was fitted with svy")
    return fit


def _each_parameter(fit: Fit) -> Functions:
    return Functions(fit, fit.b, np.eye(len(fit.b)))


def _ratio(above: Floats, below: Floats) -> Floats:
    """Missing unless both are above 0."""
    return above / np.where((above > 0) & (below > 0), below, np.nan)


def _effects(functions: Functions, options: Options) -> dict[str, Floats]:
    """Each effect that is asked for, under its name in r()."""
    fit, slopes = functions.fit, functions.jacobian
    wanted = [name for name in ("deff", "deft", "meff", "meft") if name in options]
    wanted, sub = wanted or ["deff", "deft"], "sub" * ("srssubpop" in options)
    others = {}
    if {"deff", "deft"} & set(wanted):
        if "V_srs" not in stored_results(fit):
            raise LiminaError(322, "poststrata leave deff and deft undefined; try meff and meft")
        if f"V_srs{sub}" not in stored_results(fit):
            options.refuse(["srssubpop"], "needs a fit with subpop(), and no random effects")
        others = {
            "deff": stored_matrix(fit, f"V_srs{sub}"),
            "deft": stored_matrix(fit, f"V_srs{sub}wr"),
        }
    else:
        options.refuse(["srssubpop"], "is for deff and deft")
    if {"meff", "meft"} & set(wanted):
        with serial_blas():
            others |= dict.fromkeys(["meff", "meft"], misspecified_variance(fit))
    effects = {}
    for name in wanted:
        ratio = _ratio(functions.variances, (slopes @ others[name] * slopes).sum(axis=1))
        key = name + sub * name.startswith("de")
        effects[key] = ratio if name.endswith("ff") else np.sqrt(ratio)
    return effects


def _columns(fit: Fit, headings: Sequence[str]) -> tuple[Column, ...]:
    errors = Column("std. err.", over=str(stored_results(fit)["vcetype"]), width=12)
    return Column("Coefficient", width=12), errors, *(Column(one, "%8.0g") for one in headings)


def _effects_table(fit: Fit, effects: Mapping[str, Floats], rows: tuple[Row, ...]) -> Table:
    notes, random = [], fit.fitted_model().random
    if random and any(name.startswith("de") for name in effects):
        which = " that have rows in the subpopulation" * ("subpop" in stored_results(fit))
        groups = f"the groups of {random.levels[0][0]}{which}"
        notes.append(f"Note: The units of simple random sampling are {groups}.")
    if "fpc1" in stored_results(fit) and {"deff", "deffsub"} & set(effects):
        notes.append("Note: With fpc(), DEFF needs weights that add up to the population.")
    columns = _columns(fit, [name[:4].upper() for name in effects])
    return Table(columns, rows, footnotes=tuple(notes))
