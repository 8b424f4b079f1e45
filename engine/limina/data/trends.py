"""The least-squares line, parabola or fractional polynomial through points, for drawing."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from limina.core.arrays import Floats

_POWERS = (-2, -1, -0.5, 0, 0.5, 1, 2, 3)  # of fractional polynomials; 0 is the logarithm


@dataclass(frozen=True)
class Trend:
    values: Floats
    variances: Floats  # of the fitted means
    residual_variance: float
    df: float  # residual degrees of freedom


def trend(x: Floats, y: Floats, w: Floats | None, kind: str, degree: int, at: Floats) -> Trend:
    """What `regress` and `predict` give for y on powers of x, under weights of this kind.

    Powers that too few distinct values of x cannot tell apart are left out.
    """
    low, high = x.min(), x.max()
    degree = min(degree, int(low < high) + int(((low < x) & (x < high)).any()))

    def powers(values: Floats) -> Floats:
        return np.vander((values - x.mean()) / (high - low or 1), degree + 1)

    return _least_squares(powers(x), y, w, kind, powers(at))


def fractional_trend(x: Floats, y: Floats, w: Floats | None, kind: str, at: Floats) -> Trend:
    """The best of the 36 fractional polynomials of degree 2, at points within the range of x.

    Each is b0 + b1 x^p + b2 x^q, whose last term is x^p log x if q = p (Royston and Altman 1994,
    Applied Statistics 43, 429-467). As in `fracpoly`, an x that is not all positive is first
    shifted to start at its smallest step. The variances treat the powers as known.
    """
    distinct = np.unique(x)
    if len(distinct) < 4:  # Every one of them passes through the means.
        return trend(x, y, w, kind, 2, at)
    shift = 0 if distinct[0] > 0 else np.diff(distinct).min()
    origin = min(distinct[0], 0)

    def terms(values: Floats, p: float, q: float) -> Floats:
        z = (values - origin + shift) / (distinct[-1] - origin + shift)
        first, second = (z**power if power else np.log(z) for power in (p, q))
        return np.column_stack([np.ones(len(z)), first, first * np.log(z) if p == q else second])

    fits = (
        _least_squares(terms(x, p, q), y, w, kind, terms(at, p, q))
        for p, q in combinations_with_replacement(_POWERS, 2)
    )
    return min(fits, key=lambda fit: fit.residual_variance)


def _least_squares(design: Floats, y: Floats, w: Floats | None, kind: str, at: Floats) -> Trend:
    """The regression of y on the design, predicted at the rows `at` of the same columns."""
    w = np.ones(len(y)) if w is None else w if kind == "fweight" else w / w.mean()
    n = w.sum() if kind == "fweight" else len(y)
    df = n - design.shape[1]
    root = np.sqrt(w)
    q, r = np.linalg.qr(design * root[:, None])
    effects = q.T @ (y * root)
    residuals = y * root - q @ effects
    rows = np.linalg.solve(r.T, at.T).T  # the points, in the coordinates of q
    variance = residuals @ residuals / df if df > 0 else np.nan
    covariance = variance * np.eye(len(r))
    if kind == "pweight" and df > 0:
        scores = q * residuals[:, None]
        covariance = scores.T @ scores * n / df
    return Trend(rows @ effects, (rows @ covariance * rows).sum(axis=1), variance, df)
