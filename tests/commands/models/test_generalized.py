"""cloglog, binomial trials, meglm and the panel commands, against likelihoods written plainly."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from limina import Session
from limina.families.binary import ExtremeValue
from tests.support import refusal

GROUPS, SIZE = 50, 5
RNG = np.random.default_rng(21)
X = RNG.normal(size=(GROUPS, SIZE))
INDEX = -0.3 + 0.5 * X + 0.7 * RNG.normal(size=(GROUPS, 1))
TRIALS = RNG.integers(1, 6, X.shape)
OUTCOMES = {
    "yes": 1.0 * (RNG.random(X.shape) < stats.gumbel_l.cdf(INDEX)),
    "wins": RNG.binomial(TRIALS, stats.gumbel_l.cdf(INDEX)),
    "level": np.exp(1 + INDEX / 2) + RNG.normal(size=X.shape),
    "trials": TRIALS,
}
LAWS = {"logit": stats.logistic, "probit": stats.norm, "cloglog": stats.gumbel_l}
GRID = np.linspace(-7, 7, 141)[:, None, None]
WEIGHTS = special.softmax(-(GRID**2) / 2)


@pytest.fixture
def session():
    columns = {"x": X, "g": np.arange(GROUPS).repeat(SIZE), **OUTCOMES}
    session = Session(pd.DataFrame({name: np.ravel(values) for name, values in columns.items()}))
    session.run("set type double\nxtset g")
    return session


def index_at_nodes(b):
    if "/lnsig2u" in b:
        return b["x"] * X + b["_cons"] + np.exp(b["/lnsig2u"] / 2) * GRID
    return b["x"] * X + b["_cons"] + np.sqrt(b.get("/var(_cons[g])", 0)) * GRID


def check_fit(session, law, outcome):
    """The plain likelihood has the fit's value, maximum and curvature; and so has the mean."""
    b, variance = session.e["b"], session.e["V"].to_numpy()

    def at(move):
        given = law(b + move, index_at_nodes(b + move))
        density = given.logpdf if hasattr(given.dist, "pdf") else given.logpmf
        logs = density(OUTCOMES[outcome]).sum(axis=2, keepdims=True)
        mean = (WEIGHTS * given.mean()).sum(axis=0).mean()
        return np.array([special.logsumexp(logs, axis=0, b=WEIGHTS).sum(), mean])

    steps = 0.01 * np.linalg.cholesky(variance).T  # along these, the information should be I
    middle, up, down = at(0), *(np.array([at(side * step) for step in steps]) for side in (1, -1))
    slopes = (up - down) / 0.02
    assert middle[0] == pytest.approx(session.e["ll"], abs=1e-4)
    assert np.abs(slopes[:, 0]).max() < 1e-3
    assert (up + down - 2 * middle)[:, 0] / 0.01**2 == pytest.approx(-1, abs=1e-3)
    session.run("margins")
    margin = session.r["table"].loc[["b", "se"]].to_numpy().ravel()
    assert margin == pytest.approx([middle[1], np.linalg.norm(slopes[:, 1])], rel=1e-4)


@pytest.mark.parametrize(
    "command",
    ["cloglog yes x", "mecloglog yes x || g:, intpoints(25)", "xtcloglog yes x, intpoints(25)"],
)
def test_cloglog(session, command):
    session.run(command)
    check_fit(session, lambda b, index: stats.bernoulli(stats.gumbel_l.cdf(index)), "yes")


def test_cloglog_keeps_its_digits_in_both_tails():
    success = ExtremeValue(np.ones(3)).jet(np.array([-800.0, -30.0, 800.0]))
    assert success.value == pytest.approx([-800, -30, 0])
    assert success.d(0) == pytest.approx([1, 1, 0])
    assert success.d(0, 0) == pytest.approx([0, -np.exp(-30) / 2, 0], rel=1e-9, abs=0)


@pytest.mark.parametrize("link", LAWS)
def test_binomial_trials(session, link):
    session.run(f"me{link} wins x || g:, binomial(trials) intpoints(25)")
    check_fit(session, lambda b, index: stats.binom(TRIALS, LAWS[link].cdf(index)), "wins")
    session.run("predict mean\npredict chance, pr\nestat icc")
    data, variance = session.data, session.e["b"].iloc[-1]
    np.testing.assert_allclose(data["mean"], data["chance"] * data["trials"])
    assert session.r["icc2"] == pytest.approx(variance / (variance + LAWS[link].var()))


@pytest.mark.parametrize(("link", "mean"), [("identity", lambda index: index), ("log", np.exp)])
def test_gaussian_links(session, link, mean):
    session.run(f"meglm level x || g:, link({link}) intpoints(35)")
    check_fit(session, lambda b, at: stats.norm(mean(at), b["/var(e.level)"] ** 0.5), "level")


@pytest.mark.parametrize("link", LAWS)
def test_predictions_after_a_panel_model(session, link):
    session.run(f"xt{link} yes x\npredict usual\npredict zero, pu0\npredict mean, pr")
    b, data, law = session.e["b"], session.data, LAWS[link]
    index, variance = b["x"] * X.ravel() + b["_cons"], np.exp(b["/lnsig2u"])
    np.testing.assert_allclose(data["usual"], index)
    np.testing.assert_allclose(data["zero"], law.cdf(index))
    marginal = (WEIGHTS * law.cdf(index_at_nodes(b))).sum(axis=0).ravel()
    np.testing.assert_allclose(data["mean"], marginal, rtol=1e-7)
    assert session.e["rho"] == pytest.approx(variance / (variance + law.var()))
    session.run("margins, predict(pu0)")
    assert session.r["table"].loc["b"].item() == pytest.approx(law.cdf(index).mean())
    session.run("quadchk")
    assert 0 < session.r["max_shift"] < 0.01


@pytest.mark.parametrize(
    ("command", "title", "model", "family", "link"),
    [
        ("melogit yes x || g:", "logistic regression", "logistic", "bernoulli", "logit"),
        ("mecloglog yes x || g:", "cloglog regression", "cloglog", "bernoulli", "cloglog"),
        ("meprobit wins x || g:, bin(5)", "probit regression", "probit", "binomial", "probit"),
        ("mepoisson wins x || g:", "Poisson regression", "Poisson", "poisson", "log"),
        ("menbreg wins x || g:", "nbinomial regression", "nbinomial", "nbinomial", "log"),
        ("meglm wins x || g:, family(poisson) irr", "GLM", "Poisson", "poisson", "log"),
        ("meglm level x || g:", "GLM", "linear", "gaussian", "identity"),
    ],
)
def test_names_in_the_results(session, command, title, model, family, link):
    assert f"LR test vs. {model} model" in session.run(command).text()
    stored = [session.e[key] for key in ("title", "model", "family", "link", "cmd")]
    assert stored == [f"Mixed-effects {title}", model, family, link, "meglm"]
    assert f"Mixed-effects {title}" in session.run("meglm").text()


@pytest.mark.parametrize("command", ["xtlogit yes x, or", "xtcloglog yes x, eform"])
def test_ratios_leave_the_panel_variance_alone(session, command):
    session.run(command)
    b, shown = session.e["b"], session.r["table"].loc["b"]
    assert list(shown[:3]) == pytest.approx([*np.exp(b[:2]), b["/lnsig2u"]])


def test_a_saved_panel_model_is_shown_and_predicts_again(session, tmp_path):
    shown = session.run("xtcloglog yes x, nolog").text()
    session.run(f'predict before, pr\nestimates save "{tmp_path}/m"\nlogit yes x')
    session.run(f'estimates use "{tmp_path}/m"\npredict after, pr')
    assert session.run("xtcloglog").text() == shown
    np.testing.assert_array_equal(session.data["before"], session.data["after"])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("melogit wins x || g:, binomial(2)", 459),
        ("melogit yes x || g:, binomial(1.5)", 459),
        ("melogit yes x || g:, binomial(.)", 198),
        ("melogit yes x || g:, binomial()", 198),
        ("melogit trials x || g:, binomial(trials)", 2000),
        ("logit wins x, binomial(trials)", 198),
        ("meglm yes x || g:, family(poisson) link(logit)", 198),
        ("meglm yes x || g:, family(bernoulli 3)", 198),
        ("meglm yes x || g:, family(weibull)", 198),
        ("meglm yes x || g:, family()", 198),
        ("meglm yes x || g:, family(bernoulli) link(probit) or", 198),
        ("meglm yes x, exposure(trials) || g:, family(bernoulli)", 198),
        ("meglm level x || g:, link(log)\nestat icc", 322),
        ("xtprobit yes x, fe", 198),
        ("xtintreg level level x, vce(robust)", 198),
        ("xtlogit yes x\npredict p, pu0 marginal", 198),
        ("melogit yes x || g:\npredict p, pu0", 198),
    ],
)
def test_refusals(session, text, code):
    assert refusal(session, text).code == code
