import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.support import refusal, session_with

nan = np.nan
VALUES = st.sampled_from([-2.5, 0.0, 1.0, 3.0, 40.0, nan])


def quantile(x, share):
    return np.quantile(x, share, method="averaged_inverted_cdf")


def only_mode(x):
    return x.mode()[0] if len(x.mode()) == 1 else nan


# Each takes the values that are present, of which there is at least one.
PLAIN = {
    "mean(x),": pd.Series.mean,
    "sd(x),": pd.Series.std,
    "min(x),": min,
    "max(x),": max,
    "median(x),": pd.Series.median,
    "total(x), missing": sum,
    "pctile(x), p(12.5)": lambda x: quantile(x, 0.125),
    "iqr(x),": lambda x: quantile(x, 0.75) - quantile(x, 0.25),
    "skew(x),": lambda x: stats.skew(x) if x.nunique() > 1 else nan,
    "kurt(x),": lambda x: stats.kurtosis(x) + 3 if x.nunique() > 1 else nan,
    "mad(x),": lambda x: (x - x.median()).abs().median(),
    "mdev(x),": lambda x: (x - x.mean()).abs().mean(),
    "mode(x),": only_mode,
    "mode(x), maxmode": lambda x: x.mode().max(),
}


@settings(max_examples=25)
@given(st.lists(st.tuples(st.sampled_from([1, 2, nan]), VALUES, st.booleans()), min_size=1))
def test_statistics_of_groups(rows):
    frame = pd.DataFrame(rows, columns=["g", "x", "used"])
    session = session_with(**frame)
    for number, (call, plain) in enumerate(PLAIN.items()):
        session.run(f"egen double y{number} = {call.replace(',', ' if used,')} by(g)")
        expected = np.full(len(frame), nan)
        for _, group in frame[frame.used].groupby("g", dropna=False):
            expected[group.index] = plain(group.x.dropna()) if group.x.count() else nan
        np.testing.assert_allclose(session.data[f"y{number}"], expected, 1e-12, 1e-12, True, call)


@settings(max_examples=25)
@given(st.lists(st.tuples(VALUES, VALUES, VALUES), min_size=1))
def test_statistics_of_rows(rows):
    frame = pd.DataFrame(rows, columns=["a", "b", "c"])
    session = session_with(**frame)
    expected = {
        **{name: frame.agg(name, axis=1) for name in ("mean", "min", "max")},
        "median": [np.median(row[row == row]) if any(row == row) else nan for row in frame.values],
        "total": frame.sum(axis=1),
        "sd": frame.std(axis=1),
        "miss": frame.isna().sum(axis=1),
        "nonmiss": frame.count(axis=1),
        "first": frame.bfill(axis=1).a,
        "last": frame.ffill(axis=1).c,
    }
    for name, values in expected.items():
        session.run(f"egen double r{name} = row{name}(a-c)")
        np.testing.assert_allclose(session.data[f"r{name}"], values, 1e-12, 1e-12, True, name)


@pytest.fixture
def session():
    session = session_with(g=[2, 1, 2, 1, 2], x=[5, 3, 5, nan, 1], s=["b", "a", "", "a", "b"])
    session.run('label define g 1 "one" 2 "two"\nlabel values g g')
    return session


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("bysort g: egen y = mean(x * 3)", [9, 9, 11, 11, 11]),
        ("bysort g (x): egen y = total(x) if _n > 1", [nan, 0, nan, 10, 10]),
        ("egen y = total(x * (_n == _N)), by(g)", [1, 0, 1, 0, 1]),
        ("egen y = max(x[_n-1]) if _n != 3, by(g)", [5, 3, nan, 3, 5]),
        ("egen y = sum(x) in 1/2", [8, 8, nan, nan, nan]),
        ("egen y = count(s), by(g)", [2] * 5),
        ("egen y = count(x), by(s)", [2, 1, 1, 1, 2]),
        ("egen byte y = mean(x)", [3] * 5),
        ("egen y = mean(x) if 0", [nan] * 5),
        ("egen y = mode(s), by(g)", ["b", "a", "b", "a", "b"]),
        ("egen y = mode(s), nummode(2)", ["b"] * 5),
        ("egen y = rank(x)", [3.5, 2, 3.5, nan, 1]),
        ("egen y = rank(x), field", [1, 3, 1, nan, 4]),
        ("egen y = rank(x), track by(g)", [2, 1, 2, nan, 1]),
        ("egen y = rank(-x), unique", [1, 3, 2, nan, 4]),
        ("egen y = std(x) if _n != 3, mean(10) sd(2)", [12, 10, nan, nan, 8]),
        ("egen y = pc(g), prop", [0.25, 0.125, 0.25, 0.125, 0.25]),
        ("egen y = group(g x)", [3, 1, 3, nan, 2]),
        ("egen y = group(s g), missing", [3, 2, 1, 2, 3]),
        ("egen y = tag(g s)", [1, 1, 0, 0, 0]),
        ("egen y = tag(s) if _n > 1, missing", [0, 1, 1, 0, 1]),
        ("egen y = seq(), by(g)", [1, 1, 2, 2, 3]),
        ("egen y = seq(), f(3) t(2) b(2)", [3, 3, 2, 2, 3]),
        ("egen y = cut(x), at(2 4 5)", [nan, 2, nan, nan, nan]),
        ("egen y = cut(x), at(1, 3, .) icodes", [1, 1, 1, nan, 0]),
        ("egen y = cut(x), group(2)", [1, 0, 1, nan, 0]),
        ("egen y = concat(s g x), punct(-)", ["b-2-5", "a-1-3", "-2-5", "a-1-.", "b-2-1"]),
        ('egen y = concat(s g) in 2/3, decode p(" ")', ["", "a one", "two", "", ""]),
        ("egen y = anycount(g x) if _n > 1, values(1/3)", [0, 2, 1, 1, 2]),
        ("egen y = anymatch(g x), v(3 5)", [1, 1, 1, 0, 0]),
        ("egen y = anyvalue(x), v(3 5)", [5, 3, 5, nan, nan]),
        ("generate z = 5\negen y = diff(x z)", [0, 1, 0, 1, 1]),
        ("egen y = rownonmiss(x s), strok", [2, 2, 1, 1, 2]),
        ("egen y = rowtotal(x x), missing", [10, 6, 10, nan, 2]),
    ],
)
def test_values(session, text, expected):
    session.run(text)
    np.testing.assert_array_equal(list(session.data.y), expected)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("group(g s), label", ["two b", "one a", "", "one a", "two b"]),
        ("cut(x), at(0(2.5)7.5) label", ["5-", "2.5-", "5-", "", "0-"]),
    ],
)
def test_value_labels(session, text, labels):
    session.run(f"egen y = {text}\ndecode y, generate(t)")
    assert session.data.t.tolist() == labels


def test_an_expression_draws_its_random_numbers_once(session):
    session.run("set seed 1\negen double a = max(runiform())\ngenerate double b = runiform()")
    session.run("set seed 1\ngenerate double c = runiform()\ngenerate double d = runiform()")
    assert session.data.a[0] == session.data.c.max()
    assert session.data.b.equals(session.data.d)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("egen y = men(x)", 133),
        ("egen y = mean(x) + 1", 198),
        ("egen x = mean(g)", 110),
        ("egen y = mean(s)", 109),
        ("egen y = mean()", 198),
        ("egen y = mean(x), missing", 198),
        ("egen y = pctile(x), p(100)", 198),
        ("egen y = rowmean(x s)", 109),
        ("egen y = rowmean()", 100),
        ("egen y = cut(x)", 198),
        ("egen y = cut(x), at(3 1)", 124),
        ("egen y = group(x), by(g)", 190),
        ("bysort g: egen y = rowmean(x)", 190),
        ("bysort g: egen y = mean(x), by(s)", 190),
        ("bysort g: egen y = mean(x) in 1", 190),
    ],
)
def test_refusals(session, text, code):
    assert refusal(session, text).code == code
    assert session.data.g.tolist() == [2, 1, 2, 1, 2]


def test_a_percentile_next_to_100_is_the_greatest_of_its_own_group():
    session = session_with(g=[1, 1, 2, 2], x=[1.0, 2.0, 30.0, 40.0], w=[1, 3, 2, 1])
    session.run("egen top = pctile(x), p(99.99999999999999) by(g)")
    assert list(session.data.top) == [2, 2, 40, 40]
    session.run("_pctile x [fweight = w], percentiles(1e-14 99.99999999999999)")
    assert (session.r["r1"], session.r["r2"]) == (1, 40)
