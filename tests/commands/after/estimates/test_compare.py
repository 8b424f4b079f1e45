"""estimates compare and limina.compare."""

import copy

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import limina
from limina import LiminaError, Session
from limina.postestimation.checks import comparison, cross_validation
from limina.postestimation.checks.folds import Clusters, Folds
from tests.support import refusal

ROWS = 240
TOBIT, HURDLE = "tobit y x, ll(0)", "churdle exponential y x, select(x) ll(0)"


@pytest.fixture(scope="module")
def data():
    """Four regions, so that four folds by region are the same whatever the seed."""
    rng, person = np.random.default_rng(18), np.arange(ROWS) // 4
    x, z, error = rng.normal(size=(3, ROWS))
    effect = 0.7 * rng.normal(size=ROWS // 4)[person]
    latent = 0.8 + x + effect + error
    y = np.maximum(latent, 0)
    return pd.DataFrame(
        {
            "id": person,
            "region": np.digitize(person, [10, 25, 45]),
            "x": x,
            "z": z,
            "a": rng.integers(1, 4, ROWS),
            "latent": latent,
            "y": y,
            "lower": np.where(y > 0, y, np.nan),
            "count": rng.poisson(np.exp(0.3 + 0.4 * x + effect)),
            "copies": rng.integers(1, 4, ROWS),
            "weight": rng.uniform(10, 50, ROWS),
        }
    )


def stored(data, *commands, before=""):
    session = Session(data)
    session.run(before)
    for number, command in enumerate(commands, 1):
        session.run(f"quietly {command}\nestimates store m{number}")
    return session


def compared(data, *commands, options="folds(4) cluster(region)", before=""):
    session = stored(data, *commands, before=before)
    text = str(session.run(f"estimates compare _all, {options}"))
    return session.r, " ".join(text.split())


def tobit_rows(rows, mean, sigma):
    censored = stats.norm.logcdf(-mean / sigma)
    return np.where(rows.y > 0, stats.norm.logpdf(rows.y, mean, sigma), censored)


def plain_tobit(b, rows):
    return tobit_rows(rows, b[0] * rows.x + b[1], np.sqrt(b[2]))


def plain_hurdle(b, rows):
    selection, scale = b[2] * rows.x + b[3], np.exp(b[0] * rows.x + b[1])
    amount = stats.lognorm.logpdf(rows.y, np.exp(b[4]), scale=scale)
    return np.where(
        rows.y > 0, stats.norm.logcdf(selection) + amount, stats.norm.logcdf(-selection)
    )


def plain_metobit(b, rows):
    """Each person's marginal log likelihood, by a sum over a fine grid."""
    grid = np.linspace(-8, 8, 801)[:, None]
    mean = (b[0] * rows.x + b[1]).to_numpy() + np.sqrt(b[2]) * grid
    given = tobit_rows(rows, mean, np.sqrt(b[3])).reshape(len(grid), -1, 4).sum(axis=2)
    return special.logsumexp(given + stats.norm.logpdf(grid), axis=0) + np.log(0.02)


def by_refitting(data, command, loglik, weights=None):
    """Each region's log likelihood under the model that was fitted to the others."""
    scores = []
    for region, held in data.groupby("region"):
        session = Session(data[data.region != region])
        session.run(command)
        values = loglik(session.e["b"].to_numpy().ravel(), held)
        scores.append(np.sum(values * (1 if weights is None else weights[held.index])))
    return np.array(scores)


def test_scores_and_their_errors_are_those_of_a_loop_of_refits(data):
    mixed = "metobit y x || id:, ll(0) intpoints(15)"
    plain = {TOBIT: plain_tobit, HURDLE: plain_hurdle, mixed: plain_metobit}
    r, _ = compared(data, *plain)
    scores = np.array([by_refitting(data, *pair) for pair in plain.items()])
    assert r["S"]["score"].to_numpy() == pytest.approx(scores.sum(axis=1), rel=1e-6)
    differences = scores - scores[scores.sum(axis=1).argmax()]
    residuals = differences - np.outer(differences.sum(axis=1), np.bincount(data.region) / ROWS)
    errors = np.sqrt(4 / 3 * (residuals**2).sum(axis=1))
    assert r["S"]["diff"].to_numpy() == pytest.approx(differences.sum(axis=1), abs=1e-3)
    assert r["S"]["se_diff"].to_numpy() == pytest.approx(errors, abs=1e-3)


def test_sampling_weights_and_constraints_hold_in_every_fold(data):
    tobit, fixed = "tobit y x [pw=weight], ll(0)", "constraint 1 x = 0.5\n"
    survey = fixed + "svyset region [pw=weight]"
    commands = f"svy: {TOBIT}", f"{tobit} constraints(1)"
    r, _ = compared(data, *commands, options="folds(4)", before=survey)
    weights = data.weight / data.weight.mean()
    expected = [
        by_refitting(data, command, plain_tobit, weights).sum()
        for command in (tobit, fixed + commands[1])
    ]
    assert r["S"]["score"].to_numpy() == pytest.approx(expected, rel=1e-6)
    assert r["S"]["AIC"].isna().all()
    assert r["mean"] == pytest.approx(np.average(data.y, weights=weights))


def test_frequency_weights_are_the_expanded_data(data):
    options, weighted = "folds(4) cluster(region) dydx(x)", " [fw=copies],"
    commands = [command.replace(",", weighted, 1) for command in (TOBIT, HURDLE)]
    r, _ = compared(data, *commands, options=options)
    expanded, _ = compared(data, TOBIT, HURDLE, options=options, before="expand copies")
    for key in ("S", "dydx", "se_dydx"):
        assert r[key].to_numpy() == pytest.approx(expanded[key].to_numpy(), rel=1e-6)


def test_the_copies_of_a_row_fall_in_different_folds():
    """Were a row held out whole, this table of two rows could predict neither."""
    table = pd.DataFrame({"y": [0, 1], "n": [3000, 1000]})
    r, _ = compared(table, "logit y [fw=n]", "poisson y [fw=n]", options="seed(1)")
    scores = r["S"].loc["m1"]
    assert scores["ll"] - 5 < scores["score"] < scores["ll"]
    gaps = np.log([0.75, 0.25]) - stats.poisson.logpmf([0, 1], 0.25)
    error = np.repeat(gaps, table.n).std(ddof=1) * np.sqrt(4000)
    assert r["S"].loc["m2", "se_diff"] == pytest.approx(error, rel=0.02)


@pytest.mark.parametrize("frequencies", [np.ones(23), np.arange(1.0, 24)])
def test_every_copy_is_held_out_once(frequencies):
    folds = Folds.draw(Clusters("", np.arange(23)), frequencies, 5, seed=3)
    assert sum(folds.held_shares(fold) for fold in range(5)) == pytest.approx(np.ones(23))


@pytest.mark.parametrize(
    "commands",
    [
        ("regress latent x", "glm latent x", "tobit latent x"),
        (
            "churdle gamma y x, select(x) ll(0)",
            "twopm y x, firstpart(probit) secondpart(glm, family(gamma) link(log))",
        ),
        (HURDLE, "twopm y x, firstpart(probit) secondpart(regress, log)"),
        ("poisson count x", "glm count x, family(poisson) scale(x2)"),
        ("mixed latent x || id:", "meglm latent x || id:"),
        (TOBIT, "intreg lower y x"),
    ],
)
def test_one_model_under_two_names_has_one_score(data, commands):
    r, _ = compared(data, *commands)
    first, *others = r["S"][["ll", "df", "AIC", "BIC", "score"]].to_numpy()
    for other in others:
        assert other == pytest.approx(first, rel=1e-6)


def test_a_model_that_collapses_into_a_simpler_one_does_not_beat_it(data):
    underdispersed = data.assign(y=data.a)
    r, _ = compared(underdispersed, "nbreg y x", "zip y x, inflate(_cons)", "poisson y x")
    assert r["S"]["diff"].to_numpy() == pytest.approx(0, abs=1e-3)
    assert (r["best"], r["S"].df.tolist()) == ("m3", [3, 3, 2])


def test_predictions_and_effects_are_those_of_margins(data):
    commands = "metobit y x i.a || id:, ll(0) ul(2.5)", "tobit y x, ll(0) ul(2.5)"
    session = stored(data, *commands)
    session.run("estimates compare m1 m2, folds(2) dydx(x i.a)")
    r = dict(session.r)
    observed = [data.y.clip(upper=2.5).mean(), (data.y == 0).mean(), (data.y >= 2.5).mean()]
    assert [r["mean"], r["share_ll"], r["share_ul"]] == pytest.approx(observed)
    assert r["N_clust"] == 60
    session.run("estimates restore m1")
    for key, statistic in {
        "mean": "ystar(0,2.5)",
        "share_ll": "pr(.,0)",
        "share_ul": "pr(2.5,.)",
    }.items():
        session.run(f"margins, predict({statistic})")
        assert r["S"].loc["m1", key] == pytest.approx(session.r["b"].iloc[0])
    session.run("margins, dydx(x a) predict(ystar(0,2.5))")
    table = session.r["table"][["x", "2.a", "3.a"]]
    assert r["dydx"].loc["m1"].to_numpy() == pytest.approx(table.loc["b"].to_numpy())
    assert r["se_dydx"].loc["m1"].to_numpy() == pytest.approx(table.loc["se"].to_numpy())
    assert r["dydx"].loc["m2"].isna().tolist() == [False, True, True]


def test_folds_depend_on_the_seed_alone(data, monkeypatch):
    session = stored(data, TOBIT)
    session.run(f"sort x\n{HURDLE}\nestimates store m2")

    def scores(text):
        session.run(text)
        return session.r["S"].loc[["m1", "m2"], "score"].tolist()

    first = scores("estimates compare m1 m2, folds(3) seed(5)")
    assert scores("set seed 5\nest comp m2 m1, f(3)") == first
    assert scores("estimates compare m1 m2, folds(3)") != first
    assert first == pytest.approx(
        compared(data, TOBIT, HURDLE, options="f(3) seed(5)")[0]["S"].score.tolist()
    )

    def as_workers_might(job, count, scheduler):
        return [(fold, copy.deepcopy(job)(fold)) for fold in reversed(range(count))]

    monkeypatch.setattr(comparison, "run_jobs", as_workers_might)
    assert scores("estimates compare m1 m2, folds(3) seed(5)") == first


@pytest.mark.parametrize("level", [0, 9])
def test_a_level_that_one_fold_has_is_scored_by_no_model(data, level):
    rare = data.assign(a=data.a.mask((data.region == 0) & (data.x > 0), level))
    r, text = compared(rare, TOBIT, "tobit y x i.a, ll(0)")
    assert r["S"].score["m1"] == pytest.approx(by_refitting(data, TOBIT, plain_tobit)[1:].sum())
    assert r["N_scored"] == (data.region > 0).sum()
    assert "1 cluster with a level of a regressor that the other folds lack" in text


def test_a_fold_that_fails_is_scored_by_no_model(data, monkeypatch):
    refit, failing = cross_validation._refit, {0}

    def unreliable(rival):
        absent = set(range(4)) - set(data.region[data.x.isin(rival.model.frame["x"])])
        if len(rival.b) > 3 and absent & failing:
            raise LiminaError(430, "the search did not converge")
        return refit(rival)

    monkeypatch.setattr(cross_validation, "_refit", unreliable)
    r, text = compared(data, TOBIT, HURDLE)
    assert r["S"].score["m1"] == pytest.approx(by_refitting(data, TOBIT, plain_tobit)[1:].sum())
    assert "m2 failed in 1 of 4 folds (the search did not converge)" in text
    failing |= {1, 2}
    session = stored(data, TOBIT, HURDLE)
    assert refusal(session, "estimates compare _all, folds(4) cluster(region)").code == 430


@pytest.mark.parametrize(
    ("first", "second", "code", "reason"),
    [
        (TOBIT, "tobit y x if z > 0, ll(0)", 498, "different rows"),
        (TOBIT, "tobit y x [fw=copies], ll(0)", 498, "different weights"),
        ("regress lower x", "regress log x", 498, "their outcomes differ"),
        ("tobit count x, ll(0)", "poisson count x", 498, "even at a whole number"),
        (TOBIT, "regress y x", 498, "a density against a probability"),
        ("poisson count x", "cpoisson count x, ul(3)", 498, "censored differently"),
        ("poisson count x", "logit count x", 498, "censored differently"),
        ("regress lower x", "truncreg lower x, ll(0)", 498, "truncated differently"),
        ("poisson count x if count", "tpoisson count x if count", 498, "truncated differently"),
        (TOBIT, "poisson y x", 322, "quasi-likelihood"),
        (TOBIT, "tobit y x [aw=weight], ll(0)", 322, "aweights"),
        (TOBIT, "metobit y x [pw=weight] || id:, ll(0)", 322, "weights inside its groups"),
        (TOBIT, "mixed y x || _all: R.a || region:", 322, "crossed effects"),
        (TOBIT, "xtpoisson count x, fe", 322, "conditional"),
        (TOBIT, "xtreg y x, fe", 322, "no likelihood for a new group"),
        (TOBIT, "heckman lower x, select(x z) twostep", 322, "two steps"),
        (TOBIT, "ivregress 2sls y (x = latent)", 322, "two steps"),
        (TOBIT, "tobit y x, ll(0) iterate(0)", 430, "did not converge"),
        ("regress y x i.region", "regress y x, cluster(region)", 498, "its own coefficient"),
        ("mixed y x || id:", "mixed y x || a:", 459, "must lie in one cluster"),
    ],
)
def test_what_cannot_be_compared_is_refused(data, first, second, code, reason):
    session = stored(data, first, second, before="xtset id\ngenerate log = ln(lower)")
    error = refusal(session, "estimates compare m1 m2, folds(2)")
    assert (error.code, reason in error.message) == (code, True), error.message


def test_bad_requests_are_refused(data, tmp_path):
    session = stored(data, TOBIT, HURDLE)
    session.run(f'estimates save "{tmp_path}/fit"\nestimates use "{tmp_path}/fit"')
    for text, code in {
        "": 100,
        "m1": 198,
        "m1 .": 322,
        "m1 m2, folds(1)": 198,
        "m1 m2, cluster(region)": 198,
        "m1 m2, cluster(lower)": 459,
        "m1 m2, dydx(z)": 322,
    }.items():
        assert refusal(session, f"estimates compare {text}").code == code, text


def test_python_gives_what_the_command_gives(data):
    r, _ = compared(data, TOBIT, HURDLE, options="folds(3) cluster(id) dydx(x) seed(7)")
    table = data.rename(columns={"id": "the person"})
    fits = {
        "tobit": limina.tobit("y ~ x", table, ll=0),
        "hurdle": limina.churdle("y ~ x", table, model="exponential", select="x", ll=0),
    }
    found = limina.compare(fits, folds=3, cluster="the person", dydx="x", seed=7)
    assert list(found.index) == ["tobit", "hurdle"]
    ours = found[["aic", "log_score", "std_error", "mean", "share_ll"]].to_numpy()
    assert ours == pytest.approx(
        r["S"][["AIC", "score", "se_diff", "mean", "share_ll"]].to_numpy()
    )
    assert found.dydx_x.to_numpy() == pytest.approx(r["dydx"]["x"].to_numpy())
    with pytest.raises(LiminaError, match="through a transform"):
        limina.compare([fits["tobit"], limina.tobit("y ~ np.exp(x)", table, ll=0)], dydx="x")


@pytest.mark.parametrize("truth", ["tobit", "linear", "exponential", "nbreg", "zip", "poisson"])
def test_the_true_model_is_picked(truth):
    """No rival here contains the true model, except that a linear hurdle contains the tobit."""
    rng, size = np.random.default_rng(1), 2000
    x, z, error, selection = rng.normal(size=(4, size))
    index, passes = 0.7 + 0.6 * x, 0.5 + 0.7 * z + selection > 0
    mean, share = np.exp(index), rng.uniform(size=size)
    outcomes = {
        "tobit": np.maximum(index + error, 0),
        "linear": passes * stats.truncnorm.ppf(share, -index, np.inf, index),
        "exponential": passes * np.exp(index + 0.7 * error),
        "nbreg": rng.poisson(mean * rng.gamma(2, 0.5, size)),
        "zip": passes * rng.poisson(mean),
        "poisson": passes * stats.poisson.isf(share * -np.expm1(-mean), mean),
    }
    hurdle = "churdle {} y x, select(x z) ll(0)".format
    rivals = {"tobit": TOBIT, "linear": hurdle("linear"), "exponential": hurdle("exponential")}
    if truth not in rivals:
        inflated = "zip y x, inflate(x z) probit"
        rivals = {"nbreg": "nbreg y x", "zip": inflated, "poisson": hurdle("poisson")}
    data = pd.DataFrame({"y": outcomes[truth], "x": x, "z": z})
    r, _ = compared(data, *rivals.values(), options="folds(5) seed(1)")
    assert r["best"] == f"m{list(rivals).index(truth) + 1}"
