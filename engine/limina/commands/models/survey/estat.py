"""estat svyset, strata, cv, effects and lceffects."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from limina.commands.after.estat_rows import parameter_rows
from limina.commands.after.wald import listing
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.constraint import fitted_reader
from limina.commands.models.survey.settings import fitted_settings, show_settings
from limina.commands.models.survey.svyset import EXAMPLE
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.threads import serial_blas
from limina.fitting.means import KINDS
from limina.fitting.result import Fit
from limina.language.expressions import parse_expression
from limina.language.options import Option, Options
from limina.output.layout import Band, Column, Fact, Row
from limina.output.table import Table
from limina.postestimation.details import detail_matrix
from limina.postestimation.hypotheses import Functions
from limina.postestimation.survey_precision import (
    coefficients_of_variation,
    design_effects,
    lacks_subpopulation_effects,
    misspecification_effects,
)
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
    state.r = {key: fit.details[key] for key in kinds}
    counts = np.vstack([detail_matrix(fit, key) for key in kinds]).T
    columns = tuple(Column("strata", "%9.0fc", over=kind) for kind in kinds.values())
    rows = tuple(Row(str(stage), tuple(row)) for stage, row in enumerate(counts, 1))
    return [Table(columns, rows, "Stage")]


@command("estat cv", "survey", example=_FIT + "estat cv")
def estat_cv(state: State, call: Call) -> Outputs:
    """Show each standard error as a percentage of its estimate."""
    fit = _survey_fit(state)
    functions = _each_parameter(fit)
    figures = {
        "b": fit.b,
        "se": functions.variances**0.5,
        "cv": coefficients_of_variation(functions),
    }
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
    form = fitted_reader(state, fit).form(parse_expression(call.main))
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
    if not fit.surveyed or (fit.model is None and fit.command not in KINDS):
        raise LiminaError(321, "this needs a model that was fitted with svy")
    return fit


def _each_parameter(fit: Fit) -> Functions:
    return Functions(fit, fit.b, np.eye(len(fit.b)))


def _columns(fit: Fit, headings: Sequence[str]) -> tuple[Column, ...]:
    errors = Column("std. err.", over=fit.vce_label, width=12)
    return (
        Column("Coefficient", width=12),
        errors,
        *(Column(heading, "%8.0g") for heading in headings),
    )


def _effects_table(fit: Fit, effects: Mapping[str, Floats], rows: tuple[Row, ...]) -> Table:
    notes, random = [], fit.model and fit.model.random
    if random and any(name.startswith("de") for name in effects):
        which = " that have rows in the subpopulation" if "subpop" in fit.details else ""
        groups = f"the groups of {random.levels[0][0]}{which}"
        notes.append(f"Note: The units of simple random sampling are {groups}.")
    if "fpc1" in fit.details and {"deff", "deffsub"} & set(effects):
        notes.append("Note: With fpc(), DEFF needs weights that add up to the population.")
    columns = _columns(fit, [name[:4].upper() for name in effects])
    return Table(columns, rows, footnotes=tuple(notes))


def _effects(functions: Functions, options: Options) -> dict[str, Floats]:
    """Each effect that is asked for, under its name in r()."""
    wanted = {name for name in ("deff", "deft", "meff", "meft") if name in options} or {
        "deff",
        "deft",
    }
    within, effects = "srssubpop" in options, {}
    if wanted & {"deff", "deft"}:
        if lacks_subpopulation_effects(functions.fit):
            options.refuse(["srssubpop"], "needs a fit with subpop(), and no random effects")
        for name, values in design_effects(functions, within).items():
            if name in wanted:
                effects[f"{name}sub" if within else name] = values
    else:
        options.refuse(["srssubpop"], "is for deff and deft")
    if wanted & {"meff", "meft"}:
        with serial_blas():
            misspecified = misspecification_effects(functions)
        effects |= {name: values for name, values in misspecified.items() if name in wanted}
    return effects
