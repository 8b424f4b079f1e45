"""Each kind of plot holds the numbers that plain formulas, or statsmodels, give."""

from itertools import pairwise

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st

from limina import LiminaError
from limina.output.graphs.description import plots
from limina.output.graphs.drawing import draw
from tests.support import session_with

NAN = np.nan


@pytest.fixture(scope="module")
def sample():
    random = np.random.default_rng(6)
    x = random.uniform(1990, 2020, 60)
    y = 0.02 * (x - 2000) ** 2 + random.normal(size=60)
    return {"x": x, "y": y, "w": random.integers(1, 5, 60), "g": np.arange(60) % 3}


@pytest.fixture
def session():
    return session_with(
        x=[3, 1, 2, 4, 5], y=[30, 10, NAN, 40, 50], z=[-3, -1, -2, -4, -5], g=[1, 1, 2, NAN, 2]
    )


def graph(session, text):
    return session.run(text).outputs[-1].graph


@pytest.mark.parametrize(
    ("options", "x", "y"),
    [
        ("", [3, 1, 4, 5], [30, 10, 40, 50]),
        ("sort", [1, 3, 4, 5], [10, 30, 40, 50]),
        ("sort(z)", [5, 4, 3, 1], [50, 40, 30, 10]),
        ("sort cmissing(n)", [1, 2, 3, 4, 5], [10, NAN, 30, 40, 50]),
        ("connect(L)", [3, NAN, 1, 4, 5], [30, NAN, 10, 40, 50]),
    ],
)
@pytest.mark.parametrize("kind", ["line", "twoway connected"])
def test_a_line_joins_the_rows_in_order(session, kind, options, x, y):
    (curve,) = graph(session, f"{kind} y x, {options}").layers
    np.testing.assert_array_equal([curve.x, curve.y], [x, y])
    assert session.data["x"].tolist() == [3, 1, 2, 4, 5]


@pytest.mark.parametrize("kind", ["rarea", "rcap", "rspike", "rline", "rbar"])
def test_ranges(session, kind):
    (ranges,) = graph(session, f"twoway {kind} z y x, sort").layers
    found = ranges.places, ranges.start, ranges.end
    np.testing.assert_array_equal(found, [[1, 3, 4, 5], [-1, -3, -4, -5], [10, 30, 40, 50]])


def test_tsline_runs_through_time(session):
    (curve,) = graph(session, "tsset x\nsort z\ntsline y").layers
    np.testing.assert_array_equal([curve.x, curve.y], [[1, 3, 4, 5], [10, 30, 40, 50]])


def test_bars_are_drawn_from_their_base(session):
    plot = graph(session, "twoway bar y x in 1/2, base(20) barwidth(.5) horizontal")
    (bars,) = draw(plot).axes[0].patches
    corners = [set(map(tuple, polygon)) for polygon in bars.get_path().to_polygons()]
    assert corners == [
        {(x, y) for x in (20, 30) for y in (2.75, 3.25)},
        {(x, y) for x in (10, 20) for y in (0.75, 1.25)},
    ]
    assert (plot.x.title, plot.y.title) == ("y", "x")


@pytest.mark.parametrize(("kind", "degree"), [("lfit", 1), ("qfit", 2)])
@pytest.mark.parametrize("weight", ["", "aw", "fw", "pw"])
def test_fits_and_their_intervals_are_least_squares(sample, kind, degree, weight):
    typed = f"[{weight}=w]" * bool(weight)
    plot = graph(session_with(**sample), f"twoway {kind}ci y x {typed}, level(90)")
    band, line = plot.layers
    x, y, w = sample["x"], sample["y"], sample["w"] if weight else np.ones(60)
    if weight == "fw":
        x, y, w = np.repeat(x, w), np.repeat(y, w), 1
    model = sm.WLS(y, np.vander(x - 2000, degree + 1), w)
    fit = model.fit(cov_type="HC1" if weight == "pw" else "nonrobust", use_t=True)
    expected = fit.get_prediction(np.vander(line.x - 2000, degree + 1))
    assert (line.x[0], line.x[-1]) == (x.min(), x.max())
    np.testing.assert_allclose(line.y, expected.predicted_mean, atol=1e-10)
    np.testing.assert_allclose([band.start, band.end], expected.conf_int(alpha=0.1).T, atol=1e-10)
    assert [text for _, text in plot.legend.keys] == ["90% CI", "Fitted values"]


def test_the_interval_of_a_forecast(sample):
    text = "twoway lfitci y x, stdf nofit range(1980 2030) n(2)"
    (band,) = graph(session_with(**sample), text).layers
    fit = sm.OLS(sample["y"], np.vander(sample["x"], 2)).fit()
    expected = fit.get_prediction([[1980, 1], [2030, 1]]).conf_int(obs=True)
    np.testing.assert_allclose([band.start, band.end], expected.T)


def test_a_fit_without_data_is_left_out_with_a_note(session):
    note, figure = session.run("twoway (scatter y x) (lfit y x if x > 9)").outputs
    assert "too few observations" in note.text()
    assert [len(layer.x) for layer in figure.graph.layers] == [4, 0]


def test_a_function_has_its_own_x(session):
    (curve,) = graph(session, "scalar k = 2\ntw function ln(x) * k, range(0 2) n(3)").layers
    np.testing.assert_allclose([curve.x, curve.y], [[0, 1, 2], [NAN, 0, 2 * np.log(2)]])
    plot = graph(session, "twoway function Height = x^2, range(z)")
    np.testing.assert_allclose(plot.layers[0].y, np.linspace(-5, -1, 300) ** 2)
    assert plot.y.title == "Height"


def test_by_fits_each_group_and_the_total(sample):
    panels = graph(session_with(**sample), "scatter y x || lfit y x, by(g, total rows(1))")
    assert (panels.rows, panels.columns, panels.titles.note) == (1, 4, "Graphs by g")
    assert [one.titles.subtitle for one in plots(panels)] == ["0", "1", "2", "Total"]
    for number, plot in enumerate(plots(panels)):
        own = (sample["g"] == number) | (number == 3)
        points, line = plot.layers
        np.testing.assert_array_equal(points.y, sample["y"][own])
        slope = np.polyfit(sample["x"][own], sample["y"][own], 1)
        np.testing.assert_allclose(line.y, np.polyval(slope, line.x))


def test_by_shares_scales_and_omits_missing_groups_unless_told(session):
    usual = list(plots(graph(session, "scatter z x, by(g)")))
    assert [one.extremes("y") for one in usual] == [(-5, -1)] * 2
    assert ["labels" in one.y.hidden for one in usual] == [False, True]
    panels = graph(session, 'scatter z y x, by(g, missing yrescale note("") legend(off))')
    assert [one.titles.subtitle for one in plots(panels)] == ["1", "2", "."]
    assert [one.extremes("y") for one in plots(panels)] == [(-3, 30), (-5, 50), (-4, 40)]
    assert (panels.titles.note, panels.legend) == ("", None)


def test_a_second_y_axis_has_its_own_scale(session):
    plot = graph(session, "tw (line y x) (line z x, yaxis(2) ytitle(Z)), yline(-9, axis(2))")
    assert (plot.extremes("y"), plot.extremes("y2")) == ((10, 50), (-9, -1))
    assert [axes.get_ylabel() for axes in draw(plot).axes] == ["y", "Z"]


def test_the_areas_of_weighted_markers_are_in_proportion(session):
    (points,) = graph(session, "scatter z x [aw=y]").layers
    np.testing.assert_allclose(points.areas / points.areas[1], [3, 1, 4, 5])


def test_a_great_many_points_are_thinned_without_losing_a_peak():
    y = np.random.default_rng(1).normal(size=100_000)
    session = session_with(x=np.arange(len(y)), y=y)
    (line,) = draw(graph(session, "line y x")).axes[0].lines
    assert len(line.get_xdata()) < 10_000
    peaks = y.reshape(200, -1).argmax(axis=1) + np.arange(0, len(y), 500)
    # A peak can be hidden only by a higher one in its own column of the picture.
    assert all(line.get_ydata()[abs(line.get_xdata() - at) < 60].max() >= y[at] for at in peaks)
    assert b"<image" in session.run("scatter y x").outputs[0].render("svg", 50)


def test_a_line_that_runs_to_and_fro_keeps_each_of_its_strokes():
    x = np.append(np.random.default_rng(2).integers(0, 4, 30_000), 9)
    (line,) = draw(graph(session_with(x=x, y=x**2), "line y x")).axes[0].lines
    strokes = line.get_xdata().reshape(-1, 3)[:, :2]
    assert set(map(tuple, strokes)) == set(pairwise(x))
    assert len(strokes) < 2000


PLOTS = [
    *["scatter y z x", "line y x, sort cmissing(n)", "connected y x, mlabel(g)", "qfitci y x"],
    *["lfitci y x in 1/2", "lfit y g if g == 1", "rarea y z x", "rcap y z x, horizontal"],
    *["bar y x if x > 9", "area z x, yaxis(2)", "function sqrt(x - .5), recast(area)"],
    *["histogram g, discrete", "histogram y if x == 1", "kdensity y", "kdensity y if x == 1"],
]
OPTIONS = [
    *["by(g)", "by(g, total missing rescale)", "xscale(log)", "yscale(reverse)", "xlabel(#3)"],
    *["ylabel(minmax)", "xlabel(, format(%td))", "legend(on pos(9))", "scheme(s1mono)"],
    *["plotregion(margin(zero))", 'text(1 1 "a", box)', "ylabel(, valuelabel)", "aspect(1)"],
]


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from(PLOTS), min_size=1, max_size=3),
    st.lists(st.sampled_from(OPTIONS), max_size=3),
)
def test_any_mixture_is_drawn_or_refused(kinds, options):
    session = session_with(x=[3, 1, 2, 4], y=[30, 10, NAN, 40], z=[3, 1, 2, 0], g=[1, 1, 2, NAN])
    try:
        found = graph(session, f"twoway ({') ('.join(kinds)}), {' '.join(options)}")
    except LiminaError as error:
        assert error.code in (411, 2000), error
    else:
        assert np.isfinite([axes.viewLim.bounds for axes in draw(found).axes]).all()


def test_typed_coordinates_are_y_and_then_x():
    text = 'twoway (scatteri 1 2 3 4 "b") (pci 1 2 3 4 5 6 7 8), b1(Foot)'
    plot = session_with(y=[1]).run(text).figures[-1].graph
    points, segments = plot.layers
    assert (points.y.tolist(), points.x.tolist(), points.labels) == ([1, 3], [2, 4], ("", "b"))
    np.testing.assert_array_equal(segments.y, [1, 3, np.nan, 5, 7])
    assert plot.titles.bottom == "Foot"
