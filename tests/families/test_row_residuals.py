"""Pearson, deviance and generalized residuals, through predict."""

import numpy as np
import pytest
from scipy import optimize, stats

import limina
from limina import LiminaError, Session
from tests.families.cases import CASES, simulated
from tests.families.test_contract import fit_of, fitted_session, parts, row_logs
from tests.families.test_distribution import predicted

WITHOUT = ("areg", "ivregress")
# Their deviance is at a scale of 1, and is checked against its closed form.
UNSCALED = ("regress", "gaussian", "gaussian log", "gamma", "mixed", "churdle gamma")
UNSCALED += ("glm gaussian identity", "glm gamma log", "twopm glm", "twopm log")
UNSCALED += ("glm igaussian log",)


def in_sample(name, statistic):
    session = fitted_session(name, False)
    return predicted(session, statistic)[fit_of(name).in_sample(session._state.data)]


@pytest.mark.parametrize("name", sorted(set(CASES) - {*WITHOUT, *UNSCALED, "mlogit"}))
def test_deviance_against_a_search_of_each_row(name):
    (family, frame, indices), equation = parts(name), int(name == "craggit")
    found = in_sample(name, "deviance")
    np.testing.assert_array_equal(np.isfinite(found), fit_of(name).model.informing_rows(equation))
    shifts = np.sinh(np.linspace(-5, 5, 201))
    for row in np.flatnonzero(np.isfinite(found))[::15]:

        def logs(shift, row=row):
            moved = indices[:, None, [row]] + np.zeros((np.size(shift), 1))
            moved[equation, :, 0] += shift
            return row_logs(family, frame.take(np.array([row])), moved)[:, 0]

        peak = np.argmax(heights := logs(shifts))
        ends = shifts[np.clip([peak - 1, peak + 1], 0, 200)]
        best = -optimize.minimize_scalar(lambda shift: -logs(shift)[0], bounds=ends).fun
        assert found[row] ** 2 == pytest.approx(2 * (best - heights[100]), abs=1e-6)
        assert (
            np.sign(found[row]) == np.sign(heights[101] - heights[99]) or abs(shifts[peak]) < 0.1
        )


@pytest.mark.parametrize("name", UNSCALED)
def test_the_deviance_of_a_glm_is_at_a_scale_of_one(name):
    session = fitted_session(name, False)
    y = session._state.data.numbers("y")
    y, index = (
        np.where(y == 0, np.nan, y),
        predicted(session, "fitted" if name == "mixed" else "xb"),
    )
    if "gamma" in name or name == "twopm glm":
        ratio = y / np.exp(index)
        expected = np.sign(ratio - 1) * np.sqrt(2 * (ratio - 1 - np.log(ratio)))
    elif "igaussian" in name:
        expected = (y / np.exp(index) - 1) / np.sqrt(y)
    else:
        y = np.log(y) if name == "twopm log" else y
        expected = y - (np.exp(index) if name == "gaussian log" else index)
    np.testing.assert_allclose(predicted(session, "deviance"), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("command", "family"),
    [
        ("poisson count x", "poisson"),
        ("logit passes x", "binomial) link(logit"),
        ("probit passes x", "binomial) link(probit"),
        ("cloglog passes x", "binomial) link(cloglog"),
        ("nbreg count x", "nbinomial `=e(alpha)'"),
    ],
)
def test_a_model_has_the_residuals_of_its_glm(command, family):
    session = Session(simulated())
    session.run(command)
    own = [predicted(session, statistic) for statistic in ("pearson", "deviance")]
    session.run(f"glm {command.partition(' ')[2]}, family({family})")
    for found, statistic in zip(own, ("pearson", "deviance"), strict=True):
        np.testing.assert_allclose(found, predicted(session, statistic), atol=1e-5)
    assert own[1] @ own[1] == pytest.approx(session.e["deviance"])


def test_the_residuals_of_a_tobit():
    session = fitted_session("tobit", False)
    y, xb = session._state.data.numbers("y"), predicted(session, "xb")
    sigma = np.exp(parts("tobit")[2][1, 0])
    low = np.where(y == 1, -np.inf, 3 - xb) / sigma
    high = np.where(y == 1, 1 - xb, np.inf) / sigma
    errors = np.where((y == 1) | (y == 3), sigma * stats.truncnorm.mean(low, high), y - xb)
    np.testing.assert_allclose(predicted(session, "gresiduals"), errors, rtol=1e-9)
    latent = xb + sigma * stats.norm.ppf((np.arange(20_000)[:, None] + 0.5) / 20_000)
    seen = np.clip(latent, 1, 3)
    expected = (y - seen.mean(axis=0)) / seen.std(axis=0)
    np.testing.assert_allclose(predicted(session, "pearson"), expected, rtol=1e-3, atol=1e-4)


def test_the_generalized_residual_of_a_censored_count_is_its_expected_excess():
    session = fitted_session("cnbreg", False)
    y, mean = session._state.data.numbers("y"), predicted(session, "n")
    size, counts = np.exp(-parts("cnbreg")[2][1]), np.arange(600)[:, None]
    chances = stats.nbinom.pmf(counts, size, size / (size + mean)) * (np.clip(counts, 1, 6) == y)
    expected = (counts * chances).sum(axis=0) / chances.sum(axis=0) - mean
    np.testing.assert_allclose(predicted(session, "generalized"), expected, atol=1e-8)


@pytest.mark.parametrize(
    "name", ["regress", "tobit", "cnreg", "truncreg", "probit", "oprobit", "logit", "tpoisson"]
)
def test_generalized_residuals_are_orthogonal_to_the_regressors(name):
    model = fit_of(name).model
    products = model.equations[0].design.matrix(model.frame) @ in_sample(name, "gresiduals")
    assert products == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    "command", ["mepoisson count x || g:", "xtset g\nxtpoisson count x, normal"]
)
def test_residuals_are_given_the_effects_by_default(command):
    session = Session(simulated())
    session.run(command)
    y, mean = session._state.data.numbers("count"), predicted(session, "n conditional(ebmeans)")
    np.testing.assert_allclose(predicted(session, "pearson"), (y - mean) / mean**0.5)
    np.testing.assert_allclose(predicted(session, "gresiduals"), y - mean)
    logs = predicted(session, "loglikelihood conditional(ebmeans)")
    np.testing.assert_allclose(logs, stats.poisson.logpmf(y, mean))
    np.testing.assert_allclose(
        predicted(session, "deviance") ** 2, 2 * (stats.poisson.logpmf(y, y) - logs), atol=1e-9
    )
    with pytest.raises(LiminaError, match="given the random effects"):
        predicted(session, "pearson marginal")


def test_python_has_them_out_of_sample():
    data = simulated()
    fit, rest = limina.poisson("count ~ x", data[:100]), data[100:].copy()
    rest.loc[100, "count"] = np.nan
    y, mean = rest["count"], fit.predict(rest, "n")
    np.testing.assert_allclose(fit.predict(rest, "pearson"), (y - mean) / mean**0.5)
    np.testing.assert_allclose(fit.predict(rest, "loglikelihood"), stats.poisson.logpmf(y, mean))


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("ologit", "predict new, pearson"),
        ("intreg", "predict new, pearson"),
        ("fracreg", "predict new, pearson"),
        ("mlogit", "predict new, deviance"),
        ("heckman", "predict new, gresiduals"),
        ("gamma", "predict new, gresiduals"),
        ("areg", "predict new, loglikelihood"),
        ("ivregress", "predict new, deviance"),
        ("poisson", "margins, predict(deviance)"),
        ("regress", "margins, predict(loglikelihood)"),
    ],
)
def test_refusals(name, command):
    with pytest.raises(LiminaError) as refusal:
        fitted_session(name, False).run(command)
    assert refusal.value.code == 322
