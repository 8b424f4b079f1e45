import numpy as np
import pandas as pd
import pytest

from limina.output.graphs.description import Legend, Tick, Titles
from limina.output.graphs.styles import Colour
from tests.support import refusal, session_with


@pytest.fixture
def session():
    return session_with(
        x=[1, 2, 3, np.nan, 5],
        y=[10, np.nan, 30, 40, 50],
        z=[-1, -2, -3, -4, -5],
        town=["a", "b", "c", "d", "e"],
    )


def plot(session, text):
    (figure,) = session.run(text).outputs
    return figure.graph


def points(graph):
    return [list(zip(layer.x, layer.y, strict=True)) for layer in graph.layers]


def test_each_y_variable_loses_only_its_own_missing_rows(session):
    assert points(plot(session, "scatter y z x")) == [
        [(1, 10), (3, 30), (5, 50)],
        [(1, -1), (2, -2), (3, -3), (5, -5)],
    ]


@pytest.mark.parametrize(
    "text",
    [
        "twoway (scatter y x if x > 1) (scatter z x) in 1/3",
        "graph twoway (sc y x if x > 1)(sc z x) if x < 5",
        "tw scatter y x if x > 1 in 1/3 || scatter z x in 1/3",
        "scatter y x if x > 1 || scatter z x || if x < 5",
    ],
)
def test_overlaid_plots_obey_their_own_and_the_shared_qualifiers(session, text):
    assert points(plot(session, text)) == [[(3, 30)], [(1, -1), (2, -2), (3, -3)]]


def test_a_graph_outlives_its_data(session):
    session.run("scatter y x, name(kept)\nreplace y = 0\nclear")
    assert points(plot(session, "graph display kept")) == [[(1, 10), (3, 30), (5, 50)]]


def test_axis_titles_are_variable_labels_or_names(session):
    session.run("sysuse nlswork, clear\ngenerate twice = 2 * age")
    graph = plot(session, "scatter ln_wage twice")
    assert graph.y.title not in ("", "ln_wage")
    assert graph.y.title in session.run("describe ln_wage").text()
    assert (graph.x.title, graph.legend) == ("twice", None)


def test_titles(session):
    options = 'title("One, two" "three") subtitle(plain words) note(n) caption(c) ytitle("")'
    graph = plot(session, f"scatter y x, {options} xtitle(Across) xsize(4) ysize(3)")
    assert graph.titles == Titles("One, two\nthree", "plain words", "n", "c")
    assert (graph.x.title, graph.y.title, graph.size) == ("Across", "", (4, 3))


def test_marker_lists_apply_to_the_y_variables_in_turn(session):
    options = 'msymbol(Th . X) mcolor("1 2 255"%30 = red) msize(8pt ..) mlabel(. town z)'
    layers = plot(session, f"scatter y z y x, {options}").layers
    assert [(one.marker.shape, one.marker.hollow, one.marker.size) for one in layers] == [
        ("triangle", True, 8),
        ("circle", False, 8),
        ("x", False, 8),
    ]
    faint = Colour("#0102ff", 0.3)
    assert [one.marker.colour for one in layers] == [faint, faint, Colour("#ff0000")]
    assert [one.labels for one in layers] == [(), ("a", "b", "c", "e"), ("-1", "-3", "-5")]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", Legend(((0, "y"), (1, "z")), columns=2)),
        ("legend(off)", None),
        ('legend(order(2 "Zed" 1) rows(2))', Legend(((1, "Zed"), (0, "y")))),
        ("legend(label(1 Why)) legend(pos(3))", Legend(((0, "Why"), (1, "z")), 3)),
        ('legend(off) legend(on order(- "All" 2) cols(1))', Legend(((None, "All"), (1, "z")))),
    ],
)
def test_legends(session, options, expected):
    assert plot(session, f"scatter y z x, {options}").legend == expected


def test_axes(session):
    options = 'xlabel(0(.5)1 9 "Top", format(%4.1f) angle(45) nogrid) ylabel(none)'
    graph = plot(session, f"scatter y x, {options} yscale(log range(1 99) rev) xline(2) xline(3)")
    assert graph.x.ticks == (Tick(0, "0.0"), Tick(0.5, "0.5"), Tick(1, "1.0"), Tick(9, "Top"))
    assert (graph.x.angle, graph.x.grid) == (45, None)
    assert [line.value for line in graph.x.lines] == [2, 3]
    assert (graph.y.ticks, graph.y.log, graph.y.reverse) == ((), True, True)
    assert (graph.extremes("x"), graph.extremes("y")) == ((0, 9), (1, 99))


def test_value_labels_name_ticks_and_markers():
    session = session_with(y=[1, 2], size=pd.Categorical(["S", "L"], ["S", "L"]))
    small, large = (session.evaluate(f"size[{row}]") for row in (1, 2))
    graph = plot(session, f"scatter y size, xlabel({small} {large} 7, valuelabel) mlabel(size)")
    assert [tick.label for tick in graph.x.ticks] == ["S", "L", "7"]
    assert graph.layers[0].labels == ("S", "L")


@pytest.mark.parametrize(
    ("text", "code", "at"),
    [
        ("scatter y", 102, "y"),
        ("scatter y nothing", 111, "nothing"),
        ("scatter y x [aweight=z]", 402, "z"),
        ("line y x [aweight=x]", 101, "[aweight=x]"),
        ("scatter y x, mcolor(red%200)", 198, "red%200"),
        ('scatter y x, mcolor("0 0 256")', 198, '"0 0 256"'),
        ("scatter y x, xsize(500)", 198, "500"),
        ("scatter y x, xline(1, axis(2))", 198, "2"),
        ("scatter y x, yline(1, axis(2))", 198, "yline(1, axis(2))"),
        ("scatter y x, text(1 2)", 198, "1 2"),
        ("twoway rcap y x", 102, "y x"),
        ("scatter y x, xlabel(1/500)", 123, "1/500"),
        ("scatter y x, legend(position(13))", 198, "13"),
        ("scatter y x, name(1st)", 198, "1st"),
        ("scatter z x, yscale(log)", 411, "yscale(log)"),
        ("twoway (scatter y x) (contour y x)", 198, "contour"),
        ("twoway (scatter y x) z", 198, "z"),
        ("twoway", 100, ""),
    ],
)
def test_refusals_point_at_the_cause_and_keep_no_graph(session, text, code, at):
    error = refusal(session, text)
    assert (error.code, error.at.text) == (code, at)
    assert session.run("graph dir").text() == ""


def test_strings_cannot_be_plotted(session):
    assert refusal(session, "scatter town x").code == 109
