"""Inputs on which hurdle and truncated models tend to fail, or to mislead."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize
from scipy.special import erfcx, logsumexp

from tests.commands.models.hurdles import (
    check_maximum,
    column,
    hurdle_rows,
    indices_of,
    session_on,
    simulate,
)
from tests.support import refusal, session_with

DATA = simulate()
INSIDE = (DATA.y > 1) & (DATA.y < 4)


@pytest.mark.parametrize(
    "text",
    [
        "churdle linear meddol logc xage, select(logc) ll(0)",
        "churdle linear meddol logc xage if year == 1, select(logc) ll(0) het(xage)",
        "truncreg meddol logc xage, ll(0)",
        "truncreg meddol logc xage if year == 1, ll(0) constraints(1)",
    ],
)
def test_a_skewed_outcome_has_no_maximum(session, text):
    session.run("sysuse randhie\nconstraint 1 logc = xage")
    error = refusal(session, text)
    assert error.code == 430
    assert "no maximum" in str(error)
    assert "churdle exponential" in str(error)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("sign", "limit"), [(1, "ll(0)"), (-1, "ul(0)")])
def test_there_is_a_maximum_exactly_if_the_spread_is_below_the_mean(seed, sign, limit):
    """A normal tail is always less spread than the exponential law, whose s.d. is its mean."""
    y = np.random.default_rng(seed).exponential(size=300)
    session = session_with(y=sign * y)
    if y.std() < y.mean():
        session.run(f"truncreg y, {limit}\npredict double m, e({'0,.' if sign > 0 else '.,0'})")
        assert column(session, "m") == pytest.approx(sign * y.mean(), rel=1e-5)
    else:
        assert "has no maximum:" in str(refusal(session, f"truncreg y, {limit}"))


@pytest.mark.parametrize("depth", [22, 30])
def test_a_maximum_with_the_mean_far_outside_the_limit_is_found(depth):
    """The fit matches two moments, so the spread of y says how many σ out the mean is."""
    hazard = np.sqrt(2 / np.pi) / erfcx(depth / np.sqrt(2))
    excess = hazard - depth
    spread = np.sqrt(1 - hazard * excess) / excess
    tail = -np.log((np.arange(300) + 0.5) / 300)
    y = tail ** brentq(lambda power: np.std(tail**power) / np.mean(tail**power) - spread, 0.5, 2)
    session = session_with(y=y)
    assert "Warning" not in str(session.run("truncreg y, ll(0)"))
    sigma = y.mean() / excess
    # The standard errors are some thirty times the estimates.
    assert session.e["b"].to_numpy() == pytest.approx([-depth * sigma, sigma], rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_dummy_in_both_a_selection_and_its_scale_is_not_identified(seed):
    rng = np.random.default_rng(seed)
    a = rng.integers(0, 2, 400)
    session = session_with(a=a, y=rng.lognormal(size=400) * (rng.random(400) > 0.2 + 0.15 * a))
    log = " ".join(str(session.run("churdle exponential y, select(a, het(a)) ll(0)")).split())
    assert "do not identify selection_ll:a, lnsigma_ll:a." in log
    assert "No finite estimate" not in log
    maximum, error = session.e["ll"], session.evaluate("_se[selection_ll:_cons]")
    session.run("churdle exponential y, select(a) ll(0)")
    assert maximum == pytest.approx(session.e["ll"], abs=1e-8)
    assert error == pytest.approx(session.evaluate("_se[selection_ll:_cons]"), rel=1e-5)


def test_between_two_limits_the_data_must_be_less_spread_than_a_uniform():
    even = np.linspace(-1, 1, 202)[1:-1]
    session = session_with(wide=np.sign(even) * abs(even) ** 0.95, narrow=0.98 * even)
    assert "has no maximum:" in str(refusal(session, "truncreg wide, ll(-1) ul(1)"))
    assert "Warning" not in str(session.run("truncreg narrow, ll(-1) ul(1)"))


def test_a_model_with_a_maximum_is_fitted_though_its_null_has_none():
    rng = np.random.default_rng(2)
    x = rng.exponential(size=400) ** 2
    y = np.where(rng.random(400) < 0.3, 0, abs(1 + x + rng.normal(size=400)))
    session = session_with(y=y, x=x)
    session.run("churdle linear y x, select(x) ll(0)")
    assert session.e["b"]["x"] == pytest.approx(1, abs=0.05)
    assert session.e["chi2type"] == "Wald"
    assert refusal(session, "truncreg y x, ll(0) lrmodel").code == 430


def test_a_dummy_whose_rows_are_all_at_the_hurdle_is_named():
    data = DATA[DATA.y < 4].assign(d=lambda data: 1.0 * ((data.y == 1) & (data.f == 1)))
    session = session_on(data)
    log = " ".join(str(session.run("churdle linear y x d, select(z d) ll(1)")).split())
    assert "No finite estimate exists for selection_ll:d:" in log
    assert "do not identify d in the equation for y" in log
    limiting = session.e["b"].drop(["o.d", "selection_ll:d"])
    session.run("churdle linear y x if !d, select(z) ll(1)")
    assert limiting.to_numpy() == pytest.approx(session.e["b"].to_numpy(), rel=1e-5)


@pytest.mark.parametrize("inside", [2 * DATA.x + 1, 7.0])
def test_a_column_that_is_collinear_only_between_the_limits_is_omitted(inside):
    session = session_on(DATA.assign(c=np.where(INSIDE, inside, DATA.v)))
    log = str(session.run("churdle linear y x c, select(z) ll(1) ul(4) het(x c)"))
    assert "do not identify c in the equation for lnsigma" in log
    b = session.e["b"].drop(["o.c", "lnsigma:o.c"]).to_numpy()
    session.run("churdle linear y x, select(z) ll(1) ul(4) het(x)")
    assert b == pytest.approx(session.e["b"].to_numpy())


def test_crossed_probabilities_are_flagged_and_leave_nothing_between():
    rng = np.random.default_rng(3)
    z = np.r_[rng.uniform(-2, 1, 800), 2.5, 2.5]
    draw = rng.normal(size=802)
    y = np.where(draw < -0.6 + 0.5 * z, 1, np.where(draw > 0.6 - 0.5 * z, 4, 2.5 + draw / 3))
    data = pd.DataFrame({"y": y, "z": z})
    session = session_on(data)
    log = " ".join(str(session.run("churdle linear y, select(z) ll(1) ul(4)")).split())
    assert "more than 1 in 2 of the rows" in log
    session.run("predict p, pr(.,.)\npredict m")
    assert (column(session, "p")[:-2] > 0).all()
    assert (session.data.p.iloc[-2:] == 0).all()
    assert session.data.m.notna().all()


def test_rows_that_are_certain_to_be_at_one_of_two_limits_are_predicted_there():
    data = DATA.assign(d=1.0 * ((DATA.y == 1) & (DATA.f == 1)))
    session = session_on(data)
    log = " ".join(str(session.run("churdle linear y x, select(z d) ll(1) ul(4)")).split())
    assert "exists for selection_ll:d, selection_ul:d:" in log
    assert "more than 1" not in log
    session.run("predict double m")
    assert column(session, "m")[data.d == 1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("churdle exponential y x, select(z) ll(1e15)", 1e15),
        ("churdle linear y x, select(z) ll(1e-200)", 1e-200),
        ("regress y x", 1e-200),
        ("regress y x", 1e200),
    ],
)
def test_a_scale_beyond_the_arithmetic_is_refused(text, unit):
    assert "rescale" in str(refusal(session_on(DATA.assign(y=DATA.y * unit)), text))


def test_limits_that_vary_widely_still_give_a_start():
    data = DATA.assign(low=np.where(DATA.f == 1, -5.0, 1), high=np.where(DATA.g < 9, 12.0, 4))
    data["y"] = np.where(DATA.y == 1, data.low, np.where(DATA.y == 4, data.high, DATA.y))
    data.loc[INSIDE & (DATA.g == 20), ["low", "high"]] = np.add.outer(
        DATA.y[INSIDE & (DATA.g == 20)].to_numpy(), [-0.1, 0.1]
    )
    session = session_on(data)
    session.run("churdle linear y x, select(z) ll(low) ul(high)")
    assert session.e["converged"]
    session.run("predict p, pr(.,.)")
    assert not np.isnan(column(session, "p")[INSIDE]).any()


def test_a_float_at_its_limit_is_at_the_hurdle():
    session = session_on(DATA)
    session.run("generate float top = min(x, 1.9)\ngenerate double exact = min(x, 1.9)")
    session.run("churdle linear top w, select(z) ul(1.9)")
    single = session.e["ll"]
    session.run("churdle linear exact w, select(z) ul(1.9)")
    assert single == pytest.approx(session.e["ll"], rel=1e-7)


@pytest.mark.parametrize("text", ["churdle linear y x, select(z) ll(0)", "intreg e e x"])
def test_an_exact_fit_has_no_maximum(text):
    session = session_on(DATA.assign(y=np.where(INSIDE, 9 + DATA.x, 0), e=9 + DATA.x))
    error = refusal(session, text)
    assert error.code == 430
    assert "exactly" in str(error)


@settings(max_examples=12)
@given(st.sampled_from([0, 1e3, -1e6, 1e6, 1e9]), st.sampled_from([1e-9, 1, 1e9]), st.booleans())
def test_the_fit_follows_the_outcome_s_origin_and_unit(shift, unit, both):
    data = DATA if both else DATA[DATA.y < 4]
    shift = shift if unit == 1 else 0
    fits = []
    for origin, scale in ((0, 1), (shift, unit)):
        session = session_on(data.assign(y=origin + scale * data.y))
        limits = f"ll({origin + scale * 1.0!r})" + f" ul({origin + scale * 4.0!r})" * both
        session.run(f"churdle linear y x, select(z) {limits}")
        fits.append(session.r["table"].loc[["b", "se"]])
    plain, moved = fits
    # At 1e9 the outcome itself is rounded to 1e-7.
    assert list(moved["x"] / unit) == pytest.approx(list(plain["x"]), rel=1e-5)
    assert list(moved["selection_ll:z"]) == pytest.approx(list(plain["selection_ll:z"]), rel=1e-5)
    edge = shift + unit - moved["selection_ll:_cons"]["b"]
    assert edge == pytest.approx(1 - plain["selection_ll:_cons"]["b"], rel=1e-5)


@settings(max_examples=6)
@given(st.integers(1, 10_000), st.sampled_from(["linear", "exponential"]))
def test_any_sample_reaches_the_maximum_of_the_plain_likelihood(seed, form):
    data = simulate(300, seed)
    session = session_on(data)
    session.run(f"churdle {form} y x, select(z) ll(1) ul(4)")
    indices = indices_of(session, data)
    check_maximum(
        session, lambda b: hurdle_rows(indices(b), data.y.values, 1, 4, form != "linear")
    )


def best_precision(y, x, offset, low, high, weights):
    """The τ = 1/σ² that maximizes Σ w ln f, f ∝ exp(ky − τ(y − offset)²/2), allowing τ ≤ 0."""
    nodes, masses = np.polynomial.legendre.leggauss(60)
    grid = low + (high - low) * (nodes[:, None] + 1) / 2

    def loss(p):
        def kernel(t):
            return (p[0] + p[1] * x) * t - p[2] * (t - offset) ** 2 / 2

        return weights @ (logsumexp(kernel(grid), axis=0, b=masses[:, None]) - kernel(y))

    return minimize(loss, np.zeros(3)).x[2]


@pytest.mark.parametrize("seed", range(8))
def test_the_verdict_allows_for_regressors_offsets_weights_and_moving_limits(seed):
    rng = np.random.default_rng(seed)
    x, o, w = rng.normal(size=80), rng.normal(size=80) / 4, rng.integers(1, 4, 80)
    low, high = rng.uniform(-0.2, 0, 80), rng.uniform(1, 1.2, 80)
    y = low + (high - low) * rng.random(80) ** np.exp(0.3 * x)
    session = session_with(y=y, x=x, o=o, w=w, low=low, high=high)
    command = "truncreg y x [fweight=w], ll(low) ul(high) offset(o)"
    precision = best_precision(y, x, o, low, high, w)
    if precision > 0:
        session.run(command)
        # The tolerance is that of the general optimizer, which has no exact gradient.
        assert session.e["sigma"] ** -2 == pytest.approx(precision, abs=1e-3)
    else:
        assert "has no maximum:" in str(refusal(session, command))
