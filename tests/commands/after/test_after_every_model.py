"""Each test and combination after each model, after posted results, and on arbitrary text."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from limina import LiminaError
from tests.commands.after.samples import (
    DATA,
    MODELS,
    MULTILEVEL,
    chi2,
    code,
    fitted,
    wald,
)


@pytest.fixture(scope="module", params=MODELS)
def fits(request):
    """The name of a model, and a session that has it stored as `small`, `half` and `full`."""
    model, session = MODELS[request.param], fitted()
    session.run(model.format("x") + "\nestimates store small\ngenerate part = z if lev3 < 4")
    session.run(model.format("x part") + "\nestimates store half")
    session.run(model.format("x z") + "\nestimates store full")
    return request.param, session


def restored(fits, name="full"):
    fits[1].run(f"estimates restore {name}")
    return fits[1]


def check_tests(session, one, other):
    b, expected = session.e["b"], wald(session, {one: 1, other: -1})
    for text in ("test {} = {}", "testnl {} = {}"):
        session.run(text.format(f"_b[{one}]", f"_b[{other}]"))
        assert chi2(session) == approx(expected)
    session.run(f"lincom _b[{one}] - _b[{other}]")
    assert (session.r["estimate"] / session.r["se"]) ** 2 == approx(expected)
    session.run(f"nlcom exp(_b[{one}])")
    assert session.r["V"].iloc[0, 0] == approx(np.exp(2 * b[one]) * session.e["V"].loc[one, one])
    session.run("estat vce")
    assert session.r["V"].equals(session.e["V"])


def test_wald_tests(fits):
    session = restored(fits)
    check_tests(session, "x", session.e["b"].index[-1])
    session.run("testparm x z, eq(#1)")
    assert chi2(session) == approx(wald(session, {"x": 1}, {"z": 1}))
    session.run("testparm x z, e eq(#1)")
    assert chi2(session) == approx(wald(session, {"x": 1, "z": -1}))


def test_likelihoods(fits):
    small, session = restored(fits, "small").e["ll"], restored(fits)
    full, count = session.e["ll"], len(session.e["b"])
    session.run("lrtest small")
    assert (session.r["chi2"], session.r["df"]) == approx((2 * (full - small), 1))
    session.run("estat ic")
    assert session.r["S"].loc["full", "BIC"] == approx(count * np.log(session.e["N"]) - 2 * full)


def test_summarize(fits):
    session = restored(fits)
    session.run("summarize z if e(sample)")
    mean = session.r["mean"]
    session.run("estat summarize")
    assert session.r["stats"].loc["z", "mean"] == approx(mean)


def test_hausman(fits):
    half, session = restored(fits, "half").e, restored(fits)
    session.run("hausman half full")
    difference = half["b"]["x"] - session.e["b"]["x"]
    excess = half["V"].loc["x", "x"] - session.e["V"].loc["x", "x"]
    assert session.r["chi2"] == approx(difference**2 / excess)


def test_predictnl_against_differences_of_predict(fits):
    session = restored(fits)
    fit, multilevel = session._state.fit, fits[0] in MULTILEVEL
    statistic = "ystar(6,8)" + " marginal" * (fits[0] != "xttobit") if multilevel else ""

    def predicted(b):
        session._state.fit = replace(fit, b=b)
        session.run(f"capture drop p\npredict double p, {statistic}")
        return session.data.p.to_numpy()

    steps = np.eye(len(fit.b)) * 1e-6
    slopes = np.array([predicted(fit.b + step) - predicted(fit.b - step) for step in steps]) / 2e-6
    values = predicted(fit.b)
    session.run(f"predictnl double value = predict({statistic}), variance(variance)")
    assert session.data.value.to_numpy() == approx(values)
    assert session.data.variance.to_numpy() == approx(
        (fit.V @ slopes * slopes).sum(axis=0), rel=1e-5
    )


def test_suest_has_each_model_s_robust_variance(fits):
    name, session = fits[0], restored(fits)
    if name in MULTILEVEL:
        assert code(session, "suest small full") == 322
        return
    text = MODELS[name].format("x z")
    robust = fitted(text + "," * ("," not in text) + " vce(cluster lev2)").e["V"].to_numpy()
    robust = robust * (237 / 239 if name == "regress" else 1)
    session.run("suest full small, vce(cluster lev2)")
    assert session.e["V"].to_numpy()[: len(robust), : len(robust)] == approx(robust, rel=1e-6)
    check_tests(session, "x", next(one for one in session.e["b"].index if one.startswith("small")))


@pytest.mark.parametrize(
    ("text", "one", "other"),
    [
        ("metobit y x || lev2:, ll(5)\nestat sd, post", "/sd(_cons[lev2])", "/sd(e.y)"),
        ("poisson n x i.f\nmargins f, post", "2.f", "3.f"),
        ("poisson n x z\nmargins, dydx(*) post", "x", "z"),
        ("poisson n x z\nnlcom (a: _b[x]^2) (b: _b[z]), post", "a", "b"),
    ],
)
def test_posted_results(text, one, other):
    session = fitted(text)
    check_tests(session, one, other)
    session.run(f"predictnl double p = _b[{one}] * x, se(s)\nestat summarize x")
    assert session.data.s.to_numpy() == approx(DATA.x.abs() * session.evaluate(f"_se[{one}]"))
    assert [code(session, text) for text in ("suest .", "predictnl q = xb()")] == [322, 322]


def test_testparm_after_posted_margins():
    session = fitted("poisson n x i.f\nmargins f, post\ntestparm i.f, equal")
    expected, df = chi2(session), session.r["df"]
    session.run("test 1.f = 2.f = 3.f")
    assert (chi2(session), df) == approx((expected, 2))


COMMANDS = [
    *["test", "testparm", "testnl", "lincom", "nlcom", "predictnl p =", "lrtest", "hausman"],
    *["suest", "estat ic", "estat summarize", "estat vce", "predictnl p = xb(),", "test x,"],
]
PIECES = r"""x z word 2.f i.f c.x#i.f _b[x] _se[x] [y] [#2] [y=#2] /lnsigma xb()
    predict() predict( e(b) e(sample) a b . _all * + - / ^ = == > : ( ) [ ] , # \ ' "s" 0 1 2
    1e300 exp( cond( max( se( ci( g( df( eq( mtest coef post force equal common constant if in"""


@pytest.fixture(scope="module")
def played():
    model = "churdle linear y x {}, select(x) ll(5)\nestimates store {}"
    return fitted(model.format("", "a") + "\n" + model.format("i.f", "b"))


@settings(max_examples=600)
@given(
    st.sampled_from(COMMANDS),
    st.lists(st.sampled_from(PIECES.split()), max_size=6),
    st.sampled_from(["", " "]),
)
def test_no_text_is_a_fault(played, command, pieces, gap):
    text = gap.join(pieces)
    played.run("estimates restore b\ncapture drop p")
    try:
        played.run(f"{command} {text}{')' * (text.count('(') - text.count(')'))}").html()
    except LiminaError as error:
        assert error.code != 3698, error
