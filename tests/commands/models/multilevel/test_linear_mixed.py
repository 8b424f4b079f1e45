"""`mixed` against the restricted likelihood written with dense matrices, and its refusals."""

import numpy as np
import pandas as pd
import pytest

import limina
from limina import LiminaError
from limina.multilevel.differences import differences, second_differences


@pytest.fixture
def data(session):
    rng = np.random.default_rng(1)
    g, h, (x, z, e) = (
        rng.integers(14, size=150),
        rng.integers(6, size=150),
        rng.normal(size=(3, 150)),
    )
    u = rng.normal(size=(3, 14))
    y = 20 * (1 + x + u[0, g] + u[1, g] * x + u[2, h] + e)
    session.data = pd.DataFrame({"y": y, "x": x, "z": 100 * z, "g": g, "h": h, "w": 1 + g % 2})
    return session.data


def restricted(data, variance):
    """The restricted log likelihood, the coefficients of x, z and 1, and their variance."""
    x, y = data[["x", "z"]].assign(one=1.0).to_numpy(), data["y"].to_numpy()
    inverse = np.linalg.inv(variance)
    information = x.T @ inverse @ x
    b = np.linalg.solve(information, x.T @ inverse @ y)
    logs = np.linalg.slogdet(variance)[1] + np.linalg.slogdet(information)[1]
    deviance = logs + (y - x @ b) @ inverse @ (y - x @ b) + (len(y) - 3) * np.log(2 * np.pi)
    return -deviance / 2, b, np.linalg.inv(information)


def slopes(first, second, correlation, xx, x1):
    return first**2 * xx + second**2 + first * second * np.tanh(correlation) * x1


# The effects' covariance, from the parameters, "same g", "same h", x x′ and x 1′ + 1 x′.
LEVELS = {
    "|| g: x, cov(un)": lambda t, g, h, *x: g * slopes(*np.exp(t[:2]), t[2], *x),
    "|| g: x, cov(exch)": lambda t, g, h, *x: g * slopes(*np.exp(t[[0, 0]]), t[1], *x),
    "|| g: x, cov(id)": lambda t, g, h, *x: g * slopes(*np.exp(t[[0, 0]]), 0, *x),
    "|| g: || h:,": lambda t, g, h, *x: g * np.exp(2 * t[0]) + g * h * np.exp(2 * t[1]),
    "|| _all: R.g || h:,": lambda t, g, h, *x: g * np.exp(2 * t[0]) + h * np.exp(2 * t[1]),
}


@pytest.mark.parametrize("levels", LEVELS)
def test_reml_is_the_maximum_of_the_plain_criterion(session, data, levels):
    session.run(f"mixed y x z {levels} reml")
    b, variance, x = session.e["b"].to_numpy(), session.e["V"].to_numpy(), data["x"].to_numpy()
    parts = [np.equal.outer(*[data[key].to_numpy()] * 2) for key in "gh"]
    parts += [np.outer(x, x), np.add.outer(x, x)]

    def plain(t):
        return restricted(data, LEVELS[levels](t, *parts) + np.exp(2 * t[-1]) * np.eye(len(x)))

    loglik, beta, beta_variance = plain(b[3:])
    assert session.e["ll"] == pytest.approx(loglik, abs=1e-8)
    assert b[:3] == pytest.approx(beta, rel=1e-6)
    assert variance[:3, :3] == pytest.approx(beta_variance, rel=1e-5)
    assert differences(lambda t: plain(t)[0], b[3:], 1e-5)[0] == pytest.approx(0, abs=1e-5)
    hessian = second_differences(lambda t: plain(t)[0], b[3:], 1e-3)
    assert variance[3:, 3:] == pytest.approx(np.linalg.inv(-hessian), rel=1e-4, abs=1e-7)
    compared = session.e["ll_c"]
    session.run("regress y x z")
    assert compared == pytest.approx(restricted(data, session.e["rmse"] ** 2 * np.eye(150))[0])


def test_frequencies_are_copies_of_groups(session, data):
    session.run("mixed y x || g:, fweight(w) reml")
    weighted = [session.e["ll"], session.e["ll_c"], *session.e["b"], *np.diag(session.e["V"])]
    session.data = pd.concat([data, data[data["w"] == 2].assign(g=lambda rows: rows["g"] + 100)])
    session.run("mixed y x || g:, reml")
    copied = [session.e["ll"], session.e["ll_c"], *session.e["b"], *np.diag(session.e["V"])]
    assert weighted == pytest.approx(copied, rel=1e-5)


def test_the_jackknife_refits_by_reml(session, data):
    refits = np.array(
        [
            limina.mixed("y ~ x + (1 | g)", data[data["g"] != g], reml=True).params
            for g in range(14)
        ]
    )
    session.run("mixed y x || g:, reml vce(jackknife)")
    assert np.sort(np.diag(session.e["V"])) == pytest.approx(np.sort(13 * refits.var(0)), rel=1e-5)


@pytest.mark.parametrize("method", ["mle", "reml"])
def test_a_variance_of_zero(session, data, method):
    session.data = data.assign(y=data["y"] - data.groupby("g")["y"].transform("mean"))
    assert "(boundary)" in str(session.run(f"mixed y || g:, {method}"))
    residual = session.data["y"].var(ddof=method == "reml")
    assert list(session.r["table"].loc["b"])[1:] == pytest.approx([0, residual])
    session.run("predict double fit, fitted")
    assert session.data["fit"].to_numpy() == pytest.approx(0, abs=1e-8)


def test_with_no_random_effects_it_is_a_regression(session, data):
    session.run("regress y x")
    ll, deviation = session.e["ll"], (session.e["rss"] / len(data)) ** 0.5
    session.run("mixed y x, stddeviations")
    assert (session.e["cmd"], session.e["ll"]) == ("mixed", pytest.approx(ll))
    assert session.r["table"].loc["b", "/sd(e.y)"] == pytest.approx(deviation)


def test_saved_estimates_show_and_predict_the_same(session, data, tmp_path):
    session.run("mixed y x || g: x, cov(un) reml")
    table = str(session.run("mixed"))
    session.run(f'predict double r, residuals\nestimates save "{tmp_path}/m"\nregress y x')
    assert str(session.run(f'quietly estimates use "{tmp_path}/m"\nmixed')) == table
    session.run("predict double fit, fitted\npredict double xb\npredict double u*, reffects")
    rows = session.data
    assert list(rows["fit"]) == pytest.approx(list(rows["y"] - rows["r"]))
    assert list(rows["fit"]) == pytest.approx(list(rows.eval("xb + u1 * x + u2")))


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("mixed y x || g:, residuals(ar 1)", 198),
        ("mixed y x || g:, reml dfmethod(kroger)", 198),
        ("mixed y x || g:, reml vce(robust)", 198),
        ("mixed y x || g:, reml pweight(w)", 198),
        ("mixed y x || g:, pwscale(size)", 198),
        ("mixed y x [pw = w] || g:, pwscale(gk)", 198),
        ("mixed y x, reml", 198),
        ("mixed w || g:", 430),
        ("mixed w || g:, reml", 430),
        ("svyset g\nsvy: mixed y x || g:", 322),
        ("mixed y x || g:\nmargins, predict(fitted)", 322),
        ("mixed y x || g:, reml\nest store a\nmixed y x z || g:, reml\nlrtest a", 498),
        ("mixed y x || g:, reml\nest store a\nmixed y x || g: x\nlrtest a", 498),
    ],
)
def test_refusals(session, data, command, code):
    with pytest.raises(LiminaError) as caught:
        session.run(command)
    assert caught.value.code == code


def test_reml_fits_with_one_fixed_part_can_be_compared(session, data):
    session.run("mixed y x || g:, reml\nestimates store a")
    small = session.e["ll"]
    session.run("mixed y x || g: x, reml\nlrtest a")
    assert (session.r["chi2"], session.r["df"]) == pytest.approx(
        (2 * (session.e["ll"] - small), 1)
    )
