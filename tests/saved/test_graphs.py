"""graph save and graph use. The file in graphs-version1 must open for ever: never rewrite it."""

import zipfile
from pathlib import Path

import pytest

from tests.support import refusal, session_with

FIRST_VERSION = Path(__file__).parent / "graphs-version1" / "combined.gph"
EVERY_RECORD = """
twoway (scatter y x [aw=x], mlabel(g)) (line x x, yaxis(2)), name(a) yline(3) text(2 2 "here") ///
    title(Wages, size(large)) plotregion(margin(small)) legend(order(2 "Line" - "Note"))
graph bar y, over(g) by(g) blabel(bar) name(b)
graph combine a b, b1title(Foot)
"""


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return session_with(y=[2, 4, 3, 8], x=[1, 2, 3, 4], g=["é", "é", "b", "b"])


def figure(session, text):
    return session.run(text).figures[-1]


def test_a_saved_graph_is_drawn_as_it_was(session):
    before = figure(session, EVERY_RECORD)
    after = figure(session, 'graph save "Graph" "my file.gph"\nclear all\ngraph use "my file"')
    assert after.render("svg") == before.render("svg")


def test_the_first_version_still_opens(session):
    found = figure(session, f'graph use "{FIRST_VERSION}"')
    plot, panels = found.graph.graphs
    assert (found.name, found.graph.titles.bottom) == ("combined", "Foot")
    assert (plot.layers[0].y.tolist(), plot.on_y2) == ([2, 4, 3, 8], {1})
    assert [panel.layers[0].end.tolist() for panel in panels.graphs] == [[5.5], [3]]
    assert found.render("png", 20).startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "command",
    [
        "histogram y, normal",
        "kdensity y, normal",
        "graph hbox y, over(g)",
        "twoway (lfitci y x) (function x) (dropline y x), xlabel(1 2) xtick(3)",
        "qui regress y x\nqui margins, at(x=(1 2))\nmarginsplot,",
    ],
)
def test_any_graph_can_be_saved_and_combined(session, command):
    session.run(f"{command} saving(a) name(b)")
    assert len(figure(session, 'graph combine a.gph "a" b').graph.graphs) == 3


def test_a_file_is_replaced_only_when_asked(session):
    session.run("scatter y x, saving(a)")
    assert refusal(session, "scatter x y, saving(a)").code == 602
    assert refusal(session, "graph save a").code == 602
    assert figure(session, "scatter x y, saving(a, replace)\ngraph use a").graph.y.title == "x"
    assert refusal(session, "graph combine absent.gph").code == 601


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"version":1', b'"version":2', "later release"),
        (b'"#0072b2"', b'"blue"', "damaged"),
        (b'"rows":1', b'"rows":0', "damaged"),
        (b'"arrays/0.npy"', b'"arrays/6.npy"', "damaged"),
    ],
)
def test_an_altered_document_is_refused(session, old, new, message):
    with zipfile.ZipFile(FIRST_VERSION) as source, zipfile.ZipFile("a.gph", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    error = refusal(session, "graph use a")
    assert (error.code, message in str(error)) == (610, True)


def test_a_file_that_is_cut_short_or_is_from_stata(session):
    Path("a.gph").write_bytes(FIRST_VERSION.read_bytes()[:-100])
    Path("b.gph").write_bytes(b"StataFileTM:00001:01000:LiveGPH:\n")
    assert "damaged" in str(refusal(session, "graph use a"))
    assert "Stata saves cannot be read" in str(refusal(session, "graph combine b.gph"))
