"""Factor-variable notation: the names that it gives e(b), and the columns behind them."""

import numpy as np
import pytest
from pytest import approx

from tests.commands.censored import DATA, check_refused, fitted, flat
from tests.commands.outcomes import with_stored_counts

# f has levels 1 to 3; g has levels 0 and 1.
NAMES = {
    "x z": "x z",
    "x-z c.x": "x z",
    "i.f": "1b.f 2.f 3.f",
    "i.f i.f": "1b.f 2.f 3.f",
    "i.(f g)": "1b.f 2.f 3.f 0b.g 1.g",
    "i.f-g": "1b.f 2.f 3.f 0b.g 1.g",
    "ib2.f": "1.f 2b.f 3.f",
    "b3.f": "1.f 2.f 3b.f",
    "ib(first).f": "1b.f 2.f 3.f",
    "ib(last).f": "1.f 2.f 3b.f",
    "ib(#2).a": "0.a 1b.a 2.a 3.a 4.a",
    "ibn.f": "1bn.f 2.f 3o.f",
    "1.g": "1.g",
    "i2.f": "2.f",
    "i(1 3).f": "1.f 3.f",
    "i(1/2).a": "1.a 2.a",
    "7.f": "7o.f",
    "o.x z": "o.x z",
    "o2.f": "1b.f 2o.f 3.f",
    "1b.f 2o.f 3.f": "1b.f 2o.f 3.f",
    "c.x#c.z": "c.x#c.z",
    "c.x#c.z c.z#c.x": "c.x#c.z",
    "c.x##c.x": "x c.x#c.x",
    "c.(x z)##c.(x z)": "x z c.x#c.x c.x#c.z c.z#c.z",
    "g#c.x": "0b.g#c.x 1.g#c.x",
    "x g#c.x": "x 0b.g#co.x 1.g#c.x",
    "g##c.x": "0b.g 1.g x 0b.g#co.x 1.g#c.x",
    "g ## c.x": "0b.g 1.g x 0b.g#co.x 1.g#c.x",
    "1.g#c.x": "1.g#c.x",
    "g#c.(x z)": "0b.g#c.x 1.g#c.x 0b.g#c.z 1.g#c.z",
    "g#g": "0b.g 1.g",
    "f#g": "1b.f#0b.g 1b.f#1.g 2.f#0b.g 2.f#1.g 3.f#0b.g 3.f#1.g",
    "i.f f#g": "1b.f 2.f 3.f 1b.f#0b.g 1b.f#1.g 2o.f#0b.g 2.f#1.g 3o.f#0b.g 3.f#1.g",
    "2.f f#g": "2.f 1b.f#0b.g 1b.f#1.g 2o.f#0b.g 2.f#1.g 3.f#0b.g 3.f#1.g",
    "f##g": "1b.f 2.f 3.f 0b.g 1.g 1b.f#0b.g 1b.f#1o.g 2o.f#0b.g 2.f#1.g 3o.f#0b.g 3.f#1.g",
    "b1.g g#c.x x": "0.g 1b.g 0.g#c.x 1b.g#co.x x",
    "L.x F2.x D.z": "L.x F2.x D.z",
    "L(0/2).x": "x L.x L2.x",
    "L.(x z)": "L.x L.z",
    "iL.g": "0bL.g 1L.g",
    "cL.x#c.z": "cL.x#c.z",
}
ROWS = DATA.sort_values(["lev2", "t"])


def by_hand(name):
    """The column that a name of e(b) stands for."""
    column = np.ones(len(ROWS))
    for part in name.split("#") if name != "_cons" else ():
        prefix, _, variable = part.rpartition(".")
        values, panels = ROWS[variable], ROWS.groupby("lev2")[variable]
        level = prefix[: len(prefix) - len(prefix.lstrip("0123456789"))]
        operator = prefix[len(level) :].lstrip("bnco")
        shifts = {"": 0, "L": 1, "L2": 2, "F2": -2}
        values = panels.diff() if operator == "D" else panels.shift(shifts[operator])
        column = column * ((values == int(level)).where(values.notna()) if level else values)
    return np.asarray(column, float)


@pytest.mark.parametrize("varlist", NAMES)
def test_names_and_columns(varlist):
    """With no limits, tobit is least squares on the columns that are not omitted."""
    b = fitted(f"xtset lev2 t\ntobit latent {varlist}").e["b"][:-1]
    assert list(b.index) == [*NAMES[varlist].split(), "_cons"]
    kept = b[b != 0]
    x = np.column_stack([by_hand(name) for name in kept.index])
    rows = ~np.isnan(x).any(axis=1)
    assert list(kept) == pytest.approx(np.linalg.lstsq(x[rows], ROWS.latent[rows])[0], abs=1e-7)
    if "o" not in varlist:  # nothing that the data could estimate was left out
        every = np.column_stack([by_hand(name) for name in b.index])
        assert np.linalg.matrix_rank(every[rows]) == len(kept)


def test_the_commonest_level_as_base():
    data = DATA.assign(f=np.where(DATA.index < 150, 2, DATA.f))
    assert "2b.f" in fitted("tobit y ib(freq).f", data).e["b"]


def test_the_base_is_chosen_within_the_sample():
    assert list(fitted("tobit y i.f if f > 1").e["b"].index[:3]) == ["2b.f", "3.f", "_cons"]


def test_no_base_and_no_constant_gives_the_cell_means():
    b = fitted("tobit latent ibn.f, noconstant").e["b"]
    assert list(b.index[:3]) == ["1bn.f", "2.f", "3.f"]
    assert list(b[:3]) == pytest.approx(list(DATA.groupby("f").latent.mean()))


def test_the_names_of_a_fit_can_be_typed_again():
    session = fitted("tobit y f##g##c.x, ll(5)")
    b = session.e["b"]
    session.run(f"tobit y {session.e['covariates']}, ll(5)")
    assert dict(session.e["b"]) == pytest.approx(dict(b))


@pytest.mark.parametrize(
    ("varlist", "omitted", "note", "smaller"),
    [
        ("x twice z", "o.twice", "twice omitted because of collinearity", "x z"),
        ("twice x z", "o.x", "x omitted because of collinearity", "twice z"),
        ("one x", "o.one", "one omitted because of collinearity", "x"),
        ("i.f f", "o.f", "f omitted because of collinearity", "i.f"),
        ("g i.g", "1o.g", "1.g omitted because of collinearity", "g"),
        ("f#h", "3o.f#1o.h", "3.f#1.h has no observations", "i.f 1.f#1.h 2.f#1.h"),
        ("0.g g#c.x", "0b.g", "0.g omitted because it is the base level", "g#c.x"),
        ("i.one x", "1b.one", "1.one omitted because it is the base level", "x"),
    ],
)
def test_what_cannot_be_estimated_is_omitted_with_a_note(varlist, omitted, note, smaller):
    session = fitted(data=DATA.assign(twice=2 * DATA.x, one=1, h=DATA.g * (DATA.f < 3)))
    assert f"note: {note}" in session.run(f"tobit y {varlist}, ll(5)").text()
    results = session.e
    assert results["b"][omitted] == 0 == results["V"].loc[omitted, omitted]
    session.run(f"tobit y {smaller}, ll(5)")
    assert results["ll"] == pytest.approx(session.e["ll"], rel=1e-12)
    assert (results["df_m"], results["rank"]) == (session.e["df_m"], session.e["rank"])


def test_value_labels_name_the_levels_and_stay_text():
    session = fitted('label define f 1 "low" 2 "<b>mid</b>" 3 "high"\nlabel values f f')
    log = session.run("tobit y f##g, ll(5)")
    stubs = [line.split("|")[0].strip() for line in log.text().splitlines() if "|" in line]
    shown = ["f", "<b>mid</b>", "high", "1.g", "f#g", "<b>mid</b>#1", "high#1", "_cons"]
    assert [stub for stub in stubs if stub][1:-1] == shown
    assert "&lt;b&gt;mid" in log.html() and "<b>mid" not in log.html()
    assert "2.f" in session.e["b"] and "high" not in flat(session.run("tobit, nofvlabel"))


@pytest.mark.parametrize(
    ("varlist", "code", "words"),
    [
        ("i.x", 452, "negative or fractional"),
        ("g#x", 452, "write c.x"),
        ("i.nothing", 111, "not found"),
        ("i.word", 109, "string"),
        ("ib9.f", 198, "no such level"),
        ("ib(#4).f", 198, "only 3 levels"),
        ("ib(middle).f", 198, "a base is"),
        ("b1.f b2.f#g", 198, "two different bases"),
        ("i.c.f", 198, "both as a factor and as continuous"),
        ("q.f", 198, "not a factor-variable"),
        ("f#", 198, "each side"),
        ("i.", 198, "must follow"),
        ("i.(f", 132, "never closed"),
        ("L.x", 111, "tsset"),
        ("c.y#c.x", 198, "is the outcome"),
        ("lev2#lev2#b#a#t", 907, "columns"),
    ],
)
def test_bad_notation(varlist, code, words):
    session = fitted("tobit y x", DATA.assign(word="a"))
    check_refused(session, f"tobit y {varlist}", code, words)


def test_factors_come_first_in_an_interaction_and_either_order_names_it():
    session = with_stored_counts()
    assert "2.g#c.x" in session.e["covariates"].split()
    assert "g#c.x |" in session.run("cpoisson").text()
    assert session.evaluate("_b[c.x#2.g]") == session.evaluate("_b[2.g#c.x]") != 0
    kept = [session.run(f"etable, keep({term})").text() for term in ("c.x#g", "i.g#c.x")]
    assert kept[0] == kept[1]
    typed = session.e["b"]
    session.run("cpoisson n x i.g i.g#c.x i.g##i.h, ul(4)")
    assert list(session.e["b"].index) == list(typed.index)
    assert list(session.e["b"]) == approx(list(typed))
