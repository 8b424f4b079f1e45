"""A constraint that lists coefficients is the same as its equations written out."""

import numpy as np
import pytest

from tests.commands.sines import drawn
from tests.support import refusal

HURDLE = "churdle linear y x z i.k, select(x z i.k) ll(0)"


@pytest.fixture
def sample():
    return drawn(200, v="x*z", y="max(0, .5 + x + .1*z + e)", k="mod(_n, 2)")


def test_listed_coefficients_are_zero(sample):
    """The figures are those of a plain tobit likelihood in x alone."""
    sample.run("constraint 1 z v\ntobit y x z v, ll(0) constraints(1)")
    assert sample.evaluate("_b[x]") == pytest.approx(0.888673298, rel=1e-5)
    assert sample.e["ll"] == pytest.approx(-237.4686, rel=1e-6)


@pytest.mark.parametrize(
    ("model", "listed", "equations"),
    [
        (HURDLE, "z", "[y]z; [selection_ll]z"),
        (HURDLE, "[y]z [selection_ll]x", "[y]z; [selection_ll]x"),
        (HURDLE, "[#2]", "[#2]x; [#2]z; [#2]1.k"),
        (HURDLE, "[#2], constant", "[#2]x; [#2]z; [#2]1.k; [#2]_cons"),
        (HURDLE, "[y]: z 1.k", "[y]z; [y]1.k"),
        (HURDLE, "[y = selection_ll]: x", "[y]x - [#2]x"),
        (HURDLE, "[y=#2]", "[y]x - [#2]x; [y]z - [#2]z; [y]1.k - [#2]1.k"),
        ("churdle linear y x z, select(x v) ll(0)", "[y=#2], common", "[y]x - [#2]x"),
        ("metobit y x z v || k:, ll(0)", "z v", "z; v"),
    ],
)
def test_each_form_is_its_equations(sample, model, listed, equations):
    sample.run(f"constraint 9 {listed}\n{model} constraints(9)")
    found = sample.e
    sides = equations.split(";")
    for number, side in enumerate(sides, 1):
        sample.run(f"constraint {number} {side} = 0")
    sample.run(f"{model} constraints(1/{len(sides)})")
    for key in ("b", "V", "Cns"):
        np.testing.assert_allclose(found[key], sample.e[key], atol=1e-7)


@pytest.mark.parametrize(
    ("listed", "code"),
    [("x nothing", 111), ("[none]", 303), ("[y=#2]", 111), ("[y]:", 111), ("x, common", 198)],
)
def test_refusals(sample, listed, code):
    text = f"constraint 1 {listed}\nchurdle linear y x z, select(x) ll(0) constraints(1)"
    assert refusal(sample, text).code == code
