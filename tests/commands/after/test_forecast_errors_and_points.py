"""`predict, stdf`, and the options of `quadchk` and `predict` that concern quadrature."""

import numpy as np
import pytest

from tests.commands.sines import drawn, normal
from tests.support import refusal


@pytest.fixture
def panel():
    session = drawn(200, id="ceil(_n/5)", y=f"max(0, 1 + .5*x + .7*{normal('id', 5)} + e)")
    session.run("xtset id")
    return session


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


@pytest.mark.parametrize("model", ["xttobit y x, ll(0)", "metobit y x || id:, ll(0)"])
def test_quadchk_finds_the_same_maxima_from_either_start(panel, model):
    panel.run(f"{model}\nquadchk, nooutput")
    usual = panel.r["b"]
    assert "Quadrature check" in panel.run("quadchk, nooutput nofrom").text()
    np.testing.assert_allclose(panel.r["b"], usual, rtol=1e-5)
    # The figure is the maximum of a dense integration.
    assert panel.evaluate("_b[x]") == pytest.approx(0.370227654, rel=1e-4)


@pytest.mark.parametrize("options", ["reffects ebmodes", "eta conditional(ebmodes)"])
def test_points_do_not_change_the_modes(panel, options):
    panel.run(f"metobit y x || id:, ll(0)\npredict double usual, {options}")
    log = panel.run(f"predict double found, {options} intpoints(9)")
    assert "without quadrature" in log.text()
    assert panel.data["found"].tolist() == panel.data["usual"].tolist()
