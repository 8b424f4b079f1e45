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
    """The two-sided critical value of z, or of t with `df`, for a `level` in percent."""
    tail = (1 - level / 100) / 2
    return -float(special.ndtri(tail) if df is None else special.stdtrit(df, tail))


def two_sided_p(statistic: float, df: float | None = None) -> float:
    size = -abs(statistic)
    return 2 * float(special.ndtr(size) if df is None else special.stdtr(df, size))


def chi2_p(statistic: float, df: float) -> float:
    return float(special.chdtrc(df, max(statistic, 0))) if df > 0 else math.nan


def chibar2_p(statistic: float) -> float:
    """The p-value of a likelihood-ratio test of one parameter on its boundary.

    The null distribution is an equal mixture of 0 and χ²(1) (Self and Liang 1987).
    """
    return chi2_p(statistic, 1) / 2 if statistic > 0 else 1.0


def interval(value: float, error: float, critical: float, link: Link) -> tuple[float, float]:
    """Return confidence limits that are symmetric on the link's scale.

    For the link g they are g⁻¹(g(value) ± critical × error × g′(value)). A limit that is not
    finite, as may happen for a value on the boundary of its range, is NaN.
    """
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
    """A Wald test of several restrictions."""

    chi2: float
    used: Bools  # the restrictions that are not redundant

    @classmethod
    def of(cls, departures: Floats, variance: Floats) -> Wald:
        """Return the test χ² = d′V⁻d, for `departures` d from the null and their `variance` V.

        The restrictions are swept out in order. One that has no variance left, given the earlier
        ones, is redundant and is dropped. If all are dropped, χ² is NaN.
        """
        conditional, residuals = variance.copy(), departures.copy()
        chi2, used = 0.0, np.zeros(len(residuals), bool)
        for at in range(len(residuals)):
            used[at] = conditional[at, at] > 1e-13 * variance[at, at] > 0
            if used[at]:
                chi2 += residuals[at] ** 2 / conditional[at, at]
                coefficients = conditional[:, at] / conditional[at, at]
                residuals -= coefficients * residuals[at]
                conditional -= np.outer(coefficients, conditional[at])
        return cls(float(chi2) if used.any() else math.nan, used)

    @property
    def df(self) -> int:
        return int(self.used.sum())

    @property
    def f(self) -> float:
        return self.chi2 / max(self.df, 1)

    def against(self, df_r: float, adjusted: bool) -> tuple[float, float, float]:
        """Return the F statistic, its denominator degrees of freedom, and its p-value.

        With k restrictions and d = `df_r`, F is χ²/k on k and d degrees of freedom. The adjusted
        test for surveys is (d − k + 1) χ²/(k d), on k and d − k + 1 (Korn and Graubard 1990).
        """
        denominator_df = df_r - max(self.df - 1, 0) if adjusted else df_r
        if not (denominator_df > 0 and self.df):
            return math.nan, denominator_df, math.nan
        statistic = self.f * denominator_df / df_r
        return statistic, denominator_df, float(special.fdtrc(self.df, denominator_df, statistic))

    def p(self, df_r: float | None = None) -> float:
        if df_r is None or not self.df:
            return chi2_p(self.chi2, self.df)
        return float(special.fdtrc(self.df, df_r, self.f))
