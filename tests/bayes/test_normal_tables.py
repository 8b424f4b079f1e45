import numpy as np
from scipy import special

from limina.bayes.normal_tables import log_cdf, quantile


def test_the_distribution_function_is_scipys():
    x = np.append(np.linspace(-30, 12, 100_003), [1e300, np.inf])
    np.testing.assert_allclose(log_cdf(x), special.log_ndtr(x), rtol=0, atol=1e-12)
    assert log_cdf(x).max() <= 0


def test_quantiles_are_scipys():
    chances = np.append(np.geomspace(np.exp(-500), 0.5, 100_003), np.linspace(0.001, 0.999, 9973))
    np.testing.assert_allclose(quantile(chances), special.ndtri(chances), rtol=0, atol=1e-12)


def test_chances_near_one_are_as_good_as_their_rounding():
    tails = np.append(2.0 ** -np.arange(10, 54), 0)
    np.testing.assert_allclose(special.ndtr(-quantile(1 - tails)), tails, rtol=1e-11, atol=3e-16)
