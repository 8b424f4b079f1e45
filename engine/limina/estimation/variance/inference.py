"""Tests and confidence intervals. With degrees of freedom they use t and F; otherwise z and χ²."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from limina.core.arrays import Bools, Floats

Link: TypeAlias = Literal["linear", "log", "atanh", "logit"]  # where an interval is symmetric


def critical_value(level: float, df: float | None = None) -> float:
    tail = (1 - level / 100) / 2
    return -float(special.ndtri(tail) if df is None else special.stdtrit(df, tail))


def two_sided_p(statistic: float, df: float | None = None) -> float:
    size = -abs(statistic)
    return 2 * float(special.ndtr(size) if df is None else special.stdtr(df, size))


def chi2_p(statistic: float, df: float) -> float:
    return float(special.chdtrc(df, max(statistic, 0))) if df > 0 else math.nan


def chibar2_p(statistic: float) -> float:
    """For one parameter on its boundary: an equal mixture of 0 and χ²(1)."""
    return chi2_p(statistic, 1) / 2 if statistic > 0 else 1.0


def interval(value: float, error: float, critical: float, link: Link) -> tuple[float, float]:
    """The limits of an interval that is symmetric on the link's scale; missing at its ends."""
    margins = np.array([-1, 1]) * critical * error
    with np.errstate(all="ignore"):
        if link == "log":
            limits = value * np.exp(margins / value)
        elif link == "atanh":
            limits = np.tanh(np.arctanh(value) + margins / (1 - value**2))
        elif link == "logit":
            limits = special.expit(special.logit(value) + margins / (value * (1 - value)))
        else:
            limits = value + margins
    lower, upper = np.where(np.isfinite(limits), limits, np.nan)
    return float(lower), float(upper)


@dataclass(frozen=True, eq=False)
class Wald:
    chi2: float
    used: Bools  # the restrictions that are not redundant

    @classmethod
    def of(cls, departures: Floats, variance: Floats) -> Wald:
        """d′V⁻d, passing over each restriction that has no variance given the earlier ones."""
        rest, left = variance.copy(), departures.copy()
        chi2, used = 0.0, np.zeros(len(left), bool)
        for at in range(len(left)):
            used[at] = rest[at, at] > 1e-13 * variance[at, at] > 0
            if used[at]:
                chi2 += left[at] ** 2 / rest[at, at]
                shares = rest[:, at] / rest[at, at]
                left -= shares * left[at]
                rest -= np.outer(shares, rest[at])
        return cls(float(chi2) if used.any() else math.nan, used)

    @property
    def df(self) -> int:
        return int(self.used.sum())

    @property
    def f(self) -> float:
        return self.chi2 / max(self.df, 1)

    def against(self, df_r: float, adjusted: bool) -> tuple[float, float, float]:
        """F, its denominator's degrees of freedom, and p.

        Adjusted for a survey with d = `df_r`, it is (d − k + 1) χ²/(k d), on k and d − k + 1.
        """
        left = df_r - max(self.df - 1, 0) * adjusted
        if not (left > 0 and self.df):
            return math.nan, left, math.nan
        statistic = self.f * left / df_r
        return statistic, left, float(special.fdtrc(self.df, left, statistic))

    def p(self, df_r: float | None = None) -> float:
        if df_r is None or not self.df:
            return chi2_p(self.chi2, self.df)
        return float(special.fdtrc(self.df, df_r, self.f))
