import re
from pathlib import Path

import pytest

from limina.core.formats import parse_format

DOCS = Path(__file__).resolve().parents[2] / "docs"
PAGE = "".join((DOCS / name).read_text(encoding="utf-8") for name in ("language.md", "scripts.md"))


@pytest.mark.parametrize("example", re.findall(r"```stata\n(?!command )(.*?)```", PAGE, re.DOTALL))
def test_examples_run(session, example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert session.run(example).text()


@pytest.mark.parametrize(("format", "shown"), re.findall(r"\| `(%.+?)` \| `(.+?)` \|", PAGE))
def test_formats_are_as_shown(format, shown):
    assert parse_format(format).padded(1234.5678).strip() == shown
