"""split and clonevar: new variables from one old one."""

import re
from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import assignment, missing_note, unused_name
from limina.commands.data.variables.destring import READING, convert_to_numbers
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import selected_rows
from limina.commands.state import State
from limina.data.dataset import Variable
from limina.data.distinct import distinct
from limina.language.options import Option, Options
from limina.language.varlist import varname
from limina.language.words import plain_words
from limina.output.base import Note

MAX_PARTS = 2048


@command(
    "split",
    "data",
    arguments="varname",
    qualifiers=("if", "in"),
    options=(
        Option("Generate", "start the new names so; the variable's name by default", "stub"),
        Option("Parse", "cut at any of these strings; at blanks by default", "strings"),
        Option("Limit", "make at most this many variables", "#"),
        Option("noTrim", "keep the blanks at the ends of the string"),
        Option("destring", "turn the parts into numbers where possible"),
        *READING,
    ),
    example='set obs 1\ngenerate code = "12-7"\nsplit code, parse(-) destring',
)
def split(state: State, call: Call) -> Outputs:
    """Cut a string variable into parts, each in a new variable."""
    options, source = call.options, varname(call.main, state.data.variables)
    old = state.data.variables[source]
    if not old.is_string:
        raise call.main.error(107, f"{source} is numeric, and only strings can be split")
    if "destring" not in options:
        options.refuse((option.name for option in READING), "needs destring")
    texts, places = distinct(np.where(selected_rows(state, call), old.values, ""))
    parts = _parts(texts.tolist(), options)
    most = max(map(len, parts), default=0)
    count = min(most, options.integer("limit", most, low=1))
    if not count:
        raise call.main.error(2000, "no observations have text to split")
    if count > MAX_PARTS:
        raise call.main.error(900, f"this would make over {MAX_PARTS:,} variables; give limit()")
    stub, at = options.text("generate", source), options.get("generate") or call.main
    names = [unused_name(state, at, f"{stub}{number + 1}") for number in range(count)]
    for number, name in enumerate(names):
        column = np.array(
            [pieces[number] if number < len(pieces) else "" for pieces in parts], object
        )
        state.data = state.data.with_variable(name, Variable.of(column[places]))
    yield Note(f"(new variables: {' '.join(names)})")
    if "destring" in options:
        for name in names:
            yield from convert_to_numbers(state, name, name, options)
    state.r = {"nvars": float(count), "k_new": float(count), "varlist": " ".join(names)}


def _parts(texts: list[str], options: Options) -> list[list[str]]:
    typed = options.get("parse")
    separators = [word for word in plain_words(typed.text if typed else "") if word] or [" "]
    pattern = "|".join(map(re.escape, sorted(separators, key=len, reverse=True)))
    if separators == [" "]:
        options.refuse(["notrim"], "cannot be used when cutting at blanks")
        pattern = " +"
    parts = [re.split(pattern, text if "notrim" in options else text.strip(" ")) for text in texts]
    return [pieces if pieces[-1] else pieces[:-1] for pieces in parts]


@command(
    "clonevar",
    "data",
    arguments="newvar = varname",
    qualifiers=("if", "in"),
    example="sysuse nlswork\nclonevar group = race",
)
def clonevar(state: State, call: Call) -> Outputs:
    """Copy a variable with its storage type, format and labels."""
    target, source = assignment(call.main)
    name, old = unused_name(state, target), state.data.variable(varname(source, state.data.names))
    values = np.where(selected_rows(state, call), old.values, "" if old.is_string else np.nan)
    new = replace(old, values=values)
    state.data = state.data.with_variable(name, new)
    return missing_note(new)
