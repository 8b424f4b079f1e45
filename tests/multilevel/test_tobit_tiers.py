"""A tobit's innermost tiers against the general recursion, of which they are a special case."""

import numpy as np
import pytest

from limina.estimation.multilevel import rebuilt
from limina.multilevel import quadrature
from limina.multilevel.gaussian.closed_tier import ClosedTier
from limina.multilevel.gaussian.tobit_tier import TobitTier
from limina.multilevel.rules import gauss_hermite, without_corners
from tests.multilevel.simulation import fitted, simulate

COMMANDS = {
    "a slope": "metobit y x || a: x, covariance(unstructured) ul(3)",
    "both tails": "metobit y x || a: x, covariance(exchangeable) ll(0) ul(2) offset(c)",
    "nothing censored": "metobit y x || a: x || b:, ul(99)",
    "groups with no uncensored row": "metobit y x || a: || b:, ul(0)",
    "weights": "metobit y x [pw=w] || a:, pweight(wa) || b:, pweight(wb) ul(2)",
    "slopes at two levels": "metobit y x || a: x, covariance(unstructured) || b: x, ul(3)",
    "a slope that is 0 in some groups": "metobit y x || a: || b: some, noconstant ul(3)",
    "four levels": "metobit y x || a: || b: || c:, ul(3)",
    "a factor": "metobit y x || a: R.c, ul(3)",
}


def close(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=1e-8, atol=1e-8)


def both_ways(command, method, points, monkeypatch):
    """The special integrator, the general one, and parameters that are not the estimates."""
    data = simulate(tops=8, seed=points)
    data["some"] = data.x * (data.a % 3 > 0)
    fit = fitted(data, f"{command} noestimate intmethod(ghermite) intpoints(3)")._state.fit
    problem, theta = rebuilt(fit.model, fit.b)
    sample = problem.likelihood.sample
    monkeypatch.setattr("limina.multilevel.gaussian.tobit_tier._SLAB_CELLS", 2_000)
    (special,) = sample.integrators(method, points)
    monkeypatch.setattr(quadrature, "is_tobit", lambda rows: False)
    (general,) = sample.integrators(method, points)
    for integrator, expected in ((special, True), (general, False)):
        tiers = [tier for top in integrator.tiers for tier in top.walk()]
        assert any(isinstance(tier, TobitTier | ClosedTier) for tier in tiers) == expected
    theta = theta + np.random.default_rng(points).normal(0, 0.1, len(theta))
    return special, general, sample.parameters(theta)


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
@pytest.mark.parametrize(
    ("method", "points"), [("mvaghermite", 4), ("mcaghermite", 2), ("ghermite", 3)]
)
def test_they_are_the_general_rule(command, method, points, monkeypatch):
    *integrators, at = both_ways(command, method, points, monkeypatch)
    ours, theirs = (integrator.integrate(at, 1e-3, True) for integrator in integrators)
    close(ours.values, theirs.values)
    close(ours.scores, theirs.scores)
    close(ours.hessian, theirs.hessian)
    ours, theirs = (integrator.means(at, 1e-3, 20)[0] for integrator in integrators)
    for our_level, their_level in zip(ours, theirs, strict=True):
        close(our_level[0], their_level[0])
        close(our_level[1], their_level[1])


def test_fixed_nodes_far_from_the_posterior_do_not_overflow(monkeypatch):
    *integrators, at = both_ways(COMMANDS["a slope"], "ghermite", 5, monkeypatch)
    at.beta[:] -= 100
    ours, theirs = (integrator.integrate(at, 0.0, True) for integrator in integrators)
    assert theirs.values.max() < -10_000
    close(ours.values, theirs.values)
    close(ours.scores, theirs.scores)


@pytest.mark.parametrize("dimensions", [3, 4])
def test_a_rule_without_corners_keeps_the_normal_moments(dimensions):
    rule = without_corners(11, dimensions)
    a, weights = rule.nodes, np.exp(rule.log_weights - (rule.nodes**2).sum(axis=0) / 2)
    assert len(weights) < 0.6 * 11**dimensions
    assert a.max() >= gauss_hermite(11, 1).nodes.max() * 0.999
    assert weights.sum() == pytest.approx(1, abs=1e-13)
    np.testing.assert_allclose((a * weights) @ a.T, np.eye(dimensions), atol=1e-13)
    np.testing.assert_allclose(a**4 @ weights, 3, atol=1e-3)
