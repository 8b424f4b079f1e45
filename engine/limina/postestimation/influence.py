"""What each of the likelihood's units adds to a fit's estimates: D s, per unit of its weight.

D is the model-based variance and s the unit's score. The units are rows, or top-level groups.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.estimation.two_stage import two_stage_scores
from limina.families.instrumented import InstrumentedLeastSquares
from limina.fitting.result import Fit
from limina.multilevel.groups import group_weights
from limina.postestimation.effects import group_scores
from limina.postestimation.hypotheses import values_and_slopes
from limina.postestimation.responses import likelihood_response


@dataclass(frozen=True, eq=False)
class Influence:
    b: Floats
    outer: Floats  # the first factor of D, kept apart so that a sandwich keeps its digits
    values: Floats  # the rest of D s, as (columns of `outer`, units)
    weights: Floats  # of the units
    units: Ints  # of each row in the fit's frame

    @classmethod
    def of(cls, fit: Fit) -> Influence:
        model, bread = fit.fitted_model(), fit.bread
        if random := model.random:
            scores, units = group_scores(model, fit.b)
            weights = group_weights(model.frame, random.weight_of(random.levels[0]), units)
        elif isinstance(model.family, InstrumentedLeastSquares):
            scores = two_stage_scores(model, fit.b)
            units, weights = np.arange(model.frame.size), model.weights
        else:
            frame = model.family.without_gaps(model.frame)
            scores = values_and_slopes(likelihood_response(model), frame, fit.b)[1]
            units, weights = np.arange(model.frame.size), model.weights
        return cls(fit.b, bread.outer, bread.inner @ (bread.outer.T @ scores), weights, units)

    @cached_property
    def moves(self) -> Floats:
        """D s, as (parameters, units)."""
        return self.outer @ self.values
