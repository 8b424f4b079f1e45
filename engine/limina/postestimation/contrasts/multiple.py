"""P-values and intervals that allow for the number of comparisons: `mcompare()`."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.estimation.variance.inference import chi2_p, critical_value, two_sided_p
from limina.postestimation.hypotheses import adjusted_p
from limina.postestimation.margins.summary import Margins

METHODS = ("NOADJust", "BONferroni", "SIDak", "SCHeffe")


@dataclass(frozen=True)
class Family:
    """`count` comparisons, of which `rank` are independent; only Scheffé's method reads that."""

    method: str
    count: int
    rank: int
    df: float | None

    def p(self, unadjusted: float, chi2: float) -> float:
        """Return the adjusted p-value of one comparison, whose squared z or t is `chi2`.

        For m comparisons, Bonferroni's is min(1, m p) and Šidák's is 1 − (1 − p)^m. Scheffé's
        (1953) refers `chi2` to χ² on `rank` degrees of freedom, or `chi2`/`rank` to F.
        """
        if self.method == "noadjust" or math.isnan(unadjusted):
            return unadjusted
        if self.method != "scheffe":
            return float(adjusted_p(np.array(unadjusted), self.method, self.count))
        if self.df is None:
            return chi2_p(chi2, self.rank)
        return float(special.fdtrc(self.rank, self.df, chi2 / self.rank))

    def critical(self, level: float) -> float:
        """The number of standard errors on each side of an interval."""
        alpha = 1 - level / 100
        if self.method == "scheffe" and self.df is None:
            return math.sqrt(special.chdtri(self.rank, alpha))
        if self.method == "scheffe":
            return math.sqrt(self.rank * special.fdtri(self.rank, self.df, 1 - alpha))
        if self.method == "bonferroni":
            level = 100 * (1 - alpha / self.count)
        elif self.method == "sidak":
            level = 100 * (1 - alpha) ** (1 / self.count)
        return critical_value(level, self.df)


@dataclass(frozen=True, eq=False)
class Adjusted:
    """Adjusted p-values and intervals, each (estimates,), NaN where there is no standard error."""

    p: Floats
    critical: Floats
    lower: Floats
    upper: Floats
    families: dict[tuple[str, str], Family]  # by equation and term


def adjusted(margins: Margins, level: float, method: str, adjust_all: bool = False) -> Adjusted:
    """Adjust for multiple comparisons within each term, or with `adjust_all` over all terms."""
    variances, terms = np.diag(margins.V), dict[tuple[str, str], list[int]]()
    errors = np.sqrt(np.where(variances > 0, variances, np.nan))
    for at, entry in enumerate(margins.entries):
        if entry.status not in ("base", "empty"):
            terms.setdefault((entry.name.equation, entry.term), []).append(at)
    p, critical, families = np.full(len(errors), np.nan), np.full(len(errors), np.nan), {}
    for key, rows in terms.items():
        count = sum(map(len, terms.values())) if adjust_all else len(rows)
        rows = [at for at in rows if errors[at] > 0]
        rank = _rank(margins.V[np.ix_(rows, rows)]) if method == "scheffe" and rows else count
        family = families[key] = Family(method, count, rank, margins.df)
        critical[rows] = family.critical(level)
        ratios = margins.b[rows] / errors[rows]
        p[rows] = [family.p(two_sided_p(z, margins.df), z * z) for z in ratios.tolist()]
    widths = critical * errors
    return Adjusted(p, critical, margins.b - widths, margins.b + widths, families)


def _rank(variance: Floats) -> int:
    scale = np.sqrt(np.diag(variance))
    values = np.linalg.eigvalsh(variance / np.outer(scale, scale))
    return int((values > 1e-11 * values[-1]).sum())
