import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.support import refusal, session_with

RANDOM = np.random.default_rng(3)
X, W = RANDOM.gamma(2, size=200), RANDOM.integers(0, 5, 200)
PERCENTS = (1, 5, 10, 25, 50, 75, 90, 95, 99)


def results(text, **columns):
    session = session_with(**columns)
    session.run(text)
    return session.r


def test_detail_agrees_with_numpy_and_scipy():
    expected = {"N": 200, "sum_w": 200, "sum": X.sum(), "mean": X.mean(), "Var": X.var(ddof=1)}
    expected |= {"sd": X.std(ddof=1), "min": X.min(), "max": X.max()}
    expected |= {"skewness": stats.skew(X), "kurtosis": stats.kurtosis(X, fisher=False)}
    expected |= {f"p{p}": np.percentile(X, p, method="averaged_inverted_cdf") for p in PERCENTS}
    assert results("summarize x, detail", x=[*X, np.nan]) == approx(expected, rel=1e-12)


def test_fweights_are_repeated_rows():
    expanded = results("summarize x, detail", x=np.repeat(X, W))
    assert results("summarize x [fw=w], detail", x=X, w=W) == approx(expanded, rel=1e-12)


def test_aweights_are_scaled_to_the_number_of_rows():
    found, n = results("summarize x [aw=w]", x=X, w=W), np.count_nonzero(W)
    assert (found["N"], found["sum_w"]) == (n, W.sum())
    assert found["mean"] == approx(np.average(X, weights=W), rel=1e-12)
    assert found["Var"] == approx(np.cov(X, aweights=W, ddof=0) * n / (n - 1), rel=1e-12)


def test_iweights_are_not_scaled():
    found = results("summarize x [iw=w]", x=X, w=W)
    assert found["N"] == np.count_nonzero(W)
    assert found["Var"] == approx(np.cov(X, fweights=W), rel=1e-12)


def test_equal_aweights_give_the_unweighted_percentiles():
    plain, weighted = (results(f"summarize x {w}, detail", x=X) for w in ("", "[aw=0.1]"))
    assert [weighted[f"p{p}"] for p in PERCENTS] == [plain[f"p{p}"] for p in PERCENTS]


def test_a_large_mean_costs_no_accuracy():
    assert results("summarize x", x=[1e9 + 1, 1e9 + 2, 1e9 + 3])["sd"] == 1
    assert results("summarize x", x=[0.1] * 7)["sd"] == 0


def test_few_observations():
    assert results("summarize x if x > 5, detail", x=[1]) == {"N": 0, "sum_w": 0, "sum": 0}
    one = results("summarize x, detail", x=[4])
    assert (one["mean"], one["p1"], one["p99"]) == (4, 4, 4)
    assert np.isnan([one["sd"], one["skewness"]]).all()


def test_meanonly_is_silent_and_has_no_variance():
    session = session_with(x=[1, 2, 6])
    assert session.run("summarize x in 2/3, meanonly").text() == ""
    assert session.r == {"N": 2, "sum_w": 2, "sum": 8, "mean": 4, "min": 2, "max": 6}


def test_the_table():
    session = session_with(s=["a", "b", "c"], x=[0.25, 0.5, 0.75], t=[1, 2, 3])
    assert session.run("quietly tsset t\nsummarize s x L.t, separator(2)").text().splitlines() == [
        "    Variable |        Obs        Mean    Std. dev.       Min        Max",
        "-------------+---------------------------------------------------------",
        "           s |          0",
        "           x |          3          .5         .25        .25        .75",
        "-------------+---------------------------------------------------------",
        "         L.t |          2         1.5    .7071068          1          2",
    ]


def test_the_detailed_table():
    text = session_with(x=[1, 2, 3, 4, 10]).run("summarize x, detail").text()
    lines = [line.split() for line in text.splitlines()]
    assert ["25%", "2", "4", "Sum", "of", "wgt.", "5"] in lines
    assert ["90%", "10", "3", "Variance", "12.5"] in lines


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("summarize nothing", 111),
        ("summarize x [pw=x]", 101),
        ("summarize x [aw=-x]", 402),
        ("summarize x [fw=x/2]", 401),
        ("summarize x [iw=x], detail", 101),
        ("summarize x, detail meanonly", 184),
        ("summarize x, detail separator(2)", 198),
    ],
)
def test_refusals(text, code):
    assert refusal(session_with(x=[1, 2]), text).code == code
