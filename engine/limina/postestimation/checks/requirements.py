"""What the checks and tests of a model's specification ask of its fit."""

from __future__ import annotations

from dataclasses import replace

from limina.core.errors import LiminaError
from limina.core.parameter_names import short_labels
from limina.estimation.model import Model
from limina.estimation.variance.vce import Vce
from limina.fitting.options import REPLICATION_TITLES
from limina.fitting.result import Fit
from limina.multilevel.groups import group_numbers, per_group
from limina.postestimation.fitted_design import design_of


def model_at_maximum(fit: Fit, test: str, equation: int = 0) -> Model:
    """The model; or an error, unless the fit converged and determines this equation's index."""
    model = fit.fitted_model()
    if fit.converged is False:
        raise LiminaError(430, f"{test} needs a fit that converged")
    place = model.places[equation]
    for parameter, label in zip(
        fit.parameters[place], short_labels(fit.names)[place], strict=True
    ):
        if parameter.undetermined:
            message = f"{test} needs every coefficient, and the data do not determine {label}"
            raise LiminaError(322, f"{message}; fit the model without that term or its rows")
    return model


def check_simple_sample(fit: Fit, test: str) -> None:
    """Raise an error if the rows have a survey design, or weights that are not frequencies."""
    if fit.surveyed:
        raise LiminaError(322, f"{test} is not valid after svy")
    if fit.weight_kind not in ("", "fweight"):
        raise LiminaError(322, f"{test} is not valid with {fit.weight_kind}s")


def cluster_variables(fit: Fit) -> list[str]:
    """The variables that mark the clusters of a sandwich or of resampling, if there are any."""
    return (fit.cluster or str(fit.details.get("cluster", ""))).split()


def unresampled_vce(fit: Fit, model: Model) -> Vce:
    """The fit's own kind of variance; or after resampling, the sandwich on the same clusters."""
    assert fit.plan is not None
    if fit.surveyed:
        return replace(fit.plan.vce, design=design_of(fit))
    if not (keys := cluster_variables(fit)):
        resampled = fit.vce in REPLICATION_TITLES
        return replace(fit.plan.vce, kind="robust") if resampled else fit.plan.vce
    clusters = group_numbers(model.frame, [*str(fit.details.get("strata", "")).split(), *keys])
    if model.unit_keys:
        clusters = per_group(clusters, group_numbers(model.frame, model.unit_keys))
    return replace(fit.plan.vce, kind="cluster", clusters=clusters)
