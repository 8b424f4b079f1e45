import base64
import io
import subprocess
import sys

import matplotlib
import pytest
from PIL import Image

from limina.output.graphs.drawing import draw
from tests.support import refusal, session_with


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = session_with(x=[1, 2, 3], y=[10, 20, 30], z=[-5, 0, 5])
    session.run("scatter y x, name(a) nodraw\nscatter z x, name(b) nodraw")
    return session


def figure(session, text):
    (output,) = session.run(text).outputs
    return output


def test_a_name_is_not_taken_over_by_accident(session):
    assert refusal(session, "scatter z y, name(a)").code == 110
    assert figure(session, "graph display a").text() == "(graph a: y against x)"
    session.run("scatter z y, name(a, replace)\nscatter y x\nscatter y x")
    assert figure(session, "graph display a").text() == "(graph a: z against y)"


def test_dir_and_drop(session):
    assert session.run("scatter y x, nodraw\ngraph dir").text().split() == ["Graph", "a", "b"]
    assert refusal(session, "graph drop a absent").code == 111
    session.run("graph drop b\ngraph dir")
    assert session.r["list"] == "Graph a"
    assert refusal(session, "graph drop _all\ngraph display").code == 111


def test_the_drawing_holds_the_points(session):
    (axes,) = draw(figure(session, "scatter y x, yscale(reverse) xline(7)").graph).axes
    assert axes.lines[-1].get_xydata().tolist() == [[1, 10], [2, 20], [3, 30]]
    assert axes.get_xlim()[0] < 1 < 7 < axes.get_xlim()[1]
    assert axes.get_ylim()[0] > 30 > 10 > axes.get_ylim()[1]


def test_ycommon_reaches_into_nested_graphs(session):
    session.run("graph combine a b, name(both) nodraw")
    apart = draw(figure(session, "graph combine both a").graph)
    assert len({axes.get_ylim() for axes in apart.axes}) == 2
    common = draw(figure(session, "graph combine both a, ycommon").graph)
    ((low, high),) = {axes.get_ylim() for axes in common.axes}
    assert len(common.axes) == 3
    assert low < -5 < 30 < high


@pytest.mark.parametrize(
    ("options", "grid"), [("", (2, 2)), ("rows(1)", (1, 3)), ("cols(1)", (3, 1))]
)
def test_the_grid(session, options, grid):
    panels = figure(session, f"graph combine a b a, {options}").graph
    assert (panels.rows, panels.columns) == grid


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("graph combine", 100),
        ("graph combine a absent", 111),
        ("graph combine a b, rows(1) cols(1)", 184),
        ("scatter y x, yscale(log)\ngraph combine a Graph, ycommon", 198),
        ("graph export a.bmp", 198),
        ("graph export a.png, width(100) height(99999)", 198),
        ("graph rename a b", 110),
        ("graph rename absent c", 111),
        ("graph export absent/a.png", 603),
    ],
)
def test_refusals(session, text, code):
    assert refusal(session, text).code == code


def test_export(session, tmp_path):
    session.run('graph export "a b.png", name(a) width(777)\ngraph export b.out, as(pdf)')
    with Image.open(tmp_path / "a b.png") as picture:
        assert picture.width == 777
    written = (tmp_path / "b.out").read_bytes()
    assert written.startswith(b"%PDF")
    assert refusal(session, "graph export b.out, as(svg)").code == 602
    assert (tmp_path / "b.out").read_bytes() == written
    session.run("graph export b.out, as(svg) replace")
    assert b"<svg" in (tmp_path / "b.out").read_bytes()


@pytest.mark.parametrize(
    ("name", "options", "kind", "size"),
    [
        ("a.png", "", "PNG", (1950, 1200)),
        ("a.jpeg", "height(200)", "JPEG", (325, 200)),
        ("a.tif", "width(300) height(301)", "TIFF", (300, 301)),
    ],
)
def test_pictures_have_the_pixels_asked_for(session, tmp_path, name, options, kind, size):
    session.run(f"graph export {name}, {options}")
    with Image.open(tmp_path / name) as picture:
        assert (picture.format, picture.size) == (kind, size)


@pytest.mark.parametrize(("colour", "pixelled"), [("red", False), ("red%30", True)])
def test_postscript_gets_pixels_only_for_transparency(session, tmp_path, caplog, colour, pixelled):
    session.run(f"scatter y z x, mcolor({colour})\ngraph export a.eps")
    written = (tmp_path / "a.eps").read_bytes()
    assert written.startswith(b"%!PS-Adobe-3.0 EPSF")
    assert (b"colorimage" in written, "transparency" in caplog.text) == (pixelled, False)


def test_rename_and_close(session):
    session.run("scatter z y\ngraph rename c\ngraph rename a b, replace\nscatter x x")
    session.run("graph close _all\ngraph dir")
    assert session.r["list"] == "b c"
    assert figure(session, "graph display b").text() == "(graph b: y against x)"


def test_text_stays_text(session):
    # As mathematics this would not even parse.
    label = r"<b> 50% & $^^$"
    places = ["title", "subtitle", "note", "xtitle", "ytitle"]
    options = " ".join(f'{place}("{label}")' for place in places)
    output = figure(
        session, f'scatter y x, {options} xlabel(1 "{label}") legend(order(1 "{label}"))'
    )
    assert output.render("svg").count(b"&lt;b&gt; 50% &amp; $^^$") == 7
    assert "<b>" not in output.html()


def test_a_notebook_gets_a_png_of_twice_the_size_shown(session):
    output = figure(session, "graph display a, xsize(3) ysize(2)")
    picture = Image.open(io.BytesIO(base64.b64decode(output.bundle()["image/png"])))
    assert output.pixels == {"width": 288, "height": 192}
    assert picture.size == (576, 384)


def test_matplotlib_settings_neither_matter_nor_change(session):
    output = figure(session, "graph display a")
    plain = output.render()
    with matplotlib.rc_context({"axes.facecolor": "black", "text.usetex": True}):
        before = matplotlib.rcParams.copy()
        assert output.render() == plain
        assert matplotlib.rcParams["text.usetex"]
        assert matplotlib.rcParams["text.parse_math"] == before["text.parse_math"]


def test_matplotlib_waits_for_the_first_picture_and_pyplot_is_never_imported():
    script = """
import sys, limina
log = limina.Session().run("sysuse nlswork\\nscatter age grade in 1/5")
log.text()
print("matplotlib" in sys.modules)
log.html()
print("matplotlib" in sys.modules, "matplotlib.pyplot" in sys.modules)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == ["False", "True", "False"]
