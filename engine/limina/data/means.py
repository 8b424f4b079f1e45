"""Means and their differences, for t tests."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.data.summary import moments


@dataclass(frozen=True)
class Mean:
    value: float
    error: float
    df: float
    count: float = np.nan  # neither this nor `sd` exists for a difference between samples
    sd: float = np.nan

    @classmethod
    def of(cls, x: Floats) -> Mean:
        found = moments(x, None, "")
        return cls(found["mean"], found["sd"] / len(x) ** 0.5, len(x) - 1, found["N"], found["sd"])

    def interval(self, level: float) -> tuple[float, float]:
        reach = float(special.stdtrit(self.df, 0.5 + level / 200)) * self.error
        return self.value - reach, self.value + reach

    def test(self, null: float) -> dict[str, float]:
        """t, and its p-values against less than, other than and more than `null`."""
        t = (self.value - null) / self.error if self.error > 0 else np.nan
        lower, upper = (float(special.stdtr(self.df, side)) for side in (t, -t))
        both = 2 * min(lower, upper)
        return {"t": t, "df_t": float(self.df), "p_l": lower, "p": both, "p_u": upper}


def difference(a: Mean, b: Mean, method: str) -> Mean:
    """a − b for independent samples: `pooled`, or with `unequal` variances, or by `welch`."""
    n = np.array([a.count, b.count])
    variances = np.array([a.sd, b.sd]) ** 2
    with np.errstate(all="ignore"):
        if method == "pooled":
            df = n.sum() - 2  # a sample of one adds nothing to the pooled variance
            variance = np.nansum((n - 1) * variances) / df * (1 / n).sum()
        else:
            parts, welch = variances / n, method == "welch"
            variance = parts.sum()
            df = variance**2 / (parts**2 / (n + 1 if welch else n - 1)).sum()
            if welch:
                df -= 2
    return Mean(a.value - b.value, float(np.sqrt(variance)), float(df))
