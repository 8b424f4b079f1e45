import pytest

from tests.support import refusal, session_with


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("x > 0", 0),
        ("x", 0),
        ("x < 9", 9),
        ("x < 9 if !missing(x)", 0),
        ("x == _n in 1/2", 0),
        ("x == 2 if x > 1 in 1/2", 0),
        ("x == 1 in 2", 9),
        ("0 if x < 0", 0),
        ("0 if x > 0", 9),
        ("_N == 4", 9),
        ('"a"', 109),
        ("", 198),
    ],
)
def test_return_code(arguments, code):
    session = session_with(x=[1, 2, None])
    session.run(f"capture assert {arguments}")
    assert session.evaluate("_rc") == code


def test_the_message_counts_and_locates_contradictions():
    error = refusal(session_with(x=[9, 1, 2, 3]), "assert x < 2 in 2/4")
    assert error.message == "assertion is false in 2 of 3 observations, first in 3"


def test_a_constant_claim_is_checked_without_data(session):
    assert refusal(session, "assert 1 == 2").code == 9
