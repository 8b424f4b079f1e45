"""Schemes, backgrounds, colours, texts and date axes, as they come out."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from PIL import Image

from limina.output.graphs.drawing import draw
from limina.output.graphs.markup import plain
from limina.output.graphs.styles import Colour
from limina.output.graphs.typesetting import typeset
from tests.support import session_with

WHITE = (255, 255, 255)


@pytest.fixture
def session():
    return session_with(x=[1, 2, 3], y=[30, 10, 30], z=[1, 2, 3])


def graph(session, text):
    return session.run(text).outputs[-1].graph


def pixels(session, text):
    picture = Image.open(io.BytesIO(session.run(text).outputs[-1].render("png", 30)))
    return np.array(picture.convert("RGB"))


@pytest.mark.parametrize(
    ("options", "outer", "inner"),
    [
        ("scheme(s2color)", (234, 242, 243), WHITE),
        ("scheme(s2color) graphregion(color(white)) bgcolor(white)", WHITE, WHITE),
        ('graphregion(fcolor("0 9 0")) plotregion(color(red))', (0, 9, 0), (255, 0, 0)),
        ("bgcolor(blue)", (0, 0, 255), (0, 0, 255)),
    ],
)
def test_backgrounds(session, options, outer, inner):
    shown = pixels(session, f"scatter y x, xlabel(, nogrid) ylabel(, nogrid) {options}")
    assert (tuple(shown[-3, 3]), tuple(shown[40, 100])) == (outer, inner)


def test_a_monochrome_scheme_has_no_colour_and_lasts_until_changed(session):
    text = "twoway (connected y z x) (lfitci y x) (bar z x)"
    assert np.ptp(pixels(session, f"set scheme s1mono\n{text}"), axis=2).max() == 0
    first, second = graph(session, text).layers[:2]
    assert first.stroke.dashes != second.stroke.dashes
    assert first.marker.shape != second.marker.shape
    assert graph(session, f"{text}, scheme(s2color)").layers[0].stroke.colour == Colour("#1a476f")


@pytest.mark.parametrize(
    ("typed", "colour"),
    [
        ("red*.5", Colour("#ff8080")),
        ("red*2%40", Colour("#800000", 0.4)),
        ('"0 0 255*.5"', Colour("#8080ff")),
        ("1 2 3", Colour("#010203")),
        ("%20", Colour("#0072b2", 0.2)),
    ],
)
def test_colours(session, typed, colour):
    line, bars = graph(session, f"tw (line y x, lc({typed})) (bar y x, fc({typed}))").layers
    assert line.stroke.colour == colour
    assert bars.fill == (colour if typed != "%20" else Colour("#d55e00", 0.2))


def test_repeated_options_add_up_and_the_rightmost_wins(session):
    options = "title(A, size(20pt)) title(, color(red) pos(11)) title(B) xla(1 3) xla(, angle(v))"
    (axes,) = draw(graph(session, f"scatter y x, {options}")).axes
    title = axes.title
    assert (title.get_text(), title.get_size(), title.get_ha()) == ("B", 20, "left")
    assert title.get_color() == ("#ff0000", 1)
    labels = [(one.get_text(), one.get_rotation()) for one in axes.get_xticklabels()]
    assert labels == [("1", 90), ("3", 90)]


def test_compound_quotes_hold_the_lines_of_a_label(session):
    plot = graph(session, """scatter y x, xlabel(1 `" "a" "b" "' 2 `"say "c""')""")
    assert [tick.label for tick in plot.x.ticks] == ["a\nb", 'say "c"']


def test_text_is_written_at_y_and_x(session):
    (axes,) = draw(graph(session, 'scatter y x, text(20 1 "a" "b" 15 2 "c", place(ne))')).axes
    found = [(one.get_text(), one.xy, one.get_ha(), one.get_va()) for one in axes.texts]
    assert found == [("a\nb", (1, 20), "left", "bottom"), ("c", (2, 15), "left", "bottom")]


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("{bf:a {it:b}} c", "a b c"),
        ("{&beta}{sub:1} {&ge} {&Delta}R{sup:2}", "β1 ≥ ΔR2"),
        ('{stSerif:a}{fontface "Arial":b}{bf}c', "abc"),
        ("{c -(}x{c )-} {c 0xe9}", "{x} é"),
        ("{a, b} {bf:{c}} {&nothing} }", "{a, b} {c} {&nothing} }"),
    ],
)
def test_smcl_is_read_and_other_braces_stay(typed, shown):
    assert plain(typed) == shown


def test_smcl_faces_are_drawn(session):
    (figure,) = session.run('scatter y x, title("{bf:A} {it:B}")').outputs
    svg = figure.render("svg").decode()
    assert ("DejaVuSans-Bold" in svg, "DejaVuSans-Oblique" in svg) == (True, True)


@settings(max_examples=60)
@given(st.lists(st.sampled_from(["{bf:", "{sub:", "{it}", "{&mu}", *"{}\\$%^_~'\"#&-*é1a \n"])))
def test_no_text_is_a_faulty_formula(pieces):
    text = Figure().text(0, 0, typeset("a" + "".join(pieces), 1))
    assert text.get_window_extent().width > 0


@pytest.mark.parametrize(
    ("format", "first", "last", "expected"),
    [
        ("%td", 21900, 23050, ["01jan2020", "01jan2021", "01jan2022", "01jan2023"]),
        ("%tdMon_YY", 21910, 22010, ["Jan 20", "Feb 20", "Mar 20", "Apr 20"]),
        ("%tm", 600, 840, ["2010m1", "2015m1", "2020m1", "2025m1", "2030m1"]),
        ("%tq", 200, 203, ["2010q1", "2010q2", "2010q3", "2010q4"]),
        ("%tcHH:MM", 0, 4 * 3_600_000, ["00:00", "01:00", "02:00", "03:00", "04:00"]),
        ("%9.0g", 2000, 2002, ["2000", "2001", "2002"]),
    ],
)
def test_an_axis_of_dates_has_round_dates(format, first, last, expected):
    session = session_with(t=[float(first), float(last)], y=[0, 1])
    (axes,) = draw(graph(session, f"format t {format}\nline y t")).axes
    labels = [one for one in axes.get_xticklabels() if first <= one.get_position()[0] <= last]
    assert [one.get_text() for one in labels] == expected
