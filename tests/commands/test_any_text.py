"""Whatever is typed gives a result or a `LiminaError` that leaves the session as it was."""

import copy
import random
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limina import LiminaError, Session
from limina.commands.registry import all_commands
from limina.core.errors import InternalError

# `while` may never end, and the others take a name for a place outside the test's folder.
COMMANDS = [one for name, one in all_commands().items() if name not in ("while", "cd", "webuse")]
# No piece has / or ~, so no file outside the test's folder can be named.
PIECES = r"""
    y x g t s none x g t 1 0 2 -1 .5 1e308 . .a _n _N _all _cons * x* x-g i.g c.x#i.g L.x 1.g
    ( ) [ ] (x) , , = == : || - # ' ` $ " "a" "" if in using [fw=g] [aw=x] [pw=t] %9.2f %td é
    r(N) _b[x] A m mean(x) 1:1 long double
"""
ARGUMENTS = ["", "x", "g", "s", "z", "0", "1", "2", "-1", "1e308", ".", '"a"', "g t", "1 2", "A"]


@pytest.fixture(scope="module")
def furnished():
    rng, session = np.random.default_rng(0), Session()
    session.data = pd.DataFrame(
        {
            "y": rng.poisson(3, 24),
            "x": [np.nan, *rng.normal(size=23)],
            "g": np.repeat([1, 2, 3], 8),
            "t": np.tile(np.arange(8), 3),
            "s": ["", "a", "é b", "1"] * 6,
        }
    )
    session.run("xtset g t\nmatrix A = I(2)\ntobit y x i.g, ll(1)\nestimates store m\nmargins g")
    return session


def run_on_copy(furnished, text):
    session = Session()
    vars(session._state).update({k: copy.copy(v) for k, v in vars(furnished._state).items()})
    before = session._state.data
    try:
        for table in session.run(text).tables:
            table.text(), table.html()
    except LiminaError as error:
        assert not isinstance(error, InternalError), text
        assert str(error).endswith(f"r({error.code});")
        assert "\n" in text or session._state.data is before, text


def scraps(command, rng):
    """A line for this command, of pieces of syntax and some of its own options."""
    own = re.findall(r"[a-z]+", command.arguments)
    words = rng.choices([*PIECES.split(), *own, *"yxgt" * 6], k=rng.choice([0, 1, 1, 2, 2, 3, 5]))
    options = [
        f"{one.name}({rng.choice(ARGUMENTS)})" if one.argument else one.name
        for one in rng.sample(list(command.options), min(len(command.options), rng.randrange(3)))
    ]
    return " ".join([command.name, *words, *[","] * bool(options), *options])


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_each_command_with_scraps_of_syntax(furnished, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = random.Random(command.name)
    for _ in range(30):
        run_on_copy(furnished, scraps(command, rng))


LINES = [
    *("foreach v in a b {", "forvalues i = 1/2 {", "if x > 0 {", "else {", "quietly {", "{", "}"),
    *("} else {", "#delimit ;", "#delimit cr", ";", "input z", "1", "end", "continue", "exit"),
    *("/*", "*/", "///", "* c", "display \"`v'", "local ++i", "by g: count", "capture", "\x00"),
]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(LINES), max_size=8), st.sampled_from(["\n", " ", "\r\n", ";\n"]))
def test_scraps_of_scripts(furnished, lines, between):
    run_on_copy(furnished, between.join(lines) + "\n")


@settings(max_examples=300)
@given(st.text(st.characters(exclude_categories=["Ll"]), max_size=40))
def test_arbitrary_text(furnished, text):
    run_on_copy(furnished, text + "\n")
