"""predictnl, and the derivatives of expressions."""

import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from limina.commands.after.expressions import read_response
from limina.design.frame import Frame
from limina.language.fragment import Fragment
from limina.language.functions import FUNCTIONS
from limina.symbolic.derivatives import RULES, STEP
from tests.commands.after.samples import DATA, code, fitted

# In these, a and b stand for two parameters, which are near 0.3 and 0.8.
_SMOOTH = """
    a+b -a a-b a*b a/b a^b a^3 2^a (-a)^2 cond(a<b,a*b,b) cond(.,a,b,a*a) min(a*a,b,.) max(.,a,b*b)
    clip(a*b,0,1) clip(a,b*b,.) mod(7*a,b) abs(a-b)*a reldif(a,b) sqrt(a) exp(a) expm1(a) ln(a)
    log(a) ln1p(a) ln1m(a) log10(a) logit(a) invlogit(a) cloglog(a) invcloglog(a) lngamma(a)
    digamma(a) trigamma(a) lngamma(-a) digamma(-a) trigamma(-a) sin(a) cos(a) tan(a) asin(a)
    acos(a) atan(a) atan2(a,b) sinh(a) cosh(a) tanh(a) asinh(a) acosh(1+a) atanh(a) normal(a)
    lnnormal(a) lnnormal(-100*a) invnormal(a) normalden(a) normalden(a,b) normalden(1,a,b)
    lnnormalden(a,b) poisson(a,2) poisson(a,0) poissonp(a,0) poissonp(a,3) poissontail(a,2)
    chi2(3,a) chi2tail(3,a) invchi2(3,a) invchi2tail(3,a) t(3,a) ttail(3,a) invt(3,a)
    invttail(3,a) F(3,5,a) Ftail(3,5,a) invF(3,5,a) invFtail(3,5,a) gammap(3,a) gammaptail(3,a)
    invgammap(3,a) invgammaptail(3,a) ibeta(3,2,a) ibetatail(3,2,a) invibeta(3,2,a)
    invibetatail(3,2,a) floor(9*a)*b (a>0)*b*b lnfactorial(floor(9*a))*b
"""
SMOOTH = _SMOOTH.split()


@pytest.fixture(scope="module")
def state():
    return fitted("regress latent x z, noconstant")._state


@pytest.mark.parametrize("text", SMOOTH)
def test_derivatives(state, text):
    """Against central differences of the values, which come from the language's own functions."""
    for letter, name in {"a": "_b[x]", "b": "_b[z]"}.items():
        text = re.sub(rf"\b{letter}\b", name, text)
    response, frame = read_response(state, state.fit, Fragment.of(text)), Frame(1, {})
    b, steps = np.array([0.3, 0.8]), np.eye(2) * 1e-5
    jet = response.evaluate(frame, b, order=2)
    for key, index in enumerate(response.indices):
        step = steps[index.positions[0]]
        up, down = (response.evaluate(frame, b + sign * step, order=1) for sign in (1, -1))
        assert np.ravel(jet.d(key)) == approx((up.value - down.value) / 2e-5, rel=1e-6, abs=1e-9)
        for other in range(len(response.indices)):
            slope = (up.d(other) - down.d(other)) / 2e-5
            assert np.ravel(jet.d(key, other)) == approx(np.ravel(slope), rel=1e-6, abs=1e-7)


def test_every_smooth_rule_is_checked():
    named = {name for name, rule in RULES.items() if rule is not STEP and name.isalnum()}
    checked = {text.partition("(")[0] for text in SMOOTH}
    assert (named & set(FUNCTIONS)) - checked == {"float"}  # whose differences are all rounding


def test_a_variable_is_an_index(state):
    response = read_response(state, state.fit, Fragment.of("_b[x] * z^2 + lnfactorial(n)"))
    keys = {index.design.offset: key for key, index in enumerate(response.indices)}
    jet = response.evaluate(Frame.of(state.data, response.required), np.array([3.0, 0]), order=2)
    assert jet.d(keys["z"]) == approx(6 * DATA.z.to_numpy())
    assert jet.d(keys["z"], keys[""]) == approx(2 * DATA.z.to_numpy())
    assert np.isnan(jet.d(keys["n"])).all()


def test_all_that_can_be_stored():
    session = fitted("poisson n x z")
    session.run("predictnl double m = exp(xb()) - 2, se(s) var(v) wald(w) p(p) ci(lo hi) g(d)")
    data, x = session.data, np.column_stack([DATA.x, DATA.z, np.ones(240)])
    mean = np.exp(x @ session.e["b"].to_numpy())
    slopes = mean[:, None] * x
    variance = np.einsum("ij,jk,ik->i", slopes, session.e["V"].to_numpy(), slopes)
    wald, margin = (mean - 2) ** 2 / variance, stats.norm.isf(0.025) * np.sqrt(variance)
    expected = [mean - 2, np.sqrt(variance), variance, wald, stats.chi2.sf(wald, 1)]
    expected += [mean - 2 - margin, mean - 2 + margin, *slopes.T]
    names = ["m", "s", "v", "w", "p", "lo", "hi", "d1", "d2", "d3"]
    assert approx(np.array(expected), rel=1e-10) == data[names].to_numpy().T
    session.run("predictnl double m2 = exp(xb()) - 2, p(p2) ci(lo2 hi2) df(4) level(80)")
    assert session.data.p2.to_numpy() == approx(stats.f.sf(wald, 1, 4))
    assert session.data.hi2.to_numpy() == approx(mean - 2 + stats.t.isf(0.1, 4) * variance**0.5)


def test_regress_uses_t():
    session = fitted("regress latent x")
    assert "t(238)" in session.run("predictnl double slope = _b[x], ci(lo hi)").text()
    assert session.data.lo.to_numpy() == approx(session.r["table"].loc["ll", "x"])


@pytest.mark.parametrize(
    "text",
    [
        'cond(word == "a", x, 2.f#c.z) * k',
        "cond(missing(L.x), _b[x], L.x) + _se[x]",
        "scalar(z) + z + A[1, 2] + e(N) + _N",
        "max(gap, x) + (gap > 0)",
    ],
)
def test_values_are_those_of_generate(text):
    session = fitted(
        "regress latent x\nxtset lev2 t\nscalar k = 2\nscalar z = 3\nmatrix A = (1, 5)"
    )
    session.run("generate gap = x if g")
    session.run(f"generate double one = {text} if t < 5\npredictnl double two = {text} if t < 5")
    assert session.data.one.count() == 200
    assert session.data.two.equals(session.data.one)


def test_equations():
    session = fitted("churdle linear y x, select(z) ll(5)")
    session.run("predict double one, stdp equation(selection_ll)")
    session.run(
        "predictnl double named = xb(selection_ll), se(two)\npredictnl double second = xb(#2)"
    )
    assert session.data.named.equals(session.data.second)
    assert session.data.two.to_numpy() == approx(session.data.one.to_numpy())


def test_rows_without_a_prediction():
    session = fitted("poisson n x i.f if f < 3\nreplace f = . in 1/10\npredict double one")
    assert "factor level" in session.run("predictnl double two = predict(), se(s)").text()
    data = session.data
    assert data.two.to_numpy() == approx(data.one.to_numpy(), nan_ok=True)
    assert data.s.isna().equals(data.one.isna())
    session.run("predictnl none = predict(pr(1)) if 0, se(s2)")
    assert session.data.s2.isna().all()


def test_only_rows_that_rest_on_an_infinite_estimate_lack_an_error():
    session = fitted("poisson n x never")
    assert "no finite estimate" in session.run("predictnl m = predict(), se(s)").text()
    assert session.data.s.isna().tolist() == (DATA.never == 1).tolist()


def test_empirical_bayes_effects():
    session = fitted(
        "metobit y x || lev2: x, ll(5)\npredict double one, eta\npredict double s, stdp"
    )
    assert code(session, "predictnl m = predict(eta), se(e)") == 498
    session.run(
        "predictnl double two = predict(eta)\npredictnl double m = predict(eta), se(e) force"
    )
    session.run("predictnl double fixed = predict(eta conditional(fixedonly)), se(e2)")
    data = session.data
    assert data.two.to_numpy() == approx(data.one.to_numpy())
    assert data[["e", "e2"]].to_numpy() == approx(data[["s", "s"]].to_numpy())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("m", 198),
        ("x = xb()", 110),
        ("m = xb(), se(m)", 110),
        ("m = xb(), se(s) ci(lo)", 102),
        ("m = xb(), level(90)", 198),
        ("m = xb(), se(s) df(3)", 198),
        ("m = xb(nowhere)", 303),
        ("m = predict(scores)", 198),
        ("m = predict(stdp), se(s)", 498),
        ("m = predict(residuals), se(s)", 498),
        ("m = sum(xb())", 198),
        ("m = x[_n - 1]", 198),
        ("m = _n", 198),
        ("m = word", 109),
    ],
)
def test_refusals_store_nothing(text, expected):
    session = fitted("regress latent x")
    assert code(session, f"predictnl {text}") == expected
    assert list(session.data) == list(DATA)


def test_a_covariate_far_from_zero_keeps_its_errors():
    session = fitted("generate double far = 1e8 + x\nregress latent far")
    assert session.evaluate("_se[far]") > 0
    session.run("predictnl m = xb(), se(s)")
    session.run("regress latent x\npredict near, stdp")
    assert np.allclose(session.data.s, session.data.near, rtol=1e-5, atol=0)
