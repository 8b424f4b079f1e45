"""What r() holds is never taken for the active estimates' own unless it is."""

import numpy as np
import pytest

from tests.commands.reports.collect.test_collect import frame, furnished
from tests.support import refusal


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = furnished()
    session.run("regress y z\nestimates store a\nestimates save a")
    return session


def collected(session):
    return frame(session, "(colname) (result[_r_b])")["_r_b"].to_dict()


def coefficients(session):
    return {name: session.evaluate(f"_b[{name}]") for name in ("z", "_cons")}


@pytest.mark.parametrize("wanted", ["_r_b", "e()", "_r_b r(level)", "r() e()"])
@pytest.mark.parametrize(
    "between",
    [
        "regress y x\nestimates restore a",
        "regress y x\nestimates use a",
        "regress y x\nestimates restore a\ncapture regress nothing",
        "regress n z\nestimates restore a",
        "regress y x\nmargins, dydx(x)\nestimates restore a",
        "nlcom (q: _b[z]^2)\nestimates restore a",
        "regress y x\nestimates store b\nestimates restore a\nestimates replay b",
        "regress y x\nestimates store b\nestimates restore a\nestimates for b: margins",
    ],
)
def test_collect_takes_the_active_estimates(session, between, wanted):
    session.run(f"{between}\ncollect get {wanted}")
    assert collected(session) == coefficients(session)


def test_a_table_made_after_the_restore_is_collected(session):
    session.run("regress y x\nestimates restore a\nnlcom (q: _b[z]^2)\ncollect get _r_b")
    assert collected(session) == {"q": pytest.approx(session.evaluate("_b[z]^2"))}


def test_restoring_leaves_r_for_expressions(session):
    session.run("summarize x\nestimates restore a")
    assert session.evaluate("r(N)") == 300


def test_a_captured_failure_is_not_collected_as_the_last_model(session):
    assert refusal(session, "collect: capture regress nothing").code == 301


def test_a_restored_posterior_is_refused(session):
    session.run("bayes, mcmcsize(50) burnin(10) rseed(1): tobit y x, ll(0)\nestimates store p")
    session.run("regress y x\nestimates restore p")
    assert refusal(session, "collect get _r_b").code == 321


@pytest.mark.parametrize("back", ["estimates restore b", "estimates replay c, eform"])
def test_etable_does_not_inherit_another_models_ratios(session, back):
    session.run("poisson n x if a > 1\nestimates store c\npoisson n x\nestimates store b")
    session.run("poisson n x if a > 1, irr\n" * back.endswith("b") + back)
    table = session.run("etable").tables[0].to_frame()
    assert table.iloc[0, 0] == session.evaluate("_b[x]")


def test_borrowed_margins_are_the_ones_shown(session):
    session.run("margins, dydx(z) post\nestimates store m\nregress y x\nmargins, dydx(x)")
    table = session.run("estimates for m: etable, margins").tables[0].to_frame()
    session.run("estimates restore a")
    assert table.iloc[0, 0] == pytest.approx(session.evaluate("_b[z]"))


def test_the_table_of_results_has_the_derived_rows(session):
    session.run("tnbreg n x if n > 0, irr level(90)")
    *_, log, alpha = session.r["table"].to_numpy().T
    assert alpha[[0, 4, 5]] == pytest.approx(np.exp(log[[0, 4, 5]]))
    assert alpha[1] == pytest.approx(alpha[0] * log[1])
    assert session.evaluate('r(table)["b", "/alpha"]') == session.e["alpha"]
    assert "exp(b)" in str(session.run("etable"))
