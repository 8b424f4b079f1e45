import re
from pathlib import Path

import pytest

from limina.commands.data.egen.command import FUNCTIONS

PAGE = (Path(__file__).resolve().parents[4] / "docs" / "data.md").read_text(encoding="utf-8")
MOMENT = {"c": "tc(29feb2020 13:45)", "d": "td(29feb2020)", "m": "tm(2020m2)"}


@pytest.mark.parametrize("example", re.findall(r"```stata\n(.*?)```", PAGE, re.DOTALL))
def test_examples_run(session, example):
    assert "3." in session.run(example).text()


@pytest.mark.parametrize(("format", "shown"), re.findall(r"\| `(%t\S\S+)` \| `(.+?)` \|", PAGE))
def test_dates_are_as_shown(session, format, shown):
    assert session.evaluate(f'string({MOMENT[format[2]]}, "{format}")') == shown


def test_every_function_of_egen_is_there():
    assert {one.names[0] for one in FUNCTIONS.values()} <= set(re.findall(r"`(\w+)[(`]", PAGE))
