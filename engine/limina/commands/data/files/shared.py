"""What the commands that import and export share."""

from collections.abc import Iterable
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from limina.commands.data.files.loading import as_notes
from limina.commands.declaration import Call, Outputs
from limina.commands.scope import selected_rows
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.data.cells import gathered
from limina.data.dataset import Dataset
from limina.data.writing import write_file
from limina.language.file_names import file_path
from limina.language.names import valid_name
from limina.language.options import Option, Options
from limina.language.varlist import varlist
from limina.output.base import Note

CASE = Option("case", "the case of the names", "lower|upper|preserve")
NOLABEL = Option("NOLabel", "write the values, not their labels")
EXPORT = {"arguments": "[[varlist] using] filename", "qualifiers": ("if", "in", "using")}
_NAMED = {"tab": "\t", "\\t": "\t", "comma": ",", "space": " "}


def case(options: Options, default: str) -> str:
    return options.choice("case", ("Lower", "Upper", "PREserve"), default)


def character(options: Options, name: str) -> str | None:
    """The one punctuation mark that the option gives, if it was given."""
    if name not in options:
        return None
    text = _NAMED.get(options.text(name), options.text(name))
    too_wide = name.startswith("delimiter") and not text.isascii()
    if len(text) != 1 or text.isalnum() or text in '"\0' or too_wide:
        raise options.at(name).error(198, f'{name}() takes one punctuation mark, as in ";"')
    return text


def require(package: str, extra: str) -> None:
    """Raise r(199) unless this optional package is installed."""
    if find_spec(package) is None:
        message = f"this needs {package}, which Limina's extra `{extra}` brings"
        raise LiminaError(199, f"{message}; or run: pip install {package}")


def given_names(call: Call) -> list[str]:
    """The names for new variables that stand before `using`."""
    names: list[str] = []
    for word in call.main.words() if call.using else ():
        if valid_name(word) in names:
            raise word.error(110, f"{word} is given twice")
        names.append(word.text)
    return names


def imported(state: State, data: Dataset, notes: list[str]) -> Outputs:
    """Put the data in memory, as yet unsaved, and say how large they are."""
    state.data = replace(data, changed=True)
    size = Note(f"({counted(len(data.variables), 'var')}, {len(data):,} obs)")
    return [*as_notes(gathered(notes)), size]


def to_export(state: State, call: Call, extension: str) -> tuple[Dataset, Path]:
    """The variables and rows that the command selects, and the file that it names."""
    data, path = state.data, file_path(call.using or call.main, extension)
    if not data.variables:
        raise call.line.error(111, "there are no variables to export")
    if call.condition or call.range:
        data = data.take(selected_rows(state, call))
    if call.using and call.main:
        names = varlist(call.main, data.names)
        kept = data.without(set(data.names) - set(names))
        data = replace(kept, variables={name: kept.variables[name] for name in names})
    return data, path


def exported(
    call: Call, path: Path, content: bytes, notes: Iterable[str], overwrite: bool = False
) -> Outputs:
    """Write the file, and say so."""
    write_file(path, content, overwrite or "replace" in call.options, call.using or call.main)
    return [*as_notes(notes), Note(f"file {path} saved")]
