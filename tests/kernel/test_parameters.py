"""papermill's parameters become global macros."""

import tomllib
from importlib.metadata import EntryPoint
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell
from papermill.exceptions import PapermillException
from papermill.translators import papermill_translators

from limina import Session


@pytest.fixture(scope="module")
def translator():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    ((name, target),) = project["project"]["entry-points"]["papermill.engine"].items()
    EntryPoint(name, target, "papermill.engine").load()
    return papermill_translators.find_translator("limina", "stata")


@pytest.mark.parametrize(
    ("value", "held"),
    [
        (0.1 + 0.2, "0.30000000000000004"),
        (True, "1"),
        (None, ""),
        (float("nan"), "."),
        (["age", "i.union", 3, "two words"], 'age i.union 3 "two words"'),
        *[(text, text) for text in ('a "b" `c\' $d ${e}', "C:\\é\\", "a // b /* c", "a\nclear")],
    ],
)
def test_a_global_holds_the_value(translator, value, held):
    session = Session()
    session.run(translator.codify({"given": value}))
    assert session._state.globals.get("given", "") == held


@pytest.mark.parametrize("parameters", [{"a b": 1}, {"a": {"b": 1}}])
def test_what_no_global_can_hold_is_refused(translator, parameters):
    with pytest.raises(PapermillException):
        translator.codify(parameters)


def test_the_defaults_are_found(translator):
    found = translator.inspect(new_code_cell("global limit = 1.96\n// global no 1\ngl x age"))
    assert [(one.name, one.default) for one in found] == [("limit", "1.96"), ("x", "age")]
