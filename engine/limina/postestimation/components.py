"""Functions of a multilevel model's variance components, as jets in e(b)."""

from __future__ import annotations

import numpy as np

from limina.core.arrays import Floats
from limina.estimation.model import Model
from limina.families.jet import Jet
from limina.multilevel.equations import RandomEquation
from limina.postestimation.delta import parameter_jets


def deviations_and_correlations(model: Model, b: Floats) -> list[Jet]:
    """The parameters, with each variance as its root and each covariance as a correlation."""
    jets = parameter_jets(b)
    with np.errstate(all="ignore"):
        changed = [*jets[: model.random_place.start]]
        for equation, own in _by_equation(model, jets):
            roots = [jet**0.5 for (j, k), jet in own.items() if j == k] * (
                1 + bool(equation.factor)
            )
            changed += [
                roots[j] if j == k else jet / (roots[j] * roots[k]) for (j, k), jet in own.items()
            ]
        return [*changed, jets[-1] ** 0.5]


def intraclass_correlations(model: Model, b: Floats) -> dict[tuple[str, ...], Jet]:
    """For each level with a random intercept, the share of the variance at it and above it.

    With random slopes, this is for rows whose covariates in those slopes are 0.
    """
    jets, total = parameter_jets(b), Jet(0.0)
    shared = {}
    for equation, own in _by_equation(model, jets):
        if equation.design.constant:
            last = len(equation.design.columns) - 1
            total = shared[equation.path] = total + own[last, last]
    return {path: variance / (total + jets[-1]) for path, variance in shared.items()}


def _by_equation(
    model: Model, jets: list[Jet]
) -> list[tuple[RandomEquation, dict[tuple[int, int], Jet]]]:
    own = iter(jets[model.random_place])
    equations = model.random.equations if model.random else ()
    return [(equation, {entry: next(own) for entry in equation.entries}) for equation in equations]
