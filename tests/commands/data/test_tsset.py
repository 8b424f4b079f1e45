import numpy as np
import pytest

from tests.support import refusal, session_with


@pytest.fixture
def session():
    return session_with(id=[2, 1, 2, 1], t=[15, 5, 5, 0], x=[4, 2, 3, 1], s=list("abcd"))


@pytest.mark.parametrize("text", ["xtset id t, delta(5)", "tsset id t, delta((2 + 3))"])
def test_declaring_sorts_reports_and_enables_lags(session, text):
    assert session.run(text).text().splitlines() == [
        "Panel variable: id (weakly balanced)",
        " Time variable: t, 0 to 15, but with a gap",
        "         Delta: 5 units",
    ]
    expected = {"imin": 1, "imax": 2, "tmin": 0, "tmax": 15, "tdelta": 5, "gaps": 1}
    assert (expected | {"panelvar": "id", "timevar": "t"}).items() <= session.r.items()
    session.run("generate lag = L.x")
    assert list(session.data.x) == [1, 2, 3, 4]
    np.testing.assert_array_equal(session.data.lag, [np.nan, 1, np.nan, np.nan])


@pytest.mark.parametrize(
    ("ids", "times", "balance"),
    [
        ([1, 1, 2, 2], [1, 2, 1, 2], "strongly balanced"),
        ([1, 1, 2, 2], [1, 2, 2, 3], "weakly balanced"),
        ([1, 1, 2, 2], [1, 2, 1, np.nan], "unbalanced"),
    ],
)
def test_balance(ids, times, balance):
    session = session_with(id=ids, t=times)
    session.run("xtset id t")
    assert session.r["balanced"] == balance


def test_a_panel_with_no_time_is_not_sorted(session):
    assert session.run("xtset id").text() == "Panel variable: id (balanced)"
    assert list(session.data.x) == [4, 2, 3, 1]
    assert refusal(session, "generate lag = L.x").code == 111


def test_asking_sorts_again_and_clear_forgets(session):
    declared = session.run("xtset id t").text()
    assert session.run("sort s\ntsset").text() == declared
    assert list(session.data.x) == [1, 2, 3, 4]
    assert refusal(session, "xtset, clear\nxtset").code == 459


@pytest.mark.parametrize(
    ("unit", "span"),
    [
        ("daily", "02jan1960 to 05jan1960"),
        ("weekly", "1960w2 to 1960w5"),
        ("monthly", "1960m2 to 1960m5"),
        ("quarterly", "1960q2 to 1961q1"),
        ("halfyearly", "1960h2 to 1962h1"),
        ("yearly", "1 year"),
        ("clocktime", "01jan1960 00:00:00"),
        ("generic", "1 to 4"),
    ],
)
def test_units(session, unit, span):
    assert span in session.run(f"tsset x, {unit}").text()
    assert session.r["unit"] == unit


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("tsset t", 451),
        ("gen one = 1\nxtset id one", 451),
        ("gen half = x / 2\ntsset half", 451),
        ("xtset id t, delta(6)", 451),
        ("xtset id t, delta(0)", 198),
        ("xtset id, delta(2)", 198),
        ("xtset id t, clear", 198),
        ("xtset s", 109),
        ("xtset id t x", 103),
        ("tsset", 111),
        ("gen none = .\ntsset none", 2000),
    ],
)
def test_refusals(session, text, code):
    assert refusal(session, text).code == code
    assert list(session.data.x) == [4, 2, 3, 1]
