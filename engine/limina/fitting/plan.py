"""Turn the options of a fit into a plan for one model, whose parameters now have names."""

from __future__ import annotations

from typing import Any

from limina.core.errors import LiminaError
from limina.estimation.estimate import Plan
from limina.estimation.model import Model
from limina.estimation.variance.vce import Vce
from limina.fitting.estimator import Estimation
from limina.multilevel.groups import group_numbers, is_constant, per_group


def plan_for(job: Estimation, model: Model) -> Plan:
    options, vce = job.options, _vce(job, model)
    if vce.pseudo:
        job.progress.objective = "Log pseudolikelihood"
    constraints = options.constraints(model.names) if options.constraints else None
    initial = options.start.given(model.names) if options.start.given else {}
    return Plan(options.settings, vce, constraints, initial)


def _vce(job: Estimation, model: Model) -> Vce:
    options, sample = job.options, job.sample
    kind: Any = "oim" if options.vce == "ols" else options.vce
    top = (
        group_numbers(model.frame, model.unit_keys)
        if (model.random or model.unit_keys) and (sample.survey or options.cluster)
        else None
    )
    if sample.survey:
        return Vce(kind, design=sample.survey.design(sample.design_rows, sample.rows, top))
    if sample.weight_kind == "pweight":
        if kind in ("oim", "opg"):
            raise LiminaError(198, "pweights need robust standard errors", option="vce")
        kind = kind or "robust"
    only_bhhh = {name for name, _ in options.settings.techniques} == {"bhhh"}
    kind = kind or ("opg" if only_bhhh else "oim")
    clusters = group_numbers(model.frame, [options.cluster]) if options.cluster else None
    if clusters is not None and top is not None:
        if not is_constant(clusters, top):
            level = model.random.equations[0].level if model.random else model.unit_keys[0]
            message = f"each group of {level} must lie in one cluster"
            raise LiminaError(459, f"{message} of {options.cluster}")
        clusters = per_group(clusters, top)
    weights = sample.weight_kind
    return Vce(kind, clusters, frequencies=weights == "fweight", sampled=weights == "pweight")
