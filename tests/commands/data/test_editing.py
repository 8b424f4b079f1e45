import numpy as np
import pytest

from tests.support import refusal, session_with


@pytest.fixture
def session():
    return session_with(a=[3, 1, 2, 1], b1=[1.0, np.nan, 3.0, 0.0], b2=["w", "x", "y", "z"])


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("drop b*", ["a"]),
        ("keep b2 a", ["a", "b2"]),
        ("keep a-b1", ["a", "b1"]),
        ("drop _all", []),
        ("clear", []),
        ("rename b1 wage", ["a", "wage", "b2"]),
        ("ren a a", ["a", "b1", "b2"]),
    ],
)
def test_variables(session, text, names):
    session.run(text)
    assert list(session.data) == names
    assert len(session.data) == (4 if names else 0)


@pytest.mark.parametrize(
    ("text", "rows", "note"),
    [
        ("drop if b1 > 2", "wz", "(2 observations deleted)"),
        ("drop in l", "wxy", "(1 observation deleted)"),
        ("keep if a == 1 in 1/3", "x", "(3 observations deleted)"),
        ("keep if 0", "", "(4 observations deleted)"),
        ("sort a, stable", "xzyw", ""),
        ("sort a b1", "zxyw", ""),
    ],
)
def test_rows(session, text, rows, note):
    assert session.run(text).text() == note
    assert "".join(session.data.b2) == rows


def test_count(session):
    assert session.run("count if b1 > 0").text() == "  3"
    assert session.r == {"N": 3}


def test_set_obs_adds_missing_rows(session):
    session.run("set obs 6\ncount if missing(a) & missing(b1) & missing(b2)")
    assert (len(session.data), session.r["N"]) == (6, 2)


def test_data_from_nothing(session):
    session.run("clear\nset obs 3\ngenerate n = _n")
    assert list(session.data.n) == [1, 2, 3]


def test_what_each_clear_forgets(session):
    session.run("scalar k = 2\nlocal m 5\ncount\nclear")
    assert (session.evaluate("k"), session.r) == (2, {"N": 4})
    session.run("set obs 1\nclear results")
    assert (session.evaluate("_N"), session.r) == (1, {})
    session.run("clear all")
    assert refusal(session, "display k").code == 111
    assert session.evaluate("`m' + _N") == 5


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("drop", 100),
        ("drop a if a > 1", 198),
        ("drop a nothing", 111),
        ("keep in 9", 198),
        ("sort", 100),
        ("rename a b1", 110),
        ("rename a 1a", 198),
        ("rename a", 198),
        ("set obs 2", 198),
        ("set obs 5.5", 198),
        ("set obs 1e12", 909),
        ("clear everything", 198),
        ("count a", 101),
    ],
)
def test_refusals(session, text, code):
    before = session.data
    assert refusal(session, text).code == code
    assert session.data.equals(before)
