"""predict's stdf, scores and options for random effects, and where each is refused."""

import numpy as np
import pytest

from tests.commands.outcomes import furnished
from tests.support import refusal


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return furnished()


def test_stdf_after_tobit(panel):
    """The figure is from a plain tobit likelihood."""
    panel.run("tobit y x, ll(0)\npredict double f, stdf")
    assert panel.evaluate("f[1]") == pytest.approx(1.22032174, rel=1e-5)


@pytest.mark.parametrize(
    ("model", "variance"),
    [
        ("tobit y x, ll(0) offset(z) vce(robust)", "_b[/var(e.y)]"),
        ("truncreg y x, ll(0)", "_b[/sigma]^2"),
        ("intreg y y x", "e(sigma)^2"),
        ("intreg y y x, het(z)", "exp(2 * ([lnsigma]_cons + [lnsigma]z * z))"),
        ("xttobit y x, ll(0)", "e(sigma_u)^2 + e(sigma_e)^2"),
    ],
)
def test_stdf_adds_the_variance_of_the_outcome(panel, model, variance):
    panel.run(f"{model}\npredict double f, stdf\npredict double p, stdp")
    panel.run(f"generate double expected = sqrt(p^2 + {variance})")
    np.testing.assert_allclose(panel.data["f"], panel.data["expected"], rtol=1e-10)


@pytest.mark.parametrize("model", ["svyset id\nsvy: tobit y x, ll(0)", "probit y x"])
def test_stdf_is_refused_where_it_is_not_defined(panel, model):
    panel.run(model)
    assert refusal(panel, "predict f, stdf").code == 198


@pytest.mark.parametrize("options", ["reffects ebmodes", "eta conditional(ebmodes)"])
def test_points_do_not_change_the_modes(panel, options):
    panel.run(f"metobit y x || id:, ll(0)\npredict double usual, {options}")
    log = panel.run(f"predict double found, {options} intpoints(9)")
    assert "without quadrature" in log.text()
    assert panel.data["found"].tolist() == panel.data["usual"].tolist()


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


@pytest.mark.parametrize(
    ("text", "code"),
    [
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
