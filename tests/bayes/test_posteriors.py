"""Posteriors against numerical integration, and against maximum likelihood."""

import numpy as np
import pytest
from scipy import special, stats

from limina import Session
from limina.bayes.diagnostics import effective_size
from tests.support import session_with

Y = np.array([0.3, 1.0, 1.0, -0.6, 0.1, 1.0, 1.0, 1.0])
GROUP = np.array([1, 1, 1, 2, 2, 2, 3, 3])


def row_logs(y, mean, variance):
    z = (y - mean) / np.sqrt(variance)
    return special.log_ndtr(-z) if y == 1 else stats.norm.logpdf(z) - np.log(variance) / 2


def check(session, grids, log_posterior):
    """Each parameter's mean, and its chance of lying below that mean. Errors are the sampler's."""
    weights = np.exp(log_posterior - log_posterior.max())
    weights /= weights.sum()
    for name, grid in grids.items():
        draws, size = session.draws[name], effective_size(session.draws[name].to_numpy()[None])
        if "sigma2" in name:  # whose own tails are heavy
            draws, grid = np.log(draws), np.log(grid)
        mean = (weights * grid).sum()
        sd = np.sqrt((weights * (grid - mean) ** 2).sum())
        assert size > 500
        assert draws.mean() == pytest.approx(mean, abs=4 * sd / size**0.5)
        assert draws.std() == pytest.approx(sd, rel=4 / size**0.5)


@pytest.mark.parametrize(
    ("location", "scale", "laws"),
    [
        ("normal(0, .25)", "igamma(3, 1)", (stats.norm(0, 0.5), stats.invgamma(3))),
        ("laplace(-1, .3)", "gamma(4, .2)", (stats.laplace(-1, 0.3), stats.gamma(4, scale=0.2))),
        ("uniform(2, 3)", "lognormal(0, .25)", (stats.uniform(2, 1), stats.lognorm(0.5))),
    ],
)
@pytest.mark.parametrize("y", [Y, Y[[0, 1, 2, 3, 5, 6, 7]]], ids=["Gibbs", "marginal step"])
def test_a_tiny_tobit(location, scale, laws, y):
    session = session_with(y=y)
    priors = f"prior({{y:_cons}}, {location}) prior({{sigma2}}, {scale})"
    session.run(f"bayes, rseed(1) burnin(100) mcmcsize(3000) {priors}: tobit y, ul(1)")
    mean, variance = np.meshgrid(np.arange(-3, 4, 0.01) + 0.005, np.geomspace(0.01, 100, 300))
    logs = sum(row_logs(one, mean, variance) for one in y) + np.log(variance)
    logs += laws[0].logpdf(mean) + laws[1].logpdf(variance)
    check(session, {"y:_cons": mean, "sigma2": variance}, logs)


def test_a_tiny_model_with_a_wholly_censored_group():
    session = session_with(y=Y, g=GROUP)
    priors = "prior({y:_cons}, normal(0, .25)) igammaprior(3 1)"
    session.run(f"bayes, rseed(1) burnin(100) mcmcsize(4000) {priors}: metobit y || g:, ul(1)")
    variances = np.geomspace(0.03, 30, 36)
    mean, between, within = np.meshgrid(np.linspace(-2, 2.5, 36), variances, variances)
    nodes = np.linspace(-6, 6, 61)[:, None, None, None]
    logs = stats.norm(0, 0.5).logpdf(mean)
    for group in (1, 2, 3):
        rows = sum(row_logs(y, mean + nodes * between**0.5, within) for y in Y[group == GROUP])
        logs += special.logsumexp(rows - nodes**2 / 2, axis=0)
    logs += sum(stats.invgamma(3).logpdf(one) + np.log(one) for one in (between, within))
    check(session, {"y:_cons": mean, "U0:sigma2": between, "e.y:sigma2": within}, logs)


def test_the_wage_example_agrees_with_maximum_likelihood():
    session = Session()
    model = "metobit ln_wage i.union age south##c.grade || idcode:, ul(1.96)"
    session.run(f"sysuse nlswork\n{model}")
    table = session.r["table"].dropna(axis=1, subset=["se"])
    session.run(f"bayes, rseed(1) burnin(200) mcmcsize(3000): {model}")
    b, errors = table.loc["b"].to_numpy(), table.loc["se"].to_numpy()
    assert np.abs((session.e["mean"].to_numpy() - b) / errors).max() < 0.3
    np.testing.assert_allclose(session.e["sd"], errors, rtol=0.1)


def test_a_mostly_censored_outcome_mixes():
    x, noise = np.random.default_rng(0).normal(size=(2, 1000))
    session = session_with(x=x, y=np.maximum(x + noise, 1.8))
    session.run("bayes, rseed(1) burnin(200) mcmcsize(1000): tobit y x, ll(1.8)")
    assert session.e["N_unc"] < 110
    assert session.e["eff_min"] > 0.1


def test_the_scale_and_origin_of_the_data_do_not_matter():
    random = np.random.default_rng(1)
    year, g = random.integers(1990, 2010, 300).astype(float), np.arange(300) // 5
    y = np.minimum((year - 2000) / 10 + random.normal(size=60)[g] + random.normal(size=300), 1)
    session = session_with(y=y, big=1e9 + 1e3 * y, year=year, t=year - 2000, g=g)
    run = "bayes, rseed(1) burnin(50) mcmcsize(200) prior({{{y}:}}, flat) igammaprior(1 {s}): "
    session.run(run.format(y="y", s=1) + "metobit y c.t##c.t || g:, ul(1)")
    plain = session.draws.iloc[:, [3, 5, 6]].to_numpy()
    session.run(run.format(y="big", s=1e6) + "metobit big c.year##c.year || g:, ul(1000001000)")
    scaled = session.draws.iloc[:, [3, 5, 6]].to_numpy() / [1e3, 1e6, 1e6]
    np.testing.assert_allclose(scaled, plain, rtol=1e-3, atol=1e-6)
