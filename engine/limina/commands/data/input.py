"""input."""

import re
from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import unused_name
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scripting.macros.expansion import expand_macros
from limina.commands.state import State
from limina.core.arrays import Array, blanks
from limina.core.numbers import number_or_none
from limina.data import storage
from limina.data.dataset import Variable
from limina.language.fragment import Fragment
from limina.language.words import quoted_words, unquoted
from limina.output.base import Note


@command(
    "INPut",
    "data",
    arguments="[[type] newvar ...]",
    block=True,
    example='input id str5 name double cost\n1 "Ann" 12.5\n2 Bo .\nend\nlist',
)
def input_(state: State, call: Call) -> Outputs:
    """Enter data from the lines up to end: new variables, or with no names, more observations."""
    data = state.data
    if call.block is None:
        raise call.line.error(198, "input must be typed out, with its lines and end below it")
    types = typed_names(state, call.main) or {
        name: variable.type for name, variable in data.variables.items()
    }
    if not types:
        raise call.line.error(100, "name the variables to enter")
    lines = [Fragment.of(expand_macros(state, line.text)) for line in call.block]
    rows = [_cells(line, len(types)) for line in lines]
    first = 0 if call.main else len(data)
    if first + len(rows) > len(data):
        data = data.extended(first + len(rows) - len(data))
    notes = []
    for at, (name, type) in enumerate(types.items()):
        new = _values([row[at] for row in rows], type, lines)
        # Stata would cut what does not fit the type. Here the type grows instead.
        if (wider := storage.widened(type, new)) != type:
            notes.append(Note(f"variable {name} was {type} now {wider}"))
        old = data.variables.get(name)
        values = blanks(new, len(data)) if old is None else old.values.copy()
        values[first : first + len(rows)] = new
        made = Variable.of(values, wider)
        kept = made if old is None else replace(old, values=made.values, type=wider)
        data = data.with_variable(name, kept)
    state.data = data
    return notes


def typed_names(state: State, text: Fragment) -> dict[str, str]:
    """The new names with their types: in `int a b int(c d)`, b has the default type."""
    types, pending = dict[str, str](), ""
    for found in re.finditer(r"\(\0*\)|[^\s(]+", text.outline):
        word = text[found.start() : found.end()]
        if not pending and (storage.is_type(word.text) or word.text == "str"):
            pending = "str1" if word.text == "str" else word.text
            continue
        for one in (word.inside() or word).words():
            if (name := unused_name(state, one)) in types:
                raise one.error(110, f"{name} is named twice")
            types[name] = pending or state.settings["type"]
        pending = ""
    if pending:
        raise text.error(100, "a name must follow the last type")
    return types


def _cells(line: Fragment, count: int) -> list[str]:
    words = quoted_words(line.text)
    if len(words) != count:  # commas may separate too
        parts = (
            [word] if word != unquoted(word) else filter(None, word.split(",")) for word in words
        )
        words = [piece for part in parts for piece in part]
    if len(words) != count:
        raise line.error(198, f"this line has {len(words)} values, for {count} variables")
    return words


def _values(cells: list[str], type: str, lines: list[Fragment]) -> Array:
    if type.startswith("str"):
        return np.array([unquoted(cell) for cell in cells], object)
    numbers = [number_or_none(cell.removesuffix(",")) for cell in cells]
    for cell, number, line in zip(cells, numbers, lines, strict=True):
        if number is None:
            raise line.error(109, f"{cell} is not a number; text needs a type such as str20")
    return np.array(numbers, float)
