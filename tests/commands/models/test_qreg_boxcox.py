"""qreg and boxcox against plain formulas and peers, and the first stages of ivtobit."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.regression.quantile_regression import hall_sheather

from tests.support import refusal, session_with

RNG = np.random.default_rng(1)
X, Z = RNG.normal(size=(2, 201))
Y = np.exp(1 + X / 2 + RNG.normal(size=201) / 2)
DESIGN = np.column_stack([X, np.ones(201)])


def best_line(quantile):
    """Of all the lines through two points, that with the least sum of deviations."""
    i, j = np.triu_indices(len(X), 1)
    slopes = (Y[i] - Y[j]) / (X[i] - X[j])
    lines = np.column_stack([slopes, Y[i] - slopes * X[i]])
    residuals = Y - lines @ DESIGN.T
    return lines[(residuals * (quantile - (residuals < 0))).sum(axis=1).argmin()]


@pytest.fixture
def session():
    return session_with(y=Y, x=X, z=Z, w=X + Z + np.sin(Y), n=1 + np.arange(201) % 3)


@pytest.mark.parametrize("vce", ["iid", "robust"])
def test_qreg_is_the_sandwich_of_fitted_quantiles(session, vce):
    h = hall_sheather(201, 0.25)
    low, b, high = (best_line(0.25 + step) for step in (-h, 0, h))
    gaps = DESIGN @ (high - low)
    density = np.maximum(2 * h / (gaps if vce == "robust" else gaps.mean()), 0)
    bread = np.linalg.inv(DESIGN.T * density @ DESIGN)
    variance = 0.25 * 0.75 * bread @ DESIGN.T @ DESIGN @ bread
    session.run(f"qreg y x, q(25) vce({vce})\npredict double p, xb")
    assert session.e["b"].values == pytest.approx(b)
    assert session.e["V"].values == pytest.approx(variance)
    assert session.data["p"].to_numpy() == pytest.approx(DESIGN @ b)


def test_bsqreg(session):
    session.run("bsqreg y x, q(.75) reps(5)")
    assert session.e["b"].values == pytest.approx(best_line(0.75))
    assert session.e["N_reps"] == 5


@pytest.mark.parametrize("command", ["qreg", "boxcox"])
def test_frequency_weights_are_copies(session, command):
    session.run(f"{command} y x [fw=n]")
    weighted = session.e
    session.run(f"expand n\n{command} y x")
    for key in ("b", "V"):
        assert session.e[key].values == pytest.approx(weighted[key].values, rel=1e-4, abs=1e-7)


def test_boxcox(session):
    session.run("boxcox y")
    assert session.e["b"].values[1] == pytest.approx(stats.boxcox(Y)[1], abs=1e-6)
    session.run("boxcox y x")
    for key, power in {"ll": session.e["b"].values[2], "ll_t0": 0, "ll_tm1": -1}.items():
        target = stats.boxcox(Y, power)
        residuals = target - DESIGN @ np.linalg.lstsq(DESIGN, target)[0]
        plain = stats.norm.logpdf(residuals, 0, residuals.std()) + (power - 1) * np.log(Y)
        assert session.e[key] == pytest.approx(plain.sum())


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("boxcox x y", 411),
        ("boxcox y x, model(theta)", 198),
        ("qreg y x, q(0)", 198),
        ("qreg y x, q(.001)", 498),
        ("qreg y x, vce(cluster n)", 198),
    ],
)
def test_refusals(session, text, code):
    assert refusal(session, text).code == code


def test_the_first_stage_of_two_steps_uses_the_models_sample(session):
    session.run("replace y = . in 1/9")
    shown = session.run("ivtobit y x (w = z), ll(2) twostep first").text()
    assert session.run("regress w x z if y < ., noheader").text().strip() in shown
