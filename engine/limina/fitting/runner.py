"""Fit a model."""

from __future__ import annotations

from dataclasses import replace

from limina.core.errors import LiminaError
from limina.core.threads import serial_blas
from limina.data.dataset import Dataset
from limina.design.coding import Coding
from limina.estimation.model import Model
from limina.estimation.optimize.settings import Progress
from limina.fitting.design_based import with_design_based_results
from limina.fitting.estimator import Estimation
from limina.fitting.levels import PANEL_WEIGHT, random_part
from limina.fitting.limit_notes import censoring_notes
from limina.fitting.multilevel import fit_multilevel
from limina.fitting.options import FitOptions
from limina.fitting.result import Fit
from limina.fitting.sample import EstimationSample
from limina.fitting.single_level import fit_single_level
from limina.fitting.spec import ModelSpec


def fit(
    spec: ModelSpec, data: Dataset, options: FitOptions, progress: Progress | None = None
) -> Fit:
    """Fit the model to the data, and return its estimates.

    `progress` receives the iteration log, and notes about the data, such as rows that were
    dropped. Notes about the estimates are returned in `Fit.notes`.
    """
    progress = progress or Progress()
    if spec.estimator.quasi_likelihood:
        if options.vce in ("oim", "opg"):
            raise LiminaError(198, f"{spec.command} needs robust standard errors", option="vce")
        options = replace(options, vce=options.vce or "robust")
    job = Estimation(spec, options, EstimationSample(spec, data, options), progress)
    with serial_blas():
        model = specified_model(job)
        result = spec.estimator.estimate(job, model)
        if result is None:  # The estimator has no special method, so maximize the likelihood.
            result = (fit_multilevel if model.random else fit_single_level)(job, model)
        result = with_design_based_results(job, spec.estimator.completed(job, result))
    progress.notes += [*job.sample.notes, *censoring_notes(job.sample, model.family)]
    coding = Coding.of(job.sample.data, model.frame, model.covariates, model.group_variables)
    return replace(result, coding=coding)


def specified_model(job: Estimation) -> Model:
    """The model on its estimation sample, before any collinear column is omitted."""
    sample = job.sample
    if job.spec.form == "panel":  # An xt command weights whole panels, not rows.
        sample.move_weights_to_frame(PANEL_WEIGHT)
    family, equations = job.spec.estimator.specify(job)
    random = random_part(job, family, equations) if sample.random else None
    return Model(family, tuple(equations), sample.frame, sample.weights, random)
