"""probit and logit against likelihoods written plainly, and their options."""

import numpy as np
import pytest
from scipy.stats import logistic, norm

from tests.commands.models.hurdles import (
    check_maximum,
    check_sandwich,
    column,
    indices_of,
    session_on,
    simulate,
)
from tests.support import refusal

DATA = simulate().assign(s=lambda data: np.where(data.y > 2.5, data.f, 0))
SUCCESS = DATA.s.to_numpy() != 0
BOTH = pytest.mark.parametrize(("command", "law"), [("probit", norm), ("logit", logistic)])


def plain(session, law, offset=0.0):
    indices = indices_of(session, DATA)

    def rows(b):
        index = indices(b)["xb"] + offset
        return np.where(SUCCESS, law.logcdf(index), law.logsf(index))

    return rows


@BOTH
def test_the_fit_and_its_predictions(command, law):
    session = session_on(DATA)
    session.run(f"{command} s x z, offset(low)")
    check_maximum(session, plain(session, law, DATA.low.to_numpy()))
    session.run("predict double p\npredict double q, pr nooffset\npredict double u, scores")
    bare = indices_of(session, DATA)(session.e["b"])["xb"]
    index = bare + DATA.low.to_numpy()
    assert column(session, "p") == pytest.approx(law.cdf(index))
    assert column(session, "q") == pytest.approx(law.cdf(bare))
    hazards = law.pdf(index) / np.where(SUCCESS, law.cdf(index), -law.sf(index))
    assert column(session, "u") == pytest.approx(hazards)
    assert refusal(session, "predict bad, pr(0,1)").code == 198


@BOTH
def test_weights_variances_and_constraints(command, law):
    session = session_on(DATA)
    session.run(f"{command} s x z [pweight=high], vce(cluster g)")
    check_sandwich(session, plain(session, law), DATA.high, DATA.g)
    session.run(f"constraint 1 x = z\n{command} s x z v [fweight=f], noconstant constraints(1)")
    check_maximum(session, plain(session, law), DATA.f.to_numpy())
    assert list(session.e["b"].index) == ["x", "z", "v"]
    assert session.e["b"]["x"] == pytest.approx(session.e["b"]["z"])


def test_the_odds_ratio_of_a_two_by_two_table():
    session = session_on(DATA.assign(d=1.0 * (DATA.z > 0)))
    cells = np.array([(SUCCESS[(DATA.z > 0) == d] == s).sum() for d in (0, 1) for s in (0, 1)])
    ratio = cells[0] * cells[3] / (cells[1] * cells[2])
    assert "Odds ratio" in str(session.run("logit s d, or"))
    shown = session.r["table"].loc[["b", "se"], "d"]
    assert list(shown) == pytest.approx([ratio, ratio * np.sqrt((1 / cells).sum())])
    assert session.e["b"]["d"] == pytest.approx(np.log(ratio))
    assert refusal(session, "probit s d, or").code == 198


@pytest.mark.parametrize("command", ["probit", "logit"])
def test_perfect_prediction_is_named(command):
    session = session_on(DATA.assign(d=1.0 * (DATA.s == 2), sure=1.0 * (DATA.x > 0.3)))
    assert "No finite estimate exists for d:" in str(session.run(f"{command} s z d"))
    assert (session.e["N_cds"], session.e["N_cdf"]) == ((DATA.s == 2).sum(), 0)
    limiting = session.r["table"].loc[["b", "se"], ["z", "_cons"]].to_numpy()
    session.run(f"{command} s z if !d")
    assert limiting == pytest.approx(session.r["table"].iloc[:2].to_numpy(), rel=1e-5)
    assert "No finite estimate exists for x" in str(session.run(f"{command} sure x"))


@pytest.mark.parametrize("text", ["probit f x", "logit s x if s == 0"])
def test_an_outcome_that_does_not_vary(text):
    error = refusal(session_on(DATA), text)
    assert error.code == 2000
    assert "does not vary" in str(error)
