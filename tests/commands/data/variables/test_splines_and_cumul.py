import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import CubicSpline

from tests.support import refusal, session_with


@pytest.fixture
def five():
    return session_with(x=[7, 0, 3, 3, 12, np.nan], g=[1, 1, 2, 2, 2, 2], w=[1, 2, 1, 1, 3, 1])


def columns(session, *names):
    return session.data[list(names)].to_numpy(float).T


def test_linear_splines(five):
    five.run("mkspline a 2 b 8 c = x\nmkspline m 3 = x, marginal\nmkspline p 2 = x if g, pctile")
    expected = [[2, 0, 2, 2, 2], [5, 0, 1, 1, 6], [0, 0, 0, 0, 4]]
    expected += [[7, 0, 3, 3, 12], [3, 0, 0, 0, 8], [0, 0, 0, 0, 4], [4, 0, 0, 0, 9]]
    found = columns(five, "a", "b", "c", "m1", "m2", "m3", "p2")
    assert found[:, :5].tolist() == expected
    assert np.isnan(found[:, 5]).all()


def test_a_cubic_spline_spans_the_natural_splines_on_harrells_knots():
    rng = np.random.default_rng(2)
    x, w = rng.normal(size=60), rng.integers(1, 4, 60)
    session = session_with(x=x, w=w)
    session.run("set type double\nmkspline s = x [fw=w], cubic nknots(4)")
    knots = np.percentile(np.repeat(x, w), [5, 35, 65, 95], method="weibull")
    assert np.ravel(session.r["knots"]) == pytest.approx(knots)
    natural, inside = CubicSpline(knots, [1, -2, 0, 3], bc_type="natural"), x.clip(*knots[[0, -1]])
    y = natural(inside) + natural(inside, 1) * (x - inside)
    design = np.column_stack([np.ones(60), *columns(session, "s1", "s2", "s3")])
    assert design @ np.linalg.lstsq(design, y)[0] == pytest.approx(y)
    early = x < knots[2]
    assert design[early, 2] == pytest.approx(
        (x[early] - knots[0]).clip(0) ** 3 / np.ptp(knots) ** 2
    )


def test_cumul(five):
    five.run("cumul x, gen(a)\ncumul x, gen(b) equal\ncumul x [fw=w], gen(c) freq equal")
    five.run("by g: cumul x, gen(d) freq")
    a, b, c, d = columns(five, "a", "b", "c", "d")[:, :5]
    assert a == pytest.approx(stats.rankdata([7, 0, 3, 3, 12], "ordinal") / 5)
    assert b == pytest.approx(stats.rankdata([7, 0, 3, 3, 12], "max") / 5)
    assert (c.tolist(), d.tolist()) == ([5, 2, 4, 4, 8], [2, 1, 1, 2, 3])


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("mkspline a 8 b 2 c = x", 498),
        ("mkspline a 2 g = x", 110),
        ("mkspline a = x", 198),
        ("mkspline a = g, cubic", 498),
        ("cumul x", 198),
    ],
)
def test_refusals(five, line, code):
    assert refusal(five, line).code == code
    assert list(five.data) == ["x", "g", "w"]
