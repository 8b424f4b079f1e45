"""The variance that the estimates would have under simple random sampling.

With z = D s for each of m units, whose weights w add up to M, it is

    (1 − f) M/(m − 1) Σ w (z − z̄)²,

where f = m/M without replacement, and 0 with. The units are rows, or top-level groups.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.core.arrays import Floats
from limina.core.coded import Coded, Regressors
from limina.core.errors import LiminaError
from limina.core.large_matrices import congruence
from limina.core.matrix import Matrix
from limina.core.threads import inner
from limina.estimation.estimate import estimate
from limina.estimation.replicates.refit import warm_problem
from limina.estimation.two_stage import large_sample_factors, least_squares_fit
from limina.estimation.variance.survey import SurveyDesign
from limina.estimation.variance.vce import Vce
from limina.families.instrumented import InstrumentedLeastSquares
from limina.families.least_squares import LeastSquares
from limina.fitting.result import Fit, Result
from limina.postestimation.influence import Influence


def simple_variances(fit: Fit) -> dict[str, Result]:
    """e(V_srs) and e(V_srswr); and with a subpopulation, those for sampling within it."""
    assert fit.plan is not None and fit.plan.vce.design is not None
    design = fit.plan.vce.design
    if design.poststrata:
        return {}
    influence = Influence.of(fit)
    scores, weights = influence.scores, influence.weights
    if fit.fitted_model().random is not None:
        samples = {"": (scores, weights)}
    else:  # Least squares scales its weights to a mean of 1.
        samples = _samples(design, scores * (weights / design.weights[design.places]))
    return _of_samples(fit, design, samples, influence.loadings())


def variances_of_scores(
    fit: Fit, moves: Floats, within_subpopulation: bool = True
) -> dict[str, Result]:
    """As `simple_variances`, from z for each row that was used, (parameters, rows)."""
    assert fit.plan is not None and fit.plan.vce.design is not None
    design = fit.plan.vce.design
    if design.poststrata:
        return {}
    return _of_samples(fit, design, _samples(design, moves, within_subpopulation))


def _samples(
    design: SurveyDesign, values: Regressors, within_subpopulation: bool = True
) -> dict[str, tuple[Regressors, Floats]]:
    """The values and weights of all the design's rows, and of those in any subpopulation."""
    values = design.spread(values)
    samples = {"": (values, design.weights)}
    if within_subpopulation and not design.inside.all():
        inside = np.flatnonzero(design.inside)
        samples["sub"] = values.take(inside, axis=1), design.weights[inside]
    return samples


def _of_samples(
    fit: Fit,
    design: SurveyDesign,
    samples: dict[str, tuple[Regressors, Floats]],
    loadings: Floats | None = None,
) -> dict[str, Result]:
    """The samples hold z itself, unless there are `loadings` that turn their values into z."""
    results: dict[str, Result] = {}
    for suffix, (values, weights) in samples.items():
        variance = _with_replacement(values, weights)
        if loadings is not None:
            variance = congruence(loadings, variance)
            variance = (variance + variance.T) / 2
        rate = min(len(weights) / weights.sum(), 1) * design.stages[0].rates.any()
        results[f"V_srs{suffix}"] = Matrix.of((1 - rate) * variance, fit.names, fit.names)
        results[f"V_srs{suffix}wr"] = Matrix.of(variance, fit.names, fit.names)
    return results


def misspecified_variance(fit: Fit) -> Floats:
    """The variance that a fit with no weights and no design reports."""
    model = fit.fitted_model()
    assert fit.plan is not None
    if model.sample_summary is not None:
        raise LiminaError(322, "meff and meft need the estimation sample; see estimates esample")
    random = replace(model.random, weights=()) if model.random else None
    model = replace(model, weights=np.ones(model.frame.size), random=random)
    if isinstance(model.family, LeastSquares):
        ols = least_squares_fit(model)
        if isinstance(model.family, InstrumentedLeastSquares) and not model.family.small:
            return large_sample_factors(ols, model.frame.size, Vce()).variance.matrix()
        return ols.factors(model.frame.size, Vce()).variance.matrix()
    plan = replace(fit.plan, vce=Vce(), initial={})
    found = estimate(warm_problem(model, plan, fit.b), plan)
    if not found.maximum.converged:
        raise LiminaError(430, "the unweighted fit that meff and meft need did not converge")
    return found.V


def _with_replacement(values: Regressors, weights: Floats) -> Floats:
    total = weights.sum()
    means = values @ weights / total
    if isinstance(values, Coded):  # These are scores, whose means are 0 but for any constraints.
        squares = inner(values * weights, values) - total * np.outer(means, means)
    else:
        deviations = values - means[:, None]
        squares = deviations * weights @ deviations.T
    return np.asarray(total / max(len(weights) - 1, 1) * squares)
