"""Every block of the manual that is marked `stata` or `python` runs."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^ *```(stata|python)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_the_examples_of_a_page_run_from_top_to_bottom(page, session, tmp_path, monkeypatch):
    """They share one session, which Python's blocks know as `session`. An error fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("socket.getaddrinfo", lambda *_: pytest.fail("it went to the web"))
    names, script = {"session": session}, tmp_path / "example.py"
    for language, example in BLOCK.findall(page.read_text("utf-8")):
        if language == "stata":
            assert "Convergence not achieved" not in session.run(example).text()
        else:
            script.write_text(example, "utf-8")
            names = runpy.run_path(str(script), names)
