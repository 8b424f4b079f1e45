"""The variance that the estimates would have under simple random sampling.

With z = D s for each of m units, whose weights w add up to M, it is

    (1 − f) M/(m − 1) Σ w (z − z̄)²,

where f = m/M without replacement, and 0 with. The units are rows, or top-level groups.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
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
    moves, weights = influence.moves, influence.weights
    if fit.fitted_model().random is not None:
        return _of_samples(fit, design, {"": (moves, weights)})
    # Least squares scales its weights to a mean of 1.
    return variances_of_scores(fit, moves * weights / design.weights[design.places])


def variances_of_scores(
    fit: Fit, moves: Floats, within_subpopulation: bool = True
) -> dict[str, Result]:
    """As `simple_variances`, from z for each row that was used, (parameters, rows)."""
    assert fit.plan is not None and fit.plan.vce.design is not None
    design = fit.plan.vce.design
    if design.poststrata:
        return {}
    moves = design.spread(moves)
    samples = {"": (moves, design.weights)}
    if within_subpopulation and not design.inside.all():
        samples["sub"] = moves[:, design.inside], design.weights[design.inside]
    return _of_samples(fit, design, samples)


def _of_samples(
    fit: Fit, design: SurveyDesign, samples: dict[str, tuple[Floats, Floats]]
) -> dict[str, Result]:
    results: dict[str, Result] = {}
    for suffix, (moves, weights) in samples.items():
        variance = _with_replacement(moves, weights)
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


def _with_replacement(moves: Floats, weights: Floats) -> Floats:
    deviations = moves - np.average(moves, axis=1, weights=weights)[:, None]
    return weights.sum() / max(len(weights) - 1, 1) * (deviations * weights @ deviations.T)
