"""mfx, against effects written plainly and differentiated numerically."""

import numpy as np
import pytest
from scipy import stats

from tests.support import refusal, session_with


@pytest.fixture
def study():
    rng = np.random.default_rng(5)
    x, d = rng.normal(2, 1, 300), rng.integers(0, 2, 300)
    latent = 0.5 * x + 0.6 * d - 1 + rng.normal(size=300)
    columns = {"x": x, "d": d, "y": np.maximum(latent, 0), "b": 1 * (latent > 0)}
    columns |= {"w": rng.integers(1, 5, 300), "n": rng.poisson(np.exp(latent / 2))}
    return session_with(**columns)


def probability(b, x, d):
    return stats.norm.cdf(b[0] * x + b[1] * d + b[2])


def censored_mean(b, x, d):
    index, sigma = b[0] * x + b[1] * d + b[2], np.sqrt(b[3])
    return index * stats.norm.cdf(index / sigma) + sigma * stats.norm.pdf(index / sigma)


def stored(session, key):
    return np.ravel(session.e[f"Xmfx_{key}"])


@pytest.mark.parametrize(
    ("text", "f", "weighted"),
    [
        ("probit b x d\nmfx", probability, False),
        ("probit b x d [pw=w]\nmfx compute", probability, True),
        ("probit b x d [pw=w]\nmfx, nowght", probability, False),
        ("tobit y x d, ll(0)\nmfx c, predict(ystar(0,.)) force", censored_mean, False),
    ],
)
def test_effects_and_errors_at_the_means(study, text, f, weighted):
    study.run(text)
    data, b, variance = study.data, np.ravel(study.e["b"]), np.array(study.e["V"])
    x, d = np.average(data[["x", "d"]], axis=0, weights=data.w if weighted else None)

    def effects(b):
        slope = (f(b, x + 1e-4, d) - f(b, x - 1e-4, d)) / 2e-4
        return np.array([slope, f(b, x, 1) - f(b, x, 0)])

    slopes = np.array([effects(b + h) - effects(b - h) for h in 1e-4 * np.eye(len(b))]).T / 2e-4
    assert stored(study, "X") == pytest.approx([x, d])
    assert study.e["Xmfx_y"] == pytest.approx(f(b, x, d))
    assert stored(study, "dydx") == pytest.approx(effects(b))
    assert stored(study, "se_dydx") == pytest.approx(np.diag(slopes @ variance @ slopes.T) ** 0.5)
    assert (study.e["Xmfx_dummy"], study.e["Xmfx_type"]) == ("0 1", "dydx")


def test_elasticities_and_offsets_of_a_poisson_model(study):
    study.run("poisson n x d, exposure(w)\nmfx, eyex")
    b, means = np.ravel(study.e["b"]), study.data[["x", "d"]].mean().to_numpy()
    assert stored(study, "eyex") == pytest.approx(b[:2] * means)
    assert np.log(study.e["Xmfx_y"]) == pytest.approx(
        b @ [*means, 1] + np.log(study.data.w).mean()
    )
    study.run("mfx, eydx varlist(d) nose")
    assert stored(study, "eydx") == pytest.approx([b[1]])
    assert not {"Xmfx_eyex", "Xmfx_se_eydx"} & set(study.e)


@pytest.mark.parametrize("at", ["x=0, d=1", "zero d = 1", "0 1", "0, 1, 1", "A"])
def test_the_ways_to_give_a_point(study, at):
    study.run(f"matrix A = (0, 1)\nprobit b x d\nmfx, at({at}) nodiscrete")
    b = np.ravel(study.e["b"])
    assert stored(study, "dydx") == pytest.approx(stats.norm.pdf(b[1] + b[2]) * b[:2])


def test_rows_that_are_fitted_perfectly_stay_out_of_the_means(study):
    study.run("generate sure = b & _n < 20\nprobit b x d if !sure\nmfx")
    expected = stored(study, "dydx")
    study.run("probit b x d sure\nmfx")
    assert stored(study, "dydx") == pytest.approx([*expected, np.nan], rel=1e-5, nan_ok=True)
    study.run(
        "generate three = cond(sure, d, mod(_n, 3))\nmlogit three x sure\nmfx, p(outcome(1))"
    )
    assert stored(study, "X") == pytest.approx(study.data[["x", "sure"]].mean())


def test_results_stay_with_stored_estimates(study):
    shown = study.run("quietly logit b x d\nmfx, at(median)").text()
    assert "d* |" in shown
    assert stored(study, "X") == pytest.approx(study.data[["x", "d"]].median())
    study.run("estimates store one\nregress y x\nestimates restore one")
    assert study.run("mfx replay").text() == shown


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("probit b c.x##c.x\nmfx", 321),
        ("probit b x i.d\nmfx", 321),
        ("probit b x\nmfx, varlist(d)", 322),
        ("probit b x d\nmfx, at(1)", 198),
        ("probit b x\nmfx replay", 301),
    ],
)
def test_refusals(study, text, code):
    assert refusal(study, text).code == code
