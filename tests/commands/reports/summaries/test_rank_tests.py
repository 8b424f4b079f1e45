"""The tests on ranks, distributions and proportions, against SciPy and full enumeration."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

from tests.support import refusal, session_with


def results(session, text, *keys):
    session.run(text)
    return pytest.approx([session.r[key] for key in keys])


def tails(possible, observed):
    lower, upper = np.mean(possible <= observed), np.mean(possible >= observed)
    return [lower, upper, min(1, 2 * lower, 2 * upper)]


@pytest.mark.parametrize("seed", range(8))
def test_ranksum_with_ties(seed):
    rng = np.random.default_rng(seed)
    x, size = rng.integers(0, 6, 13), rng.integers(2, 12)
    session = session_with(x=[*x, np.nan], g=1 * (np.arange(14) >= size))
    peer = stats.mannwhitneyu(x[:size], x[size:], use_continuity=False, method="asymptotic")
    expected = [peer.pvalue, peer.statistic / size / (13 - size)]
    assert expected == results(session, "ranksum x, by(g) porder", "p", "porder")
    ranks = stats.rankdata(x)
    sums = np.array([sum(chosen) for chosen in combinations(ranks, size)])
    keys = ("p_l_exact", "p_u_exact", "p_exact")
    assert tails(sums, ranks[:size].sum()) == results(session, "ranksum x, by(g)", *keys)


@pytest.mark.parametrize("seed", range(6))
def test_signrank_and_signtest_with_ties_and_zeros(seed):
    x, y = np.random.default_rng(seed).integers(0, 5, (2, 11))
    session = session_with(x=[*x, 1], y=[*y, np.nan])
    peer = stats.wilcoxon(x, y, zero_method="pratt", correction=False, method="approx")
    assert [peer.pvalue] == results(session, "signrank x = y", "p")
    ranks = stats.rankdata(abs(x - y))
    sums = np.array([*product((0, 1), repeat=(x != y).sum())]) @ ranks[x != y]
    keys = ("p_l_exact", "p_u_exact", "p_exact")
    assert tails(sums, ranks[x > y].sum()) == results(session, "signrank x == y", *keys)
    sides = ("less", "greater", "two-sided")
    signs = [stats.binomtest((x > y).sum(), (x != y).sum(), alternative=s).pvalue for s in sides]
    assert signs == results(session, "signtest x = y", "p_l", "p_u", "p")


@pytest.fixture
def study():
    rng = np.random.default_rng(1)
    columns = {"x": rng.normal(size=250).round(1), "g": rng.choice(["a", "b"], 250)}
    return session_with(**columns, k=rng.integers(0, 4, 250), d=rng.integers(0, 2, 250))


def test_large_samples_have_exact_p_values_only_on_request(study):
    study.run("ranksum x, by(g)")
    assert "p_exact" not in study.r
    study.run("ranksum x, by(g) exact")
    assert study.r["p_exact"] == pytest.approx(study.r["p"], abs=0.005)


def test_kwallis(study):
    peer = stats.kruskal(*(x for _, x in study.data.groupby("k").x))
    assert [peer.statistic, 3] == results(study, "kwallis x, by(k)", "chi2_adj", "df")


def test_ksmirnov(study):
    a, b = (x for _, x in study.data.groupby("g").x)
    above, below = (stats.ks_2samp(a, b, side).statistic for side in ("greater", "less"))
    p = stats.kstwobign.sf(max(above, below) * np.sqrt(len(a) * len(b) / 250))
    expected = [above, -below, p, stats.ks_2samp(a, b, method="exact").pvalue]
    assert expected == results(study, "ksmirnov x, by(g) exact", "D_1", "D_2", "p", "p_exact")
    sides = ("greater", "less", "two-sided")
    above, below, both = (stats.kstest(study.data.x, "norm", (), 20, s, "asymp") for s in sides)
    expected = [above.statistic, -below.statistic, both.pvalue]
    assert expected == results(study, "ksmirnov x = normal(x)", "D_1", "D_2", "p")


def test_prtest_is_pearsons_test(study):
    counts = study.data.groupby(["g", "d"]).size().unstack().to_numpy()
    expected = [stats.chi2_contingency(counts, correction=False).pvalue]
    assert expected == results(study, "prtest d, by(g)", "p")
    (a, b), (m, n) = counts[:, 1], counts.sum(axis=1)
    assert expected == results(study, f"prtesti {m} {a} {n} {b}, count", "p")
    error = np.sqrt(a * (m - a) / m**3 + b * (n - b) / n**3)
    assert study.r["ub_diff"] == pytest.approx(a / m - b / n + 1.959964 * error)
    expected = [stats.chisquare(counts.sum(axis=0), [150, 100]).pvalue]
    assert expected == results(study, "prtest d == .4", "p")


def test_values_that_are_all_tied_have_no_z(study):
    study.run("replace x = 1\nranksum x in 1/20, by(g)")
    assert np.isnan(study.r["z"])
    assert study.r["p_exact"] == pytest.approx(1)
    assert results(study, "signrank x = 1 in 1/20", "p_exact") == [1]


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("ranksum x", 198),
        ("ranksum x, by(k)", 420),
        ("ranksum g, by(d)", 109),
        ("signrank x", 198),
        ("signrank x = .", 2000),
        ("ksmirnov x = x", 498),
        ("prtest k, by(g)", 450),
        ("prtesti 10 4 .5", 198),
    ],
)
def test_refusals(study, line, code):
    assert refusal(study, line).code == code


@pytest.mark.parametrize("options", ["by(g)", "group(g) cuzick"])
def test_nptrend_is_spearmans_test_when_the_groups_are_of_one_size(options):
    g = np.repeat([1, 2, 3], 10)
    x = np.random.default_rng(1).poisson(g)
    session = session_with(x=[*x, np.nan], g=[*g, 2])
    session.run(f"nptrend x, {options}")
    assert session.r["z"] == pytest.approx(stats.spearmanr(x, g).statistic * 29**0.5)
    assert refusal(session, f"nptrend x if g == 1, {options}").code == 498


@pytest.mark.parametrize("slope", [-0.5, 0.5])
def test_jonckheere_terpstra_is_kendalls_test_of_the_outcome_with_the_groups(slope):
    g = np.repeat([1, 2, 5], [7, 12, 9])
    x = np.random.default_rng(1).poisson(4 + slope * g)
    session = session_with(x=[*x, np.nan], g=[*g, 2])
    session.run("nptrend x, group(g) jterpstra")
    kendall = stats.kendalltau(x, g, method="asymptotic")
    assert session.r["p"] == pytest.approx(kendall.pvalue)
    assert np.sign(session.r["z"]) == np.sign(kendall.statistic)
    assert refusal(session, "nptrend x, group(g) jterpstra cuzick").code == 184
