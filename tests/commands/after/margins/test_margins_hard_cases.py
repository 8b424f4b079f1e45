"""Empty cells, collinear columns, several equations, bad scales and large problems."""

import tracemalloc

import numpy as np
import pytest
from pytest import approx

from tests.commands.after.margins.oracle import (
    DATA,
    check,
    expected,
    fitted,
    nudged,
    slope,
)
from tests.commands.after.samples import code
from tests.commands.censored import flat
from tests.support import session_with

GAPPED = DATA.query("f != 3 or g != 1")
FOUR = [
    "metobit y {} || lev2:, ll(5)",
    "churdle linear y {}, select(x) ll(5)",
    "cpoisson n {}, ul(6)",
    "tnbreg n {} if n > 0",
]


def estimable(session, command):
    session.run(command)
    assert list(session.r["error"]) == [8 * np.isnan(b) for b in session.r["b"]]
    return [not error for error in session.r["error"]]


@pytest.mark.parametrize("model", FOUR)
def test_what_depends_on_an_empty_cell_is_not_estimable(model):
    session = fitted(model.format("f##g x"), GAPPED)
    assert estimable(session, "margins f") == [True, True, False]
    assert "3 | . (not estimable)" in flat(session.run("margins f"))
    assert estimable(session, "margins f#g") == [True] * 5 + [False]
    assert estimable(session, "margins, dydx(g x)") == [True, False, True]
    assert estimable(session, "margins, over(f)") == [True] * 3
    assert estimable(session, "margins f, noestimcheck") == [True] * 3
    assert estimable(session, "contrast r.f") == [True, False]
    assert "(not testable)" in flat(session.run("contrast f"))
    session.run("margins f, post")
    assert code(session, "lincom 3.f - 1.f") == 111


@pytest.mark.parametrize("empty", ["f == 3 and g == 1", "f == 1 and g == 0", "f == 2 and g == 0"])
def test_reweighting_balances_over_the_observed_cells(empty):
    data = DATA.query(f"not ({empty})")
    session = fitted("regress latent f##g", data)
    assert sum(estimable(session, "margins f, asbalanced")) == 2
    means = data.groupby(["f", "g"]).latent.mean().groupby("f").mean().tolist()
    for command in ("margins f, asbalanced", "pwcompare f,"):
        session.run(f"{command} emptycells(reweight)")
        assert list(session.r["b"]) == approx(means)


@pytest.mark.parametrize("model", FOUR)
def test_collinear_variables_cannot_move_apart(model):
    session = fitted(model.format("x twin z"))
    assert estimable(session, "margins, dydx(x twin z)") == [False, False, True]
    assert estimable(session, "margins, at(x=1 twin=(2 3))") == [True, False]


def test_a_hurdle_is_differentiated_through_every_equation():
    session = fitted("churdle linear y x z, select(x w) ll(5) het(lower)")
    frames = [one for name in ("x", "z", "w", "lower") for one in nudged(DATA, name)]

    def effects(*ends):
        return slope(np.array(ends[::2]), np.array(ends[1::2])).mean(axis=1)

    check(session, "margins, dydx(*)", *expected(session, frames, effects))


def test_income_in_cents():
    data = DATA.assign(cents=1e9 + 1e7 * DATA.z)
    centred = fitted("cpoisson n x z, ul(6)\nmargins, dydx(*)", data).r
    units = np.array([1, 1e-7])
    scaled = centred["b"] * units, centred["V"].to_numpy() * np.outer(units, units)
    session = fitted("cpoisson n x cents, ul(6)", data)
    check(session, "margins, dydx(*)", *scaled)
    assert "Warning" not in session.run("margins").text()


def test_a_level_that_was_not_fitted_is_not_taken_for_the_base():
    session = fitted("poisson n i.f x if f < 3")
    assert code(session, "margins, noesample") == 322
    check(session, "margins 2.f, noesample", *expected(session, [DATA.assign(f=2)]))


def peak_bytes(session, command):
    tracemalloc.start()
    try:
        session.run(command)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_150_dummies_need_no_array_of_rows_by_effects_by_parameters():
    random, size = np.random.default_rng(5), 20_000
    group, x = random.integers(151, size=size), random.normal(size=size)
    session = session_with(y=random.poisson(np.exp(0.3 * x + group / 150)), x=x, group=group)
    session.run("poisson y x i.group")
    assert peak_bytes(session, "margins, dydx(*)") < 5 * 8 * size * 151
    b = session.e["b"]
    base = np.exp(b["_cons"] + b["x"] * x).mean()
    assert list(session.r["b"])[1:] == approx(base * np.expm1(b.filter(like="group").to_numpy()))


def test_a_million_rows_need_memory_in_proportion():
    random, size = np.random.default_rng(6), 1_000_000
    x, d = random.normal(size=size), random.integers(2, size=size)
    y = random.poisson(np.exp(0.3 * x + 0.2 * d))
    session = session_with(y=y, x=x, d=d)
    session.run("poisson y x i.d")
    assert peak_bytes(session, "margins, dydx(*)") < 5 * 8 * size * 3
    assert session.r["b"]["x"] == approx(session.e["b"]["x"] * y.mean())
