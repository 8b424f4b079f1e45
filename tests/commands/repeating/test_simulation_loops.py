"""What a power study written as a loop needs: dots, the generator's state, noncentral laws."""

import pytest

from tests.support import refusal


def test_dots_come_fifty_to_a_line(session):
    loop = "forvalues i = 1/52 {\n_dots `i' `i' == 2\n}"
    lines = str(session.run(f"_dots 0, title(Runs) reps(52)\n{loop}")).splitlines()
    assert lines[0] == "Runs (52)"
    assert [line for line in lines if line.startswith(".")] == [".x" + "." * 48 + "    50", ".."]


@pytest.mark.parametrize("name", ["rngstate", "seed"])
def test_a_state_brings_back_the_same_numbers(session, name):
    session.run(f"display rnormal()\nlocal state = c({name})")
    first = [session.evaluate("runiform()") for _ in range(3)]
    session.run(f"set {name} `state'")
    assert [session.evaluate("runiform()") for _ in range(3)] == first
    assert refusal(session, f"set {name} X075bcd15").code == 198


@pytest.mark.parametrize(
    ("noncentral", "same"),
    [
        ("nt(9, 0, 1.3)", "t(9, 1.3)"),
        ("nt(9, 2, 0)", "normal(-2)"),
        ("nttail(9, 2, 1)", "1 - nt(9, 2, 1)"),
        ("nchi2(1, 4, 9)", "normal(1) - normal(-5)"),
        ("nchi2tail(1, 4, 9)", "normal(-1) + normal(-5)"),
        ("nchi2tail(3, 0, 2)", "chi2tail(3, 2)"),
        ("missing(nt(-1, 0, 1)) + missing(nchi2(1, ., 1))", "2"),
    ],
)
def test_noncentral_laws_meet_their_identities(session, noncentral, same):
    assert session.evaluate(noncentral) == pytest.approx(session.evaluate(same), rel=1e-10)


@pytest.mark.parametrize("prefix", ["quietly", "capture", "noisily"])
def test_a_displayed_macro_is_the_same_whatever_is_on_the_screen(session, prefix):
    block = f"{prefix} {{\nlocal size : display %3.1f 2\n}}"
    log = session.run(f'display "open" _continue\n{block}\ndisplay "[`size\']"')
    assert str(log).strip() == "open[2.0]"
