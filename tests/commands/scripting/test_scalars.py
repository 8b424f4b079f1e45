import pytest

from tests.support import refusal, session_with


def test_a_scalar_keeps_every_digit(session):
    session.run("scalar a = .1 + .2\nsca def b = a == .3")
    assert (session.evaluate("a"), session.evaluate("b")) == (0.1 + 0.2, 0)


def test_list_and_drop(session):
    session.run('scalar a = 1/3\nscalar s = "x, y"')
    assert session.run("scalar list").text() == "         s = x, y\n         a =  .33333333"
    assert session.run("scalar list a").text() == "         a =  .33333333"
    assert session.run("scalar drop a\nscalar dir").text() == "         s = x, y"
    assert session.run("scalar drop _all\nscalar list").text() == ""


def test_a_variable_hides_a_scalar_only_of_its_full_name():
    session = session_with(wage=[10.0])
    assert session.run("scalar w = 1").text() == ""
    assert "scalar(wage)" in session.run("scalar wage = 2").text()
    assert session.run("display w, wage, scalar(wage)").text() == "1 10 2"


def test_scalars_and_matrices_share_their_names(session):
    assert session.run("matrix a = I(2)\nscalar a = 5\nmatrix dir\ndisplay a").text() == "5"
    assert session.run("matrix a = I(2)\nscalar list\ndisplay trace(a)").text() == "2"


@pytest.mark.parametrize(
    ("script", "code"),
    [
        ("scalar a", 198),
        ("scalar _n = 1", 198),
        ("scalar a b = 1", 198),
        ("scalar a = I(2)", 109),
        ("scalar list nope", 111),
        ("scalar drop nope", 111),
        ("scalar drop", 198),
    ],
)
def test_refusals(session, script, code):
    assert refusal(session, script).code == code
