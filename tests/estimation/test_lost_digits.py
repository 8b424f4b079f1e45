"""A calendar year and its powers give what the same model gives in years from 2010."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from limina.estimation.variance.factored import Factored
from tests.support import session_with

RANDOM = np.random.default_rng(5)
SIZE = 400
T, GROUP, X = RANDOM.integers(-5, 6, SIZE), np.arange(SIZE) // 8, RANDOM.normal(size=SIZE)
INDEX = 1 + 0.05 * T - 0.01 * T**2 + 0.2 * X
DATA = {
    "t": T,
    "year": T + 2010,
    "id": GROUP,
    "x": X,
    "g": RANDOM.integers(1, 4, SIZE),
    "n": RANDOM.poisson(np.exp(INDEX) * RANDOM.gamma(3, 1 / 3, SIZE)),
    "y": np.maximum(INDEX + RANDOM.normal(size=SIZE) + RANDOM.normal(size=SIZE)[GROUP], 0),
}
MODELS = [
    "regress y {}",
    "regress y {}, vce(cluster id)",
    "cpoisson n {}, ul(6)",
    "tnbreg n {} if n > 0, vce(robust)",
    "churdle linear y {}, select(x) ll(0)",
    "metobit y {} || id:, ll(0)",
]


def fitted(model, time, terms="c.@##c.@ x i.g"):
    session = session_with(**DATA)
    session.run(model.format(terms.replace("@", time)))
    return session


def both(model, commands, read, terms="c.@##c.@ x i.g"):
    """`@` is the variable, and `!` its value in 2012."""
    found = []
    for time, value in (("year", "2012"), ("t", "2")):
        session = fitted(model, time, terms)
        for command in commands:
            session.run(command.replace("@", time).replace("!", value))
            found.append(np.array(read(session), float).ravel())
    return np.concatenate(found[: len(commands)]), np.concatenate(found[len(commands) :])


def agree(pair, tolerance=1e-6):
    assert np.isfinite(pair[1]).all()
    assert pair[0] == approx(pair[1], rel=tolerance)


LEVEL = "_b[_cons] + ! * _b[@] + ! * ! * _b[c.@#c.@]"


@pytest.mark.parametrize("model", MODELS)
def test_standard_errors(model):
    def errors(session):
        if "s" in session.data:
            values = session.data.s
            session.run("drop s")
            return values
        return session.r["se"] if "se" in session.r else np.diag(session.r["V"]) ** 0.5

    commands = [
        f"lincom {LEVEL}",
        f"nlcom exp({LEVEL})",
        "margins, at(@=!)",
        "margins g, dydx(@)",
        "predict double s, stdp",
        "predictnl double m = exp(xb()), se(s)",
    ]
    agree(both(model, commands, errors))


@pytest.mark.parametrize("model", MODELS)
def test_tests(model):
    commands = [
        f"test {LEVEL} = 1",
        "test @ c.@#c.@ _b[_cons], df(50)",
        f"test ({LEVEL} = 0) (x = 0) ({LEVEL} + x = 0)",
        f"testnl exp({LEVEL}) = 2",
    ]
    agree(both(model, commands, lambda s: [s.r.get("chi2", s.r.get("F")), s.r["df"]]))


def test_the_header_tests_a_cubic():
    session = session_with(**DATA, far=T + 500)
    for model, key in ((MODELS[1], "F"), (MODELS[2], "chi2")):
        session.run(model.format("c.t##c.t##c.t"))
        centred = session.e[key]
        session.run(model.format("c.far##c.far##c.far"))
        assert (session.e[key], session.e["df_m"]) == approx((centred, 3), rel=1e-7)


def test_contrasts_of_more_years_than_terms_have_the_rank_of_the_terms():
    session = fitted(MODELS[0], "year")
    session.run("margins, at(year=(2006(2)2014)) contrast(atcontrast(r) wald)")
    assert list(session.r["df"])[-1] == 2
    session.run("margins r.g, at(year=(2006 2014)) contrast(atcontrast(r))")
    assert not np.any(session.r["b"]) and not np.any(session.r["V"])


def test_unconditional_variances_and_suest():
    agree(both(MODELS[3], ["margins, at(@=!) vce(unconditional)"], lambda s: s.r["V"]))
    agree(both(MODELS[2], [f"suest .\nlincom {LEVEL}"], lambda s: s.r["se"]))


def test_hausman_with_the_constant():
    commands = ["estimates store all\nregress y c.@##c.@ x if id < 20\nhausman . all, constant"]
    agree(both("regress y {}", commands, lambda s: [s.r["chi2"], s.r["df"]], "c.@##c.@ x"))


def test_saved_estimates_keep_the_digits(tmp_path):
    again = f'estimates save "{tmp_path}/@"\nestimates use "{tmp_path}/@"\nlincom {LEVEL}'
    agree(both(MODELS[2], [again], lambda s: s.r["se"]))


def test_another_variance_does_not_inherit_the_factors():
    fit = fitted(MODELS[2], "t")._state.fit
    assert fit.variance.outer is fit.factors.jacobian
    for other in (4 * fit.V, 0 * fit.V, np.diag(np.diag(fit.V)), fit.V[:2, :2]):
        assert np.array_equal(replace(fit, V=other).variance.matrix(), other)


@pytest.mark.parametrize("text", ["margins, at(year=2012)", "lincom ?", "test ? = 0", "nlcom ?"])
def test_only_a_variance_without_factors_warns_of_rounding(text):
    session = fitted(MODELS[2], "year")
    text = text.replace("?", LEVEL.replace("@", "year").replace("!", "2012"))
    assert "Warning" not in session.run(text).text()
    session._state.fit = replace(session._state.fit, factors=None)
    assert "Warning: Rounding" in session.run(text).text()


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 999), st.integers(1, 6), st.integers(1, 8))
def test_wald_is_the_quadratic_form_in_the_generalized_inverse(seed, rank, count):
    random = np.random.default_rng(seed)
    root, outer, slopes = (random.normal(size=one) for one in ((6, rank), (6, 6), (count, 6)))
    whole = slopes @ outer @ root
    departures = whole @ random.normal(size=rank)
    test = Factored(outer, root @ root.T).wald(departures, slopes)
    assert test.df == min(rank, count)
    assert test.chi2 == approx(np.sum((np.linalg.pinv(whole) @ departures) ** 2), rel=1e-6)
