"""Each row's log likelihood, for every case of the contract test."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from limina import Session
from limina.design.frame import Frame
from limina.families.binary import Probit
from limina.families.counts.families import Counts
from limina.families.jet import Jet, variables
from limina.postestimation.checks.row_likelihood import (
    likelihood_statistic,
    log_likelihoods,
)
from limina.postestimation.marginal_likelihood import log_marginal_mean
from tests.families.cases import CASES, simulated
from tests.families.test_contract import (
    fit_of,
    fitted_session,
    parts,
    random_cases,
    row_logs,
    stacked,
    with_effects,
)
from tests.families.test_distribution import predicted
from tests.numerics import derivative


def weighted_sum(session):
    fit, logs = session._state.fit, predicted(session, "loglikelihood")
    return fit.model.weights @ logs[fit.in_sample(session._state.data)]


@pytest.mark.parametrize("name", sorted(set(CASES) - {"ivregress", "areg", "mixed"}))
def test_the_rows_add_up_to_the_reported_log_likelihood(name):
    assert weighted_sum(fitted_session(name, False)) == pytest.approx(
        fit_of(name).loglik, rel=1e-11
    )


@pytest.mark.parametrize(
    "command",
    [
        "regress normal x [aweight=size]",
        "regress normal x [fweight=size]",
        "regress normal x [pweight=size], vce(cluster g)",
        "glm normal x [pweight=size]",
        "glm normal x [aweight=size], scale(2)",
        "glm count x [fweight=size], family(poisson) scale(x2)",
        "twopm count x [pweight=size], f(logit) s(regress, log)",
        "twopm count x [fweight=size], f(logit) s(regress)",
    ],
)
def test_they_add_up_under_weights_and_scales(command):
    session = Session(simulated())
    session.run(command)
    assert weighted_sum(session) == pytest.approx(session.e["ll"], rel=1e-11)


def test_a_row_that_is_not_selected_needs_none_of_the_outcomes_regressors():
    session = Session(simulated())
    session.run("generate y = normal if passes\nreplace size = . if !passes")
    session.run("heckman y x i.size, select(passes = w x)")
    fit, data = session._state.fit, session._state.data
    frame = Frame.of(data, ["y", "x", "w", "size", "passes"])
    assert log_likelihoods(fit.model, fit.b, frame).sum() == pytest.approx(fit.loglik)
    assert weighted_sum(session) == pytest.approx(fit.loglik)
    lacking = Frame(frame.size, {**frame.columns, "size": np.full(frame.size, np.nan)})
    logs = log_likelihoods(fit.model, fit.b, lacking)
    np.testing.assert_array_equal(np.isnan(logs), frame["passes"] == 1)


@random_cases
def test_the_marginal_likelihood_against_a_sum_over_a_grid(name):
    fit, (family, frame, indices) = fit_of(name, True), parts(name, True, slice(0, 60, 5))
    count = len(family.effect_equations)
    axis = np.linspace(-7, 7, 141 if count == 1 else 57)
    grid = np.reshape(np.meshgrid(*[axis] * count), (count, -1))
    logs = row_logs(family, frame, with_effects(name, indices, grid))
    weights = special.softmax(-(grid**2).sum(axis=0) / 2)
    expected = special.logsumexp(logs, axis=0, b=weights[:, None])
    assert log_likelihoods(fit.model, fit.b, frame) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("variance", [0.01, 1.0, 9.0])
def test_a_peaked_or_lopsided_integrand_and_its_derivatives(variance):
    counts = np.array([0.0, 1, 30, 1000, 100_000])
    frame, function = Frame(5, {"y": counts}), likelihood_statistic(Counts("y")).function

    def at(point):
        index, spread = variables(point)
        return stacked(log_marginal_mean(function, [index], {(0, 0): spread}, frame), 2)

    def by_scipy(count, height):
        def integrand(u):
            logs = stats.poisson.logpmf(count, np.exp(1 + u)) - u**2 / (2 * variance)
            return np.exp(logs - height) / np.sqrt(2 * np.pi * variance)

        marks = np.log(count + 0.5) - 1 + np.array([-4, -2, -1, -0.3, -0.03, 0, 0.03, 0.3, 2])
        return integrate.quad(integrand, -25, 15, points=marks, limit=200)[0]

    point = np.array([1.0, variance])
    here, slopes = at(point), derivative(at, point, 2e-4 * min(variance, 1))
    assert list(map(by_scipy, counts, here[0])) == pytest.approx(np.ones(5), abs=1e-7)
    np.testing.assert_allclose(here[1:3], slopes[:, 0], rtol=1e-5, atol=1e-6)
    np.testing.assert_allclose(here[3:], np.vstack(slopes[:, 1:3]), rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("variance", [4.0, 100.0, 900.0])
def test_a_marginal_probit_against_its_closed_form(variance):
    index, frame = np.array([-20.0, -3, 0, 3, 20]), Frame(5, {"y": np.ones(5)})
    function = likelihood_statistic(Probit("y")).function
    found = log_marginal_mean(function, [Jet(index)], {(0, 0): Jet(variance)}, frame).value
    assert found == pytest.approx(special.log_ndtr(index / np.sqrt(1 + variance)), abs=1e-8)


def test_a_variance_of_zero_leaves_the_likelihood_as_it_is():
    frame, function = Frame(1, {"y": np.array([4.0])}), likelihood_statistic(Counts("y")).function
    found = log_marginal_mean(function, [Jet(1.0)], {(0, 0): Jet(0.0)}, frame).value
    assert found == pytest.approx(stats.poisson.logpmf(4, np.e))


@pytest.mark.parametrize(
    ("name", "random"), [("ivtobit", False), ("poisson", True), ("churdle linear", True)]
)
def test_margins_against_differences(name, random):
    session, how = fitted_session(name, random), "marginal" if random else ""
    variable, data = "count" if name == "ivtobit" else "x", session._state.data

    def mean(value):
        session._state.data = data
        session.run(f"replace {variable} = {value}")
        return predicted(session, f"loglikelihood {how}", "in 1/8")[:8].mean()

    slope = "" if name == "ivtobit" else "dydx(x)"
    session.run(f"margins in 1/8, {slope} at({variable} = 1) predict(loglikelihood)")
    found = session.r["b"].iloc[0]
    assert found == pytest.approx(
        (mean(1.0001) - mean(0.9999)) / 2e-4 if slope else mean(1), rel=1e-5
    )


def test_rows_that_are_all_zero_have_a_likelihood_without_a_second_part():
    session = Session(simulated())
    session.run("twopm count x, f(logit) s(glm, f(poisson))\nkeep if count == 0")
    expected = np.log1p(-predicted(session, "pr"))
    np.testing.assert_allclose(predicted(session, "loglikelihood"), expected)
