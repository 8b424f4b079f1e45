"""The `me` forms of the count, binary, truncated and hurdle models, as users type them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special

import limina
from limina import Session
from tests.support import refusal

HURDLE = "mechurdle exponential spent x, select(x) ll(0) intpoints(5) || g:"
SELECTION, COVARIANCE = "/var(selection_ll._cons[g])", "/cov(_cons[g],selection_ll._cons[g])"


@pytest.fixture(scope="module")
def panel():
    random, size = np.random.default_rng(1), 600
    g, (x, z, e, f) = np.arange(size) // 6, random.normal(size=(4, size))
    u, v = random.normal(size=(2, 100))[:, g]
    eta = 0.5 + 0.4 * x + 0.6 * u
    count = random.poisson(np.exp(eta) * random.gamma(4, 0.25, size))
    yes, rank = 0.5 + 0.5 * x + 0.5 * u + 0.6 * v + f > 0, 0.4 * x + 0.7 * u + f
    columns = {"g": g, "x": x, "z": z, "count": count, "yes": 1.0 * yes, "y": eta + e}
    columns |= {"spent": yes * np.exp(eta + e), "never": 1.0 * ((count == 0) & (z > 0.5))}
    columns["share"] = np.select([rank < -1.3, rank > 1.3], [0, 1], random.beta(3, 3, size))
    columns |= {"huge": random.poisson(3e4 * np.exp(eta)), "row": np.arange(size)}
    return pd.DataFrame(columns | {"w": random.integers(1, 4, 100)[g], "top": g // 5})


@pytest.fixture
def session(panel):
    return Session(panel)


def estimates(session):
    return np.ravel(session.e["b"])


@pytest.mark.parametrize(
    ("command", "statistic"),
    [
        ("mepoisson count x || g:", "pr(1,3)"),
        ("menbreg count x || g:", "pr(0)"),
        ("mecpoisson count x, ul(4) || g:", "cm"),
        ("metpoisson count x if count || g:", "cpr(2)"),
        ("metnbreg count x if count || g:", "cm"),
        ("meprobit yes x || g:", "pr"),
        ("melogit yes x || g:", "mu"),
        ("metruncreg y x, ll(-1) || g:", "e(-1,.)"),
        (HURDLE, "above(2)"),
    ],
)
def test_margins_average_the_marginal_prediction_and_a_file_keeps_the_fit(
    session, tmp_path, command, statistic
):
    table = session.run(f"quietly {command}\n{command.split()[0]}").text()
    for option in ("", statistic):
        shown = session.run(f"margins, predict({option})").text()
        assert ", marginal, predict(" in " ".join(shown.split())
        margin = session.r["table"].loc["b"].item()
        session.run(f"predict double p if e(sample), {option} marginal")
        assert margin == pytest.approx(session.data["p"].mean(), rel=1e-7)
        session.run("drop p")
    session.run(f'predict double before, {statistic}\nestimates save "{tmp_path}/fit"')
    session.run(f'estimates use "{tmp_path}/fit"\npredict double after, {statistic}')
    assert session.run(command.split()[0]).text() == table
    np.testing.assert_allclose(session.data["after"], session.data["before"], rtol=1e-6)


@pytest.mark.parametrize("command", ["mepoisson count x || g:", HURDLE])
@pytest.mark.parametrize(
    "option", ["startvalues(zero)", "startgrid(.1 1)", "vce(bootstrap, reps(2) seed(1))"]
)
def test_options_that_leave_the_estimates_alone(session, command, option):
    session.run(command)
    usual = estimates(session)
    session.run(f"{command}, {option}")
    np.testing.assert_allclose(estimates(session), usual, atol=1e-4)


def test_a_groups_frequency_is_as_many_copies_of_it(session, panel):
    session.run(f"{HURDLE}, fweight(w)")
    copies = [
        panel[panel["w"] > k].assign(g=lambda rows, k=k: rows["g"] + 100 * k) for k in range(3)
    ]
    expanded = Session(pd.concat(copies, ignore_index=True))
    expanded.run(HURDLE)
    np.testing.assert_allclose(estimates(session), estimates(expanded), atol=1e-5)


def test_a_covariance_constrained_to_zero_is_independence(session):
    session.run(f"{HURDLE}, covariance(independent)\nscalar apart = _b[{SELECTION}]")
    loglik = session.e["ll"]
    session.run(f"constraint 1 _b[{COVARIANCE}] = 0\n{HURDLE}, constraints(1)")
    session.run(f"assert reldif(_b[{SELECTION}], apart) < 1e-4")
    assert session.e["ll"] == pytest.approx(loglik, abs=1e-5)


def test_the_correlation_stands_with_the_variances_and_agrees_with_nlcom_and_test(session):
    lines = session.run(HURDLE).text().splitlines()
    (at,) = (n for n, line in enumerate(lines) if line.lstrip().startswith("cov("))
    assert lines[at + 1].startswith("corr(_cons,selection_ll._cons)|")
    session.run(f"nlcom _b[{COVARIANCE}] / sqrt(_b[{SELECTION}] * _b[/var(_cons[g])])")
    assert np.ravel(session.r["b"])[0] == pytest.approx(session.e["corr"])
    session.run(f"test _b[{COVARIANCE}] = 0")
    assert session.r["chi2"] == pytest.approx(session.e["chi2_corr"])


def test_the_selections_eta_is_its_xb_and_its_effect(session):
    session.run(f"{HURDLE}\npredict double u*, reffects")
    for name in ("xb", "eta"):
        session.run(f"predict double {name}, {name} equation(selection_ll)")
    data = session.data
    np.testing.assert_allclose(data["eta"], data["xb"] + data["u2"], atol=1e-9)
    assert "no random effects" in refusal(session, "predict p, eta equation(lnsigma)").message


def test_two_limits_have_an_effect_each(session):
    command = "mechurdle linear share x, select(x) ll(0) ul(1) || g:,"
    session.run(f"{command} noselection")
    without = session.e["ll"]
    shown = session.run(f"{command} intpoints(5)").text()
    assert "var(selection_ul._cons)" in shown
    assert "Warning: With random effects in the selections at both limits" in shown
    assert session.e["ll"] > without


def test_ratios_are_of_the_coefficients_only(session):
    session.run("menbreg count x || g:, irr")
    b = estimates(session)
    np.testing.assert_allclose(session.r["table"].loc["b"][:4], [*np.exp(b[:2]), *b[2:]])


@pytest.mark.parametrize("command", ["mepoisson", "menbreg", "metpoisson"])
def test_huge_counts_give_the_true_slope(session, command):
    session.run(f"{command} huge x || g:")
    assert abs(estimates(session)[0] - 0.4) < 4 * np.sqrt(np.diag(session.e["V"]))[0] < 0.002


def test_poisson_is_nested_in_the_negative_binomial(session):
    session.run("mepoisson count x || g:\nestimates store poisson")
    smaller = session.e["ll"]
    assert "conservative" in session.run("quietly menbreg count x || g:\nlrtest poisson").text()
    assert session.r["chi2"] == pytest.approx(2 * (session.e["ll"] - smaller))


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("mepoisson count x never || g:", "No finite estimate exists for never"),
        ("meprobit yes x || row:", "do not identify"),
    ],
)
def test_hard_cases_are_named(session, command, said):
    assert said in " ".join(session.run(command).text().split())


@pytest.mark.parametrize(
    ("commands", "code", "said"),
    [
        ("cpoisson count x || g:, ul(4)", 198, "use mecpoisson"),
        ("churdle linear spent x || g:, select(x) ll(0)", 198, "use mechurdle"),
        ("mechurdle spent x || g:, select(x) ll(0)", 198, "mechurdle needs linear"),
        ("mepoisson count x || g:\nestat icc", 322, "not defined"),
        (f"{HURDLE}\nestat icc", 322, "not defined"),
    ],
)
def test_refusals(session, commands, code, said):
    error = refusal(session, commands)
    assert (error.code, said in error.message) == (code, True)


def test_python_names_the_selections_effects(panel):
    keywords = {"select": "x + (1 | g)", "model": "exponential", "ll": 0}
    fit = limina.mechurdle("spent ~ x + (1 | g)", panel, **keywords)
    effects = fit.random_effects().pivot(index="g", columns="term", values="estimate")
    index = fit.predict(panel, "xb", equation="selection_ll")
    index += effects["selection_ll:_cons"][panel["g"]].to_numpy()
    np.testing.assert_allclose(fit.predict(panel, "pr"), special.ndtr(index), atol=1e-8)
    assert fit.wald(COVARIANCE[1:])["df"] == 1
    assert pickle.loads(pickle.dumps(limina.mechurdle)) is limina.mechurdle  # noqa: S301
    with pytest.raises(limina.LiminaError, match="use mechurdle"):
        limina.churdle("spent ~ x", panel, **keywords)
