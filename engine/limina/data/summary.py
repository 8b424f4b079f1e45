"""Summary statistics of one variable, by Stata's formulas and under its names in r()."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from limina.core.arrays import Floats, Ints
from limina.core.missing import valid_or_missing

PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
_HAIR = 1e-13  # of the total weight, so that equal weights tie as no weights do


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
        key: float(value) if np.isfinite(value) else np.nan for key, value in found.items()
    }


def percentiles(
    ordered: Floats, w: Floats | None, wanted: tuple[float, ...] = PERCENTILES
) -> dict[str, float]:
    """The percentiles of sorted values, as `p25` and so on."""
    found = percentiles_within(ordered, w, np.array([len(ordered)]), wanted)[:, 0]
    return {f"p{p}": value for p, value in zip(wanted, found.tolist(), strict=True)}


def percentiles_within(
    ordered: Floats, w: Floats | None, sizes: Ints, wanted: Sequence[float]
) -> Floats:
    """(wanted, groups), for groups of these sizes that are each sorted and stand end to end.

    The pth is the first value at which the running weight passes p% of the group's total. Where
    it lands on that share exactly, it is midway to the next value. An empty group has none.
    """
    found, filled = np.full((len(wanted), len(sizes)), np.nan), sizes > 0
    if not len(ordered):
        return found
    sizes = sizes[filled]
    ends = np.cumsum(sizes)
    shares = np.add.outer([-_HAIR, _HAIR], np.array(wanted) / 100)[..., None]
    if w is None:
        places = ends - sizes + np.ceil(sizes * shares).astype(np.intp) - 1
    else:
        groups = np.arange(len(sizes))
        ids = np.repeat(groups, sizes)
        # pandas compensates its sums for rounding. Complex numbers sort by group, then by weight.
        running = pd.Series(w / np.abs(w).max()).groupby(ids).cumsum().to_numpy()
        places = np.searchsorted(ids + 1j * running, groups + 1j * running[ends - 1] * shares)
    below, above = ordered[np.clip(places, ends - sizes, ends - 1)]
    found[:, filled] = (below + above) / 2
    return found
