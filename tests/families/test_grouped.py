"""clogit, xtlogit with fe, and xtpoisson, against plain likelihoods and identities."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import limina
from limina import LiminaError, Session
from limina.estimation.problem import row_problem

MODELS = ["clogit yes x w, group(g)", "xtpoisson y x w, fe", "xtpoisson y x w, re"]


def simulated():
    """Groups of one to seven rows, in no order."""
    rng = np.random.default_rng(3)
    g = rng.permutation(np.arange(40).repeat(rng.integers(1, 8, 40)))
    x, w = rng.normal(size=(2, len(g)))
    index = 0.6 * x - 0.3 * w + rng.normal(size=40)[g]
    yes, y = rng.random(len(g)) < special.expit(index), rng.poisson(np.exp(index))
    columns = {"g": g, "x": x, "w": w, "yes": yes, "y": y, "f": g % 3 + 1, "c": g // 2}
    return pd.DataFrame(columns).astype(float)


def fitted(commands, data=None):
    session = Session(simulated() if data is None else data)
    session.run(f"xtset g\n{commands}")
    return session


def fit_of(commands, data=None):
    return fitted(commands, data)._state.fit


def plain_logs(model, b):
    """Each group's log likelihood, by enumeration or from the textbook's formula."""
    logs = []
    for _, rows in simulated().groupby("g"):
        index, y = rows[["x", "w"]].to_numpy() @ b[:2], rows.y.to_numpy()
        if model.startswith("clogit"):
            sums = [sum(chosen) for chosen in combinations(index, int(rows.yes.sum()))]
            logs.append(index @ rows.yes - special.logsumexp(sums))
        elif model.endswith("fe"):
            given = stats.poisson.logpmf(y.sum(), np.exp(index).sum())
            logs.append(stats.poisson.logpmf(y, np.exp(index)).sum() - given)
        else:
            mean, m = np.exp(index + b[2]), np.exp(-b[3])
            mixing = special.gammaln(m + y.sum()) - special.gammaln(m) + m * np.log(m)
            mixing -= (m + y.sum()) * np.log(m + mean.sum())
            logs.append(y @ np.log(mean) - special.gammaln(y + 1).sum() + mixing)
    return np.array(logs)


def slopes(function, at, step=1e-5):
    steps = np.eye(len(at)) * step
    return np.array([(function(at + h) - function(at - h)) / (2 * step) for h in steps])


@pytest.mark.parametrize("model", MODELS)
def test_the_fit_is_the_maximum_of_the_plain_likelihood(model):
    session = fitted(f"{model} vce(robust)\npredict double s*, scores")
    fit = session._state.fit
    assert fit.loglik == pytest.approx(plain_logs(model, fit.b).sum(), rel=1e-11)
    scores = slopes(lambda b: plain_logs(model, b), fit.b)
    assert scores.sum(axis=1) == pytest.approx(0, abs=1e-5)
    predicted = session.data.groupby("g").sum().filter(regex="^s")
    np.testing.assert_allclose(predicted.T, scores, atol=1e-6)
    bread, count = fit.model_based, fit.details["N_g"]
    expected = count / (count - 1) * bread @ scores @ scores.T @ bread
    np.testing.assert_allclose(fit.V, expected, rtol=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_the_derivatives_away_from_the_maximum(model):
    problem = row_problem(fit_of(model.replace(",", " [iweight=f],")).model)
    evaluate, theta = problem.likelihood.evaluate, problem.start + 0.3
    here = evaluate(theta)
    assert here.gradient == pytest.approx(slopes(lambda t: evaluate(t).value, theta), rel=1e-6)
    assert here.hessian() == pytest.approx(slopes(lambda t: evaluate(t).gradient, theta), rel=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_a_weight_counts_copies_of_a_group(model):
    data = simulated()
    copies = pd.concat([data[data.f > k].assign(g=data.g + 100 * k) for k in range(3)])
    weighted = fit_of(model.replace(",", " [iweight=f],"))
    copied = fit_of(model, copies.reset_index(drop=True))
    np.testing.assert_allclose(weighted.b, copied.b, rtol=1e-6)
    np.testing.assert_allclose(weighted.V, copied.V, rtol=1e-5)


def test_fixed_effects_poisson_is_poisson_with_indicators():
    session = fitted("bysort g: egen total = total(y)\nxtpoisson y x w, fe vce(cluster c)")
    conditional = session._state.fit
    session.run("by g: keep if _N > 1 & total > 0\npoisson y x w i.g, vce(cluster c)")
    np.testing.assert_allclose(conditional.b, session._state.fit.b[:2], rtol=1e-6)
    np.testing.assert_allclose(conditional.V, session._state.fit.V[:2, :2], rtol=1e-5)


def test_the_jackknife_leaves_out_whole_groups():
    data = simulated().query("g < 12").reset_index(drop=True)
    fit = fit_of("xtpoisson y x, fe vce(jackknife)", data)
    groups = np.unique(fit.model.frame["g"])
    left = [fit_of(f"xtpoisson y x if g != {g}, fe", data).b[0] for g in groups]
    assert fit.V[0, 0] == pytest.approx((len(left) - 1) * np.var(left), rel=1e-5)


def test_what_the_groups_explain_is_absorbed():
    session = fitted("generate double far = x + 1e6 * g\nxtlogit yes far f w, fe")
    fit, plain = session._state.fit, fit_of(MODELS[0])
    assert fit.b == pytest.approx([plain.b[0], 0, plain.b[1]], rel=1e-6)
    assert fit.test.df == 2
    assert fit.null_loglik == pytest.approx(plain_logs(MODELS[0], np.zeros(2)).sum())


def test_a_normal_effect_is_that_of_mepoisson():
    panel, mixed = fit_of("xtpoisson y x, normal"), fit_of("mepoisson y x || g:, intpoints(12)")
    assert panel.b == pytest.approx([*mixed.b[:2], np.log(mixed.b[2])], abs=1e-5)


def test_predictions_in_python_and_from_a_file(tmp_path):
    data = simulated()
    with pytest.warns(UserWarning, match="groups"):
        results = limina.clogit("yes ~ x + w", data, group="g")
    results.save(tmp_path / "fit")
    odds = np.exp(data[["x", "w"]] @ fit_of(MODELS[0]).b)
    shares = odds / odds.groupby(data.g).transform("sum")
    for one in (results, limina.load(next(tmp_path.iterdir()))):
        np.testing.assert_allclose(one.predict(data=data), shares, rtol=1e-6)
        np.testing.assert_allclose(one.predict(statistic="pu0", data=data), odds / (1 + odds))


@pytest.mark.parametrize(
    ("commands", "code"),
    [
        ("clogit yes x", 198),
        ("clogit yes f, group(g)", 102),
        ("clogit f x, group(g)", 2000),
        ("clogit yes x [iweight=abs(w)], group(g)", 407),
        ("clogit yes x, group(g) vce(cluster y)", 459),
        ("clogit yes x, group(g)\npredictnl p = predict(pc1)", 322),
        ("clogit yes x, group(g)\nestimates store a\nsuest a", 322),
        ("svyset c\nsvy: clogit yes x, group(g)", 322),
        ("xtlogit yes x, fe intpoints(5)", 198),
        ("xtpoisson y x, fe normal", 198),
        ("xtpoisson y x, intpoints(5)", 198),
        ("xtpoisson w x, fe", 459),
    ],
)
def test_refusals(commands, code):
    with pytest.raises(LiminaError) as caught:
        fitted(commands)
    assert caught.value.code == code
