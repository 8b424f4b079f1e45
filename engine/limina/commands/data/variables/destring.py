"""destring and tostring: between numbers and their digits."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from limina.commands.data.new_variables import missing_note, names_for
from limina.commands.data.showing import value_texts
from limina.commands.data.variables.destring_bounds import BOUNDS, convert_to_bounds
from limina.commands.data.varlists import listed_variables, named_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.arrays import Array, Floats
from limina.core.numbers import number_or_none
from limina.core.wording import counted
from limina.data import storage
from limina.data.cells import some
from limina.data.dataset import Variable
from limina.data.lab_results import looks_censored
from limina.language.options import Option, Options
from limina.language.words import plain_words
from limina.output.base import Note

_DECIMALS = re.compile(r"[0-9.+-]*")
_TARGETS = (
    Option("Generate", "put the results in these new variables", "newvars"),
    Option("replace", "put them in place of the old ones"),
)
READING = (
    Option("Ignore", 'remove these characters first, as in ignore("$,")', "characters"),
    Option("force", "turn whatever is not a number into a missing value"),
    Option("float", "store fractions as float, not double"),
    Option("percent", "remove % signs, and divide a variable that had any by 100"),
)


@command(
    "destring",
    "data",
    arguments="[varlist]",
    options=(*_TARGETS, *READING, Option("dpcomma", "read a comma as the decimal point"), *BOUNDS),
    example='set obs 1\ngenerate price = "1,250 kr"\ndestring price, replace ignore(", kr")',
)
def destring(state: State, call: Call) -> Outputs:
    """Turn strings that spell numbers into numbers."""
    if "bounds" in call.options:
        yield from convert_to_bounds(state, call, _ignored(call.options))
        return
    call.options.refuse(("limit", "ulimit"), "needs bounds()")
    names = list(dict.fromkeys(named_variables(state.data, call.main)))
    for name, target in zip(names, _targets(state, call, names), strict=True):
        yield from convert_to_numbers(state, name, target, call.options)


def convert_to_numbers(state: State, name: str, target: str, options: Options) -> list[Note]:
    """Store the numbers that a variable spells as `target`, if it can be done; say which."""
    old = state.data.variables[name]
    if not old.is_string:
        return [Note(f"{name} is already numeric; {_undone(name, target)}")]
    removed = dict.fromkeys(map(ord, _ignored(options) + ("%" if "percent" in options else "")))
    texts = old.values.tolist()
    distinct = list(dict.fromkeys(texts))
    bare = [text.translate(removed) for text in distinct] if removed else distinct
    numbers = _numbers(bare, "dpcomma" in options)
    faults = sorted(text for text, number in zip(distinct, numbers, strict=True) if number is None)
    shown = some(faults)
    censored = list(filter(looks_censored, distinct if removed else faults))
    if faults and "force" not in options:
        notes = [Note(f"{name} has text that is no number ({shown}); {_undone(name, target)}")]
        if censored:
            notes.append(
                Note(f"note: {name} has censored values ({some(censored)}).\n{_advice(name)}")
            )
        return notes
    if len(distinct) < len(texts):
        numbers = list(map(dict(zip(distinct, numbers, strict=True)).__getitem__, texts))
    values = np.array(numbers, np.float64)  # None becomes missing
    if "percent" in options and any("%" in text for text in distinct):
        values = np.where(np.isnan(values), values, values / 100)
    values = storage.rounded(values, "float" if "float" in options else "double")
    type = storage.smallest_type(values)
    if type not in storage.INTEGER_RANGES:
        type = "float" if "float" in options else "double"
    new = _converted(old, Variable.of(values, type))
    data = state.data.with_variable(target, new)
    state.data = data.ordered([*data.names[: data.names.index(name) + 1], target, *data.names])
    found = f"text that is no number ({shown}) is now missing" if faults else "all numbers"
    warnings = _censoring_warnings(name, old.values, censored, values) if censored else []
    return [Note(f"{name}: {found}; {_done(name, target, new)}"), *missing_note(new), *warnings]


def _censoring_warnings(
    name: str, texts: Array, censored: list[str], values: Floats
) -> list[Note]:
    """Say how many censored values became missing, and how many now pass for exact ones."""
    is_censored, lost, notes = pd.Index(texts).isin(censored), np.isnan(values), []
    for rows, fate in ((lost, "discarded {}"), (~lost, "treated {} as exact")):
        if cells := texts[is_censored & rows].tolist():
            shown = some(list(dict.fromkeys(cells)))
            harm = fate.format(f"{counted(len(cells), 'censored value')} of {name} ({shown})")
            notes.append(Note(f"Warning: This {harm}, which biases estimates.\n{_advice(name)}"))
    return notes


def _advice(name: str) -> str:
    return f"For intreg, read the original text with: destring {name}, bounds(lo hi)"


def _ignored(options: Options) -> str:
    typed = options.get("ignore")
    if typed is None:
        return ""
    if '"' in typed.text and (extra := typed.partition(",")[1]):
        raise extra.error(198, "ignore() takes only the characters to remove")
    return "".join(plain_words(typed.text))


def _numbers(texts: list[str], dpcomma: bool = False) -> list[float | None]:
    """What each text spells; None if that is neither a number nor a missing value."""
    if (
        not dpcomma
        and _DECIMALS.fullmatch("".join(texts))
        and max(map(len, texts), default=0) < 99
    ):
        with suppress(ValueError):  # of these characters, Python reads just what Stata does
            return [np.nan if text in ("", ".") else float(text) for text in texts]
    return [_number(text, dpcomma) for text in texts]


def _number(text: str, dpcomma: bool) -> float | None:
    text = text.strip() or "."
    if dpcomma and any(map(str.isdigit, text)):
        # A point may then be a thousands separator, so it must not pass for a decimal one.
        text = text.translate(str.maketrans(",.", ".,"))
    return number_or_none(text)


@command(
    "tostring",
    "data",
    arguments="varlist",
    options=(
        *_TARGETS,
        Option("force", "go ahead even if digits or value labels are lost"),
        Option("format", "write the numbers so; %12.0g by default", "%fmt"),
        Option("Usedisplayformat", "write each variable in its own format"),
    ),
    example="sysuse nlswork\ntostring idcode, generate(id) format(%05.0f)",
)
def tostring(state: State, call: Call) -> Outputs:
    """Turn numbers into strings, unless the strings would not give the numbers back."""
    names, options = listed_variables(state.data, call.main), call.options
    own_format = options.one_of("format", "usedisplayformat") == "usedisplayformat"
    format = options.number_format("format", "%12.0g")
    for name, target in zip(names, _targets(state, call, names), strict=True):
        old = state.data.variables[name]
        if old.is_string:
            yield Note(f"{name} is already a string; {_undone(name, target)}")
            continue
        texts = value_texts(old.values, old.format if own_format else format, {})
        new = _converted(old, Variable.of(texts))
        back = replace(old, values=np.array(_numbers(texts.tolist()), np.float64))
        loss = "its value labels" if old.value_label and target == name else ""
        if count := np.count_nonzero(old.differs(back)):
            loss = f"digits of {counted(count, 'value')}"
        if loss and "force" not in options:
            yield Note(f"{name} would lose {loss}; {_undone(name, target)} without force")
            continue
        state.data = state.data.with_variable(target, new)
        lost = f", and lost {loss}" if loss else ""
        yield Note(f"{name}: {_done(name, target, new)}{lost}")


def _targets(state: State, call: Call, names: list[str]) -> list[str]:
    if not call.options.one_of("generate", "replace"):
        raise call.line.error(198, "give either generate() or replace")
    return names_for(state, names, call.options.get("generate"))


def _converted(old: Variable, new: Variable) -> Variable:
    return replace(new, label=old.label, characteristics=old.characteristics)


def _done(name: str, target: str, new: Variable) -> str:
    return f"replaced as {new.type}" if name == target else f"{target} generated as {new.type}"


def _undone(name: str, target: str) -> str:
    return "not replaced" if name == target else f"{target} not generated"
