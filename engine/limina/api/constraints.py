"""Read the equations given as `constraints=`, in the names that `Results.params` will have."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from limina.api.data import Source, with_sources
from limina.api.hypotheses import linear_forms
from limina.core.errors import LiminaError
from limina.data.dataset import Dataset
from limina.estimation.optimize.constraints import Constraints
from limina.estimation.optimize.settings import Progress
from limina.fitting.estimator import Estimation
from limina.fitting.options import FitOptions
from limina.fitting.parameters import model_parameters
from limina.fitting.result import Fit
from limina.fitting.runner import specified_model
from limina.fitting.sample import EstimationSample
from limina.fitting.spec import ModelSpec


def read_constraints(
    equations: str | Sequence[str],
    spec: ModelSpec,
    data: Dataset,
    options: FitOptions,
    sources: Mapping[str, Source],
) -> Constraints | None:
    """The constraints on this model's parameters, which are written as Wald tests are."""
    equations = [equations] if isinstance(equations, str) else equations
    if not isinstance(equations, Sequence):
        raise LiminaError(
            109, "constraints= must be an equation such as 'x = 1', or a list of them"
        )
    job = Estimation(spec, options, EstimationSample(spec, data, options), Progress())
    parameters = tuple(model_parameters(specified_model(job)))
    # The reader asks a fit only for the names of its parameters, so this one has no estimates.
    unknown = np.full(len(parameters), np.nan)
    named = Fit(parameters, unknown, np.diag(unknown), job.sample.row_ids, spec.command)
    named = with_sources(named, sources)
    forms = [form for equation in equations for form in linear_forms(named, equation)]
    return Constraints.of(np.array(forms)) if forms else None
