import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import refusal, session_with

nan = np.nan


@pytest.mark.parametrize(
    ("type", "value", "note", "stored"),
    [
        ("byte", "100", "", 100),
        ("byte", "101", "variable y was byte now int\n", 101),
        ("int", "0.1", "variable y was int now float\n", float(np.float32(0.1))),
        ("long", "0.1", "variable y was long now double\n", 0.1),
        ("float", "0.1", "", float(np.float32(0.1))),
    ],
)
@pytest.mark.parametrize("reads_others", ["", "+ y[_n-1]"])
def test_promotion(type, value, note, stored, reads_others):
    session = session_with(x=[0, 0])
    text = session.run(f"gen {type} y = x\nreplace y = {value} {reads_others} in 2").text()
    assert text == f"{note}(1 real change made)"
    assert list(session.data.y) == [0, stored]


def test_strings_grow():
    session = session_with(s=["a", "b"])
    text = session.run('replace s = "longer" if s == "b"').text()
    assert text == "variable s was str1 now str6\n(1 real change made)"
    assert list(session.data.s) == ["a", "longer"]


def test_only_real_changes_count():
    session = session_with(x=[1, 2, nan, nan])
    assert session.run("replace x = x").text() == "(0 real changes made)"
    assert session.run("replace x = . in 2/3").text() == "(1 real change made, 1 to missing)"
    assert session.run("replace x = .a in 4").text() == "(1 real change made, 1 to missing)"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x = x[_n-1] if missing(x)", [2, 2, 2, 8, 8]),
        ("x = x[_n+1] if missing(x)", [2, nan, 8, 8, nan]),
        ("x = x[_n-1] * 2 in 2/l", [2, 4, 8, 16, 32]),
        ("x = x / x[1]", [1, nan, nan, 8, nan]),
        ("x = 0 if x[_n-1] == 2 | x[_n-1] == 0", [2, 0, 0, 0, 0]),
        ("x = sum(x[_n-1]) + 1", [1, 2, 4, 8, 16]),
        ("x = sum(t) if x[_n-1] > 3", [1, nan, 5, 10, 16]),
        ("x = L.x if missing(x)", [2, 2, nan, 8, 8]),
        ("x = L.x + F.t if t == 5", [2, nan, nan, nan, nan]),
        ("x = cond(missing(D.x), t, -1)", [1, 2, 4, -1, 6]),
    ],
)
def test_each_row_sees_the_new_values_before_it(text, expected):
    session = session_with(x=[2, nan, nan, 8, nan], t=[1, 2, 4, 5, 6])
    session.run(f"tsset t\nreplace {text}")
    np.testing.assert_array_equal(session.data.x, expected)


def test_filling_forward_within_groups_agrees_with_pandas():
    random = np.random.default_rng(1)
    frame = pd.DataFrame({"id": np.arange(2000) // 7, "x": random.normal(size=2000)})
    frame.loc[random.random(2000) < 0.6, "x"] = nan
    frame["word"] = np.where(frame.x > 0, "up", "")
    session = session_with(**frame)
    session.run("replace x = x[_n-1] if missing(x) & id == id[_n-1]")
    session.run('replace wo = word[_n-1] + "!" if word == "" & _n < 4')
    np.testing.assert_array_equal(session.data.x, frame.groupby("id").x.ffill())
    assert list(session.data.word[:3].str.len() > 0) == [True] * 3


def test_a_float_is_rounded_before_the_next_row_reads_it():
    session = session_with(x=np.zeros(200, np.float32))
    session.run("replace x = x[_n-1] + 0.1 in 2/l")
    expected = [0.0]
    for _ in range(199):
        expected.append(float(np.float32(expected[-1] + 0.1)))
    assert list(session.data.x) == expected


_LEAVES = ["x", "y", "x[_n-1]", "x[_n-2]", "x[_n+1]", "x[1]", "x[y]", "y[x[_n-1]]", "0", ".a"]
_FORMS = [f"({{}} {symbol} {{}})" for symbol in [*"+-*/^<>&|", "==", "!=", "<=", ">="]]
_FORMS += ["(-{})", "(!{})", "min({}, {})", "max({}, {})", "cond({}, {}, {})", "missing({})"]
_FORMS += ["abs({})", "cond({}, {}, {}, 7)"]
expressions = st.recursive(
    st.sampled_from(_LEAVES),
    lambda inner: st.builds(str.format, st.sampled_from(_FORMS), inner, inner, inner),
    max_leaves=9,
)
columns = st.lists(st.sampled_from([nan, 0.0, 1.0, 2.0, -1.5]), min_size=4, max_size=4)


@settings(max_examples=120)
@given(columns, columns, expressions, expressions)
def test_the_result_is_that_of_storing_one_row_at_a_time(x, y, value, condition):
    together, apart = session_with(x=x, y=y), session_with(x=x, y=y)
    together.run(f"replace x = {value} if {condition}")
    for row in range(1, 5):
        apart.run(f"gen double new = cond(({condition}) != 0, {value}, x)")
        apart.run(f"replace x = new in {row}\ndrop new")
    np.testing.assert_array_equal(together.data.x, apart.data.x)
    assert together.run("list x").text() == apart.run("list x").text()


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("replace nothing = 1", 111),
        ('replace x = "a"', 109),
        ("replace s = 1 if 0", 109),
        ("replace x = x[_n-1] if s", 109),
        ("replace x t = 1", 103),
        ("tsset t\nsort x\nreplace x = L.x", 5),
        ("tsset t\nreplace x = L.x[_n-1]", 198),
        ("tsset t\nreplace t = L.t + 2", 198),
    ],
)
def test_refusals(text, code):
    session = session_with(x=[2, 1], t=[1, 2], s=["a", "b"])
    assert refusal(session, text).code == code
    assert sorted(session.data.x) == [1, 2]


def test_a_matrix_is_not_taken_for_the_variable_that_it_abbreviates():
    session = session_with(b1=[1, 1, 1], b2=[0, 0, 0])
    session.run("matrix b = (3)\nreplace b1 = b[1,1] * b1[_n-1] in 2/l")
    assert list(session.data.b1) == [1, 3, 9]
    session.run("replace b2 = b if b2[_n-1] != 3")
    assert list(session.data.b2) == [3, 0, 3]


@pytest.mark.parametrize(
    "change", ["replace y = cond(y == 1, 123456789, .5)", "recode y (1 = 123456789) (2 = .5)"]
)
def test_a_fraction_does_not_cost_a_whole_number_its_digits(change):
    session = session_with(x=[1, 2])
    session.run(f"gen byte y = x\n{change}")
    assert list(session.data.y) == [123456789, 0.5]
