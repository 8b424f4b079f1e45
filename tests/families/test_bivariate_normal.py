"""The bivariate normal distribution function, and with it a selected outcome's distribution."""

from itertools import product

import numpy as np
import pytest
from scipy import integrate, special

from limina import LiminaError
from limina.families.bivariate_normal import log_bivariate_cdf
from limina.families.jet import Jet, variables
from tests.families.test_contract import new_session, stacked
from tests.numerics import derivative

EDGES = (-30, -6, -2.5, 0, 0.3, 2.5, 7)


@pytest.mark.parametrize("athrho", [-3, -0.7, 0, 0.4, 4])
def test_against_an_integral_over_the_first_variable(athrho):
    h, k = np.array([*product(EDGES, EDGES)], float).T
    found = log_bivariate_cdf(Jet(h), Jet(k), Jet(athrho)).value

    def ratio(h, k, height):
        def integrand(x):
            given = special.log_ndtr(k * np.cosh(athrho) - x * np.sinh(athrho))
            return np.exp(given - x**2 / 2 - height) / np.sqrt(2 * np.pi)

        cliff = k / np.tanh(athrho or 1) + np.array([-0.3, 0, 0.3])
        marks = np.array([*(h - 10.0 ** np.arange(-5, 2)), *cliff, k * np.tanh(athrho)])
        return integrate.quad(integrand, -45, h, points=marks, limit=200, epsabs=1e-10)[0]

    # The logarithm may be as low as −360,000, so it is that whose digits are counted.
    assert (np.abs(np.log([*map(ratio, h, k, found)])) <= 1e-9 + 1e-14 * np.abs(found)).all()


@pytest.mark.parametrize("point", [(-9, 1, 0.5), (-7, -8, -0.6), (2, -12, 2), (0, 0, 0)])
def test_derivatives_in_the_tails(point):
    def at(point):
        return stacked(log_bivariate_cdf(*variables(point)), 3)

    point = np.array(point, float)
    slopes = derivative(at, point, 2e-4)
    expected = np.vstack([slopes[:, 0], *slopes[:, 1:4]])
    np.testing.assert_allclose(at(point)[1:], expected, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("statistic", ["cdf(1)", "simulate", "loglikelihood", "pearson"])
def test_two_step_estimates_have_no_distribution(statistic):
    session = new_session("heckman")
    session.run("heckman y x, select(w x) twostep")
    with pytest.raises(LiminaError, match="not its distribution"):
        session.run(f"predict new, {statistic}")
