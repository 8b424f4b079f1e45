"""Choose the rows that `margins` averages over, with their weights and groups."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from limina.commands.declaration import Call
from limina.commands.models.survey.sample import subpopulation
from limina.commands.scope import evaluate, selected_rows
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.estimation.variance.vce import LEVERAGE_POWERS
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.values import numeric
from limina.postestimation.fitted_design import design_of, positions, poststratified_weights
from limina.postestimation.margins.requests import (
    MarginsSample,
    estimation_rows,
    margins_sample,
    weight_factors,
)
from limina.postestimation.margins.scenarios import Covariates
from limina.postestimation.margins.unconditional import Unconditional
from limina.postestimation.responses import Response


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
    rows = selected_rows(state, call) & subpopulation(state, options.get("subpop"))[0]
    weights, kind = _weights(state, call, fit)
    outside = "noesample" in options
    if not outside:
        fitted, remarks = estimation_rows(fit, data)
        if not fitted.any():
            remedy = "use noesample, or mark the rows with estimates esample"
            raise LiminaError(459, f"no row is in e(sample); {remedy}")
        rows, notes = rows & fitted, notes + remarks
    # The rows of one model that suest has joined may lack the covariates of another.
    gaps = outside or fit.joined is not None
    found = margins_sample(data, rows, weights, kind, covariates, responses, over, within, gaps)
    return replace(found, notes=notes + found.notes)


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


def _weights(state: State, call: Call, fit: Fit) -> tuple[Floats, str]:
    """The weights typed, or else the fit's; and their kind."""
    if call.weight:
        call.options.refuse(["noweights"], "cannot be combined with a weight")
        text, kind = call.weight.expression, call.weight.kind
    else:
        product = "*".join(f"({factor})" for factor in weight_factors(fit))
        text, kind = Fragment.of(product), fit.weight_kind
    if not call.weight and (not text or "noweights" in call.options):
        return np.ones(len(state.data)), ""
    if not call.weight and "poststrata" in fit.details:
        return poststratified_weights(fit, state.data), kind
    return np.array(numeric(evaluate(state, text), text), np.float64), kind
