import re
from pathlib import Path

import pytest

from limina.language.formats import parse_format
from limina.language.functions import FAMILIES

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "language.md").read_text(encoding="utf-8")


def test_the_page_lists_the_functions_as_they_are_declared():
    expected = []
    for function in (one for family in FAMILIES.values() for one in family):
        names = [f"`{function.syntax}`", *(f"`{alias}()`" for alias in function.aliases)]
        expected.append(f"| {', '.join(names)} | {function.summary} |")
    listed = PAGE.partition("\n## Functions\n")[2].splitlines()
    assert [line for line in listed if line.startswith("| `")] == expected


@pytest.mark.parametrize("example", re.findall(r"```stata\n(?!command )(.*?)```", PAGE, re.DOTALL))
def test_examples_run(session, example):
    assert session.run(example).text()


@pytest.mark.parametrize(("format", "shown"), re.findall(r"\| `(%.+?)` \| `(.+?)` \|", PAGE))
def test_formats_are_as_shown(format, shown):
    assert parse_format(format).padded(1234.5678).strip() == shown
