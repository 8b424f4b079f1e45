import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import refusal, session_with


@pytest.fixture
def panel():
    rng = np.random.default_rng(3)
    g = rng.integers(1, 5, 120).astype(float)
    x = rng.normal(size=120)
    return session_with(g=g, t=rng.permutation(120) * 1.0, x=x, y=g * x + rng.normal(size=120))


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("_n", lambda x: x.cumcount() + 1),
        ("_N", lambda x: x.transform("size")),
        ("x[_n-1]", lambda x: x.shift(1)),
        ("x[_n+2]", lambda x: x.shift(-2)),
        ("x[1]", lambda x: x.transform("first")),
        ("x[_N]", lambda x: x.transform("last")),
        ("x[0]", lambda x: x.shift(999)),
        ("sum(x)", lambda x: x.cumsum()),
    ],
)
def test_expressions_keep_within_their_group(panel, expression, expected):
    groups = panel.data.sort_values(["g", "t"]).groupby("g")["x"]
    panel.run(f"bysort g (t): generate double z = {expression}")
    np.testing.assert_allclose(panel.data["z"], expected(groups))


def test_a_large_sum_in_one_group_costs_the_next_no_digits():
    session = session_with(g=[1, 2, 2], x=[1e18, 1.0, 2.0])
    session.run("by g: generate double s = sum(x)")
    assert session.data["s"].tolist() == [1e18, 1, 3]


def test_replace_fills_down_within_groups_only():
    session = session_with(g=[1, 1, 1, 2, 2, 2], x=[5, np.nan, np.nan, np.nan, 7, np.nan])
    session.run("by g: replace x = x[_n-1] if missing(x)")
    np.testing.assert_array_equal(session.data["x"], [5, 5, 5, np.nan, 7, 7])
    session.run("by g: replace x = x[_N] + sum(1)")
    np.testing.assert_array_equal(session.data["x"], [6, 7, 8, 8, 9, 10])


def test_keep_and_assert_see_their_group(panel):
    last = panel.data.groupby("g")["t"].max().tolist()
    panel.run("bysort g (t): keep if _n == _N\nby g: assert _N == 1")
    assert panel.data["t"].tolist() == last


def test_missing_values_and_strings_make_groups():
    session = session_with(s=["b", "", "a", "b", ""], k=[1.0] * 5)
    session.run("replace k = .a in 1\nreplace k = . in 4\nbysort s k: generate n = _N")
    assert session.data["n"].tolist() == [2, 2, 1, 1, 1]


def test_a_model_is_fitted_to_each_group(panel):
    log = panel.run("label define G 2 two\nlabel values g G\nby g, sort: tobit y x, ll(-1) nolog")
    assert "-> g = two" in log.text()
    for g, table in enumerate(log.tables, 1):
        alone = panel.run(f"tobit y x if g == {g}, ll(-1)").tables[0]
        pd.testing.assert_frame_equal(table.to_frame(), alone.to_frame())
    assert len(log.tables) == 4


def test_a_repeated_command_counts_rows_within_its_group(panel):
    assert panel.run("bysort g: count if _n <= 3").text().count("  3") == 4


def test_an_empty_group_does_not_stop_the_rest(panel):
    assert len(panel.run("bysort g: regress y x if g != 2").tables) == 3


@pytest.mark.parametrize("prefix", ["", "quietly", "collect:"])
@pytest.mark.parametrize(
    "model",
    [
        "regress y x",
        "tobit y x, ll ul",
        "truncreg y x, ll(-9)",
        "intreg y y x",
        "probit d x",
        "poisson d x",
        "churdle linear y x, select(x) ll(0)",
        "metobit y x || team:, ll(-1)",
    ],
)
def test_a_group_that_cannot_be_fitted_is_reported_and_skipped(panel, prefix, model):
    panel.run("""
        replace y = sin(t) + x / 2 + mod(t, 6) / 3 - .5
        generate d = y > 0 & _n > 2
        generate team = mod(t, 6)
        replace g = _n > 1
        replace g = 2 in 2
    """)
    log = panel.run(f"bysort g: {prefix} {model}").text()
    assert len(log.split("-> g = 1")[0].split()) > 6  # the heading of group 0, and its message
    found = panel.e["b"]
    panel.run(f"{model.replace(' x', ' x if g == 1', 1)}")
    pd.testing.assert_series_equal(found, panel.e["b"])


def test_the_wage_data_have_groups_of_one_row(session):
    session.run("sysuse nlswork\nkeep if idcode <= 40")
    log = session.run("bysort idcode: regress ln_wage age")
    sizes = session.data.groupby("idcode")["age"].count()
    assert sizes.min() == 1
    assert len(log.tables) == (sizes > 2).sum()
    assert log.text().count("-> idcode") == len(sizes)


def test_a_group_may_lack_the_level_that_a_constraint_names(panel):
    panel.run("generate k = mod(t, 2 + (g > 1))\nconstraint 1 2.k")
    assert len(panel.run("bysort g: tobit y x i.k, constraints(1)").tables) == 3


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("regress y nothing", 111),
        ("tobit y x, nonsense", 198),
        ("tobit y x, level(200)", 198),
        ("poisson y x if y < 0", 459),  # in every group
        ("xttobit y x", 459),
    ],
)
def test_another_failure_undoes_everything_unless_rc0(panel, line, code):
    before = panel.data
    assert refusal(panel, f"bysort g: {line}").code == code
    pd.testing.assert_frame_equal(panel.data, before)
    assert not panel.e
    if code == 459:
        assert panel.run(f"bysort g, rc0: {line}").text().count("-> g") == 4


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("by g: count", 5),
        ("bysort g: sort x", 190),
        ("bysort g: quietly predict p", 190),
        ("bysort g: generate z = 1 in 1/2", 190),
        ("bysort g: drop x", 190),
        ("bysort g: by t: count", 190),
        ("bysort g: regress", 190),
        ("bysort g", 198),
        ("bysort: count", 100),
        ("bysort nothing: count", 111),
    ],
)
def test_refusals(panel, line, code):
    assert refusal(panel, line).code == code


KEYS = st.sampled_from([-1e300, -2.0, -0.0, 0.0, 0.5, 1.0, 2.0, 3.0, 1e15, np.nan])


@given(st.lists(st.tuples(KEYS, st.sampled_from(["", "B", "a", "é"]), KEYS), min_size=1))
def test_sorting_is_stable_and_puts_missing_values_last(rows):
    a, s, b = zip(*rows, strict=True)
    session = session_with(a=a, s=s, b=b, row=range(len(rows)))
    expected = session.data.sort_values(["a", "s", "b"], kind="stable")["row"].tolist()
    session.run("sort a s b")
    assert session.data["row"].tolist() == expected


@pytest.mark.parametrize(
    "model",
    [
        "regress y x i.d [aweight=w] if t > 1",
        "regress y L.x",
        "regress y L(1/2).x",
        "regress y iL.d",
        "tobit y x, ll(0) vce(cluster t)",
        "xtreg y x, fe",
        "mean y [fweight=w], over(d)",
    ],
)
def test_a_groups_model_is_that_of_its_rows_even_if_lags_lie_outside_it(session, model):
    session.run("""
        set obs 120
        generate id = ceil(_n / 12)
        bysort id: generate t = _n
        xtset id t
        generate x = rnormal()
        generate y = max(0, 1 + x + rnormal())
        generate d = runiform() < .5
        generate w = 1 + mod(_n, 3)
        generate late = t > 6
    """)
    session.run(f"bysort late: {model}\ngenerate used = e(sample)")
    repeated = session.e
    head, comma, options = model.replace(" if t > 1", "").partition(",")
    session.run(f"{head} if late{comma}{options}\nassert used == e(sample)")
    for name in ("b", "V"):
        assert session.e[name].to_numpy() == pytest.approx(repeated[name].to_numpy(), rel=1e-12)
