"""The curves that graphs draw over data: densities, medians, and the band around a fit."""

import math

import numpy as np
import pandas as pd
from scipy import special

from limina.core.arrays import Floats
from limina.data.densities import KERNELS, kernel_sums
from limina.data.summary import moments
from limina.data.trends import Trend


def fitted_normal_density(x: Floats, weights: Floats | None, kind: str, at: Floats) -> Floats:
    """The normal density that has the mean and standard deviation of x, at the points `at`."""
    summary = moments(x, weights, "fweight" if kind == "fweight" else "aweight")
    sd = summary.get("sd") or math.nan
    z = (at - summary.get("mean", math.nan)) / sd
    return np.exp(-0.5 * z * z) / (sd * math.sqrt(2 * math.pi))


def kernel_density(
    x: Floats, weights: Floats | None, kind: str, at: Floats, kernel: str, bandwidth: float
) -> Floats:
    """The kernel density of the sorted values x, at the points `at`.

    Importance weights are taken as they are, and other weights are scaled to sum to 1. The
    density is missing unless the bandwidth is positive.
    """
    if not bandwidth > 0:
        return np.full(len(at), np.nan)
    sums = kernel_sums(x, weights, at, KERNELS[kernel], bandwidth)
    if kind == "iweight":
        return sums
    return sums / float(len(x) if weights is None else weights.sum())


def band_half_width(fit: Trend, level: float, forecast: bool) -> Floats:
    """Half the width of the `level` percent t interval for the mean, or else for a forecast."""
    variances = fit.variances + fit.residual_variance if forecast else fit.variances
    return special.stdtrit(fit.df, 0.5 + level / 200) * np.sqrt(variances)


def cross_medians(x: Floats, y: Floats, bands: int) -> tuple[Floats, Floats]:
    """The medians of x and of y within each of so many equally wide bands of x that has any."""
    band = np.minimum(((x - x.min()) * bands / (np.ptp(x) or 1)).astype(np.intp), bands - 1)
    medians = pd.DataFrame({"x": x, "y": y}).groupby(band).median()
    return medians["x"].to_numpy(), medians["y"].to_numpy()
