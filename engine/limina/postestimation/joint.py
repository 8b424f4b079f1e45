"""Several fits taken together: Hausman's statistic, and their joint sandwich variance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from limina.core.arrays import Floats, Ints
from limina.core.coded import Coded, Regressors, stacked
from limina.core.large_matrices import congruence
from limina.estimation.variance.factored import Factored, Factors
from limina.estimation.variance.vce import Vce
from limina.families.least_squares import LeastSquares
from limina.fitting.result import Fit
from limina.multilevel.batched import group_totals
from limina.postestimation.influence import Influence
from limina.postestimation.responses import equation_index


@dataclass(frozen=True)
class Hausman:
    chi2: float
    rank: int
    positive: bool  # the difference of the variances is positive definite

    @classmethod
    def of(cls, difference: Floats, one: Factored, other: Factored) -> Hausman:
        """Return Hausman's (1978) statistic d′(V_c − V_e)⁻d, for the `difference` d in estimates.

        `one` is V_c, the variance of the consistent estimator, and `other` is V_e, that of the
        efficient one. The rank of V_c − V_e is judged in units of the standard errors.
        """
        # Transform to nearly uncorrelated coefficients, or collinearity would lower the rank.
        transform = np.linalg.inv(np.linalg.qr(one.outer.T).R.T)
        consistent, efficient = one.matrix(transform), other.matrix(transform)
        errors = np.sqrt(np.maximum(np.diag(consistent), np.diag(efficient)))
        values, vectors = np.linalg.eigh((consistent - efficient) / np.outer(errors, errors))
        kept = np.abs(values) > 1e-10
        components = (transform @ difference / errors) @ vectors[:, kept]
        chi2 = float(components**2 @ (1 / values[kept]))
        return cls(chi2, int(kept.sum()), bool((values > 1e-10).all()))


def whole_influence(fit: Fit) -> Influence:
    """The fit's influence. Least squares gains one more parameter, ln s², with variance 2/N."""
    model, influence = fit.fitted_model(), Influence.of(fit)
    if not isinstance(model.family, LeastSquares):
        return influence
    residual_variance, fitted = (
        model.family.dispersion,
        equation_index(model, 0).values(model.frame, fit.b),
    )
    residuals = model.frame[model.family.outcome] - fitted
    count = model.weights.sum() if fit.surveyed else fit.nobs
    return replace(
        influence,
        b=np.append(fit.b, np.log(residual_variance)),
        outer=block_diag(influence.outer, 1.0),
        inner=block_diag(influence.inner, 2 / count),
        scores=stacked([influence.scores, (residuals[None] ** 2 / residual_variance - 1) / 2]),
    )


def joint_variance(
    influences: Sequence[Influence], rows: Sequence[Ints], size: int, vce: Vce
) -> Factors:
    """Return the sandwich variance of several fits' stacked estimates, as `suest` does.

    It is n/(n − 1) Σ u u′, where u stacks a cluster's influences on each fit (White 1982; Weesie
    1999). `rows` gives the positions of each fit's units among all `size` units; a unit has no
    influence on a fit that left it out.
    """
    blocks, counts = list[Regressors](), np.ones(size)
    for influence, positions in zip(influences, rows, strict=True):
        scores = influence.scores
        if vce.frequencies:
            counts[positions] = influence.weights
        else:
            scores = scores * influence.weights
        blocks.append(placed(scores, positions, size))
    return joint_sandwich(influences, vce.meat(stacked(blocks), counts))


def placed(values: Regressors, positions: Ints, size: int) -> Regressors:
    """The values, (quantities, units), at these positions among `size` units; others have 0."""
    if isinstance(values, Coded):
        return values.by_group(positions, size)
    return group_totals(values, positions, size)


def joint_sandwich(influences: Sequence[Influence], meat: Floats) -> Factors:
    """The variance of the stacked estimates, given that of the total of their stacked scores."""
    outer = block_diag(*(influence.outer for influence in influences))
    bread = block_diag(*(influence.inner for influence in influences))
    return Factors(outer, congruence(bread, meat))
