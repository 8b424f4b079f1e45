"""The shortcuts give the draws that the general steps give, from the same random numbers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from limina.bayes import chain, condensing, nesting
from limina.bayes.condensing import condensed
from limina.bayes.priors import CoefficientPrior, Prior, Wishart
from limina.bayes.problem import EffectTerm, PosteriorProblem
from limina.bayes.sampler import Sampler, log_likelihood

ROWS, GAMMA = 400, Prior("igamma", (3.0, 2.0))
RANDOM = np.random.default_rng(0)
ONES, SLOPE = np.ones((1, ROWS)), RANDOM.normal(size=(1, ROWS))
CLASS, RATER = RANDOM.integers(0, 12, ROWS), RANDOM.integers(0, 3, ROWS)
X = np.linalg.qr(np.vstack([ONES, SLOPE, CLASS % 2]).T)[0].T * ROWS**0.5
# All of class 0 lies above the upper limit.
Y = SLOPE[0] + RANDOM.normal(size=12)[CLASS] + RANDOM.normal(size=ROWS) + 20 * (CLASS == 0)
TERMS = {
    "none": [],
    "intercept": [(CLASS, ONES, GAMMA)],
    "slope alone": [(CLASS, SLOPE, GAMMA)],
    "indicator": [(CLASS, 1.0 * (SLOPE > 1.5), GAMMA)],
    "unstructured": [(CLASS, np.vstack([ONES, SLOPE]), Wishart(4.0, np.eye(2)))],
    "nested": [(CLASS // 4, ONES, GAMMA), (CLASS, ONES, GAMMA)],
    "crossed": [(CLASS, ONES, GAMMA), (RATER, ONES, GAMMA)],
}


def problem_with(terms, least=-2.0, most=1.5):
    lower = np.where(least > Y, -np.inf, np.minimum(Y, most))
    upper = np.where(most < Y, np.inf, np.maximum(Y, least))
    rows = np.argsort(lower == upper, kind="stable")
    terms = tuple(EffectTerm(groups[rows], z[:, rows], prior) for groups, z, prior in terms)
    prior = CoefficientPrior(np.zeros(3), np.diag([0.1, 0.1, 0]), {2: Prior("laplace", (0, 1))})
    return PosteriorProblem(X[:, rows], np.eye(3), lower[rows], upper[rows], terms, prior, GAMMA)


def assert_same_run(found, expected):
    for part in ("values", "log_likelihoods", "effects"):
        np.testing.assert_allclose(getattr(found, part), getattr(expected, part), 1e-7, 1e-9)


def run(problem):
    return Sampler(problem, 0, 15, 1, 1, np.zeros(0, np.intp))(0)


@pytest.mark.parametrize("marginal", [False, True])
@pytest.mark.parametrize("case", TERMS)
def test_condensed_rows_give_the_same_draws(case, marginal, monkeypatch):
    monkeypatch.setattr(chain, "_HEAVY", 0 if marginal else 1)
    monkeypatch.setattr(condensing, "_BLOCK_VALUES", 600)  # so that some groups span two blocks
    whole = problem_with(TERMS[case])
    few = condensed(whole)
    assert len(few.lower) < 0.6 * ROWS
    assert few.observations == ROWS
    assert_same_run(run(few), run(whole))


def test_condensed_rows_have_the_likelihood_of_the_data():
    beta, effects = np.array([0.3, -0.5, 0.2]), np.linspace(-1, 1, 12)
    law = stats.norm(beta @ X + effects[CLASS], 1.2)
    logs = np.select([Y < -2, Y > 1.5], [law.logcdf(-2), law.logsf(1.5)], law.logpdf(Y))
    few = condensed(problem_with(TERMS["intercept"]))
    assert log_likelihood(few, beta, effects, 1.2**2) == pytest.approx(logs.sum(), rel=1e-12)


def test_rows_are_left_alone_if_few_would_be_saved():
    singles = problem_with([(np.arange(ROWS), ONES, GAMMA)])
    censored = problem_with([], least=0.0, most=0.0)
    assert condensed(singles) is singles
    assert condensed(censored) is censored


@pytest.mark.parametrize("case", ["intercept", "indicator", "crossed"])
def test_the_closed_form_for_an_intercept_is_the_general_draw(case, monkeypatch):
    problem = condensed(problem_with(TERMS[case]))
    assert all(isinstance(nest, nesting.InterceptNest) for nest in nesting.nests(problem))
    closed = run(problem)
    monkeypatch.setattr(nesting, "_nest", nesting.Nest)
    assert_same_run(closed, run(problem))


@pytest.mark.parametrize("limits", [(-np.inf, 1.5), (2.0, np.inf), (-2.0, 1.5)])
def test_one_limit_is_an_interval_with_a_distant_end(limits):
    problem = problem_with(TERMS["intercept"], *limits)
    lower, upper = np.clip([problem.lower, problem.upper], -1e4, 1e4)
    chains = []
    for each in (problem, replace(problem, lower=lower, upper=upper)):
        chains.append(chain.Chain(problem, np.random.default_rng(1)))
        chains[-1].problem = each  # only now, so that both chains start at one point
        slides = chains[-1].slides
        chains[-1].slides = [(at, chain.Slide(each, each.terms[at], 0)) for at, _ in slides]
        for _ in range(10):
            chains[-1].sweep()
    assert problem.one_sided
    assert not chains[1].problem.one_sided
    np.testing.assert_allclose(chains[0].y, chains[1].y, atol=1e-9)
    assert chains[0].log_likelihood == pytest.approx(chains[1].log_likelihood)
