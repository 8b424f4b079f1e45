"""qnorm, pnorm, rvfplot and xtline."""

import numpy as np
import pytest
from scipy import stats

from tests.support import refusal, session_with

Y = np.array([3, 9, np.nan, 1, 4, 7])


@pytest.fixture
def session():
    return session_with(y=Y, t=[3, 2, 1, 1, 2, 3], unit=[1, 1, 1, 2, 2, 2])


def drawn(session, text):
    return session.run(text).figures[-1].graph


def test_normal_plots(session):
    values, shares = np.sort(Y)[:5], np.arange(1, 6) / 6
    normal = stats.norm(values.mean(), values.std(ddof=1))
    points = drawn(session, "qnorm y, mlabel(unit)").layers[0]
    np.testing.assert_allclose([points.x, points.y], [normal.ppf(shares), values])
    assert points.labels == tuple("21221")
    points = drawn(session, "pnorm y").layers[0]
    np.testing.assert_allclose([points.x, points.y], [shares, normal.cdf(values)])


def test_residuals_are_those_of_the_estimation_sample(session):
    (points,) = drawn(session, "regress y t in 1/5\nrvfplot, yline(0)").layers
    t, y = np.array([3, 2, 1, 2]), Y[[0, 1, 3, 4]]
    fitted = np.polyval(np.polyfit(t, y, 1), t)
    np.testing.assert_allclose([points.x, points.y], [fitted, y - fitted])
    assert list(session.data) == ["y", "t", "unit"]


def test_each_panel_is_a_line_in_order_of_time(session):
    plot = drawn(session, "xtline y, overlay i(unit) t(t) plot2opts(lcolor(red))")
    assert [line.y.tolist() for line in plot.layers] == [[9, 3], [1, 4, 7]]
    assert (plot.legend.keys, plot.layers[1].stroke.colour.hex) == (
        ((0, "1"), (1, "2")),
        "#ff0000",
    )
    panels = drawn(session, "xtset unit t\nxtline y, byopts(cols(1))")
    assert [plot.layers[0].y.tolist() for plot in panels.graphs] == [[9, 3], [1, 4, 7]]
    assert panels.columns == 1


@pytest.mark.parametrize(
    ("command", "code"),
    [("xtline y", 459), ("qnorm y in 1", 2001), ("rvfplot", 301), ("poisson y t\nrvfplot", 301)],
)
def test_refusals(session, command, code):
    assert refusal(session, command).code == code
