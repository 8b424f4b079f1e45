"""truncreg and intreg against likelihoods written plainly, and their options."""

import numpy as np
import pytest
from scipy.stats import norm, truncnorm

from tests.commands.models.hurdles import (
    check_maximum,
    check_sandwich,
    column,
    indices_of,
    session_on,
    simulate,
)
from tests.support import refusal

ALL = simulate()
DATA = ALL[(ALL.moving > ALL.low) & (ALL.moving < ALL.high)].reset_index(drop=True)
DATA["a"] = np.where(DATA.f == 1, DATA.y, np.floor(DATA.y)).astype(float)
DATA["b"] = np.where(DATA.f == 1, DATA.y, DATA.a + 1)
DATA.loc[DATA.g < 3, "a"] = np.nan
DATA.loc[DATA.g > 26, "b"] = np.nan


def truncated_rows(session):
    indices = indices_of(session, DATA)

    def rows(b):
        mean, sigma = indices(b).values()
        mass = norm.cdf(DATA.high, mean, sigma) - norm.cdf(DATA.low, mean, sigma)
        return norm.logpdf(DATA.moving, mean, sigma) - np.log(mass)

    return rows


def interval_rows(session):
    indices = indices_of(session, DATA)
    low, high = DATA.a.fillna(-np.inf).to_numpy(), DATA.b.fillna(np.inf).to_numpy()

    def rows(b):
        mean, lnsigma = indices(b).values()
        sigma = np.exp(lnsigma)
        mass = norm.cdf(high, mean, sigma) - norm.cdf(low, mean, sigma)
        return np.log(np.where(low == high, norm.pdf(low, mean, sigma), mass))

    return rows


MODELS = [
    ("truncreg moving x {}, ll(low) ul(high)", truncated_rows),
    ("intreg a b x {},", interval_rows),
    ("intreg a b x {}, het(w)", interval_rows),
    ("intreg a b x {}, het(w high, noconstant)", interval_rows),
]


@pytest.mark.parametrize(("command", "plain"), MODELS)
def test_weights_and_variances(command, plain):
    session = session_on(DATA)
    scaled = "[aweight=f]" if command.startswith("truncreg") else f"[iweight=f/{DATA.f.mean()}]"
    session.run(command.format(scaled))
    check_maximum(session, plain(session), DATA.f.to_numpy() / DATA.f.mean())
    session.run(command.format("[pweight=f]") + " vce(cluster g)")
    check_sandwich(session, plain(session), DATA.f, DATA.g)
    assert ("lnsigma:_cons" in session.e["b"]) == command.endswith("het(w)")


@pytest.mark.parametrize(("command", "plain"), MODELS[:2])
def test_constraints_and_scores(command, plain):
    session = session_on(DATA)
    session.run("constraint 1 x = .3\n" + command.format("") + " constraints(1)")
    b, rows = session.e["b"].to_numpy(), plain(session)
    assert b[0] == 0.3
    check_maximum(session, rows)
    session.run("predict double s*, scores")
    for name, step in zip(("s1", "s2"), 1e-6 * np.eye(3)[1:], strict=True):
        slope = (rows(b + step) - rows(b - step)) / 2e-6
        assert column(session, name) == pytest.approx(slope, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize(("command", "_"), MODELS[:3])
def test_predictions_are_of_the_untruncated_outcome(command, _):
    session = session_on(DATA)
    session.run(command.format(""))
    mean, scale = indices_of(session, DATA)(session.e["b"]).values()
    sigma = scale if "truncreg" in command else np.exp(scale)
    session.run("predict double m\npredict double p, pr(2,3)\npredict double e, e(2,3)")
    session.run("predict double s, ystar(2,3)")
    below, above = norm.cdf(2, mean, sigma), norm.sf(3, mean, sigma)
    inside = truncnorm.mean(
        (2 - mean[:9]) / sigma[:9], (3 - mean[:9]) / sigma[:9], mean[:9], sigma[:9]
    )
    assert column(session, "m") == pytest.approx(mean)
    assert column(session, "p") == pytest.approx(1 - below - above)
    assert column(session, "e")[:9] == pytest.approx(inside)
    censored = (2 * below + 3 * above)[:9] + (1 - below - above)[:9] * inside
    assert column(session, "s")[:9] == pytest.approx(censored)


def test_truncated_rows_leave_the_sample_and_have_no_score():
    session = session_on(ALL)
    session.run("truncreg moving x [fweight=f], ll(low) ul(high)\npredict s, scores")
    assert (session.e["N"], session.e["N_bf"]) == (DATA.f.sum(), ALL.f.sum())
    assert session.data.s.count() == len(DATA)
    assert session.e["sigma"] == session.e["b"]["/sigma"]


def test_lrmodel():
    session = session_on(DATA)
    session.run("truncreg y, ll(1) ul(4)")
    null = session.e["ll"]
    session.run("truncreg y x, ll(1) ul(4) lrmodel")
    assert session.e["chi2type"] == "LR"
    assert session.e["chi2"] == pytest.approx(2 * (session.e["ll"] - null))


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("truncreg y x, ll(1) lrmodel vce(robust)", 198, "robust"),
        ("truncreg y x, ll(1) lrmodel noconstant", 198, "noconstant"),
        ("truncreg y x, ll(9)", 2000, "every row"),
        ("truncreg y x, ll(3) ul(2)", 198, "must be below"),
        ("truncreg f x, ll(2)", 498, "does not vary"),
        ("intreg high low x", 498, "is above"),
        ("intreg a b x, het()", 100, "het()"),
        ("intreg a", 102, "2 outcome"),
    ],
)
def test_refusals(text, code, words):
    error = refusal(session_on(DATA), text)
    assert error.code == code
    assert words in str(error)
