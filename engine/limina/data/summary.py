"""Summary statistics of one variable, by Stata's formulas and under its names in r()."""

import numpy as np

from limina.language.arrays import Floats
from limina.language.missing import valid_or_missing

PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)


def moments(x: Floats, w: Floats | None, kind: str, higher: bool = False) -> dict[str, float]:
    """The count, sum, mean, variance and extremes of values that are all present.

    With m_r = Σ w (x − mean)^r / Σ w, the variance is m_2 n / (n − 1), where n is the number of
    rows under aweights and Σ w otherwise. `higher` adds m_3 / m_2^1.5 and m_4 / m_2².
    """
    with np.errstate(over="ignore", invalid="ignore"):
        total = float(len(x) if w is None else valid_or_missing(w.sum()))
    results = {"N": total if kind == "fweight" else float(len(x)), "sum_w": total}
    if not len(x):
        return results | {"sum": 0.0}

    def weighted(terms: Floats) -> np.float64:
        return (terms if w is None else w * terms).sum()

    with np.errstate(all="ignore"):
        low, high, summed = x.min(), x.max(), weighted(x)
        mean = low if low == high else summed / total  # rounding must not give a constant an sd
        deviations = x - mean
        squares = deviations**2
        n = np.float64(len(x) if kind == "aweight" else total)
        spread = weighted(squares) / total
        variance = spread * n / (n - 1) if n > 1 else np.nan
        found = {"mean": mean, "Var": variance, "sd": np.sqrt(variance)}
        if higher:
            found["skewness"] = weighted(squares * deviations) / total / spread**1.5
            found["kurtosis"] = weighted(squares**2) / total / spread**2
    found |= {"min": low, "max": high, "sum": summed}
    return results | {
        key: float(one) if np.isfinite(one) else np.nan for key, one in found.items()
    }


def percentiles(
    ordered: Floats, w: Floats | None, wanted: tuple[float, ...] = PERCENTILES
) -> dict[str, float]:
    """The pth is the first sorted value at which the running weight passes p% of the total.

    Where the running weight lands on that share exactly, it is midway to the next value.
    """
    # Extended precision and a hair of tolerance, so that equal weights tie as no weights do.
    running = np.arange(1, len(ordered) + 1) if w is None else np.cumsum(w, dtype=np.longdouble)
    targets = running[-1] * np.array(wanted) / 100
    slack = running[-1] * 1e-13
    below = ordered[np.searchsorted(running, targets - slack)]
    above = ordered[np.searchsorted(running, targets + slack)]
    return {f"p{p}": float(one) for p, one in zip(wanted, (below + above) / 2, strict=True)}
