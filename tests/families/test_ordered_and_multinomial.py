"""Ordered and multinomial models: their hard cases, and what follows a fit."""

import numpy as np
import pandas as pd
import pytest

import limina
from limina import LiminaError, Session
from tests.families.cases import simulated


@pytest.fixture
def session():
    session = Session(simulated())
    session.run("generate y = clip(floor(normal), 0, 3)\ngenerate a = mod(g, 3)")
    return session


def estimates(session, command):
    session.run(command)
    return session.r["table"].loc[["b", "se"]].to_numpy()


@pytest.mark.parametrize("command", ["ologit y {}", "meoprobit y {} || g:"])
def test_a_large_mean_moves_only_the_cut_points(session, command):
    session.run("generate double far = x + 1e6")
    near, far = (estimates(session, command.format(name)) for name in ("x", "far"))
    np.testing.assert_allclose(far[:, 0], near[:, 0], rtol=1e-6)
    np.testing.assert_allclose(far[0, 1:4] - 1e6 * far[0, 0], near[0, 1:4], atol=1e-5)


def test_with_two_categories_they_are_the_binary_model(session):
    logit = estimates(session, "logit passes w, offset(x) vce(cluster g)")
    ordered = estimates(session, "ologit passes w, offset(x) vce(cluster g)")
    np.testing.assert_allclose(ordered, logit * [[1, -1], [1, 1]], rtol=1e-6)
    logit = estimates(session, "logit passes w [pw=size]")
    multinomial = estimates(session, "mlogit passes w [pw=size], baseoutcome(0)")
    np.testing.assert_allclose(multinomial[:, 2:], logit, rtol=1e-6)


def test_a_constraint_on_a_cut_point_holds_on_the_reported_scale(session):
    session.run("generate double far = w + 3\nconstraint 1 _b[/cut1] = 0")
    ordered = estimates(session, "ologit passes far, constraints(1)")
    logit = estimates(session, "logit passes far, noconstant")
    np.testing.assert_allclose(ordered[:, 0], logit[:, 0], rtol=1e-6)


def test_a_column_collinear_with_the_cut_points_is_omitted(session):
    session.run("generate other = a != 1")
    assert "other omitted because of collinearity" in str(session.run("ologit y x i.a other"))
    assert "not estimable" in str(session.run("margins a, predict(outcome(1))"))
    overall = estimates(session, "margins")
    np.testing.assert_allclose(overall, estimates(session, "ologit y x i.a\nmargins"), rtol=1e-6)


@pytest.mark.parametrize("command", ["ologit", "mlogit"])
def test_a_replicate_that_lacks_a_category_fails(session, command):
    session.run("replace y = 9 if g == 0")
    output = session.run(f"{command} y x, vce(jackknife, cluster(g))")
    assert session.e["N_misreps"] == 1
    assert "no row had y==9" in " ".join(str(output).split())


def test_a_subpopulation_has_only_its_own_categories(session):
    session.run("svyset g [pw=size]")
    inside = estimates(session, "svy, subpop(if y != 1): ologit y x")
    assert session.e["k_cat"] == 3
    alone = estimates(session, "ologit y x if y != 1 [pw=size]")
    np.testing.assert_allclose(inside[0], alone[0], rtol=1e-6)


@pytest.mark.parametrize("command", ["oprobit y x", "mlogit y x", "meologit y x || g:"])
def test_one_name_for_each_outcome(session, command):
    session.run(f"{command}\npredict double p*\npredict double third, outcome(#3)")
    data = session.data
    np.testing.assert_allclose(data[["p1", "p2", "p3", "p4"]].sum(axis=1), 1)
    np.testing.assert_array_equal(data["third"], data["p3"])


@pytest.mark.parametrize(
    ("commands", "code"),
    [
        ("ologit y x if y == 1", 148),
        ("mlogit y x, baseoutcome(7)", 198),
        ("ologit y x\npredict p, outcome(7)", 303),
        ("ologit y x\npredict p q", 102),
        ("ologit y x\npredict p, xb outcome(1)", 198),
        ("ologit y x\npredict p, pr(1,2)", 198),
        ("logit passes x\npredict p, outcome(1)", 198),
    ],
)
def test_refusals(session, commands, code):
    with pytest.raises(LiminaError) as caught:
        session.run(commands)
    assert caught.value.code == code


def test_categoricals_from_python_go_by_their_names():
    data = simulated()
    codes = np.clip(np.floor(data["normal"]), 0, 2).astype(int)
    data["grade"] = pd.Categorical.from_codes(codes, ["low", "mid", "high"], ordered=True)
    data["number"], data["text"] = pd.Categorical(codes), data["grade"].astype(str)
    data["plain"] = codes
    expected = limina.ologit("plain ~ x", data).predict(value=2)
    np.testing.assert_allclose(limina.ologit("grade ~ x", data).predict(value="high"), expected)
    # With a constant in each equation, the fitted shares are those of the sample.
    for outcome, value in (("number", 2), ("text", "high")):
        fit = limina.mlogit(f"{outcome} ~ x", data, baseoutcome=value)
        assert fit.margins(value=value)["estimate"].item() == pytest.approx(np.mean(codes == 2))
    with pytest.raises(LiminaError, match="no order"):
        limina.ologit("text ~ x", data)
