"""Histograms and kernel densities, by Stata's rules."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats
from limina.data.summary import moments, percentiles

_HAIR = 1e-9  # of a bin, so that .3 is not below three bins of .1


@dataclass(frozen=True)
class Bins:
    """Each holds its lower edge, and the last its upper edge too."""

    start: float
    width: float
    count: int

    @classmethod
    def reaching(cls, start: float, width: float, last: float) -> "Bins":
        return cls(start, width, max(math.ceil(min((last - start) / width, 1e18) - _HAIR), 1))

    @property
    def end(self) -> float:
        return self.start + self.width * self.count

    @property
    def centres(self) -> Floats:
        return self.start + self.width * (np.arange(self.count) + 0.5)

    def totals(self, x: Floats, w: Floats | None) -> Floats:
        """The number, or the weight, of the values in each."""
        which = np.minimum((x - self.start) / self.width + _HAIR, self.count - 1)
        return np.bincount(which.astype(np.intp), w, self.count).astype(float)


def usual_bin_count(n: float) -> int:
    """The whole part of min(√n, 10 log10 n)."""
    return max(int(min(math.sqrt(n), 10 * math.log10(n))), 1)


@dataclass(frozen=True)
class Kernel:
    reach: float  # it is zero from this |z| on
    height: Callable[[Floats], Floats]  # at each |z| within its reach


def _parzen(z: Floats) -> Floats:
    return np.where(z <= 0.5, 4 / 3 - 8 * z**2 * (1 - z), 8 * (1 - z) ** 3 / 3)


KERNELS = {
    "epanechnikov": Kernel(5**0.5, lambda z: 0.75 / 5**0.5 * (1 - z * z / 5)),
    "epan2": Kernel(1, lambda z: 0.75 * (1 - z * z)),
    "biweight": Kernel(1, lambda z: 15 / 16 * (1 - z * z) ** 2),
    "cosine": Kernel(0.5, lambda z: 1 + np.cos(2 * np.pi * z)),
    # Beyond 9 it is under 1e-17 of its peak.
    "gaussian": Kernel(9, lambda z: np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)),
    "parzen": Kernel(1, _parzen),
    "rectangle": Kernel(1, lambda z: np.full(len(z), 0.5)),
    "triangle": Kernel(1, lambda z: 1 - z),
}


def usual_bandwidth(ordered: Floats, w: Floats | None, kind: str) -> float:
    """0.9 m / n^(1/5), where m is the lesser of the sd and, unless it is 0, IQR / 1.349."""
    found = moments(ordered, w, "fweight" if kind == "fweight" else "aweight")
    quartiles = percentiles(ordered, w, (25, 75))
    spread = min(found["sd"], (quartiles["p75"] - quartiles["p25"]) / 1.349 or math.inf)
    return float(0.9 * spread / found["N"] ** 0.2)


def kernel_sums(
    ordered: Floats, w: Floats | None, points: Floats, kernel: Kernel, bandwidth: float
) -> Floats:
    """Σ w K((point − x) / h) / h at each point, over the sorted values x."""
    distinct, back = np.unique(points, return_inverse=True)
    reach = kernel.reach * bandwidth * (1 + _HAIR)
    firsts = np.searchsorted(ordered, distinct - reach)
    lasts = np.searchsorted(ordered, distinct + reach, "right")
    sums = np.empty(len(distinct))
    for at, near in enumerate(map(slice, firsts, lasts)):
        z = np.abs(ordered[near] - distinct[at]) / bandwidth
        heights = np.where(z < kernel.reach, kernel.height(z), 0.0)
        sums[at] = heights.sum() if w is None else heights @ w[near]
    return sums[back] / bandwidth
