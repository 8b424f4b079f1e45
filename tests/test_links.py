"""The pages lead to one another."""

import re
from pathlib import Path

import pytest

from limina.commands.registry import all_commands

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGES = {page.name: page.read_text(encoding="utf-8") for page in sorted(DOCS.glob("*.md"))}
PAGES["commands.md"] += "".join(f"### {name}\n" for name in all_commands())


def anchor(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_headings(page):
    for name, wanted in re.findall(r"\]\(([\w.-]*)#([^)]+)\)", PAGES[page]):
        assert wanted in map(anchor, re.findall(r"^#+ (.+)", PAGES[name or page], re.MULTILINE))


@pytest.mark.parametrize(
    ("index", "heading"), [("stata.md", "Differences from Stata"), ("limits.md", "Limits")]
)
def test_an_index_links_to_each_page_that_has_its_heading(index, heading):
    having = [name for name, text in PAGES.items() if f"\n## {heading}\n" in text]
    assert having
    assert [name for name in having if f"({name}#{anchor(heading)})" not in PAGES[index]] == []
