import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from limina.bayes.draws import inverse_wishart, normal_below, truncated_normal
from limina.bayes.priors import Prior

INF = np.inf


@pytest.mark.parametrize(
    ("a", "b"),
    [(-INF, 0.3), (-1, INF), (-0.5, 2), (8, INF), (40, INF), (-INF, -300), (35, 35.01), (9, 9.1)],
)
def test_truncated_normal_draws_and_chances(a, b):
    mean, ends = np.full(5000, 3.0), [np.full(5000, 3 + 2.0 * end) for end in (a, b)]
    drawn, logs = truncated_normal(np.random.default_rng(0), mean, 2.0, *ends)
    law = stats.truncnorm(a, b)
    assert stats.kstest((drawn - 3) / 2, law.cdf).pvalue > 0.01
    inside = law.median()
    assert logs[0] == pytest.approx(stats.norm.logpdf(inside) - law.logpdf(inside), rel=1e-9)


@given(st.floats(-1e6, 1e6), st.sampled_from([0, 1e-12, 1e-3, 5, INF]), st.sampled_from([-1, 1]))
def test_a_draw_always_lies_in_its_interval(start, width, side):
    lower, upper = np.sort(side * np.array([[start], [start + width]]), axis=0)
    drawn = truncated_normal(np.random.default_rng(0), np.zeros(1), 1.0, lower, upper)[0]
    assert np.isfinite(drawn) and lower <= drawn <= upper


@pytest.mark.parametrize("end", [-300, -29, -0.5, 2, 50])
def test_draws_below_an_end_and_their_chances(end):
    drawn, logs = normal_below(np.random.default_rng(0), np.full(5000, float(end)))
    assert stats.kstest(drawn, stats.truncnorm(-INF, end).cdf).pvalue > 0.01
    assert logs[0] == pytest.approx(stats.norm.logcdf(end))


def test_inverse_wishart():
    random, scale = np.random.default_rng(0), np.array([[2.0, 0.9], [0.9, 1.0]])
    ours = np.array([inverse_wishart(random, 4.5, scale) for _ in range(3000)])
    theirs = stats.invwishart(4.5, scale).rvs(3000, random)
    assert stats.ks_2samp(ours.reshape(-1, 4), theirs.reshape(-1, 4)).pvalue.min() > 0.01


@pytest.mark.parametrize(
    ("name", "arguments", "law"),
    [
        ("normal", (1, 4), stats.norm(1, 2)),
        ("t", (1, 4, 3), stats.t(3, 1, 2)),
        ("cauchy", (1, 2), stats.cauchy(1, 2)),
        ("laplace", (1, 2), stats.laplace(1, 2)),
        ("uniform", (-2, 1), stats.uniform(-2, 3)),
        ("lognormal", (1, 4), stats.lognorm(2, scale=np.e)),
        ("gamma", (3, 2), stats.gamma(3, scale=2)),
        ("igamma", (3, 2), stats.invgamma(3, scale=2)),
        ("exponential", (2,), stats.expon(scale=2)),
        ("chi2", (5,), stats.chi2(5)),
        ("beta", (2, 3), stats.beta(2, 3)),
        ("pareto", (3, 2), stats.pareto(3, scale=2)),
    ],
)
def test_prior_densities(name, arguments, law):
    points = [-1.5, 0.3, 2.5]
    assert list(map(Prior(name, arguments).log_density, points)) == pytest.approx(
        law.logpdf(points)
    )
