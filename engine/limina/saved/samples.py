"""Part a fit from its observations, and join it to them again."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.design.fingerprint import fingerprint
from limina.design.frame import Frame
from limina.estimation.model import Model
from limina.estimation.sample_summary import AbsentFrame, GroupEffects, SampleSummary
from limina.fitting.result import Fit
from limina.multilevel.groups import group_numbers, per_group
from limina.postestimation.effects import Accuracy, empirical_bayes
from limina.postestimation.margins.estimability import NullSpace
from limina.postestimation.smearing import smearing_to_save


def detached(fit: Fit, with_effects: bool = True) -> Fit:
    """The fit with a summary in place of its sample."""
    fit = replace(fit, smearing=smearing_to_save(fit))
    model, plan = fit.model, fit.plan
    if model is not None:
        sample_summary = model.sample_summary or _sample_summary(model, fit.b, with_effects)
        sample_summary = (
            sample_summary if with_effects else replace(sample_summary, means=None, modes=None)
        )
        model = replace(
            model, frame=AbsentFrame(), weights=np.zeros(0), sample_summary=sample_summary
        )
    if model is not None and fit.coding and not with_effects:
        groups = set(model.group_variables) - set(model.covariates)
        named = {
            name: names for name, names in fit.coding.categories.items() if name not in groups
        }
        fit = replace(fit, coding=replace(fit.coding, categories=named))
    if plan is not None:
        plan = replace(plan, vce=replace(plan.vce, clusters=None, design=None))
    if fit.draws is not None and not with_effects:
        draws = replace(fit.draws, names=fit.names, values=fit.draws.values[: len(fit.names)])
        fit = replace(fit, draws=draws)
    return replace(fit, sample=np.zeros(0, np.intp), model=model, plan=plan)


def attached(fit: Fit, frame: Frame, weights: Floats, row_ids: Ints) -> Fit | None:
    """The detached fit as it was first made, if these are its observations; otherwise None."""
    model, plan = fit.fitted_model(), fit.plan
    if (
        model.sample_summary is None
        or fingerprint(frame, weights) != model.sample_summary.fingerprint
    ):
        return None
    if plan is not None and plan.vce.kind == "cluster":
        clusters = group_numbers(frame, [fit.cluster])
        if model.random or model.unit_keys:
            clusters = per_group(clusters, group_numbers(frame, model.unit_keys))
        plan = replace(plan, vce=replace(plan.vce, clusters=clusters))
    if not np.isclose(scale := model.sample_summary.mean_weight / weights.mean(), 1, 1e-12, 0):
        weights = weights * scale
    model = replace(model, frame=frame, weights=weights, sample_summary=None)
    return replace(fit, sample=row_ids, model=model, plan=plan)


def _sample_summary(model: Model, b: Floats, with_effects: bool) -> SampleSummary:
    frame, null = model.frame, NullSpace.of(model)
    known_by, mean = fingerprint(frame, model.weights), float(model.weights.mean())
    sample_summary = SampleSummary(tuple(frame.columns), known_by, mean, null.vectors, null.units)
    if model.random is None or not with_effects:
        return sample_summary
    return replace(
        sample_summary, means=_by_group(model, b, False), modes=_by_group(model, b, True)
    )


def _by_group(model: Model, b: Floats, modes: bool) -> GroupEffects:
    """The effects in just enough rows for every group to have one."""
    assert model.random is not None
    effects, frame, keys = (
        empirical_bayes(model, b, modes, Accuracy()),
        model.frame,
        model.random.keys,
    )
    order = np.argsort(group_numbers(frame, keys), kind="stable")
    firsts = [
        np.unique(group_numbers(frame, equation.keys)[order], return_index=True)[1]
        for equation in model.random.equations
    ]
    rows = order[np.unique(np.concatenate(firsts))]
    return GroupEffects(
        Frame(len(rows), {key: frame[key][rows] for key in keys}),
        tuple(values[:, rows] for values in effects.means),
        tuple(values[:, rows] for values in effects.spreads),
        tuple(effects.priors),
        effects.converged,
    )
