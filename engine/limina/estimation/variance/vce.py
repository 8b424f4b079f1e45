"""The variance of the estimates: observed information, outer product, or sandwich."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.estimation.optimize.directions import Curvature
from limina.estimation.optimize.maximize import outer_product
from limina.estimation.variance.survey import SurveyDesign
from limina.families.likelihood import Likelihood
from limina.multilevel.batched import group_totals

# The power of 1 − h by which least squares divides a squared residual.
LEVERAGE_POWERS = {"hc2": 1, "hc3": 2}


@dataclass(frozen=True, eq=False)
class Vce:
    kind: Literal[
        "oim",
        "opg",
        "robust",
        "cluster",
        "hc2",
        "hc3",
        "linearized",
        "bootstrap",
        "jackknife",
        "brr",
        "sdr",
    ] = "oim"
    clusters: Ints | None = None  # of the likelihood's units, numbered from 0
    frequencies: bool = False  # the units' weights are counts of identical units
    design: SurveyDesign | None = None
    sampled: bool = False  # the weights are pweights

    @property
    def sandwich(self) -> bool:
        return self.kind in ("robust", "cluster", "linearized", *LEVERAGE_POWERS)

    @property
    def pseudo(self) -> bool:
        """Whether the likelihood is not taken to be the data's own, so that no LR test holds."""
        return self.sandwich or self.sampled or self.design is not None

    def count(self, weights: Floats) -> float:
        """The number of independent clusters."""
        if self.clusters is not None:
            return float(self.clusters.max() + 1)
        return float(weights.sum() if self.frequencies else len(weights))

    def meat(self, scores: Floats, weights: Floats) -> Floats:
        """n/(n − 1) Σ u u′ over the clusters' weighted score totals u; or a survey's form."""
        if self.design is not None:
            return self.design.variance(self.design.spread(scores * weights))
        count = self.count(weights)
        if count < 2:
            raise LiminaError(459, "robust standard errors need at least two clusters")
        totals = scores * (
            np.sqrt(weights) if self.frequencies and self.clusters is None else weights
        )
        if self.clusters is not None:
            totals = group_totals(totals, self.clusters, int(count))
        return count / (count - 1) * totals @ totals.T


def variances(
    likelihood: Likelihood, theta: Floats, curvature: Curvature, vce: Vce
) -> tuple[Floats, Floats]:
    """The variance of θ that was asked for, and the one from the observed information."""
    bread, unknown = curvature.inverse()
    chosen = bread
    if vce.sandwich:
        chosen = bread @ vce.meat(likelihood.scores(theta), likelihood.weights) @ bread
    elif vce.kind == "opg":
        basis = curvature.vectors[:, ~curvature.flat]
        outer = Curvature.of(outer_product(likelihood, theta), basis, likelihood.mass)
        if outer.flat.any():
            raise LiminaError(459, "there are too few independent units for vce(opg)")
        chosen = outer.inverse()[0]
    return chosen + unknown, bread + unknown
