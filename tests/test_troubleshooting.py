"""The messages that docs/troubleshooting.md quotes are those of the engine."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGE = (ROOT / "docs/troubleshooting.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def sources():
    """Each module's text, with any string that is continued on the next line joined up."""
    texts = (path.read_text(encoding="utf-8") for path in ROOT.glob("engine/**/*.py"))
    return [re.sub(r'"\n +f?"', "", text) for text in texts]


@pytest.mark.parametrize("message", re.findall(r"^(?:###|\|) `(.+?)`", PAGE, re.MULTILINE))
def test_a_quoted_message_is_in_the_source(message, sources):
    """An ellipsis within a message stands for a field of an f-string."""
    pattern = r"\{[^{}]+\}".join(map(re.escape, message.strip("… ").split("…")))
    assert any(re.search(pattern, text) for text in sources)
