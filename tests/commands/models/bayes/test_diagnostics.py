"""Effective sample sizes and R-hat against ArviZ, and intervals against their definitions."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from limina.bayes.diagnostics import credible_interval, effective_size, mean_and_error, r_hat
from tests.commands.models.bayes.samples import by_chain


def autoregression(seed, chains, size, memory, apart):
    rng = np.random.default_rng(seed)
    draws = lfilter([1], [1, -memory], rng.standard_t(4, (chains, size)))
    return draws + apart * np.arange(chains)[:, None]


@given(
    st.integers(0, 10**6),
    st.integers(1, 4),
    st.integers(4, 30) | st.integers(31, 1001),
    st.sampled_from([-0.9, -0.3, 0, 0.5, 0.95, 0.999, 1]),
    st.sampled_from([0, 0, 0.3, 20]),
    st.booleans(),
)
def test_sizes_errors_and_r_hat_are_those_of_arviz(seed, chains, size, memory, apart, tied):
    draws = autoregression(seed, chains, size, memory, apart)
    draws = draws.round() if tied and size > 30 else draws
    assert effective_size(draws) == pytest.approx(array_stats.ess(draws, method="mean"), 1e-9)
    assert mean_and_error(draws)[1] == pytest.approx(array_stats.mcse(draws, method="mean"), 1e-9)
    if chains > 1:  # ArviZ gives none for one chain
        assert r_hat(draws) == pytest.approx(array_stats.rhat(draws, method="rank"), 1e-9)


def test_r_hat_of_one_chain_sees_a_drift_and_a_change_of_spread():
    steady = np.random.default_rng(1).normal(size=(1, 2000))
    assert r_hat(steady) < 1.005
    assert r_hat(steady + np.linspace(0, 1, 2000)) > 1.03
    assert r_hat(steady * np.repeat([1, 2], 1000)) > 1.03


def test_the_commands_agree_with_arviz_on_the_draws_of_a_session(sampled):
    posterior = sampled.draws.set_index(["chain", "draw"]).to_xarray()
    assert dict(posterior.sizes) == {"chain": 2, "draw": 200}
    assert list(posterior) == ["y:x", "y:2.a", "y:3.a", "y:_cons", "U0:sigma2", "e.y:sigma2"]
    draws = posterior.to_dataarray().to_numpy()
    sizes, reductions = array_stats.ess(draws, method="mean"), array_stats.rhat(draws)
    sampled.run("bayesstats ess")
    np.testing.assert_allclose(sampled.r["ess"], np.c_[sizes, 400 / sizes, sizes / 400], 1e-9)
    np.testing.assert_allclose(np.ravel(sampled.e["ess"]), sizes, 1e-9)
    sampled.run("bayesstats grubin")
    np.testing.assert_allclose(np.ravel(sampled.r["Rc"]), reductions, 1e-9)
    assert sampled.r["Rc_max"] == sampled.e["Rc_max"] == pytest.approx(reductions.max())
    sampled.run("bayesstats ess {x}, chains(2) skip(2)")
    odd = by_chain(sampled, "y:x")[1:, ::3]
    assert np.ravel(sampled.r["ess"])[0] == pytest.approx(array_stats.ess(odd, method="mean"))


@given(st.integers(0, 1000), st.integers(20, 200), st.sampled_from([50, 90, 95]))
def test_the_highest_density_interval_is_that_of_arviz(seed, size, level):
    draws = np.random.default_rng(seed).gamma(2, size=size)
    expected = array_stats.hdi(draws, level / 100 + 1e-12)
    assert credible_interval(draws, level, True) == tuple(expected)
