"""Whether the likelihood of a truncated normal sample has a maximum.

It is concave in the precision τ = 1/σ² and the tilt k = η/σ². At τ = 0 the density is still
proper, ∝ exp(ky) between the limits. So a maximum with finite σ exists exactly if the likelihood
rises with τ at the best fit of that limiting law: if that law is more spread out than the data.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from limina.core.arrays import Floats
from limina.core.coded import Coded, Regressors
from limina.core.large_matrices import LARGE, ridge_solver
from limina.core.threads import inner, sum_rows

_LEVEL = 1e-2  # |k| × width below which the closed forms cancel, and series take over


@dataclass(frozen=True, eq=False)
class _Tilted:
    """Each row's log likelihood, E(y) − y and Var(y), under the density ∝ exp(ky)."""

    value: Floats
    excess: Floats
    variance: Floats

    @classmethod
    def of(cls, tilt: Floats, below: Floats, above: Floats) -> _Tilted:
        """`below` and `above` are the distances from y to its limits."""
        rate, width, inward = np.abs(tilt), below + above, np.where(tilt < 0, 1.0, -1.0)
        distance = np.where(tilt < 0, below, above)  # from the limit at which the density peaks
        fall = rate * width
        level, kept = fall < _LEVEL, -np.expm1(-fall)
        cut = np.where(np.isinf(width), 0.0, width * np.exp(-fall / 2) / kept)
        mass = np.where(level, width * (1 - fall / 2 + fall**2 / 6), kept / rate)
        mean = np.where(level, width * (1 / 2 - fall / 12), 1 / rate - cut * np.exp(-fall / 2))
        variance = np.where(level, width**2 / 12 * (1 - fall**2 / 20), rate**-2 - cut**2)
        return cls(-rate * distance - np.log(mass), inward * (mean - distance), variance)


def lacks_maximum(
    residuals: Floats, below: Floats, above: Floats, x: Regressors, weights: Floats
) -> bool:
    """True only if it is certain that the likelihood rises for ever with σ.

    `x` is (coefficients, rows), and `residuals` are from any fit on it, with the offset.
    """
    scale, weights = np.abs(residuals).max(), weights / weights.sum()
    if not scale or (np.isinf(below) & np.isinf(above)).any():
        return False
    residuals, below, above = residuals / scale, below / scale, above / scale
    solve = _solver(_products(x, weights))

    def projected(values: Floats) -> Floats:
        return solve(x @ (weights * values)) @ x

    side = np.isinf(below) * 1.0 - np.isinf(above)  # the sign that the tilt must have, or 0
    nearest, spread = np.minimum(below, above), weights @ residuals**2
    # With one limit the law's variance is its squared mean, which least squares bounds below.
    if side.all() and weights @ projected(side * nearest) ** 2 > spread:
        return False
    with np.errstate(all="ignore"):
        law = _best_law(projected(side / (weights @ nearest)), below, above, x, weights)
    return law is not None and weights @ (law.variance + (law.excess + residuals) ** 2) <= spread


def _best_law(
    tilt: Floats, below: Floats, above: Floats, x: Regressors, weights: Floats
) -> _Tilted | None:
    """The limiting law's fit, by Newton's method; None if it is not found from this start."""
    here = _Tilted.of(tilt, below, above)
    for _ in range(100):
        if not np.isfinite(here.value + here.variance).all():
            break
        gradient = x @ -(weights * here.excess)
        step = _solver(_products(x, weights * here.variance))(gradient)
        if step @ gradient < 1e-18:
            return here
        for length in 0.5 ** np.arange(40):
            moved = tilt + length * step @ x
            there = _Tilted.of(moved, below, above)
            if weights @ (there.value - here.value) > -1e-9 * length:
                break
        tilt, here = moved, there
    return None


def _products(x: Regressors, weights: Floats) -> Floats:
    """Σ weights × x x′."""
    if isinstance(x, Coded):
        return inner(x * weights, x)
    return sum_rows(lambda rows: inner(x[:, rows] * weights[rows], x[:, rows]), len(weights))


def _solver(products: Floats) -> Callable[[Floats], Floats]:
    """It solves the normal equations, whose matrix is singular if a column is 0 in these rows."""
    if len(products) >= LARGE:
        return ridge_solver(products)
    return partial(np.matmul, np.linalg.pinv(products, hermitian=True))
