"""histogram and kdensity, against NumPy, plain sums and the kernels' own identities."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from limina.data.densities import KERNELS
from limina.output.graphs.description import plots
from tests.support import refusal, session_with

RANDOM = np.random.default_rng(8)
X, W = RANDOM.gamma(2, size=74), RANDOM.integers(1, 4, 74)


@pytest.fixture
def session():
    return session_with(x=X, w=W, g=np.arange(74) % 2, k=np.ones(74))


def graph(session, text):
    return session.run(text).outputs[-1].graph


@pytest.mark.parametrize(("n", "bins"), [(1, 1), (74, 8), (100, 10), (2246, 33), (10_000, 40)])
def test_the_usual_number_of_bins(n, bins):
    session = session_with(x=np.arange(n))
    session.run("histogram x")
    assert session.r["bin"] == bins


@pytest.mark.parametrize(
    ("options", "note", "centres", "counts"),
    [
        ("bin(2)", "(bin=2, start=12, width=14.5)", [19.25, 33.75], [4, 1]),
        ("width(5) start(10)", "(bin=7, start=10, width=5)", [12.5, 17.5, 42.5], [2, 2, 1]),
        ("discrete", "(start=12, width=1)", [12, 14, 15, 41], [1, 1, 2, 1]),
        ("discrete width(2) start(10)", "(start=10, width=2)", [12, 14, 16, 42], [1, 1, 2, 1]),
    ],
)
def test_bins_hold_their_lower_edge(options, note, centres, counts):
    session = session_with(x=[12, 14, 15, 15, 41, np.nan])
    shown, figure = session.run(f"histogram x, frequency {options}").outputs
    (bars,) = figure.graph.layers
    assert (shown.text(), list(bars.places), list(bars.end)) == (note, centres, counts)


@settings(max_examples=30)
@given(st.lists(st.integers(-40, 40), min_size=2, unique=True), st.sampled_from([1, 2, 4, 8, 16]))
def test_counts_are_those_of_numpy(values, bins):
    (bars,) = graph(session_with(x=values), f"twoway histogram x, bin({bins}) freq").layers
    assert list(bars.end) == [count for count in np.histogram(values, bins)[0] if count]


@pytest.mark.parametrize("scale", ["density", "fraction", "percent", "frequency"])
def test_heights_and_curves_are_on_one_scale(session, scale):
    plot = graph(session, f"histogram x [fw=w], {scale} bin(3) normal kdenopts(k(gau) bw(.5))")
    bars, normal, smooth = plot.layers
    x = np.repeat(X, W)
    density, edges = np.histogram(x, 3, density=True)
    width = edges[1] - edges[0]
    factor = {"density": 1 / width, "fraction": 1, "percent": 100, "frequency": len(x)}[scale]
    np.testing.assert_allclose(bars.end, density * width * factor)
    expected = stats.norm.pdf(normal.x, x.mean(), x.std(ddof=1))
    np.testing.assert_allclose(normal.y, expected * width * factor)
    expected = stats.gaussian_kde(x, 0.5 / x.std(ddof=1))(smooth.x)
    np.testing.assert_allclose(smooth.y, expected * width * factor)
    assert (plot.y.title, plot.legend) == (scale.capitalize(), None)


def test_panels_share_their_bins_and_each_sums_to_100(session):
    layers = [one.layers[0] for one in plots(graph(session, "histogram x, percent by(g)"))]
    for group, bars in enumerate(layers):
        counts = np.histogram(X[group::2], 8, (X.min(), X.max()))[0]
        np.testing.assert_allclose(bars.end, 100 * counts[counts > 0] / 37)


def test_the_usual_density_is_a_plain_epanechnikov_sum(session):
    plot = graph(session, "kdensity x, generate(at height)")
    low, high = np.percentile(X, [25, 75], method="averaged_inverted_cdf")
    h = 0.9 * min(X.std(ddof=1), (high - low) / 1.349) / 74**0.2
    at = np.linspace(X.min() - h, X.max() + h, 50)
    z = (at[:, None] - X) / h
    expected = np.where(z**2 < 5, 0.75 * (1 - z**2 / 5) / 5**0.5, 0).mean(axis=1) / h
    np.testing.assert_allclose([plot.layers[0].x, plot.layers[0].y], [at, expected])
    np.testing.assert_allclose(session.data[["at", "height"]][:50].T, [at, expected])
    assert session.data["height"][50:].isna().all()
    results = {"bwidth": h, "n": 50, "scale": at[1] - at[0], "kernel": "epanechnikov"}
    assert dict(session.r) == pytest.approx(results)
    assert plot.titles.note == f"kernel = epanechnikov, bandwidth = {h:.4f}"


VARIANCES = {
    "epanechnikov": 1,
    "epan2": 1 / 5,
    "biweight": 1 / 7,
    "gaussian": 1,
    "parzen": 1 / 12,
    "cosine": 1 / 12 - 1 / (2 * np.pi**2),
    "rectangle": 1 / 3,
    "triangle": 1 / 6,
}


@pytest.mark.parametrize("kernel", KERNELS)
def test_each_kernel_is_a_density_of_known_variance(kernel):
    text = f"twoway kdensity x, kernel({kernel}) bwidth(1) range(-6.001 5.999) n(6001)"
    (curve,) = graph(session_with(x=[0]), text).layers
    moments = [np.trapezoid(curve.y * curve.x**power, curve.x) for power in (0, 2)]
    np.testing.assert_allclose(moments, [1, VARIANCES[kernel]], rtol=1e-5)


def test_weights(session):
    def density(session, weight, options=""):
        return graph(session, f"kdensity x {weight}, {options}").layers[0].y

    repeated = session_with(x=np.repeat(X, W))
    np.testing.assert_allclose(density(session, "[fw=w]"), density(repeated, ""))
    np.testing.assert_allclose(density(session, "[aw=7]"), density(session, ""))
    fixed = density(repeated, "", "bwidth(1)")
    np.testing.assert_allclose(density(session, "[aw=w/3]", "bwidth(1)"), fixed)
    np.testing.assert_allclose(density(session, "[iw=w]", "bwidth(1)"), fixed * W.sum())


def test_at_is_filled_in_every_row_and_nograph_draws_nothing(session):
    assert not session.run("kdensity x if g, at(w) generate(d) nograph k(gau) bw(2)").outputs
    expected = stats.norm.pdf(W[:, None], X[1::2], 2).mean(axis=1)
    np.testing.assert_allclose(session.data["d"], expected)


@pytest.mark.parametrize("between", [" || ", ") addplot("])
def test_added_plots_join_the_legend(session, between):
    plot = graph(session, f"kdensity x if g, normal addplot(kdensity x if !g{between}function x)")
    keys = [text for _, text in plot.legend.keys]
    assert keys == ["Kernel density estimate", "Normal density", "kdensity x", "y"]
    assert (plot.x.title, plot.y.title) == ("x", "Density")


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("histogram x w", 103),
        ("histogram x if x < 0", 2000),
        ("histogram x [aw=w]", 101),
        ("histogram x [fw=x]", 401),
        ("histogram x, bin(3) width(1)", 184),
        ("histogram x, percent frequency", 184),
        ("histogram x, start(3)", 198),
        ("histogram x, width(1e-12)", 198),
        ("kdensity k", 198),
        ("kdensity x, kernel(cubic)", 198),
        ("kdensity x, generate(a)", 198),
        ("kdensity x, generate(a w)", 110),
        ("kdensity x, by(g)", 198),
    ],
)
def test_refusals_change_nothing(session, text, code):
    assert refusal(session, text).code == code
    assert (list(session.data), session.run("graph dir").text()) == (["x", "w", "g", "k"], "")


@pytest.mark.parametrize("command", ["histogram x", "kdensity x", "lowess g x", "qnorm x"])
def test_options_of_the_graph_may_stand_inside_addplot(session, command):
    plot = graph(session, f'{command}, xline(0) addplot(function x, xline(1) xtitle("Dose"))')
    assert plot.x.title == "Dose"
    assert [line.value for line in plot.x.lines] == [0, 1]


@pytest.mark.parametrize(
    ("rest", "places", "heights"),
    [
        ("", [0, 1, 4], [2, 1, 1]),
        ("[fw = w], fraction", [0, 1, 4], [0.3, 0.3, 0.4]),
        (", root round(5)", [0, 5], [3**0.5, 1]),
    ],
)
def test_spikeplot(rest, places, heights):
    session = session_with(x=[0, 0, 1, 4, np.nan], w=[1, 2, 3, 4, 5])
    (spikes,) = graph(session, f"spikeplot x {rest}").layers
    assert (list(spikes.places), list(spikes.end)) == (places, pytest.approx(heights))
