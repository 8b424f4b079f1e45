"""Spellings and statistics beside the main ones, each against an identity or plain algebra."""

import numpy as np
import pytest

from tests.commands.reports.collect.test_collect import furnished
from tests.support import refusal


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return furnished()


def least_squares(data):
    x = np.column_stack([data.x, data.z, np.ones(len(data))])
    inverse = np.linalg.inv(x.T @ x)
    return x, inverse, data.y - x @ inverse @ x.T @ data.y, np.diag(x @ inverse @ x.T)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("power", [1, 2])
def test_leverage_corrected_errors(session, power, weighted):
    session.run(f"regress y x z {'[fw=a]' * weighted}, vce(hc{power + 1})")
    data = session.data
    x, inverse, residuals, h = least_squares(data.loc[data.index.repeat(data.a**weighted)])
    meat = x.T * (residuals.to_numpy() ** 2 / (1 - h) ** power) @ x
    assert session.e["V"].to_numpy() == pytest.approx(inverse @ meat @ inverse, rel=1e-10)
    assert session.e["vcetype"] == f"Robust HC{power + 1}"
    assert session.e["F"] == pytest.approx((session.run("test x z"), session.r["F"])[1])
    session.run("estimates save h\nestimates use h")


def test_leverage_and_the_error_of_a_forecast(session):
    session.run("regress y x z\npredict double h, leverage\npredict double s, stdf")
    *_, residuals, h = least_squares(data := session.data)
    assert data.h.to_numpy() == pytest.approx(h)
    assert data.s.to_numpy() == pytest.approx(np.sqrt(residuals @ residuals / 297 * (1 + h)))


def test_beta_is_the_slope_between_standardized_variables(session):
    shown = session.run("quietly regress y x z [aw=a]\nregress, beta").tables[0].to_frame()
    for name in "yxz":
        session.run(f"summarize {name} [aw=a]\ngenerate double s{name} = {name} / r(sd)")
    session.run("regress sy sx sz [aw=a]")
    assert shown["Beta"].tolist()[:2] == pytest.approx(np.ravel(session.e["b"])[:2])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("regress y x\nestimates save r\nestimates use r\nregress, beta", 322),
        ("regress y x [aw=a], vce(hc2)", 101),
        ("generate one = _n == 1\nregress y x one, vce(hc3)", 459),
        ("regress y x, vce(hc3)\nmargins, vce(unconditional)", 322),
        ("regress y x, vce(hc2)\nestimates store a\nregress y x z\nlrtest a", 498),
        ("regress y x, robust\npredict p, stdf", 198),
        ("regress y x [aw=a]\npredict p, hat", 198),
        ("cpoisson n x\npredict p, leverage", 198),
        ("cpoisson n x\npredict p, fixedonly", 198),
        ("metobit y x || g:, ll(0)\npredict p, xb conditional(ebmodes)", 198),
        ("metobit y x || g:, ll(0)\npredict p, marginal fixedonly", 184),
        ("tnbreg n x if n\npredict p q, scores equation(#2)", 103),
    ],
)
def test_refusals(session, text, code):
    *before, last = text.split("\n")
    session.run("\n".join(before))
    assert refusal(session, last).code == code


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("xb marginal", "xb"),
        ("stdp conditional(fixedonly)", "stdp"),
        ("e(0,.) fixedonly", "e(0,.) conditional(fixedonly)"),
    ],
)
def test_two_ways_to_ask_after_metobit(session, one, other):
    session.run(f"metobit y x || g:, ll(0)\npredict p, {one}\npredict q, {other}")
    assert session.data.p.equals(session.data.q)


def test_the_score_of_one_equation(session):
    session.run("churdle linear y x, select(z) ll(0)\npredict s*, scores")
    session.run("predict own, scores equation(selection_ll)")
    assert session.data.own.equals(session.data.s2)


def test_short_spellings(session):
    session.run("cpoisson n x, e(a)\nestat ic, aicc")
    assert session.e["offset"] == "ln(a)"
    assert "AICc" in session.r["S"].columns


def test_an_empty_cell_among_random_slopes(session):
    session.run("generate b = x > 0\ngenerate c = z > 0\ngenerate empty = b & c")
    fitted = session.run("metobit y i.b i.c if !empty || g: b#c, ll(0) intmethod(laplace)")
    assert "1.b#1.c[g] has no observations" in str(fitted)
    session.run("estimates save m\nestimates use m")
    for at, statistic in enumerate(["eta", "pr(0,.) marginal"]):
        assert "no prediction for" in str(session.run(f"predict p{at}, {statistic}"))
        assert session.data[f"p{at}"].isna().tolist() == (session.data["empty"] == 1).tolist()
    session.run("predict fixed, xb\nestimates esample: if !empty")
    assert session.data.fixed.notna().all()
    session.run("margins b#c, predict(pr(0,.) intpoints(9))")
    assert np.isnan(np.ravel(session.r["b"])).tolist() == [False, False, False, True]
