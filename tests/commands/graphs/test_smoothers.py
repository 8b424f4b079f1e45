"""Smoothers, beside their definitions written out plainly, and beside statsmodels."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from limina.data.lowess import lowess
from tests.support import refusal, session_with

RANDOM = np.random.default_rng(3)
X = np.sort(RANDOM.uniform(1, 9, 120))
Y = np.log(X) + np.sin(X) + RANDOM.normal(0, 0.3, 120)
W = RANDOM.integers(1, 4, 120)


@pytest.fixture
def session():
    order = np.random.default_rng(0).permutation(120)
    return session_with(x=X[order], y=Y[order], w=W[order])


def layers(session, text):
    return session.run(text).figures[-1].graph.layers


def plain_lowess(x, y, bandwidth, line=True, tricube=True):
    k, smooth = int((len(x) * bandwidth - 0.5) / 2), []
    for i in range(len(x)):
        near = slice(max(i - k, 0), i + k + 1)
        distance = x[near] - x[i]
        u = distance / (1.0001 * np.abs(distance).max() or 1)
        root = np.sqrt((1 - np.abs(u) ** 3) ** 3 if tricube else np.ones(len(u)))
        design = np.vander(u, 1 + line, increasing=True)
        smooth.append(np.linalg.lstsq(design * root[:, None], y[near] * root)[0][0])
    return np.array(smooth)


@pytest.mark.parametrize("x", [X, X + 1e9, np.exp(2 * X), X.round(), X * 0, np.append(X[1:], 1e4)])
@pytest.mark.parametrize("bandwidth", [0.001, 0.05, 0.3, 0.8, 2])
def test_lowess_is_the_fit_in_each_window(x, bandwidth):
    for line, tricube in [(True, True), (False, True), (True, False)]:
        expected = plain_lowess(x, Y, bandwidth, line, tricube)
        np.testing.assert_allclose(lowess(x, Y, bandwidth, line, tricube), expected, atol=1e-6)


def test_twoway_lowess_sorts_the_rows(session):
    (curve,) = layers(session, "twoway lowess y x, bw(.4)")
    np.testing.assert_allclose([curve.x, curve.y], [X, plain_lowess(X, Y, 0.4)], atol=1e-9)


def test_the_local_mean_is_that_of_statsmodels(session):
    (curve,) = layers(session, "twoway lpoly y x, kernel(gaussian) bwidth(.7)")
    peer = sm.nonparametric.KernelReg(Y, X, "c", reg_type="lc", bw=[0.7], rng=0)
    np.testing.assert_allclose(curve.y, peer.fit(np.linspace(X[0], X[-1], 50))[0])


def test_the_local_line_and_its_interval(session):
    band, curve = layers(session, "tw lpolyci y x, k(epan2) deg(1) bw(1) pw(2) n(5) level(90)")

    def local(point, width, degree):
        weights = np.diag(np.maximum(0.75 * (1 - ((X - point) / width) ** 2), 0))
        design = np.vander(X - point, degree + 1, increasing=True)
        return weights, design, np.linalg.solve(design.T @ weights @ design, design.T @ weights)

    for at, point in enumerate(curve.x):
        weights, design, solver = local(point, 2, 3)
        residuals = Y - design @ solver @ Y
        variance = residuals @ weights @ residuals / np.trace(weights - weights @ design @ solver)
        row = local(point, 1, 1)[2][0]
        half = stats.norm.ppf(0.95) * np.sqrt(variance * row @ row)
        assert (curve.y[at], band.end[at]) == pytest.approx((row @ Y, row @ Y + half))


@pytest.mark.parametrize("plot", ["lpolyci y x {}, n(9)", "fpfitci y x {}"])
def test_frequency_weights_repeat_rows(session, plot):
    weighted = layers(session, "twoway " + plot.format("[fw=w]"))[0]
    repeated = layers(session, "expand w\ntwoway " + plot.format(""))[0]
    np.testing.assert_allclose([weighted.start, weighted.end], [repeated.start, repeated.end])


def test_the_fractional_polynomial_is_the_best_of_all(session):
    fits = []
    for p, q in combinations_with_replacement([-2, -1, -0.5, 0, 0.5, 1, 2, 3], 2):
        first, second = (X**power if power else np.log(X) for power in (p, q))
        design = np.column_stack([X**0, first, first * np.log(X) if p == q else second])
        fits.append(sm.OLS(Y, design).fit())
    expected = min(fits, key=lambda fit: fit.ssr).get_prediction().conf_int()
    band = layers(session, "twoway fpfitci y x")[0]
    np.testing.assert_allclose(np.transpose([band.start, band.end]), expected)


def test_median_bands_and_the_spline_through_them(session):
    bands, spline = layers(session, "twoway (mband y x, bands(4)) (mspline y x, bands(4))")
    which = np.digitize(X, np.linspace(X[0], X[-1], 5)[1:-1])
    expected = [[np.median(values[which == band]) for band in range(4)] for values in (X, Y)]
    np.testing.assert_allclose([bands.x, bands.y], expected)
    np.testing.assert_allclose([spline.x[::10], spline.y[::10]], expected)


@pytest.mark.parametrize("kind", ["lowess", "lpolyci", "mband", "mspline", "fpfitci"])
def test_a_plot_with_no_rows_is_empty(session, kind):
    assert not len(layers(session, f"twoway (scatter y x) ({kind} y x if 0)")[1].values("x"))


def test_refusals(session):
    assert refusal(session, "twoway lowess y x [aw=w]").code == 101
    assert refusal(session, "twoway lpoly y w if w < 3").code == 498


def test_lowess_stores_its_smooth_in_the_rows_that_it_used(session):
    assert not session.run("lowess y x if w > 1, mean nograph generate(s)").figures
    stored = session.data.sort_values("x").s.to_numpy()
    np.testing.assert_allclose(stored[W > 1], plain_lowess(X[W > 1], Y[W > 1], 0.8, line=False))
    assert np.isnan(stored[W == 1]).all()


def test_lowess_is_adjusted_before_its_logit_is_taken(session):
    session.run("generate d = y > 1.5\nlowess d x, adjust logit bwidth(.3) generate(s)")
    smooth = plain_lowess(X, 1.0 * (Y > 1.5), 0.3)
    smooth *= (Y > 1.5).mean() / smooth.mean()
    smooth = np.select([smooth < 0.0001, smooth > 0.9999], [1 / 120, 119 / 120], smooth)
    np.testing.assert_allclose(session.data.sort_values("x").s, np.log(smooth / (1 - smooth)))


def test_lpoly_stores_what_it_draws_and_its_rule_of_thumb(session):
    band, curve = layers(session, "lpoly y x, k(epan2) at(x) gen(s) se(e) ci noscatter")
    data = session.data.sort_values("x")
    np.testing.assert_allclose([curve.y, band.end], [data.s, data.s + 1.959963985 * data.e])
    quartic = sm.OLS(Y, np.vander(X, 5)).fit()
    middle = np.abs(X - (X[0] + X[-1]) / 2) <= 0.45 * np.ptp(X)
    roughness = (np.polyval(np.polyder(quartic.params, 2), X[middle]) ** 2).sum()
    # For this kernel, the constant's fifth power is (3/5) / (1/5)² = 15.
    expected = (15 * quartic.scale * 0.9 * np.ptp(X) / roughness) ** 0.2
    assert session.evaluate("r(bwidth)") == pytest.approx(expected)
