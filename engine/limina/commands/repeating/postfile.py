"""postfile, post, postclose and postutil: build a .dta file one row at a time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from limina.commands.data.files.loading import REPLACE
from limina.commands.data.input import typed_names
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate_scalar
from limina.commands.state import State
from limina.data import storage
from limina.data.dataset import Dataset, Variable
from limina.data.dta import write_dta
from limina.data.writing import write_file
from limina.language.file_names import file_path
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option
from limina.output.base import Note

_BLOCK = 256  # rows
_EXAMPLE = (
    "postfile squares n square using squares, replace\n"
    "forvalues n = 1/3 {\n    post squares (`n') (`n'^2)\n}\n"
    "postutil dir\npostclose squares\npostutil clear\nuse squares\nlist"
)


@dataclass(frozen=True, eq=False)
class Postfile:
    """The rows posted so far. They are held in blocks, so that adding one copies few."""

    path: Path
    types: dict[str, str]  # by variable
    blocks: tuple[tuple[tuple[float | str, ...], ...], ...] = ((),)

    def with_row(self, row: tuple[float | str, ...]) -> Postfile:
        if len(self.blocks[-1]) == _BLOCK:
            return replace(self, blocks=(*self.blocks, (row,)))
        return replace(self, blocks=(*self.blocks[:-1], (*self.blocks[-1], row)))

    def write(self, overwrite: bool, at: Fragment) -> None:
        variables = {}
        for column, (name, type) in enumerate(self.types.items()):
            cells = [row[column] for block in self.blocks for row in block]
            values = np.array(cells, object if type.startswith("str") else float)
            variables[name] = Variable.of(storage.stored(values, type), type)
        write_file(self.path, write_dta(Dataset.of(variables))[0], overwrite, at)


@command(
    "postfile",
    "programming",
    arguments="name [type] newvar ... using filename",
    qualifiers=("using",),
    options=(
        REPLACE,
        Option("DOUBle", "store numbers as doubles, where no type is given"),
        Option("EVery", "allowed; the rows are written by postclose", "#"),
    ),
    example=_EXAMPLE,
)
def postfile(state: State, call: Call) -> Outputs:
    """Start a .dta file with these variables, to which post adds rows."""
    word, listed = call.main.first_word()
    if not listed or call.using is None:
        raise call.line.error(100, "the form is postfile name variables using filename")
    if (name := valid_name(word)) in state.postfiles:
        raise word.error(110, f"postfile {name} is already open; use postclose")
    settings = state.settings | ({"type": "double"} if "double" in call.options else {})
    types = typed_names(State(settings=settings), listed)
    file = Postfile(file_path(call.using, ".dta").absolute(), types)
    file.write("replace" in call.options, call.using)
    state.postfiles[name] = file
    return []


@command("post", "programming", arguments="name (exp) ...", raw=True, example=_EXAMPLE)
def post(state: State, call: Call) -> Outputs:
    """Add a row to an open postfile."""
    outline = call.main.outline
    start = outline.find("(") if "(" in outline else len(outline)
    word = call.main[:start].strip()
    file = _opened(state, word.first_word()[0], call)
    if len(word.words()) > 1 or outline[start:].strip("()\0 \t"):
        raise call.main.error(198, "put each expression in parentheses")
    opens, closes = ([at for at, c in enumerate(outline) if c == mark] for mark in "()")
    texts = [call.main[first + 1 : last] for first, last in zip(opens, closes, strict=True)]
    if len(texts) != len(file.types):
        raise call.main.error(198, f"{word} has {len(file.types)} variables, not {len(texts)}")
    row = tuple(evaluate_scalar(state, text) for text in texts)
    for text, value, (name, type) in zip(texts, row, file.types.items(), strict=True):
        if isinstance(value, str) != type.startswith("str"):
            raise text.error(109, f"type mismatch: {name} is {type}")
    state.postfiles[word.text] = file.with_row(row)
    return []


@command("postclose", "programming", arguments="name", example=_EXAMPLE)
def postclose(state: State, call: Call) -> Outputs:
    """Write a postfile's rows, and close it."""
    _opened(state, call.main, call).write(True, call.main)
    del state.postfiles[call.main.text]
    return []


@command("postutil dir", "programming", example=_EXAMPLE)
def postutil_dir(state: State, call: Call) -> Outputs:
    """List the open postfiles."""
    lines = [f"{name}: {file.path}" for name, file in state.postfiles.items()]
    return [Note("\n".join(lines) or "(no postfile is open)")]


@command("postutil clear", "programming", example=_EXAMPLE)
def postutil_clear(state: State, call: Call) -> Outputs:
    """Close all postfiles, without writing their rows."""
    state.postfiles = {}
    return []


def _opened(state: State, word: Fragment, call: Call) -> Postfile:
    if word.text not in state.postfiles:
        raise (word or call.line).error(111, f"no postfile {word} is open")
    return state.postfiles[word.text]
