import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limina import LiminaError
from limina.commands.scripting import scalars
from limina.core.errors import InternalError
from tests.support import refusal, session_with


def test_commands_before_an_error_stand_and_those_after_do_not_run(session):
    refusal(session, "local a 1\nnonsense\nlocal a 2")
    assert session.evaluate("`a'") == 1


def test_an_error_points_into_the_expanded_command(session):
    error = refusal(session, "local v wgae\ndisplay 1 + `v'")
    assert str(error) == "wgae not found\n  display 1 + wgae\n              ^^^^\nr(111);"


def test_a_command_that_fails_halfway_changes_nothing(session):
    session.run("matrix A = I(2)\nmatrix B = I(3)")
    assert refusal(session, "matrix rename A B").code == 110
    assert session.evaluate("rowsof(A) * 10 + rowsof(B)") == 23


def test_a_macro_may_hold_a_prefix_a_comment_or_nothing(session):
    script = (
        "local q quietly\nlocal off *\n`q' display 1\n`off' display 2\n`none' display 3\n`none'"
    )
    assert session.run(script).text() == "3"


def test_only_prefixes_open_blocks(session):
    assert refusal(session, "display 1 {\n}").code == 198


def failing_with(fault):
    def fail(*arguments):
        raise fault

    return fail


def test_a_fault_in_limina_is_reported_and_never_captured(session, monkeypatch):
    monkeypatch.setattr(scalars, "evaluate_scalar", failing_with(KeyError("x")))
    error = refusal(session, "capture scalar a = 1")
    assert isinstance(error, InternalError)
    assert isinstance(error.__cause__, KeyError)


def test_an_interrupt_passes_through_capture_and_leaves_output_on(session, monkeypatch):
    monkeypatch.setattr(scalars, "evaluate_scalar", failing_with(KeyboardInterrupt()))
    with pytest.raises(KeyboardInterrupt):
        session.run("capture {\nscalar a = 1\n}")
    assert session.run("display 1").text() == "1"


# None of these commands touches a file, whatever follows it.
STARTS = [
    *("display ", "local ", "global ", "scalar ", "scalar z = ", "assert ", "capture display "),
    *("version ", "macro list ", "set level ", "matrix ", "matrix B = ", "matrix A["),
    *("matrix input B = (", "matrix list ", "matrix rownames A = "),
]
PIECES = r"""
    x s A v 1 0 2.5 1e308 . .a .. ... _n _N _b e r c L. 1. c. ( ) [ ] { } , \ ' ` " `" "' $ = ==
    + - * / ^ # ! & | < : % %9.2f %5s if in "c1" "r1:" _col _dup as inv( J( I( diag( vec( sum( el(
    nullmat( cond( substr( det( invsym( corr( colnumb( mreldif( cholesky( format( /* // é
"""


def run_allowing_refusal(text):
    session = session_with(x=[1.0, None], s=["a", ""])
    session.run(r"matrix A = (1, 2 \ 2, .)" "\nmatrix v = (1, 2)")
    try:
        log = session.run(text)
        log.text(), log.html()
    except LiminaError as error:
        assert not isinstance(error, InternalError), text
        assert str(error).endswith(f"r({error.code});")


@settings(max_examples=400)
@given(st.sampled_from(STARTS), st.lists(st.sampled_from([*PIECES.split(), " "]), max_size=10))
def test_scraps_of_syntax_give_a_result_or_a_refusal(start, pieces):
    run_allowing_refusal(start + "".join(pieces))


@given(st.sampled_from(STARTS), st.text(st.characters(exclude_characters="\r\n"), max_size=30))
def test_arbitrary_text_gives_a_result_or_a_refusal(start, text):
    run_allowing_refusal(start + text)
