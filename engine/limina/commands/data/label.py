"""label: of the data, of variables, and of values."""

import math
import re
from dataclasses import replace

import numpy as np

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.missing import (
    LIMIT,
    comparable,
    key_text,
    parse_missing,
)
from limina.data.storage import INTEGER_RANGES
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.numbers import integer
from limina.language.options import Option
from limina.language.varlist import varlist, varname
from limina.output.base import Note

_NOFIX = Option("nofix", "do not widen formats to fit the labels, as is never done")
_DEFINED = 'label define yesno 0 "No" 1 "Yes"'


@command("LAbel DAta", "data", arguments='["label"]', raw=True, example='label data "Wave 1"')
def label_data(state: State, call: Call) -> Outputs:
    """Give the dataset a title, or remove it."""
    state.data = replace(state.data, label=_text(call.main), changed=True)
    return []


@command(
    "LAbel VARiable",
    "data",
    arguments='varname ["label"]',
    raw=True,
    example='sysuse nlswork\nlabel variable grade "Schooling"',
)
def label_variable(state: State, call: Call) -> Outputs:
    """Give a variable a description, or remove it."""
    end = len(re.split(r'[\s"`]', call.main.text, maxsplit=1)[0])
    name = varname(call.main[:end], state.data.variables)
    state.data = state.data.amended(name, label=_text(call.main[end:].strip()))
    return []


@command(
    "LAbel DEfine",
    "data",
    arguments='name # "label" [# "label" ...]',
    options=(
        Option("Add", "add to an existing set of labels"),
        Option("modify", 'add to it or change it; a label of "" is removed'),
        Option("replace", "start the set afresh"),
        _NOFIX,
    ),
    example=_DEFINED,
)
def label_define(state: State, call: Call) -> Outputs:
    """Make a named set of value labels."""
    first, rest = call.main.first_word()
    name, sets = valid_name(first), state.data.value_labels
    mode = call.options.one_of("modify", "replace") or ("add" if "add" in call.options else "")
    if mode == "replace":
        call.options.one_of("add", "replace")
    if name in sets and not mode:
        raise first.error(110, f"label {name} already defined; give add, modify or replace")
    found = re.finditer(r'`\0*\'|"\0*"|[^\s"`]+', rest.outline)
    words = [rest[match.start() : match.end()] for match in found]
    if not words or len(words) % 2:
        raise (rest or first).error(198, 'give each value with its label, as in 1 "Yes"')
    labels = {} if mode == "replace" else dict(sets.get(name, {}))
    for word, text in zip(words[::2], words[1::2], strict=True):
        key = label_key(word)
        if key in labels and mode != "modify":
            raise word.error(180, f"{word} already has a label; give modify to change it")
        labels[key] = text.unquoted()
    state.data = state.data.with_labels(name, labels)
    return []


@command(
    "LAbel VALues",
    "data",
    arguments="varlist [name | .]",
    options=(_NOFIX,),
    example=f"sysuse nlswork\n{_DEFINED}\nlabel values union south yesno",
)
def label_values(state: State, call: Call) -> Outputs:
    """Attach a set of value labels to variables, or detach theirs."""
    words = call.main.words()
    if not words:
        raise call.line.error(100, "name the variables and then their set of labels")
    listed = words[0].through(words[-2]) if len(words) > 1 else words[0]
    attached = "" if len(words) == 1 or words[-1].text == "." else valid_name(words[-1])
    for name in varlist(listed, state.data.variables):
        if state.data.variables[name].is_string:
            raise listed.error(181, f"{name} is a string variable and cannot have value labels")
        state.data = state.data.amended(name, value_label=attached)
    return []


@command("LAbel List", "data", arguments="[names]", example=f"{_DEFINED}\nlabel list")
def label_list(state: State, call: Call) -> Outputs:
    """Show sets of value labels."""
    lines = []
    for name in _named_sets(state, call.main):
        labels = dict(sorted(state.data.value_labels[name].items()))
        lines.append(f"{name}:")
        for key, text in labels.items():
            lines.append(f"{key_text(key):>12} {text}")
        numbers = [key for key in labels if key < LIMIT] or [math.nan]
        state.r = {
            "k": float(len(labels)),
            "hasemiss": float(any(key >= LIMIT for key in labels)),
            "min": float(min(numbers)),
            "max": float(max(numbers)),
        }
    return [Note("\n".join(lines))] if lines else []


@command("LAbel drop", "data", arguments="names | _all", example=f"{_DEFINED}\nlabel drop yesno")
def label_drop(state: State, call: Call) -> Outputs:
    """Forget sets of value labels."""
    if not call.main:
        raise call.line.error(100, "name the sets of labels to drop, or give _all")
    gone, sets = _named_sets(state, call.main), state.data.value_labels
    kept = {name: labels for name, labels in sets.items() if name not in gone}
    state.data = replace(state.data, value_labels=kept, changed=True)
    return []


@command("LAbel DIr", "data", example=f"{_DEFINED}\nlabel dir")
def label_dir(state: State, call: Call) -> Outputs:
    """Show the names of the sets of value labels, and store them in r(names)."""
    names = list(state.data.value_labels)
    state.r = {"names": " ".join(names)}
    return [Note("\n".join(names))] if names else []


@command(
    "LAbel copy",
    "data",
    arguments="name newname",
    options=(Option("replace", "overwrite a set that has the new name"),),
    example=f"{_DEFINED}\nlabel copy yesno agreed",
)
def label_copy(state: State, call: Call) -> Outputs:
    """Copy a set of value labels."""
    words, sets = call.main.words(), state.data.value_labels
    if len(words) != 2:
        raise (call.main or call.line).error(198, "name the set to copy, and then the copy")
    old, new = map(valid_name, words)
    _named_sets(state, words[0])
    if new in sets and "replace" not in call.options:
        raise words[1].error(110, f"label {new} already defined; give replace")
    state.data = state.data.with_labels(new, sets[old])
    return []


def _text(text: Fragment) -> str:
    """A label, typed with or without quotes around it."""
    if text.text.startswith(('"', '`"')) and text.unquoted() == text.text:
        raise text.error(198, "a label in quotes must end where its quotes do")
    return text.unquoted()


def label_key(word: Fragment) -> float:
    """The key of a labelled value: a whole number, or one of `.a` to `.z`."""
    code = None if word.text == "." else parse_missing(word.text)
    if code is None:
        return float(integer(word, "a labelled value", *INTEGER_RANGES["long"]))
    return float(comparable(np.array(code)))


def _named_sets(state: State, text: Fragment) -> list[str]:
    if text.text in ("", "_all"):
        return list(state.data.value_labels)
    for word in text.words():
        if word.text not in state.data.value_labels:
            raise word.error(111, f"value label {word} not found")
    return text.text.split()
