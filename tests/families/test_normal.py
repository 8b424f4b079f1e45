"""Normal densities and moments, against mpmath and numerical derivatives."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from limina.families import normal_moments
from limina.families.jet import Jet, variables
from limina.families.log_cdf import log_cdf, log_cdf_and_slope
from limina.families.normal import ExactNormal, Interval, Tail
from tests.numerics import derivative

INF = np.inf
RANGES = [
    (-0.5, 1.5),
    (-INF, 0.3),
    (2.0, INF),
    (-INF, -40.0),
    (40.0, INF),
    (39.0, 39.5),
    (-41.0, -40.99),
    (30.0, 30.0 + 1e-9),
    (0.0, 1e-12),
    (-30.0, 50.0),
    (300.0, 301.0),
]


def log_probability(lower, upper, mean, lnsigma):
    a, b = ((mpmath.mpf(edge) - mean) / mpmath.exp(lnsigma) for edge in (lower, upper))
    a, b = (-b, -a) if a > 0 else (a, b)
    return mpmath.log(mpmath.ncdf(b) - mpmath.ncdf(a))


def densities(lower, upper):
    found = [Interval(np.array([lower]), np.array([upper]))]
    if np.isinf(upper):
        found.append(Tail(np.array([lower]), np.ones(1)))
    return found + [Tail(np.array([upper]), -np.ones(1))] * bool(np.isinf(lower))


@pytest.mark.parametrize(("lower", "upper"), RANGES)
def test_log_probabilities_and_their_derivatives(lower, upper):
    at = (0.1, -0.05)
    # Each derivative loses about two powers of the distance to cancellation.
    distance = max(lower, -upper, 1)

    def exact(*orders):
        with mpmath.workdps(60):
            return float(mpmath.diff(lambda *at: log_probability(lower, upper, *at), at, orders))

    for density in densities(lower, upper):
        jet, third = density.jet(*at), density.third(*at)
        found = {(0, 0): jet.value, (1, 0): jet.d(0), (0, 1): jet.d(1), (2, 0): jet.d(0, 0)}
        found |= {(1, 1): jet.d(0, 1), (0, 2): jet.d(1, 1), (3, 0): third[0], (2, 1): third[1]}
        for orders, value in found.items():
            allowance = 1e-12 * distance ** (sum(orders) + 1)
            assert value[0] == pytest.approx(exact(*orders), rel=1e-10, abs=allowance), orders


def test_forty_standard_deviations_out():
    assert Tail(np.array([-40.0]), -np.ones(1)).value(0.0, 0.0) == pytest.approx(-804.608442)


def test_an_uncensored_row():
    density, at = ExactNormal(np.array([1.7])), [0.2, -0.3]
    assert density.value(*at)[0] == pytest.approx(
        float(mpmath.log(mpmath.npdf(1.7, 0.2, np.exp(-0.3))))
    )
    jet = density.jet(*at)
    assert jet.value == pytest.approx(density.value(*at))
    assert np.array([jet.d(0), jet.d(1)]) == pytest.approx(
        derivative(lambda p: density.value(*p), at)
    )
    for key in (0, 1):
        slopes = derivative(lambda p, key=key: density.jet(*p).d(key), at).ravel()
        assert np.hstack([jet.d(key, 0), jet.d(key, 1)]) == pytest.approx(slopes)
    assert density.third(*at) == pytest.approx(derivative(lambda p: density.jet(*p).d(0, 0), at))


@pytest.mark.parametrize(("lower", "upper"), RANGES)
def test_the_truncated_mean_lies_in_its_interval(lower, upper):
    with mpmath.workdps(60):
        density = mpmath.npdf(lower) - mpmath.npdf(upper)
        exact = density / mpmath.exp(log_probability(lower, upper, 0, 0))
    bounds = np.array([lower]), np.array([upper])
    (mean,) = normal_moments.truncated_mean(Jet(0.0), Jet(0.0), *bounds).value
    assert lower < mean < upper
    assert mean == pytest.approx(float(exact), rel=1e-12, abs=1e-15)


@pytest.mark.parametrize("name", ["probability", "truncated_mean", "censored_mean"])
@given(st.floats(-3, 3), st.floats(-1, 1), st.sampled_from([*RANGES[:3], (1, 1.01), (-INF, INF)]))
def test_the_derivatives_of_the_statistics(name, mean, lnsigma, bounds):
    def statistic(at):
        return getattr(normal_moments, name)(*variables(at), *np.array([bounds], float).T)

    at = [mean, lnsigma]
    jet = statistic(at)
    slopes = derivative(lambda near: statistic(near).value, at)
    assert np.array([jet.d(0), jet.d(1)]) == pytest.approx(slopes, abs=1e-7)
    for key in (0, 1):
        slopes = derivative(lambda near, key=key: statistic(near).d(key), at)
        assert np.array([jet.d(key, 0), jet.d(key, 1)]) == pytest.approx(slopes, abs=1e-6)


def test_the_table_of_the_log_distribution_function():
    z = np.concatenate([np.linspace(-45, 45, 90_001), [-np.inf, np.inf, np.nan]])
    np.testing.assert_allclose(log_cdf(z), special.log_ndtr(z), rtol=2e-15, atol=2e-16)


def test_the_slope_from_the_same_table():
    z = np.linspace(-45, 45, 90_001)
    value, slope = log_cdf_and_slope(z)
    np.testing.assert_array_equal(value, log_cdf(z))
    expected = np.exp(stats.norm.logpdf(z) - special.log_ndtr(z))
    np.testing.assert_allclose(slope, expected, rtol=5e-13, atol=2e-13)


@pytest.mark.parametrize("side", [1.0, -1.0])
def test_many_tails_have_the_derivatives_of_few(side):
    means = np.concatenate([np.linspace(-30, 30, 2000), [side * 1e8]])
    many = Tail(np.full(len(means), 0.3), np.full(len(means), side)).jet(means, -0.2)
    for at in [*range(0, len(means), 40), -1]:
        few = Tail(np.array([0.3]), np.array([side])).jet(means[[at]], -0.2)
        for key in [(0,), (1,), (0, 0), (0, 1), (1, 1)]:
            assert many.d(*key)[at] == pytest.approx(few.d(*key)[0], rel=1e-9, abs=1e-11)
