import pytest

from tests.support import refusal


def test_type_and_level(session):
    script = "display c(type), c(level)\nset type double\nset level 90\ndisplay c(type), c(level)"
    assert session.run(script).text() == "float 95\ndouble 90"


def test_housekeeping_lines_are_silent(session):
    assert session.run("version 17\nset more off, perm\nset linesize 200").text() == ""


@pytest.mark.parametrize(
    "script",
    [
        "set type int",
        "set type double, permanently",
        "set level 100",
        "set more maybe",
        "set linesize wide",
        "set varabbrev off",
        "version",
        "version 17 display 1",
    ],
)
def test_refusals(session, script):
    assert refusal(session, script).code == 198
