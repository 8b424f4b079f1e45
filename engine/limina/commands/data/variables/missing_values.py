"""mvdecode and mvencode."""

from collections.abc import Iterator

import numpy as np

from limina.commands.data.new_variables import required
from limina.commands.data.varlists import listed_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import selected_rows
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.missing import missing_code, parse_missing
from limina.core.wording import counted
from limina.data import storage
from limina.data.dataset import Variable
from limina.language.fragment import Fragment
from limina.language.numbers import numlist, real
from limina.language.options import Option
from limina.output.base import Note


@command(
    "mvdecode",
    "data",
    arguments="varlist",
    qualifiers=("if", "in"),
    options=(Option("mv", "the numbers, as in -9 -8 or in -9 = .a \\ -8 = .b", "rules"),),
    example="sysuse nlswork\nmvdecode wks_ue, mv(0)",
)
def mvdecode(state: State, call: Call) -> Outputs:
    """Turn numbers that stand for missing values into missing values."""
    rules = []
    for rule in required(call, "mv").split("\\"):
        numbers, code = rule.partition("=")
        rules.append((np.array(numlist(numbers)), np.nan if code is None else _missing(code)))
    selected = selected_rows(state, call)
    for name, old in _numeric(state, call):
        values = old.values.copy()
        for numbers_of_rule, value in rules:
            values[selected & np.isin(values, _as_held(numbers_of_rule, old))] = value
        yield from _store(state, name, old.holding(values, old.type), "generated")
    yield from _skipped(state, call)


@command(
    "mvencode",
    "data",
    arguments="varlist",
    qualifiers=("if", "in"),
    options=(
        Option("mv", "the number, as in -9 or in .a = -8 \\ else = -9", "rules"),
        Option("Override", "go ahead even if the variable already holds the number"),
    ),
    example="sysuse nlswork\nmvencode union, mv(-9)",
)
def mvencode(state: State, call: Call) -> Outputs:
    """Turn missing values into numbers."""
    text, rules = required(call, "mv"), []
    for rule in text.split("\\"):
        left, right = rule.partition("=")
        code = None if right is None or left.text == "else" else missing_code(_missing(left))
        typed = left if right is None else right
        rules.append((code, real(typed, "the new value")))
    selected = selected_rows(state, call)
    for name, old in _numeric(state, call):
        values = old.values.copy()
        for code, number in rules:
            taken = np.count_nonzero(selected & (old.values == _as_held(np.array(number), old)))
            if taken and "override" not in call.options:
                fault = f"{name} is already {number:g} in {counted(taken, 'observation')}"
                raise text.error(9, f"{fault}; give override to use it anyway")
            fits = True if code is None else missing_code(values) == code
            values[selected & np.isnan(values) & fits] = number
        yield from _store(state, name, old.widened_for(values), "recoded")
    yield from _skipped(state, call)


def _missing(word: Fragment) -> float:
    value = parse_missing(word.text)
    if value is None:
        raise word.error(198, "a missing value, such as . or .a, is expected here")
    return value


def _as_held(numbers: Floats, variable: Variable) -> Floats:
    """The numbers at the variable's precision, so that 99.9 finds float(99.9)."""
    return storage.rounded(numbers, "float") if variable.type == "float" else numbers


def _numeric(state: State, call: Call) -> Iterator[tuple[str, Variable]]:
    for name in listed_variables(state.data, call.main):
        if not state.data.variables[name].is_string:
            yield name, state.data.variables[name]


def _skipped(state: State, call: Call) -> Iterator[Note]:
    names = listed_variables(state.data, call.main)
    if strings := [name for name in names if state.data.variables[name].is_string]:
        yield Note(f"(string variables are left alone: {' '.join(strings)})")


def _store(state: State, name: str, new: Variable, done: str) -> Iterator[Note]:
    if count := np.count_nonzero(state.data.variables[name].differs(new)):
        state.data = state.data.with_variable(name, new)
        yield Note(f"{name:>12}: {counted(count, 'missing value')} {done}")
