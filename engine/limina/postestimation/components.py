"""Functions of a multilevel model's variance components, as jets in e(b)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.estimation.model import Model
from limina.families.jet import Jet
from limina.multilevel.equations import RandomEquation
from limina.multilevel.logarithms import covariances_from_logarithms
from limina.postestimation.delta import parameter_jets


def deviations_and_correlations(model: Model, b: Floats) -> list[Jet]:
    """The parameters, with each variance as its root and each covariance as a correlation."""
    jets, changed = parameter_jets(b), list[Jet]()
    with np.errstate(all="ignore"):
        for equation, entries in covariances(model, jets[model.random_place]):
            roots = [jet**0.5 for (j, k), jet in entries.items() if j == k]
            roots = roots * 2 if equation.factor else roots  # whose levels share one variance
            for (j, k), jet in entries.items():
                changed.append(roots[j] if j == k else jet / (roots[j] * roots[k]))
        for fixed, place in zip(model.equations, model.places, strict=True):
            if fixed.power == 2:
                jets[place] = [jet**0.5 for jet in jets[place]]
    jets[model.random_place] = changed
    return jets


def latent_variance(model: Model, jets: list[Jet]) -> Jet | None:
    """The residual variance of the latent outcome, if the model has one for all its rows."""
    pairs = list(zip(model.equations, model.places, strict=True))
    if any(equation.design.covariates for equation, _ in pairs[1:]):
        return None
    later = [equation.natural(jets[place.start]) for equation, place in pairs[1:]]
    return model.family.latent_variance([Jet(0.0), *later])


def intraclass_correlations(model: Model, b: Floats) -> dict[tuple[str, ...], Jet]:
    """For each level with a random intercept, the share of the variance at it and above it.

    With random slopes, this is for rows whose covariates in those slopes are 0. It is r(322) if
    the model has no latent outcome with a variance of its own.
    """
    jets, total, shared = parameter_jets(b), Jet(0.0), {}
    if (residual := latent_variance(model, jets)) is None:
        message = "this model has no latent outcome with one residual variance"
        raise LiminaError(322, f"{message}, so an intraclass correlation is not defined")
    for equation, entries in covariances(model, jets[model.random_place]):
        if equation.design.constant:
            last = len(equation.design.columns) - 1
            total = shared[equation.path] = total + entries[last, last]
    return {path: variance / (total + residual) for path, variance in shared.items()}


def covariances(
    model: Model, reported: Sequence[Jet]
) -> list[tuple[RandomEquation, dict[tuple[int, int], Jet]]]:
    """Pair each random-effects equation with its covariance matrix, keyed by (row, column).

    `reported` holds the parameters of the random effects, on the scale on which e(b) has them.
    """
    if (random := model.random) is None:
        return []
    parameters, matrices = iter(reported), []
    for equation in random.equations:
        if random.as_logarithms:
            own = [next(parameters) for _ in equation.distinct_entries]
            entries = covariances_from_logarithms(equation, own)
        else:
            entries = [random.variance(next(parameters)) for _ in equation.entries]
        matrices.append((equation, dict(zip(equation.entries, entries, strict=True))))
    return matrices
