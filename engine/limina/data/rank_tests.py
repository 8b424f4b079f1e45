"""Tests on ranks and on empirical distributions, under Stata's names in r().

Tied values share the mean of their ranks. No statistic has a correction for continuity.
"""

import math
import warnings

import numpy as np
from scipy import special, stats

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError

_MOST_STEPS = 5e9  # additions, in the count behind an exact p-value


def normal_tails(z: float) -> dict[str, float]:
    """z with its lower, upper and two-sided p-values."""
    lower, upper = float(special.ndtr(z)), float(special.ndtr(-z))
    return {"z": z, "p_l": lower, "p_u": upper, "p": 2 * min(lower, upper)}


def rank_sum(x: Floats, y: Floats, exact: bool) -> dict[str, float]:
    """The test of Wilcoxon (1945) and of Mann and Whitney (1947), on the sum T of x's ranks.

    E(T) = m(N + 1)/2 and Var(T) = m n s²/N, where s² is the variance of all N = m + n ranks.
    `porder` estimates Pr(x > y), with a tie counting half.
    """
    ranks, m, n = stats.rankdata(np.concatenate([x, y])), len(x), len(y)
    total, expected = float(ranks[:m].sum()), m * (m + n + 1) / 2
    variance = m * n * float(ranks.var(ddof=1)) / (m + n)
    results = {"N": float(m + n), "N_1": float(m), "N_2": float(n), "Var_a": variance}
    results |= {"sum_obs": total, "sum_exp": expected}
    results["porder"] = (total - m * (m + 1) / 2) / (m * n)
    results |= normal_tails(_standardized(total - expected, variance))
    if exact:
        # The count is quickest for the smaller sample, and for the tail that it lies in.
        doubled = np.rint(2 * ranks).astype(np.intp)
        sign, part = (1, slice(m)) if m <= n else (-1, slice(m, None))
        scores = doubled * (sign if total <= expected else -sign)
        counts = _sample_sums(np.sort(scores), min(m, n), int(scores[part].sum()))
        results |= _exact_tails(counts / float(math.comb(m + n, m)), total <= expected)
    return results


def signed_rank(differences: Floats, exact: bool) -> dict[str, float]:
    """The test of Wilcoxon (1945), on the sum T of the ranks of the positive differences.

    Zeros are ranked with the rest and then set aside (Pratt 1959). Over the other ranks r,
    E(T) = Σ r/2 and Var(T) = Σ r²/4.
    """
    ranks = stats.rankdata(np.abs(differences))
    positive, negative = (float(ranks[side].sum()) for side in (differences > 0, differences < 0))
    signed = ranks[differences != 0]
    variance = float(signed @ signed) / 4
    results = _signs(differences) | {"sum_pos": positive, "sum_neg": negative, "Var_a": variance}
    results |= normal_tails(_standardized((positive - negative) / 2, variance))
    if exact:
        chances = np.zeros(round(2 * min(positive, negative)) + 1)  # of 2T, up to the smaller sum
        chances[0] = 1
        for step in np.rint(2 * signed).astype(np.intp):
            chances[step:] += chances[: max(len(chances) - step, 0)]
            chances /= 2
        results |= _exact_tails(chances, positive <= negative)
    return results


def sign_test(differences: Floats) -> dict[str, float]:
    """The binomial test that a difference other than 0 is as often positive as negative."""
    results = _signs(differences)
    count = results["N_pos"] + results["N_neg"]
    lower, upper = stats.binom.cdf([results["N_pos"], results["N_neg"]], count, 0.5).tolist()
    return results | {"p_l": lower, "p_u": upper, "p": min(1.0, 2 * lower, 2 * upper)}


def kruskal_wallis(x: Floats, groups: Ints) -> tuple[Floats, dict[str, float]]:
    """Each group's sum of ranks, and the χ² of Kruskal and Wallis (1952).

    χ² is Σ n (mean rank − (N + 1)/2)² over the variance of the ranks. `chi2` takes that variance
    as if there were no ties, and `chi2_adj` as it is.
    """
    ranks, sizes, count = stats.rankdata(x), np.bincount(groups), len(x)
    sums = np.asarray(np.bincount(groups, ranks), np.float64)
    between, spread = float(sizes @ (sums / sizes - (count + 1) / 2) ** 2), ranks.var(ddof=1)
    adjusted = between / float(spread) if spread else math.nan
    plain = 12 * between / (count * (count + 1))
    return sums, {"df": len(sizes) - 1.0, "chi2": plain, "chi2_adj": adjusted}


def rank_trend(x: Floats, scores: Floats) -> dict[str, float]:
    """The test of Cuzick (1985) for a trend in x across groups, given each row's group score.

    With the correction for ties, z is √(N − 1) times the correlation of the scores with x's ranks.
    """
    ranks, centred = stats.rankdata(x), scores - scores.mean()
    variance = float(centred @ centred * ranks.var(ddof=1))
    return {"N": float(len(x))} | normal_tails(_standardized(float(centred @ ranks), variance))


def jonckheere_terpstra(x: Floats, scores: Floats) -> dict[str, float]:
    """The test of Jonckheere (1954) for a trend in x across groups, which `scores` only order.

    Its statistic is Kendall's score of x with the groups: concordant less discordant pairs. The
    variance allows for ties in both (Kendall and Gibbons 1990, Rank Correlation Methods, ch. 4).
    """
    n, score = float(len(x)), 0.0
    for level in np.unique(scores)[1:]:
        earlier, group = np.sort(x[scores < level]), x[scores == level]
        lower = np.searchsorted(earlier, group, "left")
        higher = len(earlier) - np.searchsorted(earlier, group, "right")
        score += float((lower - higher).sum())
    ties = [np.unique(values, return_counts=True)[1].astype(np.float64) for values in (x, scores)]
    # The ordered pairs and triples of rows whose values are not all the same.
    pairs = math.prod(n * (n - 1) - (t * (t - 1)).sum() for t in ties)
    triples = math.prod(n * (n - 1) * (n - 2) - (t * (t - 1) * (t - 2)).sum() for t in ties)
    variance = (pairs / 2 + triples / (9 * max(n - 2, 1))) / (n * (n - 1))
    return {"N": n} | normal_tails(_standardized(score, float(variance)))


def smirnov(x: Floats, y: Floats, exact: bool) -> dict[str, float]:
    """The Kolmogorov–Smirnov test of two samples. The exact p-value takes no account of ties."""
    pooled = np.concatenate([x, y])
    first, second = (np.searchsorted(np.sort(z), pooled, "right") / len(z) for z in (x, y))
    gaps = first - second
    results = _distances(float(gaps.max()), float(gaps.min()), len(x) * len(y) / len(pooled))
    if exact:
        # Where its count fails, SciPy warns and gives the large-sample figure.
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            try:
                results["p_exact"] = float(stats.ks_2samp(x, y, method="exact").pvalue)
            except RuntimeWarning:
                raise _too_large() from None
    return results


def kolmogorov(probabilities: Floats) -> dict[str, float]:
    """The Kolmogorov–Smirnov test of one sample, given the supposed distribution at each value."""
    count = len(probabilities)
    gaps = np.arange(1, count + 1) / count - np.sort(probabilities)
    return _distances(float(gaps.max()), float(gaps.min()) - 1 / count, count)


def _distances(above: float, below: float, size: float) -> dict[str, float]:
    """The greatest gaps between two distributions, with their p-values in large samples."""
    widest = max(above, -below)
    return {
        "D_1": above,
        "p_1": math.exp(-2 * size * above**2),
        "D_2": below,
        "p_2": math.exp(-2 * size * below**2),
        "D": widest,
        "p": float(special.kolmogorov(math.sqrt(size) * widest)),
    }


def _signs(differences: Floats) -> dict[str, float]:
    sides = {"N_pos": differences > 0, "N_neg": differences < 0, "N_tie": differences == 0}
    return {"N": float(len(differences))} | {key: float(rows.sum()) for key, rows in sides.items()}


def _standardized(deviation: float, variance: float) -> float:
    return deviation / math.sqrt(variance) if variance else math.nan


def _too_large() -> LiminaError:
    return LiminaError(1001, "the samples are too large for an exact p-value; leave out exact")


def _sample_sums(scores: Ints, size: int, observed: int) -> Floats:
    """How many samples of this size from the sorted scores have each sum, up to that observed.

    Row j of the table counts samples of j scores, by how far their sum exceeds the least that j
    scores can have. That excess never falls as a sample grows, so the table can end at its bound.
    """
    unit = int(np.gcd.reduce(scores - scores[0])) or 1
    width, others = (observed - int(scores[:size].sum())) // unit + 1, len(scores) - size
    if float(width) * size * others > _MOST_STEPS:
        raise _too_large()
    counts = np.zeros((size + 1, width))
    counts[0, 0] = 1
    for at, score in enumerate(scores.tolist()):
        for taken in range(min(at, size - 1), max(at - others, 0) - 1, -1):
            if (shift := (score - scores[taken]) // unit) < width:
                counts[taken + 1, shift:] += counts[taken, : width - shift]
    return np.asarray(counts[size])


def _exact_tails(chances: Floats, is_lower: bool) -> dict[str, float]:
    """The p-values, from the chances of each value in one tail, the last being that observed.

    The two-sided p-value is twice the smaller of the others.
    """
    near, far = min(float(chances.sum()), 1.0), 1 - float(chances[:-1].sum())
    lower, upper = (near, far) if is_lower else (far, near)
    return {"p_l_exact": lower, "p_u_exact": upper, "p_exact": min(1.0, 2 * near, 2 * far)}
