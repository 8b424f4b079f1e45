"""oneway, sdtest, spearman, tabi and the exact test of larger tables, against SciPy and R."""

import numpy as np
import pytest
from scipy import stats

from limina import Session
from limina.data import exact_table
from tests.support import refusal, session_with


@pytest.fixture
def session():
    random = np.random.default_rng(3)
    g = random.integers(3, size=50)
    x, z = np.round(random.normal(g, 1 + g / 2, (2, 50)))
    x[4], z[[7, 9]] = np.nan, np.nan
    return session_with(x=x, z=z, w=x * x + z, g=g)


def test_oneway(session):
    groups = [part.dropna() for _, part in session.data.groupby("g").x]
    pairs = session.run("oneway x g, tabulate bonferroni scheffe").tables[-2:]
    assert session.r["F"] == pytest.approx(stats.f_oneway(*groups).statistic)
    assert session.r["chi2bart"] == pytest.approx(stats.bartlett(*groups).statistic)
    session.run("regress x i.g\ntest 1.g = 2.g")
    bonferroni, scheffe = (table.to_frame().iloc[-1] for table in pairs)
    assert bonferroni.iloc[0] == pytest.approx(groups[2].mean() - groups[1].mean())
    assert bonferroni.iloc[1] == pytest.approx(min(3 * session.r["p"], 1))
    assert scheffe.iloc[1] == pytest.approx(stats.f.sf(session.r["F"] / 2, 2, 46))
    assert refusal(session, "oneway x g if g == 1").code == 2001


def test_sdtest(session):
    first, second, _ = (part.dropna() for _, part in session.data.groupby("g").x)
    session.run("sdtest x if g < 2, by(g)")
    lower = stats.f.cdf(first.var() / second.var(), len(first) - 1, len(second) - 1)
    assert [session.r["p_l"], session.r["p"]] == pytest.approx([lower, 2 * min(lower, 1 - lower)])
    session.run("sdtest x == 1.5")
    assert session.r["p_u"] == pytest.approx(stats.chi2.sf(48 * session.data.x.var() / 2.25, 48))


def test_spearman_ranks_each_pair_on_its_own_rows(session):
    data = session.data[["x", "z", "g"]]
    session.run("spearman x z")
    expected = stats.spearmanr(data.x, data.z, nan_policy="omit")
    assert [session.r["rho"], session.r["p"]] == pytest.approx(list(expected))
    session.run("spearman x z g, pw stats(rho p obs) star(.05)")
    np.testing.assert_allclose(session.r["Rho"], data.corr("spearman"))
    session.run("spearman x z g")
    np.testing.assert_allclose(session.r["Rho"], data.dropna().corr("spearman"))


@pytest.mark.parametrize(
    ("counts", "p"),  # from R's fisher.test
    [
        (r"30 18 \ 38 14", 0.288913953),
        (r"30 18 38 \ 13 7 22", 0.707316018),
        (r"1 2 1 0 \ 3 3 6 1 \ 5 0 4 9", 0.0131499977),
        (r"2 2 \ 2 2 \ 0 0 \ 4 0", 0.418181818),
    ],
)
def test_exact_tests_of_typed_tables(counts, p):
    session = Session()
    session.run(f"tabi {counts}, exact")
    assert session.r["p_exact"] == pytest.approx(p, rel=1e-6)


def test_an_exact_test_that_would_not_end_is_refused(monkeypatch):
    monkeypatch.setattr(exact_table, "MAX_STEPS", 1000)
    assert refusal(Session(), r"tabi 90 80 70 \ 60 50 40 \ 30 20 10, exact").code == 910


def test_robvar(session):
    groups = [part.dropna() for _, part in session.data.groupby("g").x]
    session.run("robvar x, by(g)")
    for key, centre in (("w0", "mean"), ("w50", "median")):
        expected = stats.levene(*groups, center=centre)
        assert (session.r[key], session.r[f"p_{key}"]) == pytest.approx(tuple(expected))
    gaps = [
        abs(part - np.sort(part)[len(part) // 10 : len(part) - len(part) // 10].mean())
        for part in groups
    ]
    assert session.r["w10"] == pytest.approx(stats.f_oneway(*gaps).statistic)


@pytest.mark.parametrize(("ties", "theirs"), [("below",) * 2, ("above",) * 2, ("drop", "ignore")])
def test_the_median_test(session, ties, theirs):
    groups = [part.dropna() for _, part in session.data.groupby("g").x]
    session.run(f"median x, by(g) medianties({ties})")
    assert session.r["p"] == pytest.approx(stats.median_test(*groups, ties=theirs).pvalue)
    session.run(f"median x if g != 1, by(g) exact medianties({ties})")
    expected = stats.median_test(*groups[::2], ties=theirs)
    assert session.r["chi2_cc"] == pytest.approx(expected.statistic)
    assert session.r["p_exact"] == pytest.approx(stats.fisher_exact(expected.table).pvalue)
