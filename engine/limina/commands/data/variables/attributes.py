"""format, recast and compress: how variables are shown and stored."""

import re

import numpy as np

from limina.commands.data.varlists import listed_variables, named_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.formats import parse_format
from limina.core.wording import counted
from limina.data import storage
from limina.data.dataset import Variable
from limina.language.options import Option
from limina.output.base import Note
from limina.output.layout import Column, Row
from limina.output.table import Table

_BYTES = {"byte": 1, "int": 2, "long": 4, "float": 4, "double": 8}


@command(
    "FORMat",
    "data",
    arguments="[varlist] [%fmt]",
    raw=True,  # a format may hold a comma
    example="sysuse nlswork\nformat ln_wage tenure %6.2f\nformat ln_wage",
)
def format_(state: State, call: Call) -> Outputs:
    """Set the display format of variables, named before or after it; or show their formats."""
    data, text = state.data, call.main
    found = re.search(r"%\S*", text.text)
    if found is None:
        names = named_variables(data, text)
        rows = tuple(Row(cells=(name, data.variables[name].format)) for name in names)
        columns = (Column("Variable", width=16, left=True), Column("Format", left=True))
        return [Table(columns, rows, stub=None)] if rows else []
    before, typed, after = (
        text[: found.start()],
        text[found.start() : found.end()],
        text[found.end() :],
    )
    if before and after:
        raise after.strip().error(198, "the format goes before all the variables, or after them")
    for_strings = parse_format(typed).kind == "s"
    for name in listed_variables(data, (before or after).strip()):
        if data.variables[name].is_string != for_strings:
            kind = "numbers" if for_strings else "strings"
            raise typed.error(120, f"{name} holds {kind}, which this format cannot show")
        state.data = state.data.amended(name, format=typed.text)
    return []


@command(
    "recast",
    "data",
    arguments="type varlist",
    options=(Option("force", "change the type even if that changes values"),),
    example="sysuse nlswork\nrecast double ln_wage",
)
def recast(state: State, call: Call) -> Outputs:
    """Change the storage type of variables, unless that would change their values."""
    type, rest = call.main.first_word()
    if not storage.is_type(type.text):
        raise (type or call.line).error(198, "give a storage type, and then the variables")
    notes = []
    for name in listed_variables(state.data, rest):
        old = state.data.variables[name]
        if old.is_string != type.text.startswith("str"):
            raise type.error(109, f"{name} is {old.type}; see tostring, destring and encode")
        new = old.holding(storage.stored(old.values, type.text), type.text)
        count = np.count_nonzero(old.differs(new))
        if not count:
            state.data = state.data.amended(name, type=new.type, format=new.format)
        elif "force" in call.options:
            state.data = state.data.with_variable(name, new)
            notes.append(Note(f"{name}: {counted(count, 'value')} changed"))
        else:
            notes.append(Note(f"{name}: {counted(count, 'value')} would change; left as it is"))
    return notes


@command("compress", "data", arguments="[varlist]", example="sysuse nlswork\ncompress")
def compress(state: State, call: Call) -> Outputs:
    """Give variables the smallest storage types that hold their values, to make files smaller."""
    lines, saved = [], 0
    for name in dict.fromkeys(named_variables(state.data, call.main)):
        old = state.data.variables[name]
        new = old.holding(old.values, storage.smallest_type(old.values))
        # As in Stata a double never becomes a float, which would round later replacements.
        if new.type != "float" and (saving := _size(old) - _size(new)) > 0:
            state.data = state.data.amended(name, type=new.type, format=new.format)
            lines.append(f"variable {name} was {old.type} now {new.type}")
            saved += saving
    return [Note("\n".join([*lines, f"({counted(saved, 'byte')} saved)"]))]


def _size(variable: Variable) -> int:
    """The bytes that it takes in a Stata file."""
    count = len(variable.values)
    if variable.type == "strL":
        return 8 * count + sum(len(text.encode()) + 21 for text in set(variable.values) if text)
    return count * (_BYTES.get(variable.type) or int(variable.type[3:]))
