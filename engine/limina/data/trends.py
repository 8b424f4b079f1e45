"""The least-squares line or parabola through points, for drawing."""

from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats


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
    w = np.ones(len(x)) if w is None else w if kind == "fweight" else w / w.mean()
    n = w.sum() if kind == "fweight" else len(x)
    df = n - degree - 1

    def powers(values: Floats) -> Floats:
        return np.vander((values - x.mean()) / (high - low or 1), degree + 1)

    root = np.sqrt(w)
    q, r = np.linalg.qr(powers(x) * root[:, None])
    effects = q.T @ (y * root)
    residuals = y * root - q @ effects
    rows = np.linalg.solve(r.T, powers(at).T).T  # the points, in the coordinates of q
    variance = residuals @ residuals / df if df > 0 else np.nan
    covariance = variance * np.eye(degree + 1)
    if kind == "pweight" and df > 0:
        scores = q * residuals[:, None]
        covariance = scores.T @ scores * n / df
    return Trend(rows @ effects, (rows @ covariance * rows).sum(axis=1), variance, df)
