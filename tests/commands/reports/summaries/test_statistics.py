import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.support import refusal, session_with


def test_tabstat_agrees_with_scipy(frame, data, shown):
    table = shown("tabstat x y, by(a) s(n me sd v cv sem sk k r su median) save")
    for label, group in [*frame.groupby("a"), ("Total", frame[frame.a.notna()])]:
        y = group.y.dropna()
        expected = [len(y), y.mean(), y.std(), y.var(), y.std() / y.mean(), y.sem(), stats.skew(y)]
        expected += [stats.kurtosis(y, fisher=False), np.ptp(y), y.sum(), y.median()]
        assert_allclose(table.y[str(label).removesuffix(".0")], expected)
    assert_allclose(data.r["StatTotal"].y, expected)
    assert (data.r["name2"], data.r["Stat2"].x["N"]) == ("2", (frame.a == 2).sum())


@pytest.mark.parametrize("weight", ["[aw=w/7]", "[fw=w]"])
def test_tabstat_weighs_as_summarize_does(data, shown, weight):
    row = shown(f"tabstat y {weight}, stats(N sum sd p10 p50 kurtosis)").loc["y"]
    data.run(f"summarize y {weight}, detail")
    assert_allclose(row, [data.r[key] for key in ("N", "sum", "sd", "p10", "p50", "kurtosis")])


def test_tabstat_layouts(frame, data, shown):
    table = shown("tabstat x y, by(a) missing nototal columns(statistics) s(n) casewise")
    assert list(table.index[-1]) == [".", "y"]
    assert table.N.sum() == 2 * frame.y.count()
    assert f"{frame.x.mean():.2f}\n" in str(data.run("tabstat x, format(%9.2f)"))
    assert shown("tabstat x y, by(b) longstub").Stats.tolist() == ["Mean"] * 3


def test_summarize_has_every_level_of_a_factor(frame, shown):
    table = shown("summarize i.a b#c.y x")
    assert list(table.index) == ["1.a", "2.a", "3.a", "0.b#c.y", "1.b#c.y", "x"]
    assert_allclose(table.Mean[:3], frame.a.value_counts(normalize=True).sort_index())
    assert_allclose(table.loc["1.b#c.y"][:2], [frame.y.count(), (frame.b * frame.y).mean()])


def test_summarize_shows_dates_in_their_format():
    session = session_with(day=pd.to_datetime(["2020-01-01", "2020-01-03"]))
    assert "02jan2020" in str(session.run("summarize day, format"))


def test_correlate_is_casewise(frame, data):
    complete = frame.dropna()
    numbers, w = complete[["a", "x", "y"]], complete.w
    data.run("correlate a x y s")
    assert_allclose(data.r["C"], numbers.corr())
    assert data.r["N"] == len(complete)
    data.run("correlate a x y [fw=w], covariance")
    assert_allclose(data.r["C"], np.cov(numbers.T, fweights=w))
    means = data.run("correlate a x y [aw=w], covariance means").tables[0].to_frame()
    assert_allclose(data.r["C"], np.cov(numbers.T, aweights=w, ddof=0) * len(w) / (len(w) - 1))
    assert_allclose(means["Std. dev."] ** 2, np.diag(data.r["C"]))


def test_a_constant_has_no_correlation():
    session = session_with(c=[0.1] * 7, x=np.arange(7))
    session.run("correlate c x")
    assert np.isnan(session.r["rho"])


def test_pwcorr_is_pairwise(frame, data, shown):
    table = shown("pwcorr a y x, obs sig")
    pair = frame[["x", "y"]].dropna()
    r, p = stats.pearsonr(pair.x, pair.y)
    assert_allclose(table.y["x"], [r, p, len(pair)])
    assert_allclose(data.r["C"], frame[["a", "y", "x"]].corr())
    assert_allclose(shown("pwcorr a y x, sig sidak").y["x", "sig"], 1 - (1 - p) ** 3)
    assert "*" in str(data.run(f"pwcorr x y, star({p + 1e-6})"))
    assert "*" not in str(data.run(f"pwcorr x y, star({p - 1e-6})"))
    assert np.isnan(shown(f"pwcorr x y, print({p / 2})").x["y"])


@pytest.mark.parametrize(
    ("text", "peer"),
    [
        ("y == .9", lambda f: stats.ttest_1samp(f.y.dropna() - 0.9, 0)),
        ("x = y", lambda f: stats.ttest_rel(f.x[f.y.notna()], f.y.dropna())),
        ("x == y, unpaired", lambda f: stats.ttest_ind(f.x, f.y.dropna())),
        ("x, by(b) reverse", lambda f: stats.ttest_ind(f.x[f.b == 1], f.x[f.b == 0])),
        (
            "x, by(s) unequal",
            lambda f: stats.ttest_ind(f.x[f.s == "p"], f.x[f.s == "q"], equal_var=False),
        ),
    ],
)
def test_ttest_agrees_with_scipy(frame, data, text, peer):
    means = data.run(f"ttest {text} {',' * (',' not in text)} level(90)").tables[0].to_frame()
    expected = peer(frame)
    found = [data.r[key] for key in ("t", "p", "df_t", "p_u")]
    assert_allclose(found, [*expected, expected.df, stats.t.sf(expected.statistic, expected.df)])
    interval = means.iloc[-1][["Lower", "Upper"]] - 0.9 * (".9" in text)
    assert_allclose(interval, expected.confidence_interval(0.9))


def test_welchs_degrees_of_freedom(frame, data):
    data.run("ttest x, by(b) welch")
    n, parts = frame.groupby("b").size(), frame.groupby("b").x.sem() ** 2
    assert data.r["df_t"] == pytest.approx(parts.sum() ** 2 / (parts**2 / (n + 1)).sum() - 2)


def test_codebook(frame, data, shown):
    compact = shown("codebook y s, compact")
    assert_allclose(compact.loc["y"].iloc[:3].astype(float), [73, 73, frame.y.mean()])
    assert compact.Unique["s"] == 2
    assert shown("codebook a")["Freq."].tolist() == [*frame.groupby("a").size(), 4]
    assert shown("codebook y")["50%"][0] == frame.y.median()
    text = str(data.run("generate v = 0.05 * w\nreplace v = .a in 1/2\ncodebook v"))
    assert "Units: .01\n" in text
    assert "Missing .*: 2/80" in text


def test_misstable(frame, data, shown):
    data.run("replace y = .a in 20")
    table = shown("misstable summarize, generate(m_)")
    assert list(table.index) == ["a", "y"]
    assert table.loc["y"].tolist()[:4] == [7, 1, 72, 72]
    assert data.data.m_a.tolist() == frame.a.isna().tolist()


@pytest.mark.parametrize("rows", ["if 0", "in 1", "in 5", "in 10/11"])
@pytest.mark.parametrize(
    "text",
    [
        *("codebook {}", "codebook {}, compact", "misstable summarize {}, all", "pwcorr {}, sig"),
        *("correlate x y {}", "tabstat x y {}, by(a) s(q sd sk min)", "summarize i.a {}, detail"),
        *("ttest x == 0 {}", "ttest x == y {}, unpaired unequal", "tab a b {}, chi2 V exact row"),
        *("tab a b {}, summarize(y)", "collapse (p50) y (sd) x (lastnm) a {}"),
    ],
)
def test_a_tiny_sample_gives_a_result_or_no_observations(data, text, rows):
    data.run(f"capture noisily {text.format(rows)}").html()
    assert data.evaluate("_rc") in (0, 2000)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("tabstat s", 109),
        ("tabstat x, statistics(mode)", 198),
        ("tabstat x, nototal", 198),
        ("tabstat x, format(%9s)", 120),
        ("correlate s", 109),
        ("ttest x", 198),
        ("ttest x, by(a)", 420),
        ("ttest x == y, unequal", 198),
        ("summarize i.x", 452),
    ],
)
def test_refusals(data, text, code):
    assert refusal(data, text).code == code
