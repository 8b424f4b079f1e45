"""The tutorials as they are stored. nbval checks that running them gives the same again."""

import re
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbconvert import HTMLExporter

ROOT = Path(__file__).resolve().parents[1]
DECIMAL = re.compile(r"\d*\.\d+")


@pytest.fixture(params=sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.name)
def path(request):
    return request.param


@pytest.fixture(scope="module")
def exporter():
    return HTMLExporter()


def sources(path, kind):
    return "\n".join(one.source for one in nbformat.read(path, 4).cells if one.cell_type == kind)


def outputs(path):
    return [one for cell in nbformat.read(path, 4).cells for one in cell.get("outputs", [])]


def test_a_web_page_has_every_table_whole_and_every_figure(path, exporter):
    page = BeautifulSoup(exporter.from_filename(str(path))[0], "html.parser")
    shown = [one.data for one in outputs(path) if "data" in one]
    tables = [one["text/plain"] for one in shown if "text/html" in one]
    figures = [one["image/png"] for one in shown if "image/png" in one]
    assert tables
    assert figures
    for text, table in zip(tables, page.select("div.limina"), strict=True):
        assert table.select("table")
        assert set(DECIMAL.findall(text)) <= set(DECIMAL.findall(table.get_text(" ")))
    for figure, image in zip(figures, page.select(".jp-RenderedImage img"), strict=True):
        assert image["src"].split() == f"data:image/png;base64,{figure}".split()


def test_the_prose_quotes_only_decimals_that_the_cells_show(path):
    """Storing the outputs again must not leave the interpretation behind."""
    texts = [one.get("text") or one.data["text/plain"] for one in outputs(path)]
    shown = [float(one) for one in DECIMAL.findall(" ".join([sources(path, "code"), *texts]))]
    for quoted in DECIMAL.findall(sources(path, "markdown")):
        places = len(quoted.partition(".")[2])
        assert float(quoted) in {round(one, places) for one in shown}


def test_links_lead_to_files_and_the_guide_leads_here(path):
    targets = re.findall(r"\]\(([^)#\s]+)", sources(path, "markdown"))
    assert [target for target in targets if not (path.parent / target).exists()] == []
    assert f"/{path.name})" in (ROOT / "docs/notebooks.md").read_text(encoding="utf-8")
