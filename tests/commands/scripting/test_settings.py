import pytest

from tests.support import refusal, session_with


def test_type_and_level(session):
    script = "display c(type), c(level)\nset type double\nset level 90\ndisplay c(type), c(level)"
    assert session.run(script).text() == "float 95\ndouble 90"


def test_housekeeping_lines_are_silent(session):
    assert session.run("version 17\nset more off, perm\nset linesize 200").text() == ""


@pytest.mark.parametrize(
    "script",
    [
        "set type int",
        "set level 100",
        "set more maybe",
        "set linesize wide",
        "set varabbrev maybe",
        "set trace maybe",
        "set rng kiss32",
        "set seed -1",
        "version",
        "version 17 display 1",
    ],
)
def test_refusals(session, script):
    assert refusal(session, script).code == 198


def test_the_usual_opening_lines_run(session):
    opening = """
        version 14.2
        clear all
        clear matrix
        clear mata
        macro drop _all
        program drop _all
        capture log close
        set more off
        set matsize 800
        set maxvar 10000, permanently
        set mem 500m
        set rmsg off
        cls
    """
    assert session.run(opening).text() == ""


def test_abbreviations_can_be_forbidden_in_one_session(session):
    other = session_with(wage=[2.0])
    session.run("set obs 1\ngenerate wage = 1\nset varabbrev off")
    assert other.evaluate("wa") == 2
    for line in ("summarize wa", "display wa", "regress wage wa", "foreach v of var wa {\n}"):
        assert refusal(session, line).code == 111
    assert session.evaluate("wage") == 1


def test_hidden_graphs_are_still_made():
    session = session_with(x=[1.0, 2.0])
    assert not session.run("set graphics off\nscatter x x, name(g)").outputs
    assert len(session.run("set graphics on\ngraph display g").outputs) == 1


def test_formats_of_tables():
    session = session_with(y=[1.0, 2.0, 4.0])
    assert " 2.33 " in session.run("set cformat %9.2f\nregress y").text()
    assert " 2.333333 " in session.run("set cformat\nregress y").text()
