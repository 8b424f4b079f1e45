"""Describe what `margins` or `contrast` did: title, header, legend and the scalars of r()."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from limina.commands.after.margins import legend
from limina.commands.after.margins.options import Display, read_df, reweights
from limina.commands.after.margins.outcome import Context
from limina.commands.after.margins.responses import Responses
from limina.commands.declaration import Call
from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.fitting.result import Fit, Result
from limina.output.layout import Band, Fact
from limina.postestimation.margins.compute import Job
from limina.postestimation.margins.record import Description, derivative_name, described
from limina.postestimation.margins.requests import MarginsSample, margins_df
from limina.postestimation.margins.summary import Setting
from limina.reports.header import survey_band, survey_facts
from limina.reports.stored_results import stored_results

_OF_DESIGN = ("N", "N_pop", "N_strata", "N_psu", "N_poststrata", "N_reps")
_DISCRETE = "for factor levels is the discrete change from the base level."


def margins_context(
    state: State,
    call: Call,
    display: Display,
    job: Job,
    responses: Responses,
    sample: MarginsSample,
) -> Context:
    fit, options, people = job.fit, call.options, job.population
    derivative, notes = derivative_name(job), [*sample.notes, *fit.warnings]
    notes += responses.notes
    if any(effect.discrete for effect in job.effects):
        notes.insert(0, f"Note: {derivative} {_DISCRETE}")
    kind = fit.vce_label or fit.vce.upper()
    results: dict[str, Result] = {
        **_origin("margins", call, fit),
        "N": people.count,
        "k_at": float(len(job.scenarios)) if any(job.scenarios) else 0.0,
        "k_predict": float(len(job.responses)),
        "k_margins": float(sum(map(bool, job.terms))),
        "k_by": float(len(people.groups)),
        "expression": " ".join(responses.typed),
        "predict_label": "\n".join(responses.labels),
        "xvars": " ".join(effect.name for effect in job.effects),
        "derivatives": derivative,
        "over": " ".join(axis.variable for axis in people.over),
        "within": " ".join(axis.variable for axis in people.within),
        "emptycells": "reweight" if job.reweight else "strict",
        "vce": "unconditional" if job.unconditional else "delta",
        "model_vcetype": "" if job.unconditional else kind,
        "at": legend.at_matrix(job) if any(job.scenarios) else "",
    }
    if job.unconditional and "subpop" in options:  # the variance draws on the whole sample
        results |= {"N": fit.nobs, "N_sub": people.count}
    df = read_df(options, margins_df(fit, responses.linear))
    if fit.surveyed:
        results |= _design_counts(call, job) | {"df_r": df or ""}
    results = {key: value for key, value in results.items() if value != ""}
    linearized = "Linearized" if fit.surveyed else "Unconditional"
    return Context(
        fit,
        display,
        described(job, state.data, responses.labels, df),
        header(results),
        tuple(legend.legend(job, responses, "noatlegend" not in options)),
        linearized if job.unconditional else "Delta-method",
        state.data.row_ids[sample.rows],
        results,
        tuple(notes),
    )


def contrast_context(state: State, call: Call, display: Display, name: str) -> Context:
    """For `contrast` and `pwcompare`. After posted margins, they repeat those margins' header."""
    fit, options = state.active_fit(), call.options
    method = "asobserved" if "asobserved" in options else "asbalanced"
    results = _origin(name, call, fit)
    results |= {"N": fit.nobs, "margin_method": method}
    lines = [f"Margins: {method}"]
    if reweights(options):
        lines.append("Empty cells: reweight")
    df, notes = read_df(options, fit.df), fit.warnings
    title, responses = "Marginal linear predictions", ("Linear prediction",)
    context = Context(
        fit,
        display,
        Description(title, responses, df, _labels(state)),
        Band(right=tuple(survey_facts({"df_r": df} if fit.surveyed and df else {})[1])),
        (*lines,),
        "",
        fit.sample,
        results,
        notes,
    )
    if fit.model is not None:
        return context
    posted = stored_results(fit)
    description = replace(
        context.description,
        title=str(posted["title"]),
        responses=tuple(str(posted["predict_label"]).splitlines()),
        derivative=str(posted.get("derivatives", "")),
        at=_posted_settings(state, posted.get("at")),
    )
    return replace(
        context,
        description=description,
        header=header(posted),
        legend=tuple(str(posted["legend"]).splitlines()),
        errors=fit.vce_label,
    )


def header(results: Mapping[str, Result]) -> Band:
    names = {"N": "Number of obs", "N_sub": "Subpop. no. obs"}
    counts = [
        Fact(label, f"{results[key]:,.0f}") for key, label in names.items() if key in results
    ]
    kind = results.get("model_vcetype")
    model = (Fact(f"Model VCE: {kind}"),) if kind else ()
    return survey_band(results, model) if "prefix" in results else Band(model, tuple(counts))


def _design_counts(call: Call, job: Job) -> dict[str, Result]:
    """The design, with the rows averaged over as its population or as a subpopulation."""
    fitted, people = stored_results(job.fit), job.population
    results = {key: fitted[key] for key in _OF_DESIGN if key in fitted}
    size, selected = (
        float(people.weights.sum()),
        job.unconditional and (call.condition or call.range),
    )
    if selected or "subpop" in call.options or "subpop" in job.fit.details:
        return results | {"N_sub": people.count, "N_subpop": size}
    return results | {"N_pop": size} | ({"N": people.count} if not job.unconditional else {})


def _origin(name: str, call: Call, fit: Fit) -> dict[str, Result]:
    results: dict[str, Result] = {"cmd": name, "cmdline": call.line.text, "est_cmd": fit.command}
    results |= {"prefix": "svy"} if fit.surveyed else {}
    return results | {"est_cmdline": fit.details.get("cmdline", "")}


def _labels(state: State) -> dict[str, str]:
    return {name: variable.label for name, variable in state.data.variables.items()}


def _posted_settings(state: State, at: Result | None) -> tuple[Setting, ...]:
    """The continuous covariates that e(at) fixes, if it has one row for each scenario."""
    if not isinstance(at, Matrix) or any("#" in row.name for row in at.rows):
        return ()
    labels, blank = _labels(state), ("",) * len(at.rows)
    return tuple(
        Setting(column.name, tuple(values.tolist()), blank, labels.get(column.name, ""))
        for column, values in zip(at.columns, at.values.T, strict=True)
        if not (column.name[0].isdigit() or np.isnan(values).any())
    )
