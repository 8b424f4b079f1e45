"""Older spellings against their models; fracreg; eform; and what follows suest."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special

from limina import LiminaError, Session
from tests.families.cases import simulated

SETUP = """
generate double y = max(normal, 0) * passes
generate any = y > 0
generate flag = (normal > 3) - (normal < 1)
generate double clipped = clip(normal, 1, 3)
generate double share = normal(normal - 2)
generate d = w > 0
xtset g
"""


@pytest.fixture
def session():
    session = Session(simulated())
    session.run(SETUP)
    return session


def table(session, command, rows=("b", "se")):
    session.run(command)
    return session.r["table"].loc[list(rows)].to_numpy()


def margin(session, command):
    return table(session, command).ravel()


@pytest.mark.parametrize(
    ("older", "newer", "order"),
    [
        ("ztp count x if count", "tpoisson count x if count", [0, 1]),
        ("ztnb count x if count, d(c)", "tnbreg count x if count, d(c)", [0, 1, 2]),
        ("cnreg clipped x, censored(flag)", "tobit clipped x, ll(1) ul(3)", [0, 1]),
        ("logistic passes w", "logit passes w, or", [0, 1]),
        ("logistic passes w\nlogistic, coef", "logit passes w", [0, 1]),
        ("craggit any w, sec(y x)", "churdle linear y x, select(w) ll(0)", [2, 3, 0, 1, 5]),
        ("fracreg probit passes w", "probit passes w, robust", [0, 1]),
    ],
)
def test_a_spelling_equals_its_model(session, older, newer, order):
    found, loglik = table(session, older), session.e["ll"]
    assert found[:, : len(order)] == approx(table(session, newer)[:, order], rel=1e-5)
    assert loglik == approx(session.e["ll"], abs=1e-8)


def test_craggit_has_the_hurdles_margins(session):
    session.run("craggit any w, second(y x)\nlincom [sigma]_cons + [Tier1]w + [Tier2]x")
    found = margin(session, "margins, dydx(x w) predict(ystar)")
    session.run("churdle linear y x, select(w) ll(0)")
    assert found == approx(margin(session, "margins, dydx(x w)"), rel=1e-5)


@pytest.mark.parametrize(("option", "prefix"), [("", "i."), ("classic", "")])
def test_dprobit_equals_margins_at_the_means(session, option, prefix):
    assert "dF/dx" in session.run(f"dprobit passes x d [pw=size], {option}").text()
    found = [np.ravel(session.e[key]) for key in ("dfdx", "se_dfdx")]
    session.run(f"probit passes x {prefix}d [pw=size]")
    assert np.array(found) == approx(table(session, "margins, dydx(*) atmeans")[:, [0, -1]])


def test_a_heteroskedastic_fraction_maximizes_its_quasi_likelihood(session):
    session.run("fracreg probit share x, het(w)")
    x, w, y = (session.data[name].to_numpy() for name in ("x", "w", "share"))

    def loss(b):
        mean = special.ndtr((b[0] * x + b[1]) / np.exp(b[2] * w))
        return -(y * np.log(mean) + (1 - y) * np.log1p(-mean)).sum()

    best = optimize.minimize(loss, [0.3, 0, 0], method="BFGS", jac="3-point", tol=1e-8)
    assert session.e["b"].to_numpy() == approx(best.x, abs=1e-5)


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("fracreg logit normal x", 459),
        ("fracreg logit share x, vce(oim)", 198),
        ("fracreg share x", 198),
        ("fracreg probit share x\nfracreg, or", 198),
        ("hetprobit passes x", 198),
        (
            "bootstrap, reps(3): fracreg logit share x\nestimates store a\n"
            "bootstrap, reps(3): fracreg logit share x w\nlrtest a",
            498,
        ),
        ("cnreg y x", 198),
        ("craggit d w, second(y x)", 459),
        ("dprobit passes i.d", 101),
        ("regress y x, beta eform", 184),
        ("regress y x\nsuest .\npredict s, scores", 322),
        ("poisson count x\nsuest .\npredict s, n", 198),
    ],
)
def test_refusals(session, command, code):
    with pytest.raises(LiminaError) as caught:
        session.run(command)
    assert caught.value.code == code


@pytest.mark.parametrize(
    "command",
    [
        "regress normal x",
        "tobit clipped x, ll(1)",
        "intreg normal normal x",
        "truncreg normal x, ll(0)",
        "churdle exponential y x, select(w) ll(0)",
        "churdle gamma y x, select(w)",
        "xttobit clipped x, ll(1)",
        "xtintreg normal normal x",
        "metobit clipped x || g:, ll(1)",
        "mixed normal x || g:",
    ],
)
def test_eform_raises_the_first_equation_alone(session, command):
    plain = table(session, command, ("b", "ll", "ul"))
    raised = table(session, f"{command.split()[0]}, eform", ("b", "ll", "ul"))
    assert raised[:, :2] == approx(np.exp(plain[:, :2]))
    assert raised[:, 2:] == approx(plain[:, 2:], nan_ok=True)
    assert "GM ratio" in session.run(f"{command.split()[0]}, eform(GM ratio)").text()


def test_predictions_and_margins_after_suest(session):
    session.run("""
        regress normal x i.d
        predict double linear
        estimates store a
        nbreg count w x, exposure(size)
        predict double index, xb
        estimates store b
        suest a b
        predict double first
        predict double second, equation(b_count)
        predict double error, stdp equation(#3)
        lincom [b_count]w * `=w[1]' + [b_count]x * `=x[1]' + [b_count]_cons
    """)
    data = session.data
    assert data["first"].to_numpy() == approx(data["linear"].to_numpy())
    assert data["second"].to_numpy() == approx(data["index"].to_numpy())
    assert data["error"].iloc[0] == approx(session.r["se"])
    session.run("lincom [a_mean]x - [b_count]x")
    expected = [session.r["estimate"], session.r["se"]]
    difference = "expression(predict(equation(a_mean)) - predict(equation(b_count)))"
    assert margin(session, f"margins, dydx(x) {difference}") == approx(expected)
    found = margin(session, "margins, expression(exp(predict(equation(b_count))))")
    session.run("nbreg count w x, exposure(size) robust")
    assert found == approx(margin(session, "margins"))


def test_margins_after_suest_needs_the_same_levels_but_not_the_same_base(session):
    session.run("generate k = mod(_n, 3)\npoisson count w ib2.k, robust")
    expected = table(session, "margins k, predict(xb)")
    session.run("poisson count w ib2.k\nestimates store b\nregress normal i.k\nsuest . b")
    assert table(session, "margins k, predict(equation(b_count))") == approx(expected)
    session.run("regress normal i.k if k < 2\nsuest . b")
    with pytest.raises(LiminaError, match="different levels of k"):
        session.run("margins k")
