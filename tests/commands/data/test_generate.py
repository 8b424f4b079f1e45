import numpy as np
import pytest

from limina import LiminaError
from limina.commands.data.new_variables import new_variables
from limina.commands.state import State
from limina.data.dataset import Dataset, Variable
from limina.language.fragment import Fragment
from tests.support import refusal, session_with

nan = np.nan


@pytest.fixture
def session():
    return session_with(x=[1.0, nan, 3.0], s=["né", "", "abc"])


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        ("generate y = 0.1", [float(np.float32(0.1))] * 3, ""),
        ("g double y=0.1", [0.1] * 3, ""),
        ("set type double\ngen y = 0.1", [0.1] * 3, ""),
        ("gen y = x + 1", [2, nan, 4], "(1 missing value generated)"),
        ("gen y = x > 2", [0, 1, 1], ""),
        ("gen byte y = x * 40.9", [40, nan, nan], "(2 missing values generated)"),
        ("gen y = _n if x != 3 in 2/3", [nan, 2, nan], "(2 missing values generated)"),
        ("gen y = sum(_n) if _n != 2", [1, nan, 4], "(1 missing value generated)"),
        ("gen y = 1 if 0", [nan] * 3, "(3 missing values generated)"),
        ('gen y = s + "!" in 1/2', ["né!", "!", ""], "(1 missing value generated)"),
        ("gen str2 y = s", ["n", "", "ab"], "(1 missing value generated)"),
        ("gen str y = s", ["né", "", "abc"], "(1 missing value generated)"),
    ],
)
def test_values_and_notes(session, text, expected, note):
    assert session.run(text).text() == note
    np.testing.assert_array_equal(list(session.data.y), expected)


def test_position(session):
    session.run("gen a = 1, before(x)\ngen b = 1, after(x)\ngen c = 1")
    assert list(session.data) == ["a", "x", "b", "s", "c"]


def test_value_label(session):
    session.run('label define yes 1 "Yes"\ngen byte y:yes = 1')
    assert "Yes" in session.run("list y").text()


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("gen x = 1", 110),
        ("gen 1y = 1", 198),
        ("gen y z = 1", 198),
        ("gen y", 100),
        ("gen y =", 198),
        ("gen y == 1", 198),
        ("gen = 1", 100),
        ("gen y = nothing", 111),
        ("gen float y = s", 109),
        ("gen str3 y = 1", 109),
        ("gen y:lbl = s", 181),
        ("gen y = 1, after(nothing)", 111),
        ("gen y = 1, after(x) before(x)", 184),
    ],
)
def test_refusals(session, text, code):
    assert refusal(session, text).code == code
    assert list(session.data) == ["x", "s"]


def read(text, count):
    state = State(Dataset.of({"u2": Variable.of(np.zeros(1))}))
    return [(one.type, one.name) for one in new_variables(state, Fragment.of(text), count)]


def test_lists_of_new_variables():
    assert read("p", 1) == [("float", "p")]
    assert read("double a b", 2) == [("double", "a"), ("double", "b")]
    assert read("double re*", 2) == [("double", "re1"), ("double", "re2")]


@pytest.mark.parametrize(
    ("text", "count", "code"),
    [
        ("", 1, 100),
        ("a", 2, 102),
        ("a b", 1, 103),
        ("a a", 2, 110),
        ("u*", 2, 110),
        ("double", 1, 198),
        ("str5 a", 1, 109),
    ],
)
def test_bad_lists_of_new_variables(text, count, code):
    with pytest.raises(LiminaError) as caught:
        read(text, count)
    assert caught.value.code == code
