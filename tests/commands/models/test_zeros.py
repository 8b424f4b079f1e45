"""The rival models of zeros: hurdles for counts and gamma outcomes, inflation; and cnbreg."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from tests.reference.compare import loaded
from tests.support import refusal, session_with

SIZE = 600


@pytest.fixture(scope="module")
def columns():
    rng = np.random.default_rng(0)
    x, z = rng.normal(size=(2, SIZE))
    passes = 0.4 + 0.7 * z + rng.normal(size=SIZE) > 0
    count = rng.poisson(np.exp(1 + 0.4 * x) * rng.gamma(2, 0.5, SIZE))
    spent = rng.gamma(1.5, np.exp(2 + 0.4 * x) / 1.5)
    weight = rng.integers(1, 4, SIZE)
    return {"x": x, "z": z, "n": count * passes, "spent": spent * passes, "w": weight}


def negative_binomial(log_mean, lnalpha):
    return stats.nbinom(np.exp(-lnalpha), special.expit(-log_mean - lnalpha))


def count_hurdle(y, mean, selection, lnalpha):
    law = negative_binomial(mean, lnalpha)
    positive = special.log_ndtr(selection) + law.logpmf(y) - law.logsf(0)
    return np.where(y > 0, positive, special.log_ndtr(-selection))


def gamma_hurdle(y, mean, selection, log_s):
    shape = np.exp(-2 * log_s)
    positive = stats.gamma.logpdf(np.where(y > 0, y, 1), shape, scale=np.exp(mean) / shape)
    return np.where(y > 0, special.log_expit(selection) + positive, special.log_expit(-selection))


def lognormal_hurdle(y, mean, selection, lnsigma):
    positive = stats.lognorm.logpdf(np.where(y > 0, y, 1), np.exp(lnsigma), scale=np.exp(mean))
    return np.where(y > 0, special.log_expit(selection) + positive, special.log_expit(-selection))


def inflated(y, mean, inflation, lnalpha):
    always = special.ndtr(inflation)
    return np.log(always * (y == 0) + (1 - always) * negative_binomial(mean, lnalpha).pmf(y))


@pytest.mark.parametrize(
    ("command", "outcome", "plain"),
    [
        ("churdle nbinomial n x [fw=w], select(z) ll(0)", "n", count_hurdle),
        ("churdle gamma spent x [fw=w], select(z, logit)", "spent", gamma_hurdle),
        ("churdle exponential spent x [fw=w], select(z, logit) ll(0)", "spent", lognormal_hurdle),
        ("zinb n x [fw=w], inflate(z) probit", "n", inflated),
    ],
)
def test_the_fit_is_the_maximum_of_a_plain_likelihood(columns, command, outcome, plain):
    def minus(b):
        indices = b[0] * columns["x"] + b[1], b[2] * columns["z"] + b[3], b[4]
        return -columns["w"] @ plain(columns[outcome], *indices)

    session = session_with(**columns)
    session.run(command)
    best = optimize.minimize(minus, [0, 1, 0, 0, 0], method="BFGS")
    assert session.e["ll"] == pytest.approx(-best.fun, abs=1e-6)
    assert np.ravel(session.e["b"]) == pytest.approx(best.x, abs=1e-4)


def test_cnbreg_is_the_maximum_of_a_plain_likelihood(columns):
    def minus(b):
        y, law = columns["n"], negative_binomial(b[0] * columns["x"] + b[1], b[2])
        return -np.select([y <= 1, y >= 6], [law.logcdf(1), law.logsf(5)], law.logpmf(y)).sum()

    session = session_with(**columns)
    session.run("cnbreg n x, ll(1) ul(6)")
    best = optimize.minimize(minus, [0, 1, 0], method="BFGS")
    assert session.e["ll"] == pytest.approx(-best.fun, abs=1e-6)
    assert np.ravel(session.e["b"]) == pytest.approx(best.x, abs=1e-4)


# What hurdle() of R's pscl 1.5.5 gives: coefficients, their errors, ln L and the mean prediction.
PSCL = {
    "poisson art kid5 ment, select(phd ment, logit)": (
        [-0.07467171, 0.01924998, 0.56694175, 0.01624354, 0.08021660, 0.20396882],
        [0.0428745, 0.0022254, 0.0447938, 0.0787774, 0.0129332, 0.2421162],
        -1617.7396531,
        1.6917817,
    ),
    "nbinomial art kid5 ment, select(phd ment)": (
        [-0.07901665, 0.02511145, 0.25008043, 0.01435926, 0.04446858, 0.13980720, -0.5304972],
        [0.06462314, 0.00426567, 0.09420822, 0.04733471, 0.00691262, 0.14634080],
        -1561.5854839,
        1.696149,
    ),
}


@pytest.mark.parametrize("model", PSCL)
def test_count_hurdles_match_pscl(shared_data, model):
    session, (b, errors, loglik, mean) = loaded(shared_data, "bioChemists.csv"), PSCL[model]
    session.run(f"churdle {model} ll(0)")
    assert np.ravel(session.e["b"]) == pytest.approx(b, abs=1e-6)
    # pscl's Hessian is numerical, with steps of 0.001.
    assert np.sqrt(np.diag(session.e["V"]))[:6] == pytest.approx(errors, rel=1e-3)
    assert session.e["ll"] == pytest.approx(loglik, abs=1e-6)
    session.run("margins")
    assert session.r["table"].loc["b"].iloc[0] == pytest.approx(mean, rel=1e-6)


def test_inflation_that_vanishes_leaves_the_plain_model(columns):
    session = session_with(x=columns["x"], y=np.random.default_rng(1).binomial(6, 0.3, SIZE))
    session.run("poisson y x")
    plain = np.ravel(session.e["b"])
    shown = " ".join(str(session.run("zip y x, inflate(_cons)")).split())
    assert "the inflation vanishes, so these are the estimates of poisson" in shown
    assert np.ravel(session.e["b"])[:2] == pytest.approx(plain, abs=1e-6)


def test_a_count_hurdle_with_no_overdispersion_is_the_poisson_one(columns):
    y = np.random.default_rng(1).binomial(6, 0.3, SIZE)
    session = session_with(x=columns["x"], y=y)
    session.run("churdle poisson y x, select(x)")
    poisson = session.e["ll"]
    assert "no overdispersion" in str(session.run("churdle nbinomial y x, select(x)"))
    assert session.e["ll"] == pytest.approx(poisson, abs=1e-6)


def test_the_incidence_rate_keeps_the_offset_of_the_inflation(columns):
    session = session_with(**columns)
    session.run("zip n x, inflate(_cons, offset(z)) exposure(w)")
    session.run("predict double mean\npredict double rate, ir")
    assert session.data["mean"].to_numpy() == pytest.approx(session.data["rate"] * columns["w"])


def test_a_gamma_hurdle_does_not_depend_on_the_unit(columns):
    session = session_with(**columns, large=columns["spent"] * 1e9)
    session.run("churdle gamma spent x, select(z)")
    small = np.ravel(session.e["b"]) + np.array([0, np.log(1e9), 0, 0, 0])
    session.run("churdle gamma large x, select(z)")
    assert np.ravel(session.e["b"]) == pytest.approx(small, abs=1e-7)


@pytest.mark.parametrize(
    ("command", "code", "words"),
    [
        ("zip n x", 198, "needs inflate()"),
        ("zip spent x, inflate(z)", 459, "must be a count"),
        ("zinb n x if n == 0, inflate(z)", 498, "0 in every row"),
        ("churdle poisson n x, select(z) ll(1)", 198, "can only be 0"),
        ("churdle poisson spent x, select(z)", 459, "must be a count"),
        ("churdle poisson n x if n > 0, select(z)", 498, "never 0"),
        ("churdle poisson n x if n < 2, select(z)", 498, "lowest possible count"),
        ("churdle gamma x z, select(z)", 459, "is negative"),
        ("churdle gamma spent x, select(z) ul(5)", 198, "ul"),
        ("churdle gamma spent x, select(z)\npredict p, pr(1,5)", 198, "above(a)"),
    ],
)
def test_bad_input(columns, command, code, words):
    error = refusal(session_with(**columns), command)
    assert (error.code, words in str(error)) == (code, True)


def test_zinb_does_not_stop_where_dispersion_explains_the_zeros():
    """In this sample the usual start leads to a maximum with no inflation, which is 1.2 lower."""
    rng = np.random.default_rng(34)
    size = rng.choice([150, 500])
    x, z = rng.normal(size=(2, size))
    truth = rng.uniform([-0.6, -0.5, -2, -2.5, -2], [0.6, 2, 2, 1, 1])
    alpha = np.exp(truth[4])
    y = rng.poisson(np.exp(truth[0] * x + truth[1]) * rng.gamma(1 / alpha, alpha, size))
    y *= rng.random(size) > special.expit(truth[2] * z + truth[3])

    def minus(b):
        inflation = special.ndtri(special.expit(b[2] * z + b[3]))
        return -inflated(y, b[0] * x + b[1], inflation, b[4]).sum()

    session = session_with(x=x, z=z, y=y)
    session.run("zinb y x, inflate(z)")
    assert session.e["ll"] > -optimize.minimize(minus, truth, method="BFGS").fun - 1e-4
