"""What the commands that create variables share."""

from dataclasses import dataclass

import numpy as np

from limina.commands.declaration import Call
from limina.commands.state import State
from limina.data import storage
from limina.data.dataset import Dataset, Variable
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Options
from limina.language.varlist import varlist, varname
from limina.output.base import Note


@dataclass(frozen=True)
class NewVariable:
    name: str
    type: str


def new_variables(state: State, text: Fragment, count: int = 1) -> list[NewVariable]:
    """The `count` numeric variables that `[type] newvar ...` or `[type] stub*` asks for.

    A type holds for the names after it, and `stub*` stands for `stub1`, `stub2` and so on.
    """
    type, found = str(state.settings["type"]), dict[str, str]()
    words = text.words()
    for word in words:
        if storage.is_type(word.text) and word is not words[-1]:
            if word.text not in storage.NUMERIC_TYPES:
                raise word.error(109, f"type mismatch: these are numbers, not {word}")
            type = word.text
            continue
        names = [word.text]
        if word.text.endswith("*"):
            names = [f"{valid_name(word[:-1])}{number}" for number in range(1, count + 1)]
        for name in names:
            if name in found:
                raise word.error(110, f"{name} is named twice")
            found[unused_name(state, word, name)] = type
    if len(found) != count:
        code = 103 if len(found) > count else 102 if found else 100
        wanted = "one new variable" if count == 1 else f"{count} new variables, or stub*,"
        raise text.error(code, f"name {wanted} here")
    return [NewVariable(name, type) for name, type in found.items()]


def unused_name(state: State, word: Fragment, name: str | None = None) -> str:
    """The word (or the `name` made from it) as a new variable's name; r(110) if it is taken."""
    name = valid_name(word if name in (None, word.text) else Fragment.of(str(name)))
    if name in state.data.variables:
        raise word.error(110, f"variable {name} already defined")
    return name


def listed_variables(data: Dataset, text: Fragment) -> list[str]:
    """The variables listed, of which there must be at least one."""
    if not (names := varlist(text, data.variables)):
        raise text.error(100, "name at least one variable here")
    return names


def names_for(state: State, olds: list[str], text: Fragment | None) -> list[str]:
    """The new names in `generate()`, one for each old variable; the old names if it is absent."""
    if text is None:
        return olds
    names = [unused_name(state, word) for word in text.words()]
    if len(set(names)) < len(names):
        raise text.error(110, "a new variable is named twice")
    if len(names) != len(olds):
        raise text.error(198, f"give {counted(len(olds), 'new name')} here, one for each variable")
    return names


def required(call: Call, option: str) -> Fragment:
    """The argument of an option that must be given."""
    argument = call.options.get(option)
    if argument is None:
        raise call.line.error(198, f"option {option}() is required")
    return argument


def placed(data: Dataset, names: list[str], options: Options) -> Dataset:
    """The data with these variables moved as `before()` or `after()` says, or else to the end."""
    moved = set(names)
    rest = [name for name in data.variables if name not in moved]
    position = len(rest)
    if side := options.one_of("before", "after"):
        word = options.get(side) or options.at(side)[:0]
        if (neighbour := varname(word, data.variables)) in moved:
            raise word.error(198, f"{neighbour} cannot be placed {side} itself")
        position = rest.index(neighbour) + (side == "after")
    return data.ordered([*rest[:position], *names, *rest[position:]])


def missing_note(variable: Variable, count: int | None = None) -> list[Note]:
    """The note `(N missing values generated)`; none if no value is missing."""
    count = int(np.count_nonzero(variable.missing)) if count is None else count
    return [Note(f"({counted(count, 'missing value')} generated)")] if count else []


def counted(count: int | np.integer, noun: str) -> str:
    """`1 value` or `1,200 values`."""
    return f"{count:,} {noun}{'s' * (int(count) != 1)}"
