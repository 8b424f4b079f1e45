"""The kernel as a user meets it. Only `pytest tests/browser/check_lab.py` runs this."""

import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from tests.browser import lab

pytest.importorskip("jupyterlab")
expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.skipif(not lab.find_browser(), reason="there is no Chromium")
ROOT = Path(__file__).parents[2]
CELLS = {
    "wages": "sysuse nlswork\nmetobit ln_wage i.union age south##c.grade || idcode:, ul(1.96)",
    "typing": "",
    "margins": "margins union, predict(ystar(.,1.96))",
    "wide": "tabstat ln_wage, by(race) stats(n mean sd min p1 p5 p10 p25 p50 p75 p90 p95 p99)",
    "words": "tobit y\nmetobit y\nchurdle y\nsvy: cpoisson y\nquietly tnbreg y\nmargins\n"
    '/* a: mechurdle */ display "b: cnbreg"',
    "bayes": "bayes, nchains(2) rseed(1): metobit ln_wage age || idcode:, ul(1.96)",
}
HIDDEN_WIDTH = "box => box.scrollWidth - box.clientWidth"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """JupyterLab as the README starts it, on a notebook that has a tutorial's links."""
    expect.set_options(timeout=lab.PATIENCE * 1000)
    folder = tmp_path_factory.mktemp("clone")
    shutil.copytree(ROOT / "docs", folder / "docs")
    arguments = re.search(r"jupyter lab (.+)", (ROOT / "README.md").read_text("utf-8"))[1].split()
    tutorial = arguments[-1]
    links = [cell.source for cell in nbformat.read(ROOT / tutorial, 4).cells]
    link = re.search(r"\]\((\.\./docs/[^)]+)\)", "".join(links))[1]
    cells = [*map(new_code_cell, CELLS.values()), new_markdown_cell(f"[Read on]({link})")]
    (folder / tutorial).parent.mkdir()
    lab.write_notebook(folder / tutorial, cells)
    with lab.opened(folder, tutorial, arguments) as page:
        for name in ("wages", "margins", "wide"):
            expect(run(page, name).locator("div.limina")).to_be_visible()
        yield page


def cell(page, name):
    return page.locator(".jp-Notebook .jp-CodeCell").nth(list(CELLS).index(name))


def run(page, name):
    cell(page, name).locator(".cm-content").click(position={"x": 5, "y": 5})
    page.keyboard.press("ControlOrMeta+Enter")
    return cell(page, name)


@pytest.fixture(params=[(900, "Light"), (1300, "Light"), (1300, "Dark"), (900, "Dark")], ids=str)
def window(page, request):
    width, theme = request.param
    page.set_viewport_size({"width": width, "height": 1000})
    lab.command(page, "apputils:change-theme", theme=f"JupyterLab {theme}")
    expect(page.locator("body")).to_have_attribute("data-jp-theme-name", f"JupyterLab {theme}")
    expect(page.locator("#jupyterlab-splash")).to_be_hidden()
    expect(page.locator("#filebrowser")).to_be_visible()
    return page


def style(element, name):
    return element.evaluate("(element, name) => getComputedStyle(element)[name]", name)


def test_the_wage_example(page):
    wages = cell(page, "wages")
    table = wages.locator("div.limina")
    # Stata's figures, from example 1 of [ME] metobit.
    expect(table).to_contain_text("-6818.5512")
    expect(table.locator("table.grid")).to_contain_text(".1418088")
    log = wages.locator("details pre")
    expect(log).to_be_hidden()
    wages.get_by_text("Iteration log").click()
    expect(log).to_be_visible()
    wages.get_by_text("Iteration log").click()


def test_tables_and_highlighting(window, tmp_path):
    expect(cell(window, "margins")).to_contain_text("Expression:")
    for name in ("wages", "margins"):
        for box in cell(window, name).locator(".jp-RenderedHTML, .limina, .scrolls").all():
            assert box.evaluate(HIDDEN_WIDTH) == 0
    cell(window, "wages").scroll_into_view_if_needed()
    window.screenshot(path=tmp_path / "wages.png")

    # A table that cannot fit has a scroll bar and a shadow, and keeps its row names in view.
    wide = cell(window, "wide").locator(".scrolls")
    assert wide.evaluate(HIDDEN_WIDTH) > 0
    assert wide.evaluate("box => box.offsetHeight - box.clientHeight") > 0
    assert "gradient" in style(wide, "backgroundImage")
    wide.evaluate("box => { box.scrollLeft = box.scrollWidth }")
    name = wide.get_by_text("White")
    assert name.bounding_box()["x"] == pytest.approx(wide.bounding_box()["x"], abs=1)
    window.wait_for_function(
        "name => getComputedStyle(name, '::after').opacity == 1", arg=name.element_handle()
    )
    paper = style(window.locator(".jp-Notebook"), "backgroundColor")
    assert style(name, "backgroundColor") == paper

    # Only highlighting gives a word an element of its own.
    words = cell(window, "words").locator(".cm-line span")
    words.first.scroll_into_view_if_needed()
    colour = style(words.first, "color")
    for command in ("tobit", "metobit", "churdle", "cpoisson", "tnbreg", "margins"):
        expect(words.filter(has_text=re.compile(rf"^ ?{command}$"))).to_have_css("color", colour)
    expect(words.filter(has_text=re.compile("^(mechurdle|cnbreg)$"))).to_have_count(0)
    window.screenshot(path=tmp_path / "wide.png")


def test_completion_help_and_a_graph(page):
    editor = cell(page, "typing").locator(".cm-content")
    for typed, whole in {
        "metobit ln_wage || idcode:, intmethod(l": "laplace",
        "histogram ln_w": "ln_wage",
    }.items():
        editor.click()
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.type(typed)
        page.keyboard.press("Tab")
        page.locator(".jp-Completer-item.jp-mod-active", has_text=whole).wait_for()
        page.keyboard.press("Enter")
        expect(editor).to_contain_text(whole)
    expect(editor).to_have_text("histogram ln_wage")
    page.keyboard.press("Shift+Tab")
    expect(page.locator(".jp-Tooltip")).to_contain_text("values are missing")
    page.keyboard.press("Escape")
    picture = run(page, "typing").locator(".jp-RenderedImage img")
    expect(picture).to_have_js_property("naturalWidth", 1248)


def test_chains_show_their_progress(window):
    output = run(window, "bayes").locator(".jp-OutputArea")
    expect(output).to_contain_text("Iterations")
    expect(output.locator("table")).to_have_count(0)
    lab.command(window, "notebook:interrupt-kernel")
    expect(output).to_contain_text("r(1);")


def test_a_link_to_the_docs_opens_its_page(page):
    page.get_by_role("link", name="Read on").click()
    expect(page.locator(".lm-DockPanel-tabBar .lm-mod-current")).to_contain_text(".md")
    expect(page.locator(".jp-MarkdownViewer h1, .jp-FileEditor .cm-line").first).to_be_visible()
    lab.command(page, "application:close")
