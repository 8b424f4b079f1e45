"""Quantile regression, as a linear program, and the variance of its estimates."""

from __future__ import annotations

import numpy as np
from scipy import optimize, stats

from limina.core.arrays import Floats
from limina.core.errors import LiminaError

_NO_DENSITY = (
    "the outcome's density at this quantile cannot be estimated, as the rows are too few or too "
    "many are tied; bsqreg does not need it"
)


def quantile_solution(
    x: Floats, y: Floats, weights: Floats, quantile: float
) -> tuple[Floats, bool]:
    """The b that minimizes Σ w ρ(y − x′b), for x as (columns, rows) (Koenker and Bassett 1978).

    It is the multiplier of the dual problem: maximize y′a with Xa = 0 and w(τ − 1) ≤ a ≤ wτ.
    The second result says that b is surely unique, since there is a free a for each coefficient.
    """
    scale = float(np.median(np.abs(y - np.median(y))) or y.std() or 1)
    bounds = np.outer(weights / weights.mean(), [quantile - 1, quantile])
    found = optimize.linprog(
        -y / scale,
        A_eq=x,
        b_eq=np.zeros(len(x)),
        bounds=bounds,
        method="highs-ipm",
        options={"presolve": False},
    )
    if not found.success:
        raise LiminaError(430, "the quantile regression's linear program was not solved")
    free = np.abs(found.x[:, None] - bounds).min(axis=1) > 1e-9
    return -scale * found.eqlin.marginals, bool(free.sum() >= len(x))


def sum_of_deviations(residuals: Floats, weights: Floats, quantile: float) -> float:
    return float(weights @ (residuals * (quantile - (residuals < 0))))


def quantile_variance(
    x: Floats, y: Floats, counts: Floats, quantile: float, robust: bool
) -> Floats:
    """τ(1 − τ) D⁻¹ X′X D⁻¹, where D = Σ f x x′ (Hendricks and Koenker 1992).

    The density f is 2h over the gap between the fitted quantiles at τ ± h, with the bandwidth of
    Hall and Sheather (1988). The gap is each row's own if `robust`, and otherwise their mean.
    """
    z = stats.norm.ppf(quantile)
    shape = 1.5 * stats.norm.pdf(z) ** 2 / (2 * z**2 + 1)
    h = (stats.norm.ppf(0.975) ** 2 * shape / counts.sum()) ** (1 / 3)
    if not h < quantile < 1 - h:
        raise LiminaError(498, _NO_DENSITY)
    lower, upper = (quantile_solution(x, y, counts, quantile + step)[0] for step in (-h, h))
    gaps = (upper - lower) @ x
    if not robust:
        gaps = np.full(len(y), np.average(gaps, weights=counts))
    density = 2 * h / np.where(gaps > 1e-8 * (y.std() or np.inf), gaps, np.inf)
    curvature = (x * counts * density) @ x.T
    if np.linalg.matrix_rank(curvature) < len(x):
        raise LiminaError(498, _NO_DENSITY)
    bread = np.linalg.inv(curvature)
    return np.asarray(quantile * (1 - quantile) * bread @ (x * counts) @ x.T @ bread)
