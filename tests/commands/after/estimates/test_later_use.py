"""What restored and saved estimates can still do, and the names that they go by."""

import numpy as np
import pytest
from pytest import approx

from limina.commands.after.estimates.last_margins import last_margins
from tests.support import refusal, session_with

RANDOM = np.random.default_rng(8)
X, G, H = RANDOM.normal(size=200), RANDOM.integers(1, 4, 200), RANDOM.integers(0, 2, 200)
COUNTS = RANDOM.poisson(np.exp(0.3 * X + 0.2 * G))


@pytest.fixture
def session():
    session = session_with(n=COUNTS, x=X, g=G, h=H)
    session.run("cpoisson n c.x##i.g i.g##i.h, ul(4)\nestimates store model")
    return session


def reopen(session, folder):
    session.run(f'estimates save "{folder}/fit"\nclear\nestimates use "{folder}/fit"')


@pytest.mark.parametrize("text", ["contrast r.g@h p.g", "contrast g#c.x", "pwcompare g, groups"])
def test_balanced_contrasts_need_no_sample(session, tmp_path, text):
    before = session.run(text).text()
    reopen(session, tmp_path)
    assert session.run(text).text() == before
    assert np.isnan(session.r["_N"]).all()


@pytest.mark.parametrize("text", ["contrast gw.g", "contrast g|h", "pwcompare g, asobserved"])
def test_contrasts_that_count_rows_need_it(session, tmp_path, text):
    reopen(session, tmp_path)
    assert refusal(session, text).code == 322


def test_restored_margins_are_plotted_and_tabulated_rather_than_later_ones(session):
    session.run("margins g, at(x=(0 1)) post\nestimates store posted, title(Visits)")
    posted, table = list(session.e["b"]), session.run("etable, margins").text()
    session.run("estimates restore model\nmargins h\nestimates restore posted")
    assert list(last_margins(session._state).b) == posted
    assert "Predictive margins" in session.run("marginsplot").text()
    assert session.run("etable, margins").text() == table
    session.run("margins\nestimates restore model")
    assert refusal(session, "marginsplot").code == 301


def test_factors_come_first_in_an_interaction_and_either_order_names_it(session):
    assert "2.g#c.x" in session.e["covariates"].split()
    assert "g#c.x |" in session.run("cpoisson").text()
    assert session.evaluate("_b[c.x#2.g]") == session.evaluate("_b[2.g#c.x]") != 0
    kept = [session.run(f"etable, keep({term})").text() for term in ("c.x#g", "i.g#c.x")]
    assert kept[0] == kept[1]
    typed = session.e["b"]
    session.run("cpoisson n x i.g i.g#c.x i.g##i.h, ul(4)")
    assert list(session.e["b"].index) == list(typed.index)
    assert list(session.e["b"]) == approx(list(typed))


def test_notes_are_added_listed_dropped_and_saved(session, tmp_path):
    assert not session.run("estimates notes").text()
    session.run("estimates notes: first, if any\nest note: second\nestimates notes: third")
    assert session.run("estimates notes list in 2/l").text() == "  2.  second\n  3.  third"
    session.run("estimates notes drop in 2")
    reopen(session, tmp_path)
    assert session.run("estimates notes").text() == "  1.  first, if any\n  2.  third"
    for bad in ("drop", "drop in 3", "in 0", "words", ":"):
        assert refusal(session, f"estimates notes {bad}").code == 198
