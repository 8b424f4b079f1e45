"""Choose the rows that `margins` averages over, with their weights and groups."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from limina.commands.declaration import Call
from limina.commands.models.survey.fitted import design_of, positions, poststratified_weights
from limina.commands.models.survey.sample import subpopulation
from limina.commands.scope import evaluate, selected_rows
from limina.commands.state import State
from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.data.dataset import Dataset
from limina.design.columns import Factor
from limina.design.frame import Frame
from limina.estimation.variance.vce import LEVERAGE_POWERS
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.values import numeric
from limina.postestimation.margins.linear import check_count
from limina.postestimation.margins.population import Population, cell_count
from limina.postestimation.margins.scenarios import Covariates
from limina.postestimation.margins.unconditional import Unconditional
from limina.postestimation.responses import Response
from limina.reports.stored_results import stored_results


@dataclass(frozen=True, eq=False)
class MarginsSample:
    rows: Bools  # of the data
    population: Population
    notes: list[str]


def read_sample(
    state: State,
    call: Call,
    covariates: Covariates,
    responses: Sequence[Response],
    over: Sequence[str],
    within: Sequence[str],
) -> MarginsSample:
    fit, options = state.active_fit(), call.options
    data, remarks = fit.recoded(state.data)
    notes = [f"Note: {remark.removeprefix('note: ')}." for remark in remarks]
    required = [*covariates.names, *(name for one in responses for name in one.required)]
    for name in (*required, *over, *within):
        data.numbers(name)
    extras = [name for one in responses for name in one.extras]
    frame = Frame.of(data, [*required, *extras, *over, *within])
    rows = selected_rows(state, call) & subpopulation(state, options.get("subpop"))[0]
    weights, kind = _weights(state, call, fit)
    needs = {"a group": frame.complete([*over, *within]), "a weight": ~np.isnan(weights)}
    if "noesample" in options:
        needs["a covariate"] = frame.complete(required)
    else:
        rows &= _estimation_sample(state, fit, notes)
    for what, present in needs.items():
        if count := (rows & ~present).sum():
            notes.append(f"Note: Left out for lack of {what}: {counted(count, 'row')}.")
        rows &= present
    rows &= weights != 0
    if not rows.any():
        raise LiminaError(2000, "no observations are left to average over")
    frame, weights = (frame, weights) if rows.all() else (frame.take(rows), weights[rows])
    if (weights < 0).any():
        raise LiminaError(402, "weights cannot be negative")
    if kind == "fweight" and (weights != np.floor(weights)).any():
        raise LiminaError(401, "frequency weights must be whole numbers")
    count = float(weights.sum() if kind == "fweight" else frame.size)
    axes = [tuple(_axis(data, covariates, frame, name) for name in own) for own in (over, within)]
    check_count(cell_count(axes[0] + axes[1]))
    return MarginsSample(rows, Population(frame, weights, count, *axes), notes)


def read_unconditional(state: State, call: Call, sample: MarginsSample) -> Unconditional | None:
    """What `vce(unconditional)` needs, if it was given."""
    fit, options = state.active_fit(), call.options
    if options.choice("vce", ["delta", "UNCONDitional"], "delta") == "delta":
        return None
    options.refuse(["noesample", "nose"], "cannot be combined with vce(unconditional)")
    if fit.plan is None or not fit.plan.vce.sandwich or fit.plan.vce.kind in LEVERAGE_POWERS:
        wanted = "svy linearized" if fit.surveyed else "vce(robust) or vce(cluster)"
        raise options.at("vce").error(322, f"vce(unconditional) needs a fit with {wanted}")
    if fit.surveyed:
        design_of(fit)
    own, fitted = sample.population.frame, fit.fitted_model().frame
    places = positions(state.data.row_ids[sample.rows], fit.sample)
    shared = [name for name in own.columns if name in fitted.columns]
    if len(fit.sample) != fitted.size or not all(
        np.array_equal(own[name], fitted[name][places], equal_nan=own[name].dtype != object)
        for name in shared
    ):
        raise LiminaError(459, "vce(unconditional) needs the data as they were fitted")
    return Unconditional.of(fit, places)


def _estimation_sample(state: State, fit: Fit, notes: list[str]) -> Bools:
    rows = fit.in_sample(state.data)
    if not rows.any():
        raise LiminaError(
            459, "no row is in e(sample); use noesample, or mark the rows with estimates esample"
        )
    if lost := len(fit.sample) - int(rows.sum()):
        notes.append(f"Note: The data no longer have {counted(lost, 'row')} of e(sample).")
    if "subpop" in stored_results(fit):
        fitted = stored_results(fit)["subpop"]
        notes.append(f"Note: Only rows of the fitted subpopulation ({fitted}) are averaged over.")
    return rows


def _weights(state: State, call: Call, fit: Fit) -> tuple[Floats, str]:
    """The weights typed, or else the fit's; and their kind."""
    if call.weight:
        call.options.refuse(["noweights"], "cannot be combined with a weight")
        text, kind = call.weight.expression, call.weight.kind
    else:
        typed = str(stored_results(fit).get("marginswexp") or stored_results(fit).get("wexp", ""))
        text, kind = (
            Fragment.of(typed.removeprefix("=")),
            str(stored_results(fit).get("wtype", "")),
        )
    if not call.weight and (not text or "noweights" in call.options):
        return np.ones(len(state.data)), ""
    if not call.weight and "poststrata" in stored_results(fit):
        return poststratified_weights(fit, state.data), kind
    return np.array(numeric(evaluate(state, text), text), np.float64), kind


def _axis(data: Dataset, covariates: Covariates, frame: Frame, name: str) -> Factor:
    values, labels = np.unique(frame[name]), data.labels_of(name)
    if (values < 0).any() or (values != np.floor(values)).any() or values[-1] > 2**53:
        raise LiminaError(452, f"{name} makes groups, so it must hold whole numbers, 0 or more")
    levels, factor = tuple(map(int, values)), covariates.factors.get(name)
    base = factor.base if factor and factor.base in levels else levels[0]
    return Factor(name, levels, tuple(labels.get(level, "") for level in levels), base, True)
