import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from tests.commands.after.forecast.series import (
    counts,
    grid,
    hurdle,
    index,
    linear,
    modelled,
    panels,
    recursion,
)
from tests.support import refusal


def assert_follows(session, step, options=""):
    session.run(f"forecast solve, double {options}")
    assert_allclose(grid(session, "f_y"), recursion(session, step), rtol=1e-10)


@pytest.mark.parametrize("count", [1, 5])
def test_regress_follows_its_recursion_in_any_order_of_rows(count):
    session = modelled(panels(linear, count), "regress y L.y x")
    session.run("sort x")
    assert_follows(session, index(session))
    assert (session.r["Npanels"], session.r["Nvar"], session.r["begin"]) == (count, 1, "51")


def test_churdle_follows_its_recursion_with_lags_in_every_equation():
    command = "churdle linear y L.y x, select(L.y x) het(L.y x) ll(0)"
    session = modelled(panels(hurdle, 8), command)
    mean, select, spread = (index(session, one) for one in ("y:", "selection_ll:", "lnsigma:"))

    def step(last, x):
        mu, sigma = mean(last, x), np.exp(spread(last, x))
        inside = mu + sigma * stats.norm.pdf(mu / sigma) / stats.norm.cdf(mu / sigma)
        return stats.norm.cdf(select(last, x)) * inside

    assert_follows(session, step)


@pytest.mark.parametrize("command", ["cpoisson y L.y x, ul(6)", "tnbreg y L.y x if y > 0"])
def test_count_models_follow_their_recursions(command):
    session = modelled(panels(counts, 8), command)
    assert_follows(session, lambda last, x: np.exp(index(session, "y:")(last, x)))


def test_the_truncated_mean_follows_its_recursion():
    session = modelled(panels(counts, 8), "tnbreg y L.y x if y > 0", ", predict(cm)")
    alpha = np.exp(session.evaluate("_b[/lnalpha]"))

    def step(last, x):
        mu = np.exp(index(session, "y:")(last, x))
        return mu / (1 - (1 + alpha * mu) ** (-1 / alpha))

    assert_follows(session, step)


@pytest.mark.parametrize(
    ("command", "statistic"),
    [
        ("regress y c.L.y##i.g L2.y D.x", "xb"),
        ("tobit y L.y x, ll(0)", "ystar(0,.)"),
        ("xttobit y L.y x, ll(0)", "ystar(0,.)"),
        ("truncreg y L.y x, ll(0)", "e(0,.)"),
        ("probit y L.y x", "pr"),
        ("poisson y L.y x, exposure(t)", "n"),
        ("cpoisson y L.y x, ul(6)", "cm"),
        ("churdle exponential y c.L.y#i.g, select(L.y x) ll(0)", "ystar"),
    ],
)
def test_static_forecasts_equal_predict(command, statistic):
    session = panels(counts, 6)
    modelled(session, f"generate g = mod(id, 2)\n{command}", f", predict({statistic})")
    session.run(f"predict double p, {statistic}\nforecast solve, static begin(3) end(51) double")
    assert_allclose(grid(session, "f_y")[:, 2:51], grid(session, "p")[:, 2:51], rtol=1e-11)
    assert np.isnan(grid(session, "f_y")[:, 51:]).all()


@pytest.mark.parametrize("named", [False, True])
def test_a_differenced_outcome_gives_the_level(named):
    session = modelled(panels(linear, 3), "regress D.y L.y x", ", names(dy)" * named)
    session.run("forecast identity y = L.y + dy" * named)
    assert_follows(session, lambda last, x: last + index(session)(last, x))


def test_adjustments_feed_later_periods():
    session = modelled(panels(linear), "regress y L.y x")
    session.run("forecast solve, double\nforecast adjust y = y + 2 if t == 53")
    session.run("forecast adjust y = 0 in 60\nforecast solve, double suffix(_a)")
    change, rho = (grid(session, "y_a") - grid(session, "f_y"))[0], session.evaluate("_b[L.y]")
    assert_allclose(change[50:59], [0, 0, *(2 * rho ** np.arange(7))], atol=1e-12)
    assert session.evaluate("y_a[60]") == 0


def test_actuals_are_kept_and_built_on():
    session = modelled(panels(linear), "regress y L.y x")
    assert_follows(session, index(session), "begin(40) actuals")


def test_saved_estimates_forecast(tmp_path):
    session = panels(linear)
    session.run(f'regress y L.y x\nestimates save "{tmp_path}/m"\nforecast create')
    session.run(f'forecast estimates using "{tmp_path}/m"')
    assert_follows(session, index(session))


def test_a_coefvector_forecasts_as_its_estimates_do():
    session = panels(linear, 4)
    session.run("generate g = mod(id, 3)\nregress y c.L.y##i.g i.g#c.x\nmatrix b = e(b)")
    session.run("forecast create\nforecast estimates .\nforecast solve, double")
    session.run("forecast create, replace\nforecast coefvector b, names(y)")
    session.run("forecast solve, double prefix(c_)")
    assert_allclose(grid(session, "c_y"), grid(session, "f_y"), rtol=1e-12)


def system(first, second):
    session = panels(linear, 2, 53)
    session.run("generate z = y\nforecast create")
    session.run(f"forecast identity y = {first}\nforecast identity z = {second}")
    return session


@settings(max_examples=12)
@given(st.floats(-3, 3), st.floats(-3, 3))
def test_a_simultaneous_system_equals_its_algebraic_solution(a, c):
    c = 0.0 if abs(1 - a * c) < 0.05 else c
    session = system(f"{a} * z + x + L.y / 2", f"{c} * y + 1")
    session.run("forecast solve, double")
    y = recursion(session, lambda last, x: (a + x + last / 2) / (1 - a * c))
    assert_allclose(grid(session, "f_y"), y, rtol=1e-6, atol=1e-6)
    assert_allclose(grid(session, "f_z")[:, 50:], c * y[:, 50:] + 1, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("technique", ["damped .5", "gaussseidel", "broydenpowell", "newton"])
def test_each_technique_solves_a_nonlinear_system(technique):
    session = system("sqrt(abs(z))", "y + 2 + x^2")
    session.run(f"forecast solve, double technique({technique})")
    expected = (1 + np.sqrt(9 + 4 * grid(session, "x") ** 2)) / 2
    assert_allclose(grid(session, "f_y")[:, 50:], expected[:, 50:], rtol=1e-8)


@pytest.mark.parametrize(
    ("first", "second", "options", "code", "words"),
    [
        ("z + 1", "y", "", 430, "y, z did not converge at t = 51, id = 1"),
        ("z^2 + 1", "y", "", 430, "did not converge"),
        ("3 * z + x", "y", "technique(gaussseidel)", 430, "did not converge"),
        ("z / 2 + F.x", "y", "", 416, "t = 53, id = 1: F.x is missing"),
        ("ln(-1)", "y", "", 416, "gives a missing value"),
        ("F.z", "x", "", 498, "lead"),
        ("z[_n-1]", "x", "", 198, "no subscripts"),
        ("L.y", "x", "static", 416, "t = 52, id = 1: L.y is missing"),
        ("L.y", "x", "periods(4)", 459, "the data end"),
        ("L.y", "x", "begin(99)", 459, "not a period"),
    ],
)
def test_a_failed_solution_says_why_and_changes_nothing(first, second, options, code, words):
    session = system(first, second)
    before = session.data
    error = refusal(session, f"forecast solve, {options}")
    assert (error.code, words in error.message) == (code, True), error.message
    assert session.data.equals(before)


@pytest.mark.parametrize(
    ("change", "code", "words"),
    [
        ("drop if t == 20", 459, "gaps"),
        ("drop in 1", 459, "unbalanced"),
        ("xtset, clear", 111, "time variable"),
        ("replace x = . if t == 55 & id == 2", 416, "t = 55, id = 2: x is missing"),
        ("replace t = . in 1", 459, "missing in some rows"),
        ("generate w = .\nforecast exogenous w", 416, "exogenous variable w"),
        ("generate f_y = 1", 110, "f_y already defined"),
        ("drop x", 111, "x not found"),
    ],
)
def test_unsuitable_data_are_refused(change, code, words):
    session = modelled(panels(linear, 2), "regress y L.y x")
    session.run(change)
    error = refusal(session, "forecast solve")
    assert (error.code, words in error.message) == (code, True), error.message


def test_a_forecast_probability_is_no_level_of_a_factor():
    session = modelled(panels(lambda *given: linear(*given) > 1, 4), "probit y 1.L.y x")
    assert "factor variable" in refusal(session, "forecast solve").message
