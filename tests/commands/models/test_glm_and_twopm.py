"""glm against the commands that it generalizes, and twopm against its parts."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

from limina import LiminaError, Session


@pytest.fixture
def session():
    rng, size = np.random.default_rng(0), 400
    x, z = rng.uniform(-1, 1, (2, size))
    cost = rng.gamma(2, np.exp(6 + x / 2) / 2)
    columns = {
        "x": x,
        "z": z,
        "cost": cost,
        "w": rng.integers(1, 4, size),
        "g": np.arange(size) // 8,
    }
    columns["y"] = cost * (rng.random(size) < special.expit(0.5 + x - z))
    columns["n"] = rng.poisson(3 + x)
    columns["k"] = rng.binomial(5, 0.3 + x / 8)
    return Session(pd.DataFrame(columns).assign(any=lambda rows: 1.0 * (rows.y > 0)))


def fitted(session, command):
    session.run(command)
    return np.ravel(session.e["b"]), np.asarray(session.e["V"]), session.e["ll"]


@pytest.mark.parametrize(
    ("command", "same"),
    [
        ("glm cost x z", "regress cost x z"),
        ("glm cost x z [aw=w]", "regress cost x z [aw=w]"),
        ("glm cost x z [fw=w]", "regress cost x z [fw=w]"),
        ("glm any x z, f(binomial)", "logit any x z"),
        ("glm any x z [pw=w], f(b) l(probit) cluster(g)", "probit any x z [pw=w], cluster(g)"),
        ("glm k x, f(binomial 5) l(cloglog)", "mecloglog k x, binomial(5)"),
        ("glm n x, f(p) exposure(w) scale(x2) robust", "poisson n x, exposure(w) robust"),
    ],
)
def test_special_cases(session, command, same):
    for found, expected in zip(fitted(session, command), fitted(session, same), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("y", "options", "mean", "log_density", "variance"),
    [
        ("k", "f(b 5) l(log)", np.exp, lambda y, m: stats.binom.logpmf(y, 5, m), None),
        ("k", "f(b 5) l(identity)", np.array, lambda y, m: stats.binom.logpmf(y, 5, m), None),
        ("n", "f(p) l(power .5)", np.square, stats.poisson.logpmf, None),
        ("cost", "l(log)", np.exp, lambda y, m: -((y - m) ** 2) / 2, np.ones_like),
        ("cost", "f(gamma) l(i)", np.array, lambda y, m: -y / m - np.log(m), np.square),
        ("cost", "f(gamma)", np.reciprocal, lambda y, m: -y / m - np.log(m), np.square),
    ],
)
def test_links_against_a_plain_likelihood(session, y, options, mean, log_density, variance):
    b, covariance, _ = fitted(session, f"glm {y} x, {options}")
    y, x = session.data[y].to_numpy(float), session.data["x"].to_numpy()
    mu, root = mean(b[0] * x + b[1]), np.linalg.cholesky(covariance)
    scale = ((y - mu) ** 2 / variance(mu)).sum() / (len(y) - 2) if variance else 1

    def loglik(standard):
        slope, constant = b + root @ standard
        return log_density(y, mean(slope * x + constant)).sum() / scale

    def gradient(at):
        return np.array([loglik(at + step) - loglik(at - step) for step in np.eye(2) / 200]) * 100

    np.testing.assert_allclose(gradient(np.zeros(2)), 0, atol=1e-4)
    hessian = optimize.approx_fprime(np.zeros(2), gradient, 1e-4)
    np.testing.assert_allclose(hessian, -np.eye(2), atol=1e-3)


def test_the_binomial_deviance_is_twice_the_gap_to_a_perfect_fit(session):
    loglik, k = fitted(session, "glm k x, f(binomial 5)")[2], session.data["k"]
    perfect = stats.binom.logpmf(k, 5, k / 5).sum()
    assert session.e["deviance"] == pytest.approx(2 * (perfect - loglik))


@pytest.mark.parametrize("weight", ["", "[fw=w]"])
@pytest.mark.parametrize(
    ("first", "second", "alone"),
    [
        ("logit", "glm, family(gamma) link(log)", "glm y x if y > 0 {}, family(gamma) link(log)"),
        ("probit", "glm, family(poisson)", "glm y x if y > 0 {}, family(poisson)"),
        ("probit", "regress", "regress y x if y > 0 {}"),
        ("logit", "regress, log", "regress lny x if y > 0 {}"),
    ],
)
def test_the_parts_are_the_separate_fits(session, first, second, alone, weight):
    session.run("generate double lny = ln(y)")
    one = fitted(session, f"{first} any x z {weight}")
    session.run("predict double chance")
    two = fitted(session, alone.format(weight))
    session.run("predict double given")
    product = session.data["chance"] * session.data["given"]
    if second == "regress, log":
        data = session.data
        weights = data["w"] if weight else np.ones(len(data))
        smearing = np.average(data["y"] / np.exp(data["given"]), weights=weights * data["any"])
        median = data["chance"] * np.exp(data["given"])
        product, normal = median * smearing, median * np.exp(session.e["rmse"] ** 2 / 2)
    b, covariance, loglik = fitted(
        session, f"twopm (y = x z) (y = x) {weight}, firstpart({first}) secondpart({second})"
    )
    np.testing.assert_allclose(b, [*two[0], *one[0]], rtol=1e-6)
    np.testing.assert_allclose(covariance[:2, :2], two[1], rtol=1e-6)
    np.testing.assert_allclose(covariance[2:, 2:], one[1], rtol=1e-6)
    assert loglik == pytest.approx(one[2] + two[2], rel=1e-10)
    session.run("predict double mean\nmargins")
    np.testing.assert_allclose(session.data["mean"], product, rtol=1e-6)
    average = np.average(product, weights=session.data["w"] if weight else None)
    assert session.r["table"].loc["b"].item() == pytest.approx(average, rel=1e-6)
    if second == "regress, log":
        session.run("predict double normal, normal")
        np.testing.assert_allclose(session.data["normal"], normal, rtol=1e-6)


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("glm y x, family(gamma)", 459),
        ("glm k x, family(binomial)", 459),
        ("glm n x, family(poisson) link(logit)", 198),
        ("glm n x, family(nb 0)", 198),
        ("glm n x, family(nb ml)", 198),
        ("glm n x, link(power)", 198),
        ("glm n x, scale(0)", 198),
        ("glm n x, exposure(w)", 198),
        ("generate double line = 1 + x\nglm line x", 498),
        ("twopm y x, firstpart(logit)", 198),
        ("twopm (y = x) (cost = x), f(logit) s(regress)", 198),
        ("twopm y x, f(logit) s(glm, f(binomial))", 198),
        ("twopm x z, f(logit) s(regress)", 459),
        ("twopm cost z, f(logit) s(regress)", 498),
        ("glm cost x, f(gamma)\nestimates store a\nglm cost, f(gamma)\nlrtest a", 498),
    ],
)
def test_refusals(session, command, code):
    with pytest.raises(LiminaError) as caught:
        session.run(command)
    assert caught.value.code == code


def test_criteria_warn_of_a_likelihood_that_ignores_the_scale(session):
    assert "takes its scale as 1" in session.run("glm cost x, f(gamma)\nestat ic").text()
    assert "takes its scale as 1" not in session.run("glm n x, f(poisson)\nestat ic").text()


def test_twopm_says_which_part_a_bare_coefficient_is_in(session):
    shown = session.run("twopm y x, firstpart(logit) secondpart(regress)").text()
    assert "a bare _b[name] is in regress" in " ".join(shown.split())
    assert session.evaluate("_b[x]") == session.evaluate("_b[regress:x]")
    assert session.evaluate("_b[x]") != session.evaluate("_b[logit:x]")


@pytest.mark.parametrize("unit", [1e-4, 1, 1e4])
@pytest.mark.parametrize(("link", "power"), [("link(log)", 0), ("", -2)])
def test_the_inverse_gaussian_family_in_any_unit(session, unit, link, power):
    session.run(f"generate double c = cost * {unit}")
    b, variance, loglik = fitted(session, f"glm c x, family(igaussian) {link}")
    y, design = session.data.c.to_numpy(), np.c_[session.data.x, np.ones(400)]
    mean = (design @ b) ** (1 / power) if power else np.exp(design @ b)
    scores = design.T * (y - mean) / mean ** (2 + power)
    assert np.abs(scores.sum(axis=1) / np.linalg.norm(scores, axis=1)).max() < 1e-5
    scale = np.sum((y - mean) ** 2 / mean**3) / 398
    assert session.e["phi"] == pytest.approx(scale, rel=1e-5)
    assert loglik == pytest.approx(stats.invgauss.logpdf(y, mean).sum())
    weights = mean**3 / 4 if power else (2 * y - mean) / mean**2  # the observed information
    expected = scale * np.linalg.inv(design.T * weights @ design)
    assert variance == pytest.approx(expected, rel=1e-4, abs=0)
    session.run(f"predict double share, cdf({400 * unit})")
    expected = stats.invgauss.cdf(400 * unit, mean * scale, scale=1 / scale)
    assert session.data.share.to_numpy() == pytest.approx(expected, rel=1e-5)
