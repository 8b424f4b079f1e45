"""heckprobit, against its likelihood written plainly, and against two separate probits."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from limina import Session
from tests.families.test_grouped import slopes

_RNG = np.random.default_rng(0)
X, Z, U, V = _RNG.normal(size=(4, 400))
SEEN = 0.3 + Z + 0.4 * X + V > 0
Y = np.where(SEEN, 0.7 * X + 0.5 * V + 0.75**0.5 * U > 0, np.nan)


def both(h, k, rho):
    """Φ₂, as the product of its margins plus the density's integral over the correlation."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    r = np.outer((nodes + 1) / 2, rho * np.ones(len(h)))
    density = np.exp(-(h**2 - 2 * r * h * k + k**2) / (2 - 2 * r**2)) / np.sqrt(1 - r**2)
    return stats.norm.cdf(h) * stats.norm.cdf(k) + rho * (weights @ density) / (4 * np.pi)


def indices(b):
    return b[0] * X + b[1], b[2] * Z + b[3] * X + b[4], np.tanh(b[5])


def plain_loglik(b):
    (outcome, selection, rho), side = indices(b), np.where(Y == 1, 1, -1)
    seen = both(side * outcome, selection, side * rho)
    return np.log(np.where(SEEN, seen, stats.norm.sf(selection))).sum()


@pytest.fixture
def session():
    session = Session(pd.DataFrame({"y": Y, "x": X, "z": Z, "s": SEEN * 1.0}))
    session.run("heckprob y x, select(s = z x)")
    return session


def test_the_fit_is_the_maximum_of_the_plain_likelihood(session):
    fit = session._state.fit
    assert fit.loglik == pytest.approx(plain_loglik(fit.b), rel=1e-10)
    assert slopes(plain_loglik, fit.b) == pytest.approx(0, abs=1e-4)
    hessian = slopes(lambda b: slopes(plain_loglik, b, 1e-3), fit.b, 1e-3)
    np.testing.assert_allclose(np.linalg.inv(fit.V), -hessian, rtol=1e-4, atol=1e-4)


def test_independence_is_tested_against_two_probits(session):
    independent = session.e["ll_c"]
    session.run("probit y x\nscalar first = e(ll)\nprobit s z x")
    assert independent == pytest.approx(session.evaluate("first + e(ll)"))


def test_the_predicted_probabilities(session):
    outcome, selection, rho = indices(session._state.fit.b)
    expected = {
        "pmargin": stats.norm.cdf(outcome),
        "pcond": both(outcome, selection, rho) / stats.norm.cdf(selection),
        "p11": both(outcome, selection, rho),
        "p10": both(outcome, -selection, -rho),
        "p01": both(-outcome, selection, -rho),
        "p00": both(-outcome, -selection, rho),
    }
    for name, values in expected.items():
        session.run(f"predict double {name}, {name}")
        np.testing.assert_allclose(session.data[name], values, atol=1e-10)
