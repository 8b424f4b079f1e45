"""The kernel as a user meets it. Only `pytest tests/browser/check_lab.py` runs this."""

import pytest
from nbformat.v4 import new_code_cell

from tests.browser import lab

pytest.importorskip("jupyterlab")
expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.skipif(not lab.find_browser(), reason="there is no Chromium")
WAGES = "sysuse nlswork\nmetobit ln_wage i.union age south##c.grade || idcode:, ul(1.96)"


def test_the_wage_example_in_jupyterlab(tmp_path):
    expect.set_options(timeout=lab.PATIENCE * 1000)
    with lab.notebook(tmp_path, [new_code_cell(WAGES)]) as page:
        cells = page.locator(".jp-Notebook .jp-CodeCell")
        cells.first.locator(".cm-content").click()
        page.keyboard.press("Shift+Enter")
        table = cells.first.locator("div.limina")
        # Stata's figures, from example 1 of [ME] metobit.
        expect(table).to_contain_text("-6818.5512")
        expect(table.locator("table.grid")).to_contain_text(".1418088")

        log = cells.first.locator("details pre")
        expect(log).to_be_hidden()
        cells.first.get_by_text("Iteration log").click()
        expect(log).to_be_visible()

        # Only highlighting gives a word an element of its own.
        expect(cells.first.locator(".cm-line span", has_text="sysuse")).to_be_visible()

        editor = cells.nth(1).locator(".cm-content")
        editor.click()
        page.keyboard.type("histogram ln_w")
        page.keyboard.press("Tab")
        page.locator(".jp-Completer-item.jp-mod-active", has_text="ln_wage").wait_for()
        page.keyboard.press("Enter")
        expect(editor).to_have_text("histogram ln_wage")
        page.keyboard.press("Shift+Tab")
        expect(page.locator(".jp-Tooltip")).to_contain_text("values are missing")
        page.keyboard.press("Escape")
        editor.click()
        page.keyboard.press("Shift+Enter")
        expect(cells.nth(1).locator(".jp-RenderedImage img")).to_have_js_property(
            "naturalWidth", 1248
        )
