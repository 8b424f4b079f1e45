"""When a coefficient is infinite, what has a finite limit gets it, and the rest says so.

The expected values come from the same model fitted without the rows that lie wholly at the limit.
"""

import numpy as np
import pytest

from limina import Session
from tests.support import refusal, session_with

RNG = np.random.default_rng(5)
X, DOSE = RNG.normal(size=400), np.arange(400) % 4
LATENT = 0.4 * DOSE + 0.5 * X + RNG.normal(size=400) + RNG.normal(size=80).repeat(5) / 2
DATA = {"x": X, "dose": DOSE, "g": np.arange(400) // 5, "y": np.maximum(LATENT, 0) * (DOSE > 0)}
DATA["n"] = RNG.poisson(np.exp(LATENT / 2)) * (DOSE > 0)
MODELS = {
    "tobit y x i.dose{}, ll(0)": "e(0,.)",
    "tobit y x i.dose{}, ll(0) vce(cluster g)": "ystar(0,.)",
    "metobit y x i.dose{} || g:, ll(0)": "e(0,.)",
    "poisson n x i.dose{}": "n",
    "logit y x i.dose{}": "pr",
    "churdle exponential y x i.dose{}, select(x i.dose) ll(0)": "ystar",
}


def both(model):
    whole, rest = session_with(**DATA), session_with(**DATA)
    assert "No finite estimate" in str(whole.run(model.format("")))
    rest.run(model.format(" if dose > 0"))
    return whole, rest


def estimate(session, command):
    session.run(command)
    return session.r["table"].loc[["b", "se"]].to_numpy().ravel()


@pytest.mark.parametrize(("model", "statistic"), MODELS.items())
def test_rows_at_the_limit_add_nothing_to_a_slope(model, statistic):
    whole, rest = both(model)
    command = f"margins, dydx(x) predict({statistic})"
    assert estimate(whole, command) == pytest.approx(0.75 * estimate(rest, command), rel=1e-4)


@pytest.mark.parametrize("model", list(MODELS)[:-1])
def test_finite_contrasts_can_be_tested(model):
    whole, rest = both(model)
    for session in (whole, rest):
        assert "Warning" not in str(session.run("test 3.dose = 2.dose"))
    statistic = "F" if "F" in rest.r else "chi2"
    assert whole.r[statistic] == pytest.approx(rest.r[statistic], rel=1e-4)
    assert refusal(whole, "test 3.dose").code == 322
    command = "nlcom exp(_b[3.dose] - _b[2.dose])"
    assert estimate(whole, command) == pytest.approx(estimate(rest, command), rel=1e-4)


@pytest.mark.parametrize("saved", [False, True])
def test_what_has_no_finite_limit_says_so(tmp_path, saved):
    session, rest = both("tobit y x i.dose{}, ll(0)")
    if saved:
        session.run(f'estimates save "{tmp_path}/fit"')
        session = Session(session.data)
        session.run(f'estimates use "{tmp_path}/fit"\nestimates esample:')
    assert "not estimable" in str(session.run("margins dose, at(x=0)"))
    rest.run("margins dose, at(x=0)")
    assert session.r["b"].to_numpy() == pytest.approx([np.nan, *rest.r["b"]], nan_ok=True)
    assert "in 100 rows this has no finite value" in str(session.run("predict index"))
    assert "note" not in str(session.run("predict double mean, e(0,.)"))
    assert (session.data["mean"][DOSE == 0] == 0).all()


def test_a_parameter_at_infinity_counts_in_the_criteria():
    """These counts vary less than a Poisson's, so nbreg is poisson with one idle parameter."""
    session = session_with(y=[2.0, 3, 3, 4] * 10, x=[0.0, 1, 0, 1] * 10)
    session.run("poisson y x\nestat ic")
    plain = session.r["S"]["AIC"].iloc[0]
    session.run("nbreg y x\nestat ic")
    assert session.r["S"]["AIC"].iloc[0] == pytest.approx(plain + 2, abs=1e-5)
