"""The variance of margins when the covariates are a sample too, by linearization.

A unit's influence on a margin p is Σ w (f − p)/W over its rows in the margin's group, plus J D s
for its effect on the estimates: D is the model-based variance and s the unit's weighted score.
The variance is the fit's own sandwich of those influences.
"""

from __future__ import annotations

from dataclasses import dataclass

from limina.core.arrays import Floats, Ints
from limina.estimation.variance.vce import Vce
from limina.families.instrumented import InstrumentedLeastSquares
from limina.families.least_squares import LeastSquares
from limina.fitting.result import Fit
from limina.multilevel.batched import group_totals
from limina.postestimation.influence import Influence


@dataclass(frozen=True, eq=False)
class Unconditional:
    """The linearized variance of margins, over independent units: rows or top-level groups."""

    influence: Influence
    units: Ints  # of the rows that the margins average over
    vce: Vce
    factor: float  # what the fit's own sandwich is multiplied by: for regress, (n − 1)/(n − k)

    @classmethod
    def of(cls, fit: Fit, rows: Ints) -> Unconditional:
        """`rows` says where each row of the margins stands in the fit's own frame."""
        assert fit.plan is not None
        influence, vce = Influence.of(fit), fit.plan.vce
        count, family = fit.nobs, fit.fitted_model().family
        small = isinstance(family, LeastSquares) and vce.design is None
        factor = (count - 1) / (count - fit.rank) if small else 1.0
        if small and isinstance(family, InstrumentedLeastSquares) and not family.small:
            factor = 1 - 1 / vce.count(influence.weights)
        return cls(influence, influence.units[rows], vce, factor)

    @property
    def weights(self) -> Floats:
        return self.influence.weights

    def direct(self, values: Floats, weights: Floats, rows: Ints) -> Floats:
        """(margins, units): Σ w (f − p)/W, where `values` is f in these rows of one group."""
        shares = weights[rows] / weights[rows].sum()
        departures = (values - (values @ shares)[:, None]) * shares
        return group_totals(departures, self.units[rows], len(self.weights)) / self.weights

    def variance(self, direct: Floats, jacobian: Floats) -> Floats:
        """Return the margins' variance, (margins, margins), from both parts of the influence."""
        return self.factor * self.vce.meat(direct + jacobian @ self.influence.moves, self.weights)
