"""RTF codes in labels, and options of esttab that must find their column or parameter."""

import numpy as np
import pytest

from tests.support import session_with


@pytest.fixture
def session():
    rng, group = np.random.default_rng(3), np.arange(200) // 10
    x = rng.normal(size=200)
    y = x + rng.normal(size=200) + rng.normal(size=20)[group] > 0
    session = session_with(x=x, y=1 * y, g=group)
    session.run("eststo a: regress y x")
    return session


def test_known_rtf_codes_are_kept_and_others_are_text(session):
    options = r'title({\b Table 2.} Costs) stats(N, labels("{\i N}")) note("{\field x}")'
    source = session.run(f"esttab a, rtf {options}").text()
    for expected in (r"{\b Table 2.} Costs", r"{\i N}", r"\{\\field x\}"):
        assert expected in source


def test_refcat_takes_the_first_column_that_is_shown(session):
    shown = session.run(
        'eststo b: regress y x g\nesttab a b, cells("b(pattern(1 0)) se") refcat(x "Base")'
    ).text()
    assert shown.count("ref.") == 2


@pytest.mark.parametrize("name", ["lnsig2u:", "ln*:", "/lnsig2u"])
def test_transform_reaches_a_free_parameter(session, name):
    session.run("xtset g\nxtprobit y x")
    expected = np.exp(session.e["b"].values[-1])
    assert (
        f"{expected:.5f}" in session.run(f"esttab ., b(5) transform({name} exp(@) exp(@))").text()
    )
