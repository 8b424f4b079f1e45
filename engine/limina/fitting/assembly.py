"""Make a `Fit` of a model's estimates."""

from __future__ import annotations

import zlib
from dataclasses import replace

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.design.frame import Frame
from limina.estimation.estimate import Estimates, Plan
from limina.estimation.model import Model
from limina.estimation.variance.factored import Factors
from limina.fitting.estimator import Estimation
from limina.fitting.fit_notes import estimate_notes
from limina.fitting.parameters import model_parameters
from limina.fitting.replicates import replicated
from limina.fitting.result import Fit, Result


def basic_fit(job: Estimation, model: Model, plan: Plan, b: Floats, factors: Factors) -> Fit:
    """What every fit has, whatever its method."""
    spec, sample, frame, vce = job.spec, job.sample, model.frame, plan.vce
    counts = model.row_weights if sample.weight_kind == "fweight" else None

    def observations(rows: Bools) -> float:
        return float(np.count_nonzero(rows) if counts is None else counts @ rows)

    details: dict[str, Result] = {
        **{key: observations(rows) for key, rows in model.family.tallies(frame).items()},
        "datasignature": _signature(frame),
        "datasignaturevars": " ".join(name for name in frame.columns if name[0] != "["),
    }
    return Fit(
        tuple(model_parameters(model)),
        b,
        factors.matrices[0],
        sample.row_ids,
        spec.command,
        title=spec.estimator.title(spec),
        outcomes=tuple(model.family.outcomes),
        multilevel=spec.form != "plain",
        nobs=float(frame.size if counts is None else counts.sum()),
        weight_kind=sample.weight_kind,
        weight_expression=spec.weights.expression if spec.weights else "",
        vce=vce.kind,
        vce_label="Robust" if vce.sandwich else "OPG" if vce.kind == "opg" else "",
        cluster=job.options.cluster,
        n_clusters=np.nan if vce.clusters is None else float(vce.clusters.max() + 1),
        model_based=factors.matrices[1],
        details=details,
        model=model,
        plan=plan,
        factors=factors,
    )


def likelihood_fit(job: Estimation, model: Model, plan: Plan, estimates: Estimates) -> Fit:
    """The fit at a likelihood's maximum; r(430) if there is none, unless the user wants it."""
    maximum, options = estimates.maximum, job.options
    iterations = len(maximum.history) - 1
    stopped_on_request = options.limited and iterations >= plan.settings.iterations
    if not (maximum.converged or stopped_on_request):
        raise LiminaError(
            430,
            f"convergence not achieved after {iterations} iterations; "
            f"iterate({iterations}) shows where the search stopped",
        )
    fit = basic_fit(job, model, plan, estimates.b, estimates.factors)
    held = (np.diag(estimates.model_based) == 0) & ~model.omitted
    statuses = {
        "boundary": held & bool(estimates.boundary),
        "no finite estimate": estimates.infinite,
        "not identified": estimates.unidentified,
        "constrained": estimates.constrained,
    }
    parameters = list(fit.parameters)
    for status, which in statuses.items():
        for at in np.flatnonzero(which):
            parameters[at] = replace(parameters[at], status=status)
    fit = replace(
        fit,
        parameters=tuple(parameters),
        loglik=estimates.log_likelihood,
        rank=float(estimates.rank),
        converged=maximum.converged,
        notes=estimate_notes(model, estimates),
        flat=estimates.flat,
    )
    search: dict[str, Result] = {
        "ic": float(iterations),
        "gradient": Matrix.of(estimates.gradient, columns=model.names),
        "ilog": Matrix.of([*maximum.history, *[0] * 20][:20]),
    }
    return replicated(job, fit.amended(search))


def _signature(frame: Frame) -> str:
    checksum = 0
    for values in frame.columns.values():
        if values.dtype == object:
            checksum = zlib.crc32("\0".join(values).encode(errors="replace"), checksum)
        else:
            checksum = zlib.crc32(np.ascontiguousarray(values).data, checksum)
    return f"{frame.size}:{len(frame.columns)}:{checksum}"
