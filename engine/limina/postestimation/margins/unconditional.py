"""The variance of margins when the covariates are a sample too, by linearization.

A unit's influence on a margin p is Σ w (f − p)/W over its rows in the margin's group, plus J D s
for its effect on the estimates: D is the model-based variance and s the unit's weighted score.
The variance is the fit's own sandwich of those influences.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from limina.estimation.fit import Fit
from limina.estimation.multilevel import rebuilt
from limina.estimation.variance import Vce
from limina.language.arrays import Floats, Ints
from limina.multilevel.batched import group_totals
from limina.postestimation.effects import group_scores
from limina.postestimation.responses import equation_index, likelihood_response


@dataclass(frozen=True, eq=False)
class Influence:
    """The units are the likelihood's: rows, or top-level groups."""

    moves: Floats  # (parameters, units): D s, per unit of weight
    weights: Floats
    units: Ints  # of the rows that the margins average over
    vce: Vce
    factor: float  # least squares has n − k degrees of freedom, not n − 1; but not in a survey

    @classmethod
    def of(cls, fit: Fit, rows: Ints) -> Influence:
        """`rows` says where each row of the margins stands in the fit's own frame."""
        model = fit.fitted_model()
        assert fit.plan is not None
        if model.random:
            scores, top = group_scores(model, fit.b)
            weights, units = rebuilt(model, fit.b)[0].likelihood.weights, top[rows]
        else:
            scores, weights, units = _row_scores(fit), model.weights, rows
        count, small = fit.number("N"), "rss" in fit.results and fit.plan.vce.design is None
        factor = (count - 1) / (count - fit.number("rank")) if small else 1.0
        return cls(fit.bread.times(scores), weights, units, fit.plan.vce, factor)

    def direct(self, values: Floats, weights: Floats, rows: Ints) -> Floats:
        """(margins, units): Σ w (f − p)/W, where `values` is f in these rows of one group."""
        shares = weights[rows] / weights[rows].sum()
        departures = (values - (values @ shares)[:, None]) * shares
        return group_totals(departures, self.units[rows], len(self.weights)) / self.weights

    def variance(self, direct: Floats, jacobian: Floats) -> Floats:
        return self.factor * self.vce.meat(direct + jacobian @ self.moves, self.weights)


def _row_scores(fit: Fit) -> Floats:
    model = fit.fitted_model()
    jet = likelihood_response(model).evaluate(model.frame, fit.b, order=1)
    scores = np.zeros((len(fit.b), model.frame.size))
    for number in range(len(model.equations)):
        index = equation_index(model, number)
        scores[index.positions] = index.design.matrix(model.frame) * jet.d(number)
    return scores
