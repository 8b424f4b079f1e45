"""mean, table, dtable, ci, centile and the panel summaries, against pandas and SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support import refusal, session_with

RNG = np.random.default_rng(0)
DATA = pd.DataFrame(
    {
        "x": np.where(RNG.random(120) < 0.1, np.nan, RNG.normal(10, 3, 120)),
        "z": RNG.gamma(2, 1, 120),
        "a": RNG.integers(1, 4, 120).astype(float),
        "b": RNG.integers(0, 2, 120).astype(float),
        "w": RNG.integers(1, 5, 120).astype(float),
        "s": RNG.choice(["<b>", "u", ""], 120),
        "id": np.repeat(np.arange(30.0), 4),
        "t": np.tile([1.0, 2, 3, 5], 30),
    }
)
COMPLETE = DATA.dropna()


@pytest.fixture
def session():
    return session_with(**DATA)


def cells(session, command):
    return session.run(command).tables[0].to_frame()


def test_the_variance_of_means_is_each_groups_own(session):
    session.run("mean x z, over(b)")
    variance = session.e["V"].to_numpy()
    for at, (_, group) in enumerate(COMPLETE.groupby("b")):
        assert variance[at::2, at::2] == pytest.approx(group[["x", "z"]].cov().values / len(group))
    assert not variance[::2, 1::2].any()


def test_a_difference_of_means_has_welchs_error(session):
    session.run("mean x, over(b)\nlincom c.x@0.b - c.x@1.b")
    welch = stats.ttest_ind(*(group.x for _, group in COMPLETE.groupby("b")), equal_var=False)
    assert session.r["estimate"] / session.r["se"] == pytest.approx(welch.statistic)


@pytest.mark.parametrize("options", ["over(b)", "vce(cluster id)"])
@pytest.mark.parametrize("command", ["mean x i.a", "proportion a", "total x", "ratio x/z"])
def test_fweights_repeat_rows(session, command, options):
    session.run(f"{command} [fw=w], {options}")
    weighted = session.r["table"].to_numpy()
    session.run(f"expand w\n{command}, {options}")
    assert session.r["table"].to_numpy() == pytest.approx(weighted)


@pytest.mark.parametrize("rest", ["[aw=w]", "[pw=w]", ", vce(cluster id)", ", vce(jackknife)"])
def test_a_mean_is_a_regression_on_a_constant(session, rest):
    session.run(f"regress x {rest}")
    expected = session.r["table"].to_numpy()
    session.run(f"mean x {rest}")
    assert session.r["table"].to_numpy() == pytest.approx(expected)


def test_a_proportion_has_the_interval_of_a_logit(session):
    session.run("proportion b")
    p, n = DATA.b.mean(), len(DATA)
    reach = stats.t.ppf(0.975, n - 1) / np.sqrt(n * p * (1 - p))
    column = session.r["table"]["1.b"]
    assert column["se"] == pytest.approx(np.sqrt(p * (1 - p) / n))
    assert column["ul"] == pytest.approx(stats.logistic.cdf(stats.logistic.ppf(p) + reach))


def test_percentages_are_only_shown(session):
    assert f"{100 * DATA.b.mean():.2f}" in session.run("proportion b, percent").text()
    assert session.r["table"].loc["b", "1.b"] == pytest.approx(DATA.b.mean())


def test_a_group_of_one_has_no_standard_error(session):
    session.run("generate g = _n == 1\nmean z, over(g)")
    assert np.isnan(session.r["table"].loc["se", "c.z@1.g"])
    assert "one observation" in session.run("mean").text()


def test_means_are_stored_and_saved(session, tmp_path):
    shown = session.run("mean x, over(a)").text()
    session.run(
        f'estimates save "{tmp_path / "m"}"\nregress x z\nestimates use "{tmp_path / "m"}"'
    )
    assert session.run("mean").text() == shown


@pytest.mark.parametrize(
    "command", ["table a b, statistic(median x)", "table a b, c(median x) row col"]
)
def test_cells_and_margins(session, command):
    expected = DATA.pivot_table("x", "a", "b", "median", margins=True)
    assert cells(session, command).to_numpy() == pytest.approx(expected.to_numpy())


def test_the_older_syntax_has_totals_only_on_request(session):
    assert cells(session, "table a b, contents(freq)").shape == (3, 2)
    assert cells(session, "table a, c(n x sum x) by(b) row").shape == (8, 2)
    assert cells(session, "table a, c(m x N x)").shape == (3, 2)
    assert cells(session, "table a b, totals(a)").shape == (3, 3)


@pytest.mark.parametrize(
    ("across", "normalize"), [("a", "columns"), ("b", "index"), ("a b", "all")]
)
def test_weighted_shares(session, across, normalize):
    found = cells(session, f"table a b [pw=w], stat(proportion, across({across})) nototals")
    expected = pd.crosstab(DATA.a, DATA.b, DATA.w, aggfunc="sum", normalize=normalize)
    assert found.to_numpy() == pytest.approx(expected.to_numpy())


def test_a_table_is_a_collection_and_its_text_stays_text(session, tmp_path):
    assert cells(session, "table s").iloc[-1, 0] == (DATA.s != "").sum()
    session.run(f'collect title "Counts"\ncollect export "{tmp_path / "t.html"}"')
    page = (tmp_path / "t.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;" in page
    assert "Counts" in page


def test_the_tests_of_dtable(session):
    text = session.run(
        "dtable x i.b, by(a, tests) continuous(z, test(kwallis)) factor(w, test(lrchi2)) "
        "nformat(%9.7f _dtable_test)"
    ).text()
    for test in (
        stats.f_oneway(*(group.x for _, group in COMPLETE.groupby("a"))),
        stats.kruskal(*(group.z for _, group in DATA.groupby("a"))),
        stats.chi2_contingency(pd.crosstab(DATA.a, DATA.b)),
        stats.chi2_contingency(pd.crosstab(DATA.a, DATA.w), lambda_="log-likelihood"),
    ):
        assert f"{test.pvalue:.7f}" in text


def test_dtable_joins_statistics(session):
    text = session.run(
        'dtable, continuous(z, statistics(median span)) define(span = min max, delimiter("-")) '
        'sformat("[%s]" span) nformat(%5.1f median span)'
    ).text()
    assert f"{DATA.z.median():.1f} [{DATA.z.min():.1f}-{DATA.z.max():.1f}]" in text


@pytest.mark.parametrize("method", ["exact", "wilson"])
def test_intervals_for_a_proportion(session, method):
    k = int(DATA.b.sum())
    expected = stats.binomtest(k, 120).proportion_ci(0.9, method)
    for command in ("ci proportions b,", "ci b, binomial", f"cii 120 {k},"):
        session.run(f"{command} {method} level(90)")
        assert (session.r["lb"], session.r["ub"]) == pytest.approx(tuple(expected))


def test_the_other_intervals(session):
    session.run("cii proportions 20 3, jeffreys")
    assert (session.r["lb"], session.r["ub"]) == pytest.approx(
        stats.beta.interval(0.95, 3.5, 17.5)
    )
    session.run("cii proportions 20 3, agresti")
    n = 20 + stats.norm.ppf(0.975) ** 2
    p = (3 + (n - 20) / 2) / n
    assert session.r["ub"] == pytest.approx(stats.norm.ppf(0.975, p, np.sqrt(p * (1 - p) / n)))
    session.run("ci means x")
    expected = stats.ttest_1samp(COMPLETE.x, 0).confidence_interval()
    assert (session.r["lb"], session.r["ub"]) == pytest.approx(tuple(expected))
    session.run("ci means w, exposure(z)")
    count, exposure = DATA.w.sum(), DATA.z.sum()
    assert stats.poisson.cdf(count, session.r["ub"] * exposure) == pytest.approx(0.025)
    assert stats.poisson.sf(count - 1, session.r["lb"] * exposure) == pytest.approx(0.025)


def test_centiles(session):
    session.run("centile z, centile(20) cci")
    outer = stats.quantile_test(DATA.z, p=0.2).confidence_interval()
    assert session.r["c_1"] == pytest.approx(np.quantile(DATA.z, 0.2, method="weibull"))
    assert (session.r["lb_1"], session.r["ub_1"]) == pytest.approx(tuple(outer))
    session.run("centile z, centile(20)")
    assert outer.low < session.r["lb_1"] < DATA.z[DATA.z > outer.low].min()
    assert "held at minimum" in session.run("centile z, centile(1)").text()


def test_panel_summaries(session):
    session.run("xtset id t\nxtsum x")
    panels = COMPLETE.groupby("id").x
    assert session.r["sd_b"] == pytest.approx(panels.mean().std())
    assert session.r["sd_w"] == pytest.approx((COMPLETE.x - panels.transform("mean")).std())
    shares = DATA.groupby("id").b.mean()
    row = cells(session, "xttab b").iloc[1].tolist()
    assert row[2::2] == pytest.approx([(shares > 0).sum(), 100 * shares[shares > 0].mean()])
    text = session.run("xtdescribe if _n > 1").text()
    assert "29    96.67    96.67 |  111.1" in text
    assert "1     3.33   100.00 |  .11.1" in text


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("mean s", 109),
        ("mean x, over(z)", 452),
        ("mean x if 0", 2000),
        ("mean x, stdize(a)", 198),
        ("mean", 301),
        ("ratio x", 198),
        ("table a, c(mean)", 198),
        ("table a, c(mean x) replace", 198),
        ("table a, stat(mean x) row", 198),
        ("table a, stat(percent, across(b))", 198),
        ("table a [pw=w], stat(semean x)", 135),
        ("table a a", 198),
        ("dtable i.b [aw=w], by(a, tests)", 101),
        ("dtable x, continuous(x, statistics(fvpercent))", 198),
        ("dtable x, svy", 119),
        ("xtsum x", 459),
        ("centile x, centile(101)", 198),
        ("cii proportions 5 6", 198),
    ],
)
def test_refusals(session, command, code):
    assert refusal(session, command).code == code
