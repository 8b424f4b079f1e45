"""collect takes the active estimates, and never what another fit has left in r()."""

import pytest

from tests.commands.outcomes import with_stored_regression
from tests.commands.reports.collect.test_collect import frame
from tests.support import refusal


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return with_stored_regression()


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


def test_a_captured_failure_is_not_collected_as_the_last_model(session):
    assert refusal(session, "collect: capture regress nothing").code == 301


def test_a_restored_posterior_is_refused(session):
    session.run("bayes, mcmcsize(50) burnin(10) rseed(1): tobit y x, ll(0)\nestimates store p")
    session.run("regress y x\nestimates restore p")
    assert refusal(session, "collect get _r_b").code == 321
