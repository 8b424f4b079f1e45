"""churdle against a likelihood written plainly, and its options."""

import numpy as np
import pytest
from scipy.stats import norm

from tests.commands.models.hurdles import (
    check_maximum,
    check_sandwich,
    column,
    hurdle_rows,
    indices_of,
    session_on,
    simulate,
)
from tests.support import refusal

DATA = simulate()
GAPS = DATA.assign(
    low=DATA.low.where((DATA.index % 5 > 0) | (DATA.moving == DATA.low)),
    high=DATA.high.where((DATA.index % 7 > 0) | (DATA.moving == DATA.high)),
)
LIMITS = {
    "ll(1)": ("y", 1, np.inf),
    "ul(4)": ("y", -np.inf, 4),
    "ll(1) ul(4)": ("y", 1, 4),
    "ll(1.5) ul(3.6)": ("y", 1.5, 3.6),
    "ll(low) ul(high)": (
        "moving",
        GAPS.low.fillna(-np.inf).values,
        GAPS.high.fillna(np.inf).values,
    ),
}


def fitted(form="linear", limits="ll(1) ul(4)", options="select(z)", weight="", data=GAPS):
    name, low, high = LIMITS[limits]
    if limits == "ll(1)":  # with no upper limit, a pile at 4 would be no normal's shape
        data = data[data.y < 4].reset_index(drop=True)
    if limits == "ul(4)":
        data = data[data.y > 1].reset_index(drop=True)
    session = session_on(data)
    session.run(f"churdle {form} {name} x {weight}, {limits} {options}")
    indices, y = indices_of(session, data), data[name].to_numpy()

    def rows(b, **moves):
        at = {key: index + moves.get(key, 0) for key, index in indices(b).items()}
        return hurdle_rows(at, y, low, high, form == "exponential")

    return session, rows


@pytest.mark.parametrize("options", ["select(z)", "select(z x, het(v)) het(w)"])
@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("form", ["linear", "exponential"])
def test_the_fit_and_its_scores_are_those_of_the_plain_likelihood(form, limits, options):
    session, rows = fitted(form, limits, options)
    check_maximum(session, rows)
    b = session.e["b"]
    session.run("predict double s*, scores")
    equations = dict.fromkeys(label.rpartition(":")[0] or "xb" for label in b.index)
    for number, name in enumerate(equations, 1):
        slope = (rows(b, **{name: 1e-6}) - rows(b, **{name: -1e-6})) / 2e-6
        assert column(session, f"s{number}") == pytest.approx(slope, rel=1e-6, abs=1e-7)


def test_names_and_stored_results():
    e = fitted("exponential", options="select(z, het(v)) het(w)")[0].e
    assert " ".join(e["b"].index) == (
        "x _cons selection_ll:z selection_ll:_cons selection_ul:z selection_ul:_cons "
        "lnsigma:w lnsigma:_cons lnsigma_ll:v lnsigma_ul:v"
    )
    keys = ("cmd", "estimator", "model", "llopt", "ulopt", "k_eq", "N")
    assert [e[key] for key in keys] == ["churdle", "exponential", "Exponential", "1", "4", 6, 600]


def test_the_header_tests_every_slope_against_constants():
    session, _ = fitted(options="select(z, het(v)) het(w)")
    full = session.e
    session.run("churdle linear y, select() ll(1) ul(4)")
    indices = indices_of(session, DATA)
    check_maximum(session, lambda b: hurdle_rows(indices(b), DATA.y.values, 1, 4))
    null = session.e["ll"]
    assert (full["chi2type"], full["df_m"]) == ("LR", 6)
    assert full["chi2"] == pytest.approx(2 * (full["ll"] - null))
    assert full["r2_p"] == pytest.approx(1 - full["ll"] / null)


def test_sigma_is_derived_unless_it_varies_and_the_table_replays():
    session, _ = fitted()
    lines = str(session.run("churdle, level(90)")).splitlines()
    row = next(line for line in lines if "/sigma" in line).split()[2:]
    b, se = (session.evaluate(f"{kind}[lnsigma:_cons]") for kind in ("_b", "_se"))
    expected = [np.exp(b), np.exp(b) * se, *np.exp(norm.interval(0.9, b, se))]
    assert list(map(float, row)) == pytest.approx(expected, rel=1e-5)
    assert "/sigma" not in str(session.run("churdle lin y x, sel(z) ll(1) ul(4) het(w)"))
    session.run("regress y x")
    assert refusal(session, "churdle").code == 301


@pytest.mark.parametrize(
    ("options", "absent"),
    [("select(z) noconstant", "_cons"), ("select(z, noconstant)", "selection_ul:_cons")],
)
def test_noconstant(options, absent):
    session, rows = fitted("exponential", "ul(4)", options)
    assert absent not in session.e["b"]
    assert session.e["chi2type"] == "Wald"
    check_maximum(session, rows)


def test_weights_and_robust_errors():
    session, rows = fitted(weight="[pweight=high]", data=DATA)
    check_maximum(session, rows, DATA.high.values)
    check_sandwich(session, rows, DATA.high, DATA.index)
    session, rows = fitted(weight="[fweight=f]", options="select(z) vce(cluster g)")
    check_sandwich(session, rows, DATA.f, DATA.g)
    assert (session.e["N"], session.e["chi2type"]) == (DATA.f.sum(), "Wald")


def test_constraints_across_equations():
    session, rows = fitted()
    session.run("constraint 1 [selection_ll]z = [selection_ul]z")
    session.run("churdle linear y x, select(z) ll(1) ul(4) constraints(1)")
    assert session.e["b"]["selection_ll:z"] == pytest.approx(session.e["b"]["selection_ul:z"])
    check_maximum(session, rows)


def test_a_factor_in_the_selection_scale_keeps_its_base():
    session = session_on(DATA)
    session.run("churdle linear y x, select(z, het(i.f)) ll(1) ul(4)")
    assert session.e["rank"] == 11
    assert "lnsigma_ll:_cons" not in session.e["b"]


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("y x, select(z) ll(1)", 198, "linear or exponential"),
        ("linear y x, ll(1)", 198, "select()"),
        ("linear y x, select(z)", 198, "needs a limit"),
        ("linear y x, select(z) ll(.)", 198, "needs a limit"),
        ("linear y x, select(z) ll", 198, "needs an argument"),
        ("linear y x, select(y) ll(1)", 198, "is the outcome"),
        ("linear y x, select(, noconstant) ll(1)", 100, "variable or a constant"),
        ("linear y x, select(z) het() ll(1)", 100, "het()"),
        ("linear y x, select(z, offset(v)) ll(1)", 198, "offset not allowed"),
        ("linear y x [aweight=f], select(z) ll(1)", 101, "aweights"),
        ("linear y x, select(z) ll(0)", 498, "never at the limit in ll()"),
        ("linear y x, select(z) ll(1) ul(9)", 498, "never at the limit in ul()"),
        ("linear y x, select(z) ll(4)", 2000, "every row"),
        ("linear y x, select(z) ll(4) ul(1)", 198, "must be below"),
        ("linear f x, select(z) ll(1) ul(3)", 498, "does not vary"),
        ("linear y x if x > 99, select(z) ll(1)", 2000, "no observations"),
        ("exponential w x, select(z) ll(-1)", 198, "cannot be negative"),
        ("exponential w x, select(z) ul(0)", 198, "must be above 0"),
        ("exponential w x, select(z) ul(1)", 459, "must be above 0"),
    ],
)
def test_refusals_name_the_cause(text, code, words):
    error = refusal(session_on(DATA), f"churdle {text}")
    assert error.code == code
    assert words in str(error)
