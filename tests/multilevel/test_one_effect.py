"""The rule for one random effect against the general rule, of which it is a special case."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limina.estimation.multilevel import rebuilt
from limina.multilevel.one_effect.rule import OneEffect
from limina.multilevel.quadrature import Quadrature
from tests.multilevel.simulation import fitted, simulate

COMMANDS = {
    "a few censored groups": "metobit y x || a:, ul(3)",
    "both tails": "metobit y x || a:, ll(0) ul(2) offset(c)",
    "nothing censored": "metobit y x || a:, ul(99)",
    "groups with no uncensored row": "metobit y x || a:, ul(0)",
    "weights": "metobit y x [pw=w] || a:, pweight(wa) ul(2)",
    "a slope alone": "metobit y x || a: x, noconstant ul(2)",
    "a slope that is 0 in some groups": "metobit y x || a: some, noconstant ul(2)",
    "intervals": "meintreg low high x || a:,",
    "intervals only": "meintreg floor ceiling x || a:,",
}


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
@settings(max_examples=4)
@given(seed=st.integers(0, 1000), points=st.sampled_from([5, 7, 12]))
def test_it_is_the_general_rule(command, seed, points):
    data = simulate(tops=15, middles=1, rows=4, seed=seed)
    data["floor"], data["ceiling"] = np.floor(data.y), np.ceil(data.y)
    data["low"] = data.floor.where(data.y > 0).where(data.x < 0, data.y)
    data["high"] = data.ceiling.where(data.y < 2).where(data.x < 0, data.y)
    data["some"] = data.x * (data.a % 3 > 0)
    fit = fitted(data, f"{command} noestimate intpoints({points})")._state.fit
    problem, theta = rebuilt(fit.model, fit.b)
    (special,), sample = problem.likelihood.integrators, problem.likelihood.sample
    assert isinstance(special, OneEffect)
    general = Quadrature(
        special.block,
        sample.basis,
        "mvaghermite",
        points,
        [len(index.x) for index in sample.indices],
    )
    at = sample.parameters(theta + np.random.default_rng(seed).normal(0, 0.1, len(theta)))

    moments = [one.means(at, 1e-11, 200) for one in (special, general)]
    assert [settled for _, settled in moments] == [True, True]
    for ours, theirs in zip(*(levels[0] for levels, _ in moments), strict=True):
        assert ours == pytest.approx(theirs, abs=1e-9)
    special.frozen = general.frozen = True
    ours, theirs = (one.integrate(at, 0.0, True) for one in (special, general))
    assert ours.values == pytest.approx(theirs.values, abs=1e-9)
    assert ours.scores == pytest.approx(theirs.scores, abs=1e-8)
    assert ours.hessian == pytest.approx(theirs.hessian, abs=1e-7)


def test_the_rules_follow_a_short_step_to_second_order():
    fit = fitted(simulate(), "metobit y x || a:, ul(1.5) intpoints(25)")._state.fit
    problem, theta = rebuilt(fit.model, fit.b)
    likelihood, direction = problem.likelihood, np.array([1.0, -1, 2, 1])
    drifts = []
    for step in (0.01, 0.001):
        likelihood.evaluate(theta)
        drifts.append(likelihood.evaluate(theta + step * direction, accuracy=1.0).drift)
    assert drifts[1] == pytest.approx(drifts[0] / 100, rel=0.1)
