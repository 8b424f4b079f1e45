"""What each of the likelihood's units adds to a fit's estimates: D s, per unit of its weight.

D is the model-based variance and s the unit's score. The units are rows, or top-level groups.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.coded import Regressors
from limina.core.large_matrices import product
from limina.estimation.two_stage import two_stage_scores
from limina.families.instrumented import InstrumentedLeastSquares
from limina.fitting.result import Fit
from limina.multilevel.groups import group_weights
from limina.postestimation.change_of_basis import in_basis
from limina.postestimation.effects import group_scores
from limina.postestimation.responses import likelihood_response


@dataclass(frozen=True, eq=False)
class Influence:
    """D s in three factors, so that a sandwich keeps its digits and large factors stay codes."""

    b: Floats
    outer: Floats  # J = ∂b/∂θ
    inner: Floats  # Ω, the model-based variance of θ, so that D = J Ω J′
    scores: Regressors  # J′s, as (θ, units)
    weights: Floats  # of the units
    units: Ints  # of each row in the fit's frame

    @classmethod
    def of(cls, fit: Fit) -> Influence:
        model, bread = fit.fitted_model(), fit.bread
        jacobian = bread.outer
        scores: Regressors
        if random := model.random:
            scores, units = group_scores(model, fit.b)
            weights = group_weights(model.frame, random.weight_of(random.levels[0]), units)
        elif isinstance(model.family, InstrumentedLeastSquares):
            scores = two_stage_scores(model, fit.b)
            units, weights = np.arange(model.frame.size), model.weights
        else:
            frame = model.family.without_gaps(model.frame)
            scores, positions = likelihood_response(model).slopes(frame, fit.b)
            jacobian = jacobian[positions]
            units, weights = np.arange(model.frame.size), model.weights
        return cls(fit.b, bread.outer, bread.inner, in_basis(scores, jacobian), weights, units)

    def loadings(self, slopes: Floats | None = None) -> Floats:
        """C J Ω, which turns `scores` into the influence on Cb. C is `slopes`, or the identity."""
        return product(self.outer if slopes is None else product(slopes, self.outer), self.inner)
