"""What do-files for older releases of Stata expect of their estimates."""

import numpy as np
import pytest

from tests.support import session_with


@pytest.fixture
def session():
    x, z, u, v = np.random.default_rng(2).normal(size=(4, 150))
    return session_with(x=x, z=z, y=x + 3 * u, seen=(z + v > 0) * 1.0)


@pytest.mark.parametrize(
    ("text", "power"),
    [
        ("version 14.2\ntobit y x, ll(0)", 1),
        ("version 11: tobit y x, ll(0)\nestimates store a\nregress y\nestimates restore a", 1),
        ("version 14\nprogram fit\ntobit y x, ll(0)\nend\nfit", 1),
        ("version 14\nbootstrap, reps(3) seed(1): tobit y x, ll(0)", 1),
        ("version 14: display 1\ntobit y x, ll(0)", 2),
        ("program old\nversion 9\nend\nold\ntobit y x, ll(0)", 2),
        ("version 15\ntobit y x, ll(0)\nversion 14", 2),
    ],
)
def test_tobit_stores_sigma_if_it_was_fitted_under_a_version_before_15(session, text, power):
    session.run(f"{text}\nmatrix b = e(b)\nmatrix V = e(V)")
    name = "/sigma" if power == 1 else "/var(e.y)"
    assert session.evaluate("b[1, 3]") == pytest.approx(session.evaluate(f"_b[/sigma]^{power}"))
    assert session.evaluate("sqrt(V[3, 3])") == pytest.approx(session.evaluate(f"_se[{name}]"))


def test_the_mills_ratio_has_its_older_name(session):
    session.run("heckman y x, select(seen = x z) twostep\ntest [mills]lambda")
    z = session.evaluate("_b[/mills:lambda] / _se[mills:lambda]")
    assert session.r["chi2"] == pytest.approx(z**2)
