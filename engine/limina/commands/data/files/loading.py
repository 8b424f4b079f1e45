"""What the commands that load and save data share."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from limina.commands.declaration import Call
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.data.dataset import Dataset
from limina.data.dta import read_dta
from limina.data.paths import local_path
from limina.data.sources import fetch, is_address
from limina.language.file_names import file_name
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.output.base import Note

CLEAR = Option("clear", "replace the data in memory even if they have changed")
REPLACE_DATA = Option("replace", "the same as clear")
REPLACE = Option("replace", "overwrite the file if it exists")


def protect_data(state: State, call: Call) -> None:
    """Raise r(4) if loading would lose changes and `clear` was not given."""
    cleared = "clear" in call.options or "replace" in call.options
    if state.data.changed and state.data.variables and not cleared:
        raise LiminaError(4, "the data in memory have changed and would be lost; add , clear")


@contextmanager
def pointing_at(text: Fragment) -> Iterator[None]:
    """Make the errors of a reader, which knows nothing of the command, point at this text."""
    try:
        yield
    except LiminaError as error:
        raise LiminaError(error.code, error.message, error.at or text) from None


def as_notes(remarks: Iterable[str]) -> list[Note]:
    return [Note(f"note: {remark}") for remark in remarks]


def load_dataset(file: Fragment) -> tuple[Dataset, list[Note]]:
    """The data in the .dta file at this path or address, and notes on how they were got."""
    name = file_name(file)
    with pointing_at(file):
        source = fetch(name, ".dta")
        data = read_dta(source.content, source.name)
    path = "" if is_address(name) else os.path.abspath(local_path(source.name))
    return replace(data, path=path), as_notes(source.notes)
