"""Analytic gradients, Hessians and scores against numerical ones, away from the maximum."""

import numpy as np
import pytest

from limina.estimation.multilevel import rebuilt
from limina.estimation.optimize.constraints import Constraints, Surface
from limina.multilevel import precision
from tests.multilevel.simulation import fitted, simulate
from tests.numerics import derivative, hessian

QUADRATURE = [
    "metobit y x || a:, ll(0) ul(2)",
    "metobit y x [iw=w] || a: x, noconstant iweight(wa) ul(3.5) offset(c)",
    "meintreg low high x || a:",
    "metobit y x || a: x, covariance(unstructured) ul(2) intpoints(4)",
    "metobit y x || a: x, covariance(exchangeable) ul(2) intpoints(4)",
    "metobit y x || a: x, covariance(identity) || b:, ll(0) intpoints(3)",
    "metobit y x || a: x, noconstant || a:, ul(2) offset(x) intmethod(ghermite) intpoints(4)",
    "metobit y x [iw=w] || a:, iweight(wa) || b:, iweight(wb) || c:, ul(2) intpoints(3)",
    "metobit y || a: R.c, covariance(exchangeable) ul(2) intmethod(mv) intpoints(3)",
    "meintreg low high x || a: x, covariance(unstructured) intpoints(3)",
]
LAPLACE = [
    "metobit y x || a: x, covariance(unstructured) || b:, ll(0) ul(2) intmethod(laplace)",
    "metobit y x || _all: R.c || a: x, covariance(unstructured) ul(2)",
    "metobit y x || _all: R.c, covariance(exchangeable) || _all: R.a || _all: R.b, ll(0)",
    "metobit y x || a: R.c || b:, ul(2)",
    "metobit y x || _all: R.a, ul(2)",
    "meintreg low high x || _all: R.c || a:",
]


def problem_of(command):
    data = simulate(tops=6, rows=3)
    data["low"] = np.floor(data.y).where(data.y > 0).where(data.x < 1, data.y)
    data["high"] = np.ceil(data.y).where(data.y < 2).where(data.x < 1, data.y)
    fit = fitted(data, f"{command}{',' * (',' not in command)} noestimate")._state.fit
    problem, theta = rebuilt(fit.model, fit.b)
    return problem, theta + np.random.default_rng(0).normal(0, 0.15, len(theta))


@pytest.mark.parametrize("command", QUADRATURE)
def test_at_fixed_nodes(command):
    problem, theta = problem_of(command)
    likelihood = problem.likelihood
    likelihood.evaluate(theta)
    likelihood.freeze()
    here, scores = likelihood.evaluate(theta), derivative(likelihood.values, theta)
    assert here.value == pytest.approx(likelihood.values(theta) @ likelihood.weights, rel=1e-12)
    assert likelihood.scores(theta) == pytest.approx(scores, rel=1e-7, abs=1e-7)
    assert here.gradient == pytest.approx(scores @ likelihood.weights, rel=1e-7, abs=1e-6)
    second = derivative(lambda near: likelihood.evaluate(near).gradient, theta)
    assert here.hessian() == pytest.approx(second, rel=1e-7, abs=1e-5)


@pytest.mark.parametrize("command", LAPLACE)
@pytest.mark.parametrize("dense", [4_000_000, 5])
def test_laplace_carries_the_movement_of_the_mode(command, dense, monkeypatch):
    monkeypatch.setattr(precision, "_DENSE", dense)
    problem, theta = problem_of(command)
    scores = derivative(problem.likelihood.values, theta)
    assert problem.likelihood.scores(theta) == pytest.approx(scores, abs=1e-6)
    assert problem.likelihood.evaluate(theta).gradient == pytest.approx(scores.sum(1), abs=1e-6)


def test_mode_curvature_carries_the_movement_of_its_nodes():
    problem, theta = problem_of("metobit y x || a:, ll(1.5) intmethod(mcaghermite) intpoints(3)")
    gradient = derivative(lambda near: problem.likelihood.values(near).sum(), theta)
    assert problem.likelihood.evaluate(theta).gradient == pytest.approx(gradient, abs=1e-6)


@pytest.mark.parametrize("command", [*QUADRATURE[3:6], QUADRATURE[8]])
def test_the_map_to_reported_parameters(command):
    problem, theta = problem_of(command)
    parameterization, weights = (
        problem.parameterization,
        np.cos(np.arange(len(problem.model.names))),
    )
    assert parameterization.jacobian(theta) == pytest.approx(
        derivative(parameterization.reported, theta).T, abs=1e-8
    )
    second = hessian(lambda near: weights @ parameterization.reported(near), theta)
    assert parameterization.curvature(theta, weights) == pytest.approx(second, abs=1e-6)
    b = parameterization.reported(theta)
    assert parameterization.reported(parameterization.internal(b)) == pytest.approx(b)


@pytest.mark.parametrize("constrained", [False, True])
def test_the_curvature_along_the_path_of_a_step(constrained):
    problem, theta = problem_of("metobit y x || a: x w, covariance(unstructured)")
    forms = np.zeros((int(constrained), len(problem.model.names) + 1))
    forms[:, [0, 2, 5, -2, -1]] = [1, 2, -1, 1, -2]
    surface = Surface(problem.parameterization, Constraints.of(forms))
    theta = surface.start(theta)
    here = problem.likelihood.evaluate(theta)
    basis, bending = surface.tangent(theta, here.gradient)

    def along(move):
        return problem.likelihood.values(surface.moved(theta, basis @ move)).sum()

    for direction in np.random.default_rng(1).normal(size=(3, basis.shape[1])):
        step = basis @ direction
        second = hessian(lambda t, direction=direction: along(t * direction), [0.0], 3e-4)
        assert step @ (here.hessian() + bending) @ step == pytest.approx(second[0, 0], rel=1e-4)
