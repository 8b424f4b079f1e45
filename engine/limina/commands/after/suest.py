"""suest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from limina.commands.after.estimates.memory import directory, listed_fits
from limina.commands.after.lrtest import DIR, TWO_MODELS
from limina.commands.after.wald import convergence_warnings
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.coefficients import results_table
from limina.commands.models.shared.header import survey_band
from limina.commands.models.shared.options import ROBUST, TABLE
from limina.commands.models.shared.report import estimates_layout, fit_lines
from limina.commands.models.shared.style import Style
from limina.commands.models.shared.vce import VceChoice
from limina.commands.models.survey.fitted import positions
from limina.commands.models.survey.joining import joined_by_design
from limina.commands.state import State
from limina.core.arrays import Ints
from limina.core.errors import LiminaError
from limina.core.parameter_names import FREE, Name, equations
from limina.core.threads import serial_blas
from limina.design.columns import Column
from limina.design.frame import Frame
from limina.estimation.variance.factored import Factors
from limina.estimation.variance.vce import Vce
from limina.families.least_squares import LeastSquares
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit, Result
from limina.language.options import Option
from limina.multilevel.groups import group_numbers
from limina.output.layout import Band, Fact
from limina.output.table import Table
from limina.postestimation.influence import Influence
from limina.postestimation.joint import joint_variance, whole_influence
from limina.reports.stored_results import (
    coefficient_results,
    posted_fit,
    stored_number,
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
    style, listing = Style.read(call.options, state), []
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
    heading = call.options.text("eform", "exp(b)") * eform
    layout = estimates_layout(fit, lines, replace(style, exponentiated=heading))
    state.r = {"level": style.level, "table": results_table(lines, style.level, fit.df)}
    counts = [Fact("Number of obs", f"{stored_number(fit, 'N'):,.0f}")]
    above = (survey_band(stored_results(fit)) if fit.surveyed else Band(right=tuple(counts)),)
    whole = replace(
        layout, title=str(stored_results(fit)["title"]), above=above, footnotes=fit.notes
    )
    return [*listing, Table(**vars(whole))]


def _joined(state: State, call: Call, fits: Mapping[str, Fit]) -> Fit:
    first = next(iter(fits.values()))
    for name, fit in fits.items():
        _check(state, name, fit, first)
    call.options.refuse(["svy"] * (not first.surveyed), "needs models that were fitted with svy")
    influences = [whole_influence(fit) for fit in fits.values()]
    join = joined_by_design if first.surveyed else _joined_by_rows
    factors, sample, counts = join(state, call, fits, influences)
    b = np.concatenate([influence.b for influence in influences])
    variance = factors.variance.matrix()
    labels = ["_LAST" if name == "." else name for name in fits]
    results: dict[str, Result] = {
        "cmd": "suest",
        "cmdline": call.line.text,
        "title": f"Simultaneous results for {', '.join(labels)}",
        "names": " ".join(labels),
        "properties": "b V",
        **{
            key: stored_results(first)[key]
            for key in ("wtype", "wexp")
            if key in stored_results(first)
        },
        **counts,
    }
    parameters: list[Parameter] = []
    for number, (label, fit) in enumerate(zip(labels, fits.values(), strict=True), 1):
        own = _parameters(fit)
        results[f"eqnames{number}"] = " ".join(equations(one.name for one in own))
        parameters += [_prefixed(one, label) for one in own] if len(fits) > 1 else own
    names = [parameter.name for parameter in parameters]
    if len(set(names)) < len(names):
        raise call.main.error(110, "two equations would get the same name; rename a model")
    results |= coefficient_results(names, b, variance)
    results["rank"] = float(factors.variance.wald(b, np.eye(len(b))).df)
    notes = dict.fromkeys(note for fit in fits.values() for note in convergence_warnings(fit))
    return posted_fit(
        tuple(parameters), b, variance, sample, results, notes=tuple(notes), factors=factors
    )


def _joined_by_rows(
    state: State, call: Call, fits: Mapping[str, Fit], influences: Sequence[Influence]
) -> tuple[Factors, Ints, dict[str, Result]]:
    """The robust variance, the rows that any model used, and what e() says of them."""
    used = np.isin(state.data.row_ids, np.concatenate([fit.sample for fit in fits.values()]))
    sample = state.data.row_ids[used]
    rows = [positions(fit.sample, sample) for fit in fits.values()]
    counts = np.ones(len(sample))
    frequencies = stored_results(next(iter(fits.values()))).get("wtype") == "fweight"
    for places, influence in zip(rows, influences, strict=True):
        counts[places] = influence.weights if frequencies else 1
    cluster = VceChoice.read(call, state.data.variables, ("Robust", "CLuster")).cluster
    clusters = _clusters(Frame.of(state.data, [cluster]).take(used), cluster) if cluster else None
    vce = Vce("cluster" if cluster else "robust", clusters, frequencies)
    results: dict[str, Result] = {"N": float(counts.sum()), "vce": vce.kind, "vcetype": "Robust"}
    results |= {"clustvar": cluster, "N_clust": vce.count(counts)} if cluster else {}
    return joint_variance(influences, rows, len(sample), vce), sample, results


def _check(state: State, name: str, fit: Fit, first: Fit) -> None:
    """r(322) unless the model has scores for rows that are all in memory."""
    if fit.model is None or fit.model.random:
        reason = f"is from {fit.command}, which has no scores for single rows"
    elif fit.robust:
        reason = "has robust standard errors; refit it without them, with iweights for pweights"
    elif "N_reps" in stored_results(fit):
        reason = "has a variance from replicates; refit it without them"
    elif fit.surveyed != first.surveyed:
        reason = "and the first model must both be fitted with svy, or both without"
    elif (
        any(parameter.undetermined for parameter in fit.parameters)
        or stored_number(fit, "rss") == 0
    ):
        reason = "has parameters that the data do not determine"
    elif _weighting(fit) != _weighting(first):
        reason = "is not weighted as the first model is"
    elif not len(fit.sample) == fit.model.frame.size == fit.in_sample(state.data).sum():
        reason = "was fitted on observations that are not all in memory"
    else:
        return
    raise LiminaError(322, f"model {name} {reason}")


def _weighting(fit: Fit) -> list[str]:
    return [str(stored_results(fit).get(key, "")).replace(" ", "") for key in ("wtype", "wexp")]


def _clusters(frame: Frame, name: str) -> Ints:
    if not frame.complete([name]).all():
        raise LiminaError(459, f"{name} is missing in some observations that the models used")
    return group_numbers(frame, [name])


def _parameters(fit: Fit) -> list[Parameter]:
    """Least squares has two equations here: `mean`, and `lnvar` for the log of its variance."""
    if not isinstance(fit.fitted_model().family, LeastSquares):
        return list(fit.parameters)
    mean = [replace(one, name=Name("mean", one.name.name)) for one in fit.parameters]
    return [*mean, Parameter(Name("lnvar", "_cons"), Column())]


def _prefixed(parameter: Parameter, model: str) -> Parameter:
    equation, name = parameter.name
    if equation == FREE:
        return replace(
            parameter, name=Name(FREE, f"{model}:{name}"), section=f"/{model}", label=name
        )
    return replace(parameter, name=Name(f"{model}_{equation}", name))
