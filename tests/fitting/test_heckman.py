"""heckman against formulas written plainly, and its hard cases."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from limina import LiminaError, Session
from tests.numerics import derivative

MODEL = "heckman y x, select(s = x z)"
both_methods = pytest.mark.parametrize("method", ["", "twostep"])


def study(rho=0.6, size=400):
    x, z, v, own = np.random.default_rng(0).normal(size=(4, size))
    selected, row = 0.3 + 0.5 * x + z + v > 0, np.arange(size)
    y = np.where(selected, 1 + x + 2 * (rho * v + np.sqrt(1 - rho**2) * own), np.nan)
    return pd.DataFrame({"y": y, "x": x, "z": z, "s": 1.0 * selected, "w": 1 + row % 3})


def fitted(data, command):
    session = Session(data)
    session.run(command)
    return session, session.e["b"].to_numpy(), session.e["V"].to_numpy()


def indices(data, b):
    return b[0] * data.x.to_numpy() + b[1], (b[2] * data.x + b[3] * data.z + b[4]).to_numpy()


def test_the_likelihood_with_offsets():
    data = study()
    session, b, _ = fitted(data, "heckman y x, select(s = x z, offset(w)) offset(z)")

    def loglik(b):
        (mean, index), rho, sigma = indices(data, b), np.tanh(b[5]), np.exp(b[6])
        r, index = (data.y - mean - data.z) / sigma, index + data.w
        seen = norm.logpdf(r) - b[6] + norm.logcdf((index + rho * r) / np.sqrt(1 - rho**2))
        return np.where(data.s, seen, norm.logcdf(-index)).sum()

    assert session.e["ll"] == pytest.approx(loglik(b), rel=1e-12)
    assert derivative(loglik, b) == pytest.approx(0, abs=1e-4)


def test_the_two_steps_covary_as_the_second_moves_with_the_first():
    data = study()
    session, b, variance = fitted(data, f"{MODEL} twostep vce(conventional)")
    seen = data[data.s == 1]

    def regressors(gamma):
        index = indices(seen, [0, 0, *gamma])[1]
        return np.column_stack([seen.x, seen.s, norm.pdf(index) / norm.cdf(index)])

    mean = regressors(b[2:5]) @ b[[0, 1, 5]]
    moves = derivative(lambda gamma: np.linalg.lstsq(regressors(gamma), mean)[0], b[2:5])
    expected = variance[2:5, 2:5] @ moves
    np.testing.assert_allclose(variance[2:5, [0, 1, 5]], expected, rtol=1e-6)
    session.run("scalar slope = _b[/mills:lambda]\ntest lambda")
    assert session.r["chi2"] == pytest.approx(b[5] ** 2 / variance[5, 5])


@both_methods
def test_predictions_and_margins_also_from_a_saved_file(method, tmp_path):
    data = study()
    first, b, variance = fitted(data, f"{MODEL} {method}")

    def statistics(b):
        mean, index = indices(data, b)
        mills = norm.pdf(index) / norm.cdf(index)
        given = mean + (b[5] if method else np.tanh(b[5]) * np.exp(b[6])) * mills
        linear = {"xb": mean, "xbsel": index, "mills": mills, "nshazard": mills}
        chance = norm.cdf(index)
        return linear | {"psel": chance, "ycond": given, "yexpected": chance * given}

    first.run(f'estimates save "{tmp_path}/fit"')
    session = Session(data)
    session.run(f'estimates use "{tmp_path}/fit"')
    for name, expected in statistics(b).items():
        session.run(f"predict double {name}, {name}")
        np.testing.assert_allclose(session.data[name], expected, rtol=1e-10)
        first.run(f"margins, predict({name})")
        slopes = derivative(lambda b, name=name: statistics(b)[name].mean(), b)
        margin = [expected.mean(), np.sqrt(slopes @ variance @ slopes)]
        assert first.r["table"].iloc[:2, 0].tolist() == pytest.approx(margin, rel=1e-6)


@both_methods
def test_frequency_weights_repeat_rows(method):
    data = study()
    weighted = fitted(data, f"heckman y x [fw=w], select(s = x z) {method}")
    repeated = fitted(data.loc[data.index.repeat(data.w)], f"{MODEL} {method}")
    np.testing.assert_allclose(weighted[1], repeated[1], rtol=1e-6)
    np.testing.assert_allclose(weighted[2], repeated[2], rtol=1e-5, atol=1e-9)
    assert weighted[0].e.get("chi2_c", 0) == pytest.approx(repeated[0].e.get("chi2_c", 0))


@both_methods
def test_only_selected_rows_need_the_outcomes_regressors(method):
    data = study()
    data["job"] = np.where(data.s, data.w, 9)  # a level that no selected row has
    command = f"heckman y x i.job, select(s = z) {method}"
    whole = fitted(data, command)
    gaps = fitted(data.assign(x=data.x.where(data.s == 1), y=data.y.fillna(99)), command)
    assert gaps[0].e["N"] == len(data) and not any("9" in name for name in gaps[0].e["b"].index)
    np.testing.assert_allclose(gaps[1], whole[1], rtol=1e-6)
    np.testing.assert_allclose(gaps[2], whole[2], rtol=1e-5, atol=1e-9)
    data.loc[data.s.idxmax(), "x"] = np.nan
    assert fitted(data, command)[0].e["N"] == len(data) - 1


def test_the_jackknife_repeats_both_steps():
    data = study(size=150).assign(g=np.arange(150) % 5)
    variance = fitted(data, f"{MODEL} twostep vce(jackknife, cluster(g))")[2]
    estimates = [fitted(data[data.g != g], f"{MODEL} twostep")[1] for g in range(5)]
    np.testing.assert_allclose(variance, 4 * np.cov(np.transpose(estimates), ddof=0), rtol=1e-5)


@pytest.mark.parametrize("rho", [1, -1])
def test_a_correlation_at_its_edge(rho):
    session = Session(study(rho, 150))
    output = " ".join(str(session.run(MODEL)).split())
    assert f"rho goes to {rho}" in output and "tests do not hold" in output
    assert session.e["rho"] == pytest.approx(rho)


def test_a_two_step_correlation_is_cut_back():
    data = study()
    data["y"] = (5 * norm.pdf(data.z) / norm.cdf(data.z) + data.y / 100).where(data.s == 1)
    session = Session(data)
    assert "not a correlation" in " ".join(str(session.run(f"{MODEL} twostep")).split())
    assert session.e["rho"] == 1 and session.e["sigma"] == session.e["lambda"]


@both_methods
def test_the_note_on_no_exclusion_restriction(method):
    session = Session(study())
    assert "of its own" not in str(session.run(f"{MODEL} {method}"))
    assert "of its own" in str(session.run(f"heckman y x z, select(x z) {method}"))


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("heckman y x", 198),
        ("heckman y x, select(s =)", 100),
        ("heckman y x, select(s = s z)", 198),
        ("heckman x z, select(z w)", 498),
        ("heckman y x if !s, select(z)", 2000),
        ("heckman y x [pw=w], select(z) twostep", 101),
        ("heckman y i.w, select(i.w) twostep", 459),
        ("heckman y x, select(s z) twostep", 430),
        ("generate double twice = 2 * x\nheckman twice x, select(s = z)", 430),
        (f"{MODEL} twostep vce(robust)", 198),
        (f"{MODEL} twostep iterate(3)", 198),
        (f"{MODEL} vce(conventional)", 198),
        (f"{MODEL} twostep\npredict score*, scores", 322),
    ],
)
def test_refusals(command, code):
    with pytest.raises(LiminaError) as caught:
        Session(study()).run(command)
    assert caught.value.code == code
