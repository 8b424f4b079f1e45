"""Measures of association: tests on a table of counts, and correlations."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.core.missing import valid_or_missing


def expected_counts(counts: Floats) -> Floats:
    """The counts under independence."""
    return np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()


def pearson_terms(counts: Floats) -> Floats:
    """Each cell's (n − e)² / e."""
    expected = expected_counts(counts)
    return (counts - expected) ** 2 / expected


def likelihood_terms(counts: Floats) -> Floats:
    """Each cell's 2 n ln(n / e)."""
    return 2 * special.xlogy(counts, counts / expected_counts(counts))


def rao_scott(shares: Floats, variance: Floats, df: float) -> tuple[float, float, float, float]:
    """Pearson's test, corrected for a survey's design: F, its two degrees of freedom, and p.

    `shares` is (r, c), and `variance` is that of its flattened cells, on `df` degrees of freedom.
    With Δ the design effects of the interaction contrasts, X²/tr(Δ) is taken as F on d and d × df
    degrees of freedom, where d = tr(Δ)²/tr(Δ²) (Rao and Scott 1984). The sample size cancels.
    """
    rows, columns = (np.eye(size)[:, 1:] - 1 / size for size in shares.shape)
    contrasts, cells = np.kron(rows, columns), shares.ravel()
    scaled = contrasts * np.divide(1, cells, out=np.zeros(len(cells)), where=cells > 0)[:, None]
    effects = np.linalg.pinv(contrasts.T @ scaled) @ (scaled.T @ variance @ scaled)
    if not (trace := np.trace(effects)) > 0:
        return np.nan, np.nan, np.nan, np.nan
    d, statistic = trace**2 / np.trace(effects @ effects), pearson_terms(shares).sum() / trace
    p = special.chdtrc(d, d * statistic) if np.isinf(df) else special.fdtrc(d, d * df, statistic)
    return float(statistic), float(d), float(d * df), float(p)


def cramers_v(counts: Floats) -> float:
    """Cramér's V, which in a 2 × 2 table has the sign of the association."""
    size = np.sqrt(pearson_terms(counts).sum() / counts.sum() / (min(counts.shape) - 1))
    if counts.shape != (2, 2):
        return float(size)
    return float(np.sign(counts[0, 0] * counts[1, 1] - counts[0, 1] * counts[1, 0]) * size)


def ordinal_association(counts: Floats) -> dict[str, tuple[float, float]]:
    """Goodman and Kruskal's `gamma` and Kendall's `taub`, each with its standard error.

    With P and Q twice the numbers of concordant and discordant pairs, γ = (P − Q)/(P + Q) and
    τ_b = (P − Q)/√(w_r w_c), where w is n² less the sum of the squared row or column totals. The
    errors are the delta method's for a multinomial table (Brown and Benedetti 1977).
    """
    down, across = (np.sign(np.subtract.outer(*[np.arange(size)] * 2)) for size in counts.shape)
    # For each cell: concordant less discordant partners, and their sum.
    excess, untied = down @ counts @ across.T, abs(down) @ counts @ abs(across)
    n, rows, columns = counts.sum(), counts.sum(axis=1)[:, None], counts.sum(axis=0)
    w_r, w_c = n**2 - (rows**2).sum(), n**2 - (columns**2).sum()
    scale, pairs = np.sqrt(w_r * w_c), (counts * untied).sum()
    gamma, tau = (counts * excess).sum() / np.array([pairs, scale])
    found = {}
    for name, value, slopes in (
        ("gamma", gamma, 2 * (excess - gamma * untied) / pairs),
        ("taub", tau, 2 * excess / scale - tau * ((n - rows) / w_r + (n - columns) / w_c)),
    ):
        found[name] = float(value), float(np.sqrt((counts * slopes**2).sum()))
    return found


def fisher_exact(counts: Floats) -> tuple[float, float]:
    """The two-sided p-value of a 2 × 2 table, and that of its smaller tail."""
    from scipy import stats  # slow to import, and needed only here

    table = counts.astype(np.int64)
    sides = ("two-sided", "less", "greater")
    both, less, greater = (float(stats.fisher_exact(table, side).pvalue) for side in sides)
    return both, min(less, greater)


@dataclass(frozen=True)
class Correlations:
    """Each is (variables, variables)."""

    counts: Floats
    covariances: Floats
    correlations: Floats  # missing for a constant

    @classmethod
    def of(cls, columns: Floats, w: Floats | None, kind: str) -> Correlations:
        """From (variables, rows) with nothing missing."""
        size, rows = columns.shape
        count = float(w.sum()) if w is not None and kind == "fweight" else float(rows)
        if count < 2:
            return cls(np.full((size, size), count), *np.full((2, size, size), np.nan))
        with np.errstate(all="ignore"):
            shifted = columns - columns[:, :1]  # so that rounding gives a constant no variance
            centred = shifted - np.average(shifted, axis=1, weights=w, keepdims=True)
            scaled = centred if w is None else centred * np.sqrt(w * count / w.sum())
            covariances = valid_or_missing(scaled @ scaled.T / (count - 1))
            sd = np.sqrt(covariances.diagonal())
            correlations = np.clip(covariances / np.outer(sd, sd), -1, 1)
        np.fill_diagonal(correlations, np.where(sd > 0, 1, np.nan))
        return cls(np.full((size, size), count), covariances, correlations)

    @classmethod
    def pairwise(cls, columns: Floats, w: Floats | None, kind: str) -> Correlations:
        """Each pair on the rows that have both."""
        present = ~np.isnan(columns)
        if present.all():
            return cls.of(columns, w, kind)
        found = np.empty((3, len(columns), len(columns)))
        for a, b in combinations_with_replacement(range(len(columns)), 2):
            rows = np.flatnonzero(present[a] & present[b])
            both = np.array([columns[a][rows], columns[b][rows]])
            pair = cls.of(both, None if w is None else w[rows], kind)
            parts = (pair.counts, pair.covariances, pair.correlations)
            found[:, a, b] = found[:, b, a] = [part[0, 1] for part in parts]
        np.fill_diagonal(found[2], np.round(found[2].diagonal()))
        return cls(*found)

    @property
    def p_values(self) -> Floats:
        """Of t = r √(n − 2) / √(1 − r²); missing on the diagonal."""
        df, r = self.counts - 2, self.correlations
        with np.errstate(all="ignore"):
            p = 2 * special.stdtr(df, -np.abs(r) * np.sqrt(df / (1 - r**2)))
        np.fill_diagonal(p, np.nan)
        return p


def rank_correlations(columns: Floats) -> Correlations:
    """Spearman's correlations of (variables, rows).

    Each pair is ranked on the rows that have both. Tied values share the mean of their ranks.
    """
    from scipy import stats  # slow to import

    present = ~np.isnan(columns)
    if present.all():
        return Correlations.of(stats.rankdata(columns, axis=1), None, "")
    found = np.empty((3, len(columns), len(columns)))
    for a, b in combinations_with_replacement(range(len(columns)), 2):
        pair = rank_correlations(columns[[a, b]][:, present[a] & present[b]])
        found[:, a, b] = found[:, b, a] = [part[0, 1] for part in vars(pair).values()]
    return Correlations(*found)
