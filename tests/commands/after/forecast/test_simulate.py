import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.commands.after.forecast.series import counts, grid, hurdle, linear, modelled, panels
from tests.support import refusal

REPS = 20_000
CLOSE = 4 / np.sqrt(2 * REPS)  # four standard errors of a simulated standard deviation


def deviations(session, methods, name="y"):
    session.run("set seed 3")
    session.run(f"forecast solve, simulate({methods}, stat(stddev, prefix(s_)) reps({REPS}))")
    return grid(session, f"s_{name}")[:, 50:]


@pytest.mark.parametrize("methods", ["errors", "residuals"])
def test_errors_accumulate_as_in_an_autoregression(methods):
    session = modelled(panels(linear, 2), "regress y L.y x")
    variance = session.e["rss"] / session.e["df_r" if methods == "errors" else "N"]
    expected = np.sqrt(variance * np.cumsum(session.evaluate("_b[L.y]") ** (2 * np.arange(10))))
    assert_allclose(deviations(session, methods), [expected] * 2, rtol=CLOSE)


@pytest.mark.parametrize("errors", [False, True])
def test_drawn_coefficients_give_the_standard_error_of_the_prediction(errors):
    session = modelled(panels(linear, 2), "regress y x c.t##c.t")
    session.run("predict double se, stdp")
    expected = np.hypot(grid(session, "se")[:, 50:], errors * session.e["rmse"])
    assert_allclose(deviations(session, "betas" + " errors" * errors), expected, rtol=CLOSE)


def test_a_latent_error_has_the_variance_of_the_tobit():
    session = modelled(panels(linear), "tobit y x, ll(1)")
    expected = np.sqrt(session.evaluate("_b[/var(e.y)]"))
    assert_allclose(deviations(session, "errors"), expected, rtol=CLOSE)


def test_an_imprecise_variance_stays_positive():
    session = modelled(panels(linear), "tobit y x in 1/6, ll(0)", ", predict(ystar(0,.))")
    assert session.evaluate("_b[/var(e.y)] / _se[/var(e.y)]") < 2
    deviations(session, "betas")
    assert session.r["sim_nreps"] == REPS


def test_a_coefvector_draws_correlated_errors():
    session = panels(linear)
    session.run(
        "generate z = y\nmatrix b = (1, 2)\nmatrix colnames b = y:x z:x\nforecast create\n"
        "matrix S = (1, -1 \\ -1, 4)\nforecast coefvector b, errorvariance(S)\n"
        "forecast identity w = y + z, generate"
    )
    assert_allclose(deviations(session, "errors", "w"), np.sqrt(3), rtol=CLOSE)


def test_the_statistics_are_those_of_the_saved_draws_and_follow_the_seed(tmp_path):
    session = modelled(panels(hurdle, 4), "churdle linear y L.y x, select(L.y x) ll(0)")
    asked = "stat(mean, prefix(m_)) stat(variance, suffix(_v)) reps(30) nodots"
    solve = f'forecast solve, double simulate(betas, {asked} saving("{tmp_path}/d", replace))'
    session.run(f"set seed 5\n{solve}")
    first, draws = session.data, pd.read_stata(tmp_path / "d.dta").groupby(["id", "t"])["y"]
    assert_allclose(grid(session, "m_y")[:, 50:].ravel(), draws.mean(), rtol=1e-12)
    assert_allclose(grid(session, "y_v")[:, 50:].ravel(), draws.var(), rtol=1e-10)
    session.run(f"forecast drop\nset seed 5\n{solve}")
    assert session.data.equals(first)
    session.run(f"forecast drop\n{solve}")
    assert not session.data.equals(first)


def test_draws_that_cannot_be_solved_are_counted():
    session = modelled(panels(linear), "regress y x")
    session.run("forecast identity w = ln(y - _b[_cons] - _b[x] * x + 0.001), generate")
    log = session.run("forecast solve, periods(1) simulate(errors, stat(mean, prefix(m_)))")
    assert 10 < session.r["sim_nreps"] < 40
    assert f"{50 - session.r['sim_nreps']:.0f} of 50 draws" in str(log)


@pytest.mark.parametrize("methods", ["errors", "betas residuals"])
def test_nothing_is_added_to_a_count(methods):
    session = modelled(panels(counts), "poisson y L.y x")
    error = refusal(session, f"forecast solve, simulate({methods}, stat(mean, prefix(m_)))")
    assert (error.code, "cannot be added" in error.message) == (198, True)
    assert "f_y" not in session.data
