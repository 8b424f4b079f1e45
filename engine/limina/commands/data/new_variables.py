"""What the commands that create variables share."""

import re
from dataclasses import dataclass

import numpy as np

from limina.commands.declaration import Call
from limina.commands.state import State
from limina.core.arrays import Array, Ints, is_string
from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.data import storage
from limina.data.dataset import Dataset, Variable
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Options
from limina.language.varlist import varname
from limina.output.base import Note

MAX_CELLS = 500_000_000  # of the data in memory: 4 GB
_RANGE = re.compile(r"(\w*[^\W\d])(0|[1-9]\d{0,3})-\1([1-9]\d{0,3})")


@dataclass(frozen=True)
class NewVariable:
    name: str
    type: str


def new_variables(state: State, text: Fragment, count: int = 1) -> list[NewVariable]:
    """The `count` numeric variables that `[type] newvar ...` or `[type] stub*` asks for.

    A type holds for the names after it, and `stub*` stands for `stub1`, `stub2` and so on.
    `p1-p3` stands for `p1 p2 p3`.
    """
    type, found = str(state.settings["type"]), dict[str, str]()
    words = text.words()
    for word in words:
        if storage.is_type(word.text) and word is not words[-1]:
            if word.text not in storage.NUMERIC_TYPES:
                raise word.error(109, f"type mismatch: these are numbers, not {word}")
            type = word.text
            continue
        names = name_range(word)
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


def name_range(word: Fragment) -> list[str]:
    """The new names that a range such as `p1-p3` stands for. Any other word stands for itself."""
    if not (found := _RANGE.fullmatch(word.text)):
        return [word.text]
    stub, first, last = found[1], int(found[2]), int(found[3])
    if first > last:
        raise word.error(198, "the numbers of a range of new variables must rise")
    return [f"{stub}{number}" for number in range(first, last + 1)]


def unused_name(state: State, word: Fragment, name: str | None = None) -> str:
    """The word (or the `name` made from it) as a new variable's name; r(110) if it is taken."""
    name = valid_name(word if name in (None, word.text) else Fragment.of(str(name)))
    if name in state.data.variables:
        raise name_in_use(word, name)
    return name


def name_in_use(at: Fragment, name: str) -> LiminaError:
    remedy = f"choose another name, or first type drop {name}"
    return at.error(110, f"variable {name} already defined; {remedy}")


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


def assignment(text: Fragment) -> tuple[Fragment, Fragment]:
    """The two sides of `target = exp`."""
    target, expression = text.partition("=")
    if expression is None or not expression:
        raise text.error(100 if expression is None else 198, "= and an expression are required")
    if expression.text.startswith("="):
        raise expression[:1].error(198, "use one = to assign a value")
    return target, expression


def new_target(state: State, text: Fragment) -> tuple[Fragment | None, str, Fragment | None]:
    """The three parts of `[type] newvar[:label]`."""
    target, label = text.partition(":")
    target = target.inside() or target
    *types, word = target.words() or [target]
    if len(types) > 1 or (
        types and not (storage.is_type(types[0].text) or types[0].text == "str")
    ):
        raise target.error(198, "give one new name here, with or without a storage type")
    return types[0] if types else None, unused_name(state, word), label


def stored_as(values: Array, type: Fragment | None, default: str) -> Variable:
    """A variable of the type typed; with none, numbers take `default` and strings their width."""
    if type is None:
        return Variable.of(values, None if is_string(values) else default)
    if type.text.startswith("str") != is_string(values):
        kind = "a string" if is_string(values) else "a number"
        raise type.error(109, f"type mismatch: the expression is {kind}")
    if type.text == "str":
        return Variable.of(values)
    return Variable.of(
        storage.stored(values, type.text) if is_string(values) else values, type.text
    )


def spread(found: Array, rows: Ints, size: int, outside: float = np.nan) -> Array:
    """A whole column with the values in these rows, and "" or `outside` in the others."""
    values = np.full(size, "" if is_string(found) else outside, found.dtype)
    values[rows] = found
    return values


def require_room(rows: float, variables: int, at: Fragment) -> None:
    """Raise r(909) rather than build data of more than `MAX_CELLS` cells."""
    if rows * (variables + 1) > MAX_CELLS:
        size = f"{rows:,.0f} observations" if rows < 1e15 else "so many observations"
        raise at.error(909, f"with {size} the data would exceed the limit of {MAX_CELLS:,} cells")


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
