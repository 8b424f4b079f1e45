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
        return cls.given(len(x), found["mean"], found["sd"])

    @classmethod
    def given(cls, count: float, value: float, sd: float) -> Mean:
        return cls(value, sd / count**0.5, count - 1, float(count), sd)

    def joined(self, other: Mean) -> Mean:
        """The mean of both samples taken as one."""
        count, gap = self.count + other.count, other.value - self.value
        within = sum(mean.df * mean.sd**2 for mean in (self, other) if mean.df)
        squares = within + gap**2 * self.count * other.count / count
        value = self.value + gap * other.count / count
        return Mean.given(count, value, (squares / (count - 1)) ** 0.5)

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
