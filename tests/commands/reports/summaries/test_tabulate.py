import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.support import refusal, session_with


def test_the_layout_of_a_two_way_table():
    session = session_with(a=[1, 1, 2], b=["x", "y", "y"])
    assert str(session.run("tabulate a b")).splitlines() == [
        "           |           b           |",
        "         a |          x          y |     Total",
        "-----------+-----------------------+----------",
        "         1 |          1          1 |         2",
        "         2 |          0          1 |         1",
        "-----------+-----------------------+----------",
        "     Total |          1          2 |         3",
    ]


@pytest.mark.parametrize("kind", ["fw", "aw", "iw"])
def test_weighted_frequencies(frame, shown, kind):
    counts = frame.groupby("a").w.sum()
    counts = counts * frame.a.count() / counts.sum() if kind == "aw" else counts
    table = shown(f"tabulate a [{kind}=w]")
    assert_allclose(table["Freq."], [*counts, counts.sum()])
    assert_allclose(table["Cum."][:-1], 100 * counts.cumsum() / counts.sum())


def test_labels_missing_values_and_order(data, shown):
    data.run('replace a = .b in 1\nlabel define a 2 "<two>" .b "refused"\nlabel values a a')
    assert list(shown("tab a, missing").index) == ["1", "<two>", "3", ".", "refused", "Total"]
    assert list(shown("tab a, nolabel").index) == ["1", "2", "3", "Total"]
    assert list(shown("tab s").index) == ["p", "q", "Total"]
    assert shown("tab a, sort m")["Freq."][:-1].is_monotonic_decreasing
    assert "<two>" not in data.run("tab a b\ntab b a").html()


def test_indicators_and_matrices(frame, data):
    assert not data.run("tabulate a if b, generate(d) nofreq matcell(n) matrow(v)").tables
    inside = frame.a.notna() & (frame.b == 1)
    assert_allclose(data.data.d2, (frame.a == 2).astype(float).where(inside))
    assert (data.evaluate("n[2,1]"), data.evaluate("v[3,1]")) == (data.data.d2.sum(), 3)
    assert data.r == {"N": inside.sum(), "r": 3}


def test_cells_and_tests_agree_with_scipy(frame, data, shown):
    table = shown("tabulate a b [fw=w], row column cell expected chi2 lrchi2 V matcol(c)")
    counts = pd.crosstab(frame.a, frame.b, frame.w, aggfunc="sum").to_numpy()
    pearson = stats.chi2_contingency(counts)
    ratio = stats.chi2_contingency(counts, lambda_="log-likelihood")
    for layer, expected in {
        "frequency": counts,
        "expected frequency": pearson.expected_freq,
        "row percentage": 100 * counts / counts.sum(axis=1, keepdims=True),
        "column percentage": 100 * counts / counts.sum(axis=0),
        "cell percentage": 100 * counts / counts.sum(),
    }.items():
        assert_allclose(table.xs(layer, level=1).iloc[:-1, :-1], expected)
    found = [data.r[key] for key in ("chi2", "p", "chi2_lr", "p_lr", "CramersV")]
    assert_allclose(found, [*pearson[:2], *ratio[:2], stats.contingency.association(counts)])
    assert data.evaluate("c[1,2]") == 1


def test_fishers_tea_tasting():
    session = session_with(a=[0, 0, 1, 1], b=[0, 1, 0, 1], n=[1, 3, 3, 1])
    session.run("tabulate a b [fw=n], exact V")
    found = [session.r[key] for key in ("p_exact", "p1_exact", "CramersV")]
    assert_allclose(found, [34 / 70, 17 / 70, -0.5])


def test_tables_of_means(frame, shown):
    complete = frame.dropna()
    expected = complete.groupby("a").y.agg(["mean", "std", "count"])
    assert_allclose(shown("tabulate a, summarize(y)")[:-1], expected)
    expected = complete.pivot_table("y", "a", "b", margins=True)
    assert_allclose(shown("tabulate a b, summarize(y) means"), expected)
    total = shown("tabulate a [aw=w], summarize(y) nostandard").loc["Total"]
    w = complete.w
    assert_allclose(total, [np.average(complete.y, weights=w), w.sum(), len(w)])


def test_by_and_several_tables(frame, data):
    tables = data.run("bysort b: tabulate a").tables
    totals = [table.to_frame()["Freq."]["Total"] for table in tables]
    assert totals == frame.groupby("b").a.count().tolist()
    assert len(data.run("tab2 a b s").tables) == 3


def test_a_random_condition_is_drawn_once(data):
    first, second = data.run("tab1 b b if runiform() < .5").tables
    assert first.text() == second.text()


def test_no_observations_is_no_error(data):
    assert str(data.run("tabulate a b if 0")) == "no observations"
    assert data.r["N"] == 0


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("tabulate", 100),
        ("tabulate a b s", 103),
        ("tabulate a, row", 198),
        ("tabulate a b, sort", 198),
        ("tabulate a, means", 198),
        ("tabulate a b [aw=w], chi2", 198),
        ("tabulate a [pw=w]", 101),
        ("tabulate s, matrow(m)", 198),
        ("tabulate a, summarize(s)", 109),
        ("bysort b: tabulate a, generate(d)", 190),
        ("set obs 12001\ngenerate id = _n\ntabulate id", 134),
        ("set obs 81\ngenerate id = _n\ntabulate b id, missing", 134),
    ],
)
def test_refusals(data, text, code):
    assert refusal(data, text).code == code
