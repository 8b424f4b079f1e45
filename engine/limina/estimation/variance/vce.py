"""The variance of the estimates: observed information, outer product, or sandwich."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.coded import Regressors
from limina.core.errors import LiminaError
from limina.core.large_matrices import congruence
from limina.core.threads import inner
from limina.estimation.optimize.directions import Curvature
from limina.estimation.optimize.maximize import outer_product
from limina.estimation.variance.survey import SurveyDesign
from limina.families.likelihood import Likelihood
from limina.multilevel.batched import totals_by_group

# The power of 1 − h by which least squares divides a squared residual.
LEVERAGE_POWERS = {"hc2": 1, "hc3": 2}


@dataclass(frozen=True, eq=False)
class Vce:
    """Which estimator of the variance to use, with the clusters or survey design that it needs."""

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
    clusters: Ints | None = None  # the cluster of each independent unit, numbered from 0
    frequencies: bool = False  # the units' weights are counts of identical units
    design: SurveyDesign | None = None
    sampled: bool = False  # the weights are pweights

    @property
    def sandwich(self) -> bool:
        return self.kind in ("robust", "cluster", "linearized", *LEVERAGE_POWERS)

    @property
    def pseudo(self) -> bool:
        """Whether the likelihood is a pseudolikelihood, for which likelihood-ratio tests fail."""
        return self.sandwich or self.sampled or self.design is not None

    def count(self, weights: Floats) -> float:
        """The number of independent clusters."""
        if self.clusters is not None:
            return float(self.clusters.max() + 1)
        return float(weights.sum() if self.frequencies else len(weights))

    def meat(self, scores: Regressors, weights: Floats) -> Floats:
        """Return the middle of the sandwich, (θ, θ), from `scores` of shape (θ, units).

        It is n/(n − 1) Σ u u′, where u is the total of the weighted scores in each of n clusters.
        For a survey it is the design-based variance of the total score (Binder 1983).
        """
        if self.design is not None:
            return self.design.variance(self.design.spread(scores * weights))
        count = self.count(weights)
        if count < 2:
            raise LiminaError(459, "robust standard errors need at least two clusters")
        totals = scores * (
            np.sqrt(weights) if self.frequencies and self.clusters is None else weights
        )
        if self.clusters is not None:
            totals = totals_by_group(totals, self.clusters, int(count))
        return inner(count / (count - 1) * totals, totals)


def variances(
    likelihood: Likelihood, theta: Floats, curvature: Curvature, vce: Vce
) -> tuple[Floats, Floats]:
    """Return the variance of θ that `vce` asks for, and the model-based one, each (θ, θ).

    The model-based variance D is the inverse of the observed information. The sandwich is D M D,
    with M from `Vce.meat` (Huber 1967; White 1982), and `opg` is (Σ w s s′)⁻¹. Both results have a
    huge variance in any direction in which the likelihood is flat.
    """
    bread, flat_variance = curvature.inverse()
    chosen = bread
    if vce.sandwich:
        chosen = congruence(bread, vce.meat(likelihood.scores(theta), likelihood.weights))
    elif vce.kind == "opg":
        basis = curvature.vectors[:, ~curvature.flat]
        outer = Curvature.of(outer_product(likelihood, theta), basis, likelihood.mass)
        if outer.flat.any():
            raise LiminaError(459, "there are too few independent units for vce(opg)")
        chosen = outer.inverse()[0]
    model_based = bread + flat_variance
    return model_based if chosen is bread else chosen + flat_variance, model_based
