"""An option of a graph has its effect, or is refused."""

import numpy as np
import pytest

from tests.support import refusal, session_with


@pytest.fixture
def session():
    random = np.random.default_rng(0)
    return session_with(y=random.normal(size=40), x=np.arange(40.0), a=np.arange(40) % 4)


def drawn(session, command):
    return session.run(command).figures[-1].graph


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("graph bar y, over(a) blabel(bar, format(%9s))", 120),
        ("histogram y, addlabopts(mlabformat(%9s))", 120),
        ("scatter y x, mlabel(a) mlabformat(%9s)", 120),
        ("graph bar y, over(a) ylabel(, axis(2))", 198),
        ("graph box y, ytitle(Other, axis(2))", 198),
    ],
)
def test_what_cannot_be_drawn_is_refused(session, command, code):
    assert refusal(session, command).code == code


def test_a_lone_second_axis_takes_its_title(session):
    assert drawn(session, "scatter y x, yaxis(2) ytitle(Wage)").y.title == "Wage"


@pytest.mark.parametrize(
    ("command", "option", "at"),
    [
        ("histogram y,", "normopts", 1),
        ("histogram y,", "kdenopts", 1),
        ("kdensity y,", "normopts", 1),
        ("regress y i.a\nmargins a\nmarginsplot,", "ciopts", 0),
        ("regress y i.a\nmargins a\nmarginsplot,", "plotopts", 1),
    ],
)
def test_repeated_styles_add_up(session, command, option, at):
    line = drawn(session, f"{command} {option}(lcolor(red)) {option}(lwidth(3pt))").layers[at]
    assert (line.stroke.colour.hex, line.stroke.width) == ("#ff0000", 3)


def test_repeated_panel_options_add_up(session):
    panels = drawn(session, "scatter y x, by(a, title(Wages)) by(, rows(1))")
    assert (panels.titles.title, panels.rows, panels.columns) == ("Wages", 1, 4)


def test_kdensity_says_that_it_has_fewer_points_with_no_graph_too(session):
    assert "reduced to 40" in session.run("kdensity y, nograph n(99) generate(p d)").text()
