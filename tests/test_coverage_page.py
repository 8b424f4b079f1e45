"""The lists in docs/coverage.md are those of the declarations, and its statistics all run."""

import re
from pathlib import Path

import pytest

from limina import LiminaError
from limina.commands.after.statistics import STATISTICS
from limina.commands.registry import all_commands
from limina.reference import pages
from tests.commands.outcomes import furnished
from tests.commands.reports.collect.test_collect import MODELS
from tests.support import refusal

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGE = (DOCS / "coverage.md").read_text(encoding="utf-8")
LEVEL = "Each level of "


def rows(first_heading):
    """The cells of every table whose first column has this heading."""
    tables = re.findall(rf"^\| {first_heading} \|.*\n\|-.*\n((?:\|.*\n)+)", PAGE, re.MULTILINE)
    lines = [line for table in tables for line in table.splitlines()]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def quoted(cell):
    return re.findall(r"`([^`]+)`", cell)


def listed(cell):
    """The options in a cell, with those of the sets that it names."""
    sets, items = dict(rows("Set")), filter(None, cell.split(", "))
    return [one for item in items for one in quoted(item) or listed(sets[item])]


def spelled(options):
    return sorted(option.name + "()" * bool(option.argument) for option in options)


@pytest.mark.parametrize("row", rows("Command"), ids=lambda row: quoted(row[0])[0])
def test_the_options_are_those_declared(row):
    for command in (all_commands()[name] for name in quoted(row[0])):
        declared = command.part_options if row[0].startswith(LEVEL) else command.options
        assert sorted(listed(row[1])) == spelled(declared)


@pytest.mark.parametrize("row", rows("Family"), ids=lambda row: quoted(row[0])[0])
def test_the_subcommands_are_those_declared(row):
    start = f"{quoted(row[0])[0]} "
    declared = [name.removeprefix(start) for name in all_commands() if name.startswith(start)]
    assert sorted(quoted(row[1])) == sorted(declared)


def test_no_postestimation_command_is_left_out():
    families = [quoted(row[0])[0] for row in rows("Family")]
    names = [name for name, one in all_commands().items() if one.topic == "postestimation"]
    named = {*quoted(PAGE), *(name for name in names if name.split()[0] in families)}
    assert [name for name in names if name not in named] == []


def test_links_lead_to_headings():
    generated = pages() | {"commands.md": "".join(f"# {name}\n" for name in all_commands())}
    for page, anchor in re.findall(r"\]\(([\w.-]*)#([\w-]+)\)", PAGE):
        text = generated.get(page) or (DOCS / (page or "coverage.md")).read_text(encoding="utf-8")
        headings = re.findall(r"^#+ (.+)", text, re.MULTILINE)
        assert anchor in [one.lower().replace(" ", "-") for one in headings], page


def works(session, text):
    try:
        session.run(text)
    except LiminaError:
        return False
    return True


@pytest.mark.parametrize(("row", "model"), list(zip(rows("Model"), MODELS, strict=True)))
def test_the_statistics_are_those_that_run(row, model):
    assert model.startswith(quoted(row[0])[0])
    session, both, alone = furnished(), quoted(row[1]), quoted(row[2])
    assert f"statistic {both[0]} assumed" in str(session.run(f"{model}\npredict usual"))
    forms = [one.name + tail for one in STATISTICS for tail in ("", "(n)", "(a,b)")]
    for at, form in enumerate([*forms, "scores", "reffects", "stdf", "leverage"]):
        typed = form.replace("(n)", "(2)").replace("(a,b)", "(1,3)")
        assert works(session, f"predict p{at}_*, {typed}") == (form in both + alone), form
        assert works(session, f"margins, predict({typed})") == (form in both), form


@pytest.mark.parametrize(
    "text",
    [
        "fvset design asbalanced a",
        "bayes: cpoisson n x",
        "bysort a: bootstrap: cpoisson n x",
        "svyset, rake(i.a)",
        "estat size",
    ],
)
def test_what_is_not_covered_is_refused(text):
    session = furnished()
    session.run("cpoisson n x")
    assert refusal(session, text).code in (190, 198, 199, 321, 322)
