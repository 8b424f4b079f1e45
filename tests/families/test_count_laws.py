"""The Poisson and negative binomial laws, against mpmath at 60 digits."""

from itertools import combinations_with_replacement

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limina.families.counts.densities import Count, Within
from limina.families.counts.stirling import remainder

INF = float("inf")


def exact_mass(dispersion, k, eta, lndispersion=None):
    mu = mp.exp(eta)
    if not dispersion:
        return k * eta - mu - mp.loggamma(k + 1)
    m = shape(dispersion, eta, lndispersion)
    ways = mp.loggamma(k + m) - mp.loggamma(m) - mp.loggamma(k + 1)
    return ways - m * mp.log1p(mu / m) - k * mp.log1p(m / mu)


def shape(dispersion, eta, lndispersion):
    return mp.exp(eta * (dispersion == "constant") - lndispersion)


def exact_range(dispersion, lowest, highest, eta, lndispersion=None):
    """By summing term after term, or for a slow endless sum, by its complement."""
    mu = mp.exp(eta)
    m = shape(dispersion, eta, lndispersion) if dispersion else None
    if highest == INF and lowest < 3 * (mu + (mu / m if m else 0)) and eta > -20:
        return mp.log(-mp.expm1(exact_range(dispersion, 0, lowest - 1, eta, lndispersion)))
    total, term, k = 0, mp.mpf(1), lowest
    while k <= highest and term > total * mp.mpf(10) ** -55:
        total += term
        term *= (mu * (m + k) / (m + mu) if m else mu) / (k + 1)
        k += 1
    return exact_mass(dispersion, lowest, eta, lndispersion) + mp.log(total)


def check(density, exact, indices, tolerance):
    """The value and all derivatives, each to `tolerance`, relative to its size if above 1."""
    jet = density.jet(np.array(indices[:1], float), *indices[1:])
    keys = range(len(indices))
    with mp.workdps(60):
        step, known = mp.mpf(10) ** -16, {}

        def slope(which, moves):
            if which:
                up, down = (
                    [d + by * (i == which[0]) for i, d in enumerate(moves)] for by in (1, -1)
                )
                return (slope(which[1:], up) - slope(which[1:], down)) / (2 * step)
            if tuple(moves) not in known:
                known[tuple(moves)] = exact(
                    *(x + d * step for x, d in zip(indices, moves, strict=True))
                )
            return known[tuple(moves)]

        for order in range(3):
            for which in combinations_with_replacement(keys, order):
                expected = float(slope(which, [0] * len(keys)))
                found = jet.d(*which) if which else jet.value
                assert found == pytest.approx(expected, rel=tolerance, abs=tolerance), which


@pytest.mark.parametrize("x", [1e-30, 1e-3, 0.5, 1, 9.99, 10, 123.4, 1e15])
def test_the_remainder_of_log_gamma(x):
    with mp.workdps(60):
        x = mp.mpf(x)
        expected = [
            mp.loggamma(x) - x * mp.log(x) + x,
            x * (mp.psi(0, x) - mp.log(x)),
            x**2 * mp.psi(1, x) - x,
        ]
    assert remainder(float(x))[:, 0] == pytest.approx(np.array(expected, float), 1e-13, 1e-13)


@pytest.mark.parametrize(
    ("dispersion", "count", "indices"),
    [
        ("", 0, [1.3]),
        ("", 7, [1.3]),
        ("", 3, [-800.0]),
        ("", 50_000, [10.82]),
        ("", 10**9, [20.7233]),
        *[
            (dispersion, count, indices)
            for dispersion in ("mean", "constant")
            for count, indices in [
                (0, [1.3, -0.4]),
                (7, [1.3, 0.0]),
                (7, [1.3, -35.0]),
                (2, [-300.0, 0.5]),
                (4, [-30.0, 31.0]),
                (1, [25.0, 0.3]),
                (50_000, [10.0, -1.0]),
                (10**9, [20.7233, -20.0]),
            ]
        ],
    ],
)
def test_a_single_count(dispersion, count, indices):
    # An index near 20 is rounded at 4e-15, which a count of 1e9 turns into 1e-10 of a slope.
    tolerance = 1e-9 if count > 1e6 else 1e-12
    density = Count(dispersion, np.array([count], float))
    check(density, lambda *at: exact_mass(dispersion, count, *at), indices, tolerance)


@pytest.mark.parametrize(
    ("dispersion", "lowest", "highest", "indices"),
    [
        ("", 1, INF, [0.2]),
        ("", 1, INF, [-40.0]),
        ("", 1, INF, [-900.0]),
        ("", 4, INF, [-90.0]),
        ("", 4, INF, [2.0]),
        ("", 0, 3, [0.1]),
        ("", 0, 3, [12.0]),
        ("", 3, 9, [1.5]),
        ("", 3, 9, [-30.0]),
        ("", 3, 9, [8.0]),
        ("", 500, INF, [1.0]),
        ("", 2_010, INF, [7.6]),
        ("", 2_300, INF, [7.6]),
        ("", 0, 1_700, [7.6]),
        ("", 50_000, INF, [9.0]),
        ("", 30_000, 31_000, [10.6]),
        *[
            (dispersion, *case)
            for dispersion in ("mean", "constant")
            for case in [
                (1, INF, [0.2, 0.0]),
                (1, INF, [-400.0, 0.3]),
                (1, INF, [1.0, -30.0]),
                (3, INF, [0.5, -0.5]),
                (3, INF, [-9.0, -0.5]),
                (3, INF, [-30.0, -30.0]),
                (3, INF, [14.0, 0.0]),
                (0, 5, [4.0, -2.0]),
                (2, 6, [1.0, 0.7]),
                (24, INF, [3.0, 0.0]),
                (200, INF, [4.0, 0.5]),
                (200, INF, [5.2, -30.0]),
                (201, INF, [4.0, 0.5]),
                (40, INF, [3.0, 0.0]),
                (40, INF, [3.7, -30.0]),
                (40, INF, [5.0, 0.1]),
                (0, 60, [9.0, 1.2]),
                (0, 60, [22.0, 2.6]),
                (40, 90, [4.0, -1.0]),
                (1_200, INF, [7.0, -5.0]),
                (30_000, INF, [2.0, -1.0]),
            ]
        ],
        ("mean", 0, 4, [11.8, 2.4]),
        ("mean", 30, INF, [22.8, 2.93]),
        ("mean", 0, 29, [45.0, 3.6]),
        ("mean", 3, INF, [-19.0, 20.0]),
        ("mean", 200, INF, [-14.0, 20.0]),
        ("mean", 0, 199, [5.7, -9.0]),
        ("mean", 0, 199, [5.8, -9.0]),
        ("mean", 50, INF, [-19.0, 24.0]),
        ("mean", 50, INF, [3.0, 24.0]),
        ("constant", 50, INF, [-19.0, 5.0]),
    ],
)
def test_a_range_of_counts(dispersion, lowest, highest, indices):
    density = Within(dispersion, np.array([lowest], float), np.array([highest], float))
    check(density, lambda *at: exact_range(dispersion, lowest, highest, *at), indices, 1e-9)


@pytest.mark.parametrize("count", [10**6, 10**12])
@pytest.mark.parametrize("lnalpha", [None, -40.0, -20.0, 0.7])
@pytest.mark.parametrize("deviations", [-6.0, 0.3, 6.0])
def test_tails_of_huge_counts(count, lnalpha, deviations):
    """Against mpmath's integral of the gamma or beta density, on the scale of its log or logit."""
    eta = float(np.log(count) + deviations * np.sqrt(1 / count + np.exp(lnalpha or -np.inf)))
    dispersion, rest = ("", []) if lnalpha is None else ("mean", [lnalpha])
    found = Within(dispersion, np.array([count], float), np.array([INF])).value(
        np.array([eta]), *rest
    )
    with mp.workdps(40):
        m = mp.exp(-lnalpha) if rest else mp.inf
        unit = mp.sqrt(1 / mp.mpf(count) + 1 / m)
        log_gamma = mp.loggamma(count) + (mp.loggamma(m) - mp.loggamma(count + m) if rest else 0)

        def density(t):
            if not rest:
                return mp.exp(count * t - mp.exp(t) - log_gamma)
            odds = mp.exp(t) / m
            return mp.exp(count * mp.log(odds) - (count + m) * mp.log1p(odds) - log_gamma)

    # The integrand is good to 20 digits; 15 are enough for the rule.
    def integrand(t):
        with mp.workdps(40):
            return density(eta - t * unit) * unit / density(mp.mpf(eta))

    area = mp.quad(integrand, [0, 0.02, 0.2, 1, 4, 8, 16], method="gauss-legendre", maxdegree=5)
    with mp.workdps(40):
        expected = float(mp.log(area * density(mp.mpf(eta))))
    # η is rounded at 4e-15, which is 4e-9 of the standard deviation of a count of 1e12.
    assert found == pytest.approx(expected, rel=1e-8, abs=1e-8)


@settings(max_examples=60)
@given(
    st.sampled_from(["", "mean", "constant"]),
    st.floats(-30, 16),
    st.floats(-25, 8),
    st.integers(0, 10**6),
    st.integers(1, 10**4),
)
def test_ranges_that_partition_the_counts_add_up_to_one(dispersion, eta, spread, cut, width):
    lowest = np.array([0, cut + 1, cut + width + 1], float)
    highest = np.array([cut, cut + width, INF])
    jet = Within(dispersion, lowest, highest).jet(np.full(3, eta), *[spread] * bool(dispersion))
    assert np.isfinite([jet.value, jet.d(0), jet.d(0, 0)]).all()
    assert np.exp(jet.value).sum() == pytest.approx(1, abs=1e-10)
    assert np.exp(jet.value) @ jet.d(0) == pytest.approx(0, abs=1e-7)
