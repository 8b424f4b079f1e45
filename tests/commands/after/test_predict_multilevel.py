"""predict after tobit, metobit and xttobit, against SciPy and plain integration."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

from tests.commands.censored import (
    DATA,
    check_refused,
    fitted,
    flat,
    group_likelihoods,
    on_a_grid,
    row_likelihoods,
    tobit_rows,
)
from tests.numerics import derivative, hessian

MODEL = "metobit y x || lev2:, ll(5) intpoints(30)"
X = np.column_stack([DATA.x, np.ones(240)])
PATCHY = DATA.assign(lower=DATA.lower.mask(DATA.t < 2), upper=DATA.upper.mask(DATA.a == 0))


def predicted(session, options="", names="new"):
    """The new variables, in double precision. They are then dropped."""
    session.run(f"predict double {names}, {options}")
    values = session.data.filter(regex="^new").to_numpy().T
    session.run("drop new*")
    return values.squeeze()


def expected(statistic, mean, variance, lower, upper):
    law = stats.norm(mean, np.sqrt(variance))
    share = law.cdf(upper) - law.cdf(lower)
    inside = mean + variance * (law.pdf(lower) - law.pdf(upper)) / share
    ends = [np.where(np.isinf(one), 0, one) for one in (lower, upper)]
    censored = ends[0] * law.cdf(lower) + share * inside + ends[1] * law.sf(upper)
    return {"pr": share, "e": inside, "ystar": censored}[statistic]


def posterior(b):
    """The mean and standard deviation of each row's effect, by the trapezoid rule."""
    u, heights = on_a_grid(b, nodes=201)
    shares = special.softmax(heights, axis=0)
    mean = (shares * u).sum(axis=0)
    return mean.repeat(6), np.sqrt((shares * (u - mean) ** 2).sum(axis=0)).repeat(6)


def modes(b):
    """The posterior mode of each row's effect, and the curvature's root to the power −1."""
    y, fixed = DATA.y.to_numpy(), X @ b[:2]

    def height(u):
        rows = row_likelihoods(y, fixed + u.repeat(6), b[3])
        return rows.reshape(40, 6).sum(axis=1) - u**2 / b[2] / 2

    mode = optimize.newton(lambda u: height(u + 1e-5) - height(u - 1e-5), np.zeros(40), tol=1e-8)
    bend = hessian(lambda step: height(mode + step), [0.0]).squeeze()
    return mode.repeat(6), (-bend.repeat(6)) ** -0.5


@pytest.fixture(scope="module")
def model():
    session = fitted(MODEL, PATCHY)
    b = session.e["b"].to_numpy()
    laws = {
        "": (X @ b[:2] + posterior(b)[0], b[3]),
        "conditional(ebmodes)": (X @ b[:2] + modes(b)[0], b[3]),
        "cond(fixedonly)": (X @ b[:2], b[3]),
        "marginal": (X @ b[:2], b[2] + b[3]),
    }
    return session, laws | {"conditional(ebmeans)": laws[""]}


@pytest.mark.parametrize(
    "how", ["", "conditional(ebmeans)", "conditional(ebmodes)", "cond(fixedonly)", "marginal"]
)
def test_each_statistic_under_each_treatment_of_the_effects(model, how):
    session, (mean, variance) = model[0], model[1][how]
    assert predicted(session, how) == pytest.approx(mean, rel=1e-6)
    assert predicted(session, f"eta {how}") == pytest.approx(mean, rel=1e-6)
    bounds = {
        "5,8": (5, 8),
        ".,6": (-np.inf, 6),
        "6, .a": (6, np.inf),
        ".,.": (-np.inf, np.inf),
        "lower,upper": (PATCHY.lower.fillna(-np.inf), PATCHY.upper.fillna(np.inf)),
    }
    for text, (lower, upper) in bounds.items():
        for name in ("pr", "e", "ystar"):
            truth = expected(name, mean, variance, lower, upper)
            assert predicted(session, f"{name}({text}) {how}") == pytest.approx(truth, rel=1e-5)


def test_the_formulas_of_these_tests_against_integration():
    law = stats.norm(6, 2)
    assert expected("e", 6, 4, 5, 8) == pytest.approx(law.expect(lb=5, ub=8, conditional=True))
    assert expected("ystar", 6, 4, 5, 8) == pytest.approx(law.expect(lambda y: np.clip(y, 5, 8)))


def test_the_fixed_part_and_its_standard_error(model):
    session = model[0]
    variance = session.e["V"].to_numpy()[:2, :2]
    assert predicted(session, "xb") == pytest.approx(X @ session.e["b"][:2])
    assert predicted(session, "stdp") == pytest.approx(np.sqrt(np.diag(X @ variance @ X.T)))


@pytest.mark.parametrize(
    ("how", "truth"), [("", posterior), ("ebmeans", posterior), ("ebmodes", modes)]
)
def test_effects_and_their_standard_errors(model, how, truth):
    found = predicted(model[0], f"reffects {how} reses(new_se)")
    assert found == pytest.approx(np.array(truth(model[0].e["b"].to_numpy())), abs=1e-6)


@pytest.mark.parametrize("what", ["reffects", "eta"])
def test_integration_options(what):
    session = fitted("metobit y x || lev2:, ll(5) intpoints(3)")
    b = session.e["b"].to_numpy()
    truth = posterior(b)[0] + (what == "eta") * (X @ b[:2])

    def error(options):
        return np.abs(predicted(session, f"{what} {options}") - truth).max()

    assert error("") == error("intpoints(3)") > 1e-4 > 1e-7 > error("intpoints(40)")
    assert error("tolerance(1)") != error("") == pytest.approx(error("tolerance(1e-12)"), abs=1e-7)
    assert "did not converge" in session.run(f"predict once, {what} iterate(1)").text()


def indicators(name):
    return np.eye(DATA[name].max() + 1)[DATA[name]]


def dense(levels, b):
    """For each effect, its covariate and indicators; and the covariance of all the effects."""
    if "R.a" in levels:
        effects = [(1, indicators("a")), (1, indicators("b"))]
        return effects, np.diag(np.repeat(b[2:4], [5, 12]))
    effects = [(1, indicators("lev3")), (X[:, :1], indicators("lev2")), (1, indicators("lev2"))]
    covariance = np.diag([b[2]] * 8 + [0.0] * 80)
    covariance[8:, 8:] = np.kron([[b[3], b[5]], [b[5], b[4]]], np.eye(40))
    return effects, covariance


@pytest.mark.parametrize("levels", ["|| lev3: || lev2: x, cov(un)", "|| _all: R.a || b:"])
def test_slopes_and_nested_and_crossed_levels_against_dense_algebra(levels):
    """With no limits the effects have a normal posterior, whose means are its modes."""
    session = fitted(f"metobit latent x {levels}")
    b = session.e["b"].to_numpy()
    effects, prior = dense(levels, b)
    z, fixed = np.hstack([covariate * which for covariate, which in effects]), X @ b[:2]
    outcome = z @ prior @ z.T + b[-1] * np.eye(240)
    gain = prior @ z.T @ np.linalg.inv(outcome)
    means, spreads = gain @ (DATA.latent - fixed), np.sqrt(np.diag(prior - gain @ z @ prior))
    cuts = np.cumsum([which.shape[1] for _, which in effects])[:-1]
    truth = [
        which @ part
        for values in (means, spreads)
        for (_, which), part in zip(effects, np.split(values, cuts), strict=True)
    ]
    for how in ("ebmeans", "ebmodes"):
        found = predicted(session, f"reffects {how} reses(new_se*)", "new*")
        assert found == pytest.approx(np.array(truth), abs=1e-7)
        assert predicted(session, f"conditional({how})") == pytest.approx(fixed + z @ means)
    for name in ("pr", "e", "ystar"):
        truth = expected(name, fixed, np.diag(outcome), 5, 8)
        assert predicted(session, f"{name}(5,8) marginal") == pytest.approx(truth)


def test_marginal_predictions_with_a_factor_as_slope():
    session = fitted("metobit latent x || lev2: i.g z, cov(exchangeable)")
    b, z = session.e["b"].to_numpy(), np.column_stack([DATA.g, DATA.z, np.ones(240)])
    variance = np.diag(z @ np.where(np.eye(3), b[2], b[5]) @ z.T) + b[-1]
    truth = expected("pr", X @ b[:2], variance, 5, 8)
    assert predicted(session, "pr(5,8) marginal") == pytest.approx(truth)


def test_scores_of_groups_stand_in_their_last_rows(model):
    scores = predicted(model[0], "scores", "new*")
    truth = derivative(group_likelihoods, model[0].e["b"].to_numpy())
    assert scores[:, 5::6] == pytest.approx(truth, abs=1e-6)
    assert np.isnan(scores[:, DATA.t < 5]).all()


def test_nooffset():
    session = fitted("metobit y x || lev2:, ll(5) offset(z)")
    for options in ("xb", "eta", "eta marginal", "ystar(.,.)", "e(.,.) conditional(ebmodes)"):
        difference = predicted(session, options) - predicted(session, f"{options} nooffset")
        assert difference == pytest.approx(DATA.z.to_numpy())


def test_after_tobit():
    session = fitted("tobit y x, ll(5)")
    b = session.e["b"].to_numpy()
    assert predicted(session) == pytest.approx(X @ b[:2])
    for name in ("pr", "e", "ystar"):
        truth = expected(name, X @ b[:2], b[2], 5, DATA.upper)
        assert predicted(session, f"{name}(5,upper)") == pytest.approx(truth)
    scores = derivative(tobit_rows, b)[1:]
    assert predicted(session, "scores", "new*") == pytest.approx(scores, abs=1e-8)
    assert predicted(session, "scores") == pytest.approx(scores[0], abs=1e-8)


def test_after_xttobit_the_statistics_are_marginal():
    session = fitted("xtset lev2\nxttobit y x, ll(5) intpoints(30)")
    b = session.e["b"].to_numpy() ** [1, 1, 2, 2]
    assert predicted(session) == pytest.approx(X @ b[:2])
    for name in ("pr", "e", "ystar"):
        truth = expected(name, X @ b[:2], b[2] + b[3], 5, 8)
        assert predicted(session, f"{name}(5,8)") == pytest.approx(truth)
    assert predicted(session, "reffects") == pytest.approx(posterior(b)[0], abs=1e-6)


def test_storage_types_names_and_qualifiers():
    session = fitted("metobit latent x || lev2: x")
    session.run("predict single if g in 1/100, xb\npredict double u*, reffects reses(s1 s0)")
    session.run("predict int whole, xb")
    data = session.data
    assert list(data.columns[-6:]) == ["single", "u1", "u2", "s1", "s0", "whole"]
    types = " ".join(flat(session.run(f"describe {name}")) for name in ("single", "s0", "whole"))
    assert all(text in types for text in ("single float", "s0 double", "whole int"))
    assert list(data["single"].notna()) == list((DATA.g == 1) & (DATA.index < 100))
    assert "mean of x[lev2]" in flat(session.run("describe u1"))


@pytest.mark.parametrize("options", ["eta", "reffects", "ystar(5,.) marginal", "stdp"])
def test_predictions_follow_their_rows(options):
    session = fitted("generate row = _n - 1\nmetobit y x i.f || lev2:, ll(5)")
    first = predicted(session, options)
    session.run("sort z\ndrop if f == 1 | t == 2")
    assert predicted(session, options) == pytest.approx(first[session.data["row"].astype(int)])
    session.data = DATA.drop(columns="y")[::-7]
    assert predicted(session, options) == pytest.approx(first[::-7])


def test_scores_follow_their_groups():
    session = fitted(MODEL)
    first = predicted(session, "scores", "new*")[0, 5::6]
    session.run("sort z\ndrop if t == 5")
    scores = pd.Series(predicted(session, "scores", "new*")[0])
    assert list(scores.groupby(session.data["lev2"]).sum()) == pytest.approx(first)


def test_out_of_sample():
    """A new row of a known group has its effect; a new group has the prior."""
    session = fitted("metobit y x if t < 5 & lev2 > 0 || lev2:, ll(5)")
    assert "is 0 for 6 rows in groups outside" in flat(
        session.run("predict u, reffects reses(se)")
    )
    data, b = session.data, session.e["b"].to_numpy()
    assert (data.groupby("lev2")["u"].nunique(dropna=False) == 1).all()
    assert (data["u"][0], data["se"][0]) == pytest.approx((0, np.sqrt(b[2])))
    assert predicted(session) == pytest.approx((X @ b[:2] + data["u"]).to_numpy())
    session.run("replace lev2 = . in 7\nreplace x = . in 8")
    assert list(np.flatnonzero(np.isnan(predicted(session)))) == [6, 7]
    assert list(np.flatnonzero(np.isnan(predicted(session, "marginal")))) == [7]


@pytest.mark.parametrize(
    ("command", "options", "unknown"),
    [
        ("tobit y i.f if f < 3", "xb", DATA.f == 3),
        ("tobit y f##g if f < 3 | g", "pr(5,8)", (DATA.f == 3) & (DATA.g == 0)),
        ("metobit y x if f < 3 || lev2: i.f", "eta", DATA.f == 3),
        ("metobit y x if f < 3 || lev2: i.f", "pr(5,8) marginal", DATA.f == 3),
    ],
)
def test_an_unseen_level_gives_missing_with_a_note(command, options, unknown):
    session = fitted(command)
    assert f"no prediction for {unknown.sum()} rows" in flat(session.run(f"predict p, {options}"))
    assert list(session.data["p"].isna()) == list(unknown)


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ("x", 110, "already defined"),
        (", xb", 100, "new variable"),
        ("p q", 103, "one new variable"),
        ("str5 p", 109, "type mismatch"),
        ("p, xb stdp", 184, "only one"),
        ("p, n", 198, "not allowed"),
        ("p, pr", 198, "two bounds"),
        ("p, pr(8,5)", 198, "below the second"),
        ("p, e(,5)", 198, "a bound is"),
        ("p, e(nothing,5)", 111, "not found"),
        ("p, marginal conditional(ebmeans)", 184, "only one"),
        ("p, conditional(mean)", 198, "must be one of"),
        ("p, xb conditional(ebmeans)", 198, "no meaning"),
        ("p, marginal iterate(3)", 198, "empirical Bayes"),
        ("p, reses(q)", 198, "needs reffects"),
        ("p, reffects marginal", 198, "cannot be combined"),
        ("p, reffects ebmeans ebmodes", 184, "only one"),
        ("p, reffects reses(p)", 110, "already defined"),
        ("p, reffects reses(q r)", 103, "one new variable"),
        ("p, scores", 102, "4 new variables"),
    ],
)
def test_bad_input(model, arguments, code, words):
    check_refused(model[0], f"predict {arguments}", code, words)


@pytest.mark.parametrize(
    ("setup", "options", "code", "words"),
    [
        ("", "", 301, "no estimation results"),
        ("tobit y x", "reffects", 198, "no random effects"),
        ("tobit y x", "marginal", 198, "no meaning"),
        ("tobit y x\ndrop x", "", 111, "not found"),
        ('metobit y x || lev2:\ndrop lev2\ngenerate lev2 = "a"', "", 109, "type mismatch"),
        ('metobit y x || lev2: z\ndrop z\ngenerate z = "a"', "", 109, "string"),
        ("metobit y x || lev2:\nestat sd, post", "", 322, "fitted model"),
    ],
)
def test_nothing_to_predict_from(setup, options, code, words):
    check_refused(fitted(setup), f"predict p, {options}", code, words)
