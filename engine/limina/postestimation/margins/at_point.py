"""Marginal effects at one point of the covariates, such as their means."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from limina.core.errors import LiminaError
from limina.design.coded_columns import compact_matrix
from limina.design.frame import Frame
from limina.fitting.result import Fit
from limina.postestimation.margins.compute import Effect, Job, compute
from limina.postestimation.margins.linear import LinearEstimates
from limina.postestimation.margins.population import Population
from limina.postestimation.margins.scenarios import AtRule, Scenario
from limina.postestimation.responses import Response


def without_perfect_rows(fit: Fit, response: Response, population: Population) -> Population:
    """The population less the rows that a coefficient with no finite estimate fits perfectly.

    At a mean taken over those rows too, the index would be infinite and every effect 0. Where
    several equations have covariates, such a row still informs the others, and so it stays.
    """
    indices = sum(bool(equation.design.covariates) for equation in fit.fitted_model().equations)
    if (flat := fit.flat_directions) is None or indices > 1:
        return population
    frame, kept = population.frame, np.ones(population.frame.size, bool)
    for index in response.indices:
        moves = np.abs(flat.runaway[index.positions] @ compact_matrix(index.design, frame))
        kept &= moves <= 1e-6
    if not kept.any():
        raise LiminaError(2000, "every observation is fitted perfectly, so there are no effects")
    weights = population.weights[kept]
    return Population(frame.take(kept), weights, population.count * kept.mean())


def effects_at_point(
    fit: Fit,
    response: Response,
    point: Mapping[str, float],
    names: Sequence[str],
    derivative: str = "dydx",
    discrete: Collection[str] = (),
) -> LinearEstimates:
    """The response f at the point, and then the effect of each named covariate there.

    An effect is the `derivative` of f, or for a `discrete` covariate f(x = 1) − f(x = 0). The
    point counts as fixed, so the variance is that of the delta method in b alone.
    """
    frame = Frame(1, {name: np.array([value]) for name, value in point.items()})
    population = Population(frame, np.ones(1), 1.0)

    def margins(scenarios: list[Scenario], effects: Sequence[Effect] = ()) -> LinearEstimates:
        job = Job(fit, population, [response], scenarios, [()], effects)
        return compute(replace(job, derivative=derivative) if effects else job)[0].values

    parts = [margins([{}])]
    for name in names:
        if name in discrete:
            ends = margins([{name: AtRule("value", value)} for value in (0.0, 1.0)])
            parts.append(ends.combined(np.array([[-1.0, 1.0]])))
        else:
            parts.append(margins([{}], [Effect(name)]))
    return LinearEstimates.stack(parts)
