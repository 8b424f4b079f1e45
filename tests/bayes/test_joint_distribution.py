"""Geweke's (2004) test, with independent replicates.

Parameters drawn from the prior are a draw from the posterior of the data that they generate. So a
right sampler, started there, leaves the joint distribution of parameters and data as it was.
"""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from limina.bayes import chain as chain_module
from limina.bayes.chain import Chain
from limina.bayes.priors import CoefficientPrior, Prior, Wishart
from limina.bayes.problem import EffectTerm, PosteriorProblem
from limina.bayes.variances import whole_stretch_density

ROWS, REPLICATES, SWEEPS = 12, 800, 3
X = np.array([np.resize([1.0, -1.0], ROWS), np.ones(ROWS)])
SLOPE = np.array([np.ones(ROWS), np.linspace(-1, 2, ROWS)[np.arange(ROWS) * 5 % ROWS]])
TRANSFORM = np.array([[1.0, 0.0], [-0.8, 0.5]])
SCHOOL, CLASS, RATER = np.arange(ROWS) // 4, np.arange(ROWS) // 2, np.arange(ROWS) % 3
GAMMA, MATRIX = Prior("igamma", (3.0, 2.0)), Wishart(5.0, np.array([[3.0, 1.0], [1.0, 2.0]]))
NORMAL = CoefficientPrior(np.array([0.5, 0.0]), np.diag([1.0, 2.0]), {})
MIXED = CoefficientPrior(NORMAL.mean, np.diag([1.0, 0.0]), {1: Prior("uniform", (-1.0, 0.5))})
LAWS = {
    "igamma": lambda shape, scale: stats.invgamma(shape, scale=scale),
    "lognormal": lambda mean, variance: stats.lognorm(variance**0.5, scale=np.exp(mean)),
    "uniform": lambda a, b: stats.uniform(a, b - a),
}
# Each has terms, the priors of the coefficients and of the residual variance, and the upper limit.
CASES = {
    "slopes in nested levels": (
        [(SCHOOL, SLOPE, MATRIX), (CLASS, SLOPE[:1], GAMMA)],
        NORMAL,
        GAMMA,
        0.5,
    ),
    "crossed, with other priors": (
        [(SCHOOL, SLOPE, Prior("lognormal", (-1.0, 1.0))), (RATER, SLOPE[:1], GAMMA)],
        MIXED,
        Prior("uniform", (0.2, 2.0)),
        0.5,
    ),
    "stretches alone": (
        [(SCHOOL, SLOPE * 0.3, MATRIX), (CLASS, SLOPE[:1] * 0.3, GAMMA)],
        MIXED,
        GAMMA,
        2.0,
    ),
    "the marginal step alone": ([(SCHOOL, SLOPE[:1], GAMMA)], NORMAL, GAMMA, 2.0),
}


def from_prior(prior, size, random):
    """A covariance matrix for each replicate."""
    if isinstance(prior, Wishart):
        return stats.invwishart(prior.df, prior.scale).rvs(REPLICATES, random)
    return LAWS[prior.name](*prior.arguments).rvs((REPLICATES, 1, 1), random) * np.eye(size)


def measures(chain):
    """Functions of the state, and of the data with it."""
    problem = chain.problem
    beta, pairs = TRANSFORM @ chain.theta, list(zip(problem.terms, chain.effects, strict=True))
    mean = chain.theta @ problem.x + sum((term.z * u[:, term.groups]).sum(0) for term, u in pairs)
    found = [*beta, *beta**2, beta[0] * beta[1], np.log(chain.variance)]
    found.append(np.mean((chain.y - mean) ** 2) / chain.variance)
    for covariance, u in zip(chain.covariances, chain.effects, strict=True):
        logs = np.log(np.diag(covariance))
        found += [*logs, *logs**2, np.mean(u * np.linalg.solve(covariance, u))]
        found += [covariance[0, -1] / np.exp((logs[0] + logs[-1]) / 2)]
    return found


def isolate(monkeypatch, marginal):
    """Turn off the exact draws, which would soon wash out a Metropolis step's error."""

    def shares(chain):
        return list(map(EffectTerm.shares, chain.problem.terms, chain.effects))

    monkeypatch.setattr(Chain, "_draw_locations", shares)
    monkeypatch.setattr(chain_module, "draw_covariance", lambda random, term, effects, now: now)
    monkeypatch.setattr(chain_module, "Slide", lambda *_: SimpleNamespace(rows=()))
    if marginal:
        monkeypatch.setattr(Chain, "_draw_variances", lambda *_: None)


@pytest.mark.parametrize("case", CASES)
def test_sweeps_leave_the_joint_distribution_as_it_was(case, monkeypatch):
    levels, coefficient_prior, residual_prior, limit = CASES[case]
    monkeypatch.setattr(chain_module, "_HEAVY", -1 if "marginal" in case else 1)
    if "alone" in case:
        isolate(monkeypatch, marginal="marginal" in case)
    random, changes = np.random.default_rng(1), []
    betas = coefficient_prior.mean + random.normal(size=(REPLICATES, 2)) / [1, 2**0.5]
    for at, prior in coefficient_prior.others.items():
        betas[:, at] = from_prior(prior, 1, random).ravel()
    variances = from_prior(residual_prior, 1, random).ravel()
    drawn = [from_prior(prior, len(z), random) for _, z, prior in levels]
    for beta, variance, *covariances in zip(betas, variances, *drawn, strict=True):
        theta, effects = np.linalg.solve(TRANSFORM, beta), []
        y = theta @ X + variance**0.5 * random.normal(size=ROWS)
        for (groups, z, _), covariance in zip(levels, covariances, strict=True):
            effects.append(
                np.linalg.cholesky(covariance) @ random.normal(size=(len(z), max(groups) + 1))
            )
            y += (z * effects[-1][:, groups]).sum(axis=0)
        # Censored at the limit, and known only to the whole number below -1.
        lower = np.where(y < -1, np.floor(y), np.minimum(y, limit))
        upper = np.where(y < -1, lower + 1, np.where(y > limit, np.inf, y))
        rows = np.argsort(lower == upper, kind="stable")
        terms = tuple(EffectTerm(groups[rows], z[:, rows], prior) for groups, z, prior in levels)
        priors = coefficient_prior, residual_prior
        chain = Chain(
            PosteriorProblem(X[:, rows], TRANSFORM, lower[rows], upper[rows], terms, *priors),
            random,
        )
        chain.theta, chain.variance, chain.y = theta, variance, y[rows]
        chain.covariances, chain.effects = list(covariances), effects
        chain.coefficients.moved_to(theta)
        before = measures(chain)
        for _ in range(SWEEPS):
            chain.sweep()
        changes.append(np.subtract(measures(chain), before))
    moving = np.transpose(changes)[np.std(changes, axis=0) > 1e-9]
    assert len(moving) >= 8
    assert np.abs(stats.ttest_1samp(moving, 0, axis=1).statistic).max() < 3.5


def test_the_prior_of_a_whole_matrix_along_a_ray():
    """Whatever the direction of Σ, tr(ΨΣ⁻¹) is chi-squared on 2 × df degrees of freedom."""
    covariance, alphas = np.array([[1.0, -0.3], [-0.3, 0.4]]), np.array([0.5, 1.0, 1.7])
    traces = np.trace(MATRIX.scale @ np.linalg.inv(covariance)) / alphas**2
    expected = stats.chi2(2 * MATRIX.df).logpdf(traces) + np.log(traces / alphas)
    term = EffectTerm(SCHOOL, SLOPE, MATRIX)
    found = [whole_stretch_density(term, covariance, alpha) for alpha in alphas]
    np.testing.assert_allclose(np.diff(found), np.diff(expected))
