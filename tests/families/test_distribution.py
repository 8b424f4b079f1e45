"""The statistics of the fitted distribution, through predict and margins, for every family."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import limina
from limina import LiminaError, Session
from limina.postestimation.prediction import Predictor
from limina.postestimation.prediction_spec import PredictionSpec
from tests.families.cases import CASES, simulated
from tests.families.test_contract import fit_of, fitted_session, new_session

WITHOUT = ("fracreg", "areg", "ivregress")
SINGLE = [(name, False) for name in CASES if name not in WITHOUT]
BOTH = SINGLE + [(name, True) for name in CASES if CASES[name].random]


def predicted(session, options, rows=""):
    session.run(f"capture drop new\npredict double new {rows}, {options}")
    return session._state.data.numbers("new")


def marginal(name, random):
    return "marginal" if fit_of(name, random).model.random else ""


@pytest.mark.parametrize(("name", "random"), BOTH)
def test_quantile_inverts_cdf(name, random):
    session, how = fitted_session(name, random), marginal(name, random)
    session.run("generate double p = cond(mod(_n, 2), 0.03 * _n, 1 - 0.03 * _n) in 1/12")
    session.run(f"predict double q in 1/12, quantile(p) {how}")
    session.run("generate double less = q - 1e-7 * (abs(q) + 1e-3)")
    p = session._state.data.numbers("p")[:12]
    through, before = (
        predicted(session, f"cdf({t}) {how}", "in 1/12")[:12] for t in ("q", "less")
    )
    assert (before < p).all()
    assert (through >= p - 1e-7).all()
    np.testing.assert_allclose(
        predicted(session, f"above(q) {how}", "in 1/12")[:12], 1 - through, atol=1e-7
    )


@pytest.mark.parametrize(("name", "random"), BOTH)
def test_simulated_outcomes_agree_with_cdf_and_the_observed_mean(name, random):
    """Two rows are copied many times, each copy into a group of its own."""
    session, how, copies = fitted_session(name, random), marginal(name, random), 4000
    session.run(
        f"keep if e(sample) & !missing(y)\nkeep in 1/2\npredict double q, quantile(.6) {how}"
    )
    chances = predicted(session, f"cdf(q) {how}")
    session.run(f"generate row = _n\nexpand {copies}\nsort row\nreplace g = 100 + _n")
    draws = predicted(session, "simulate seed(5)").reshape(2, copies)
    shares = (draws <= session._state.data.numbers("q").reshape(2, copies)).mean(axis=1)
    assert (np.abs(shares - chances) <= 5 * np.sqrt(chances * (1 - chances) / copies) + 1e-9).all()
    model = fit_of(name, random).model
    wanted = PredictionSpec("mean", model.family.observed_mean(), effects=how or "fixedonly")
    data = session._state.data.take(np.array([0, copies]))
    predictor = Predictor(fit_of(name, random), data, np.ones(2, bool))
    means = predictor.statistic(wanted).values
    assert (np.abs(draws.mean(axis=1) - means) <= 5 * draws.std(axis=1) / copies**0.5).all()


@pytest.mark.parametrize(
    "name", ["tobit", "cpoisson", "tnbreg", "zinb", "churdle exponential", "ologit", "logit"]
)
@pytest.mark.parametrize("random", [False, True])
def test_residuals_of_simulated_outcomes_are_standard_normal(name, random):
    session = fitted_session(name, random)
    session.run("expand 10\nreplace g = _n\npredict double drawn, simulate\nreplace y = drawn")
    assert stats.kstest(predicted(session, "qresiduals"), "norm").pvalue > 1e-4


def test_residuals_of_intervals_lie_within_them():
    session = fitted_session("intreg", False)
    residuals, data = predicted(session, "qresiduals"), session._state.data
    sigma = np.exp(session._state.fit.b[-1])
    latent = predicted(session, "xb") + sigma * residuals
    assert not (latent < data.numbers("y") - 1e-9).any()
    assert not (latent > data.numbers("top") + 1e-9).any()
    assert np.isfinite(latent).all()


def test_a_residual_far_in_the_upper_tail_keeps_its_digits():
    session = fitted_session("regress", False)
    session.run("predict double xb\nreplace y = xb + 20 * e(rmse)")
    np.testing.assert_allclose(predicted(session, "qresiduals"), 20, rtol=1e-9)


@pytest.mark.parametrize("statistic", ["simulate", "qresiduals"])
def test_the_seed_fixes_the_draws_in_both_faces(statistic):
    session = fitted_session("poisson", False)
    session.run("set seed 7")
    first, second = predicted(session, statistic), predicted(session, statistic)
    assert (first != second).any()
    np.testing.assert_array_equal(predicted(session, f"{statistic} seed(7)"), first)
    python = limina.poisson("count ~ x", simulated()).predict(statistic=statistic, seed=7)
    np.testing.assert_allclose(python, first, atol=1e-6)


@pytest.mark.parametrize(
    "model",
    ["mixed y x || g: w, covariance(unstructured)", "meglm y x || g: w, covariance(unstructured)"],
)
def test_a_group_shares_its_new_effects(model):
    session = new_session("mixed")
    session.run(f"replace y = y + sin(g) * w + cos(g)\n{model}")
    b = session._state.fit.b[2:]
    if model.startswith("mixed"):
        b = [*np.exp(2 * b[:2]), np.exp(b[0] + b[1]) * np.tanh(b[2]), np.exp(2 * b[3])]
    z = np.array([[-1.0, 1], [2, 1]])
    expected = z @ np.array([[b[0], b[2]], [b[2], b[1]]]) @ z.T + b[3] * np.eye(2)
    session.run(
        "keep in 1\nexpand 40000\nreplace g = ceil(_n / 2)\nreplace w = 2 - 3 * mod(_n, 2)"
    )
    draws = predicted(session, "simulate").reshape(-1, 2)
    np.testing.assert_allclose(np.cov(draws.T), expected, atol=0.05 * expected.max())
    spread = predicted(session, "quantile(.9) marginal")[:2] - predicted(session, "xb")[:2]
    np.testing.assert_allclose(spread, stats.norm.ppf(0.9) * np.sqrt(np.diag(expected)), rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "random"),
    [("tobit", True), ("churdle exponential", False), ("churdle gamma", False), ("gamma", True)],
)
def test_margins_of_a_quantile_against_differences(name, random):
    """The standard error of a slope needs the quantile's second derivatives."""
    session, how = fitted_session(name, random), marginal(name, random)
    fit, data = session._state.fit, session._state.data

    def slope(b):
        session._state.fit = replace(fit, b=b)
        session.run("quietly margins in 1/8, dydx(x) predict(quantile(.7))")
        return session.r["b"].iloc[0], session.r["V"].iloc[0, 0]

    def mean(shift):
        session._state.data = data
        session.run(f"replace x = x + {shift}")
        return predicted(session, f"quantile(.7) {how}", "in 1/8")[:8].mean()

    effect, variance = slope(fit.b)
    moves = 1e-4 * np.eye(len(fit.b))
    gradient = np.array([slope(fit.b + h)[0] - slope(fit.b - h)[0] for h in moves]) / 2e-4
    assert variance == pytest.approx(gradient @ fit.V @ gradient, rel=1e-4)
    session._state.fit = fit
    assert effect == pytest.approx((mean(1e-4) - mean(-1e-4)) / 2e-4, rel=1e-6)


def test_margins_of_a_count_quantile_say_how_they_get_a_slope():
    session = fitted_session("nbreg", False)
    shown = session.run("margins, predict(quantile(.9))")
    assert "moves in steps" in str(shown)
    margin = session.r["b"].iloc[0]
    alpha, mean = np.exp(session._state.fit.b[-1]), predicted(session, "n")
    assert margin == pytest.approx(stats.nbinom.ppf(0.9, 1 / alpha, 1 / (1 + alpha * mean)).mean())


def test_a_float_that_holds_the_limit_is_at_the_limit():
    session = Session(simulated())
    session.run("generate float top = 2.1\ntobit normal x, ul(2.1)")
    assert (predicted(session, "cdf(top)") == 1).all()


@pytest.mark.parametrize("name", WITHOUT)
@pytest.mark.parametrize("statistic", ["cdf(1)", "quantile(.5)", "simulate", "qresiduals"])
def test_a_model_with_no_distribution_refuses(name, statistic):
    with pytest.raises(LiminaError) as refusal:
        predicted(fitted_session(name, False), statistic)
    assert refusal.value.code == 322


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("predict new, quantile(1)", 198),
        ("predict new, cdf(1,2)", 198),
        ("predict new, qresiduals conditional(ebmeans)", 198),
        ("predict new, cdf(1) seed(1)", 198),
        ("margins, predict(simulate)", 322),
    ],
)
def test_refusals(command, code):
    with pytest.raises(LiminaError) as refusal:
        fitted_session("tobit", True).run(command)
    assert refusal.value.code == code
