"""encode and decode: between strings and labelled numbers."""

from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import required, unused_name
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import selected_rows
from limina.commands.state import State
from limina.core.missing import LIMIT, comparable, from_comparable
from limina.data import storage
from limina.data.dataset import Variable
from limina.data.distinct import mapped
from limina.language.names import valid_name
from limina.language.options import Option
from limina.language.varlist import varname

MAX_LABELS = 65_536
_GENERATE = Option("Generate", "the new variable; required", "newvar")
_TEXT = 'sysuse nlswork\ngenerate region = cond(south == 1, "South", "Other")'


@command(
    "ENcode",
    "data",
    arguments="varname",
    qualifiers=("if", "in"),
    options=(
        _GENERATE,
        Option("Label", "the labels to use and add to; the new variable's by default", "name"),
        Option("NOExtend", "refuse strings that those labels lack"),
    ),
    example=f"{_TEXT}\nencode region, generate(area)",
)
def encode(state: State, call: Call) -> Outputs:
    """Number the distinct strings in alphabetical order, and keep them as value labels."""
    data, options = state.data, call.options
    old = data.variables[varname(call.main, data.variables)]
    if not old.is_string:
        raise call.main.error(107, f"{call.main} is already numeric")
    name, word = unused_name(state, required(call, "generate")), options.get("label")
    label = name if word is None else valid_name(word)
    texts = np.where(selected_rows(state, call), old.values, "")
    labels = dict(data.value_labels.get(label, {}))
    codes = {text: code for code, text in sorted(labels.items(), reverse=True)}
    unseen = sorted(set(texts) - {"", *codes})
    if unseen and "noextend" in options:
        raise options.at("noextend").error(459, f'label {label} lacks "{unseen[0]}"')
    last = max([0.0, *(code for code in labels if code < LIMIT)])
    if len(labels) + len(unseen) > MAX_LABELS:
        raise call.main.error(134, f"this needs over {MAX_LABELS:,} labels; try egen's group()")
    if last + len(unseen) > storage.INTEGER_RANGES["long"][1]:
        raise call.main.error(134, f"label {label} leaves no room for higher codes")
    codes |= {text: last + at for at, text in enumerate(unseen, 1)}
    labels |= {codes[text]: text for text in unseen}
    keys = mapped(texts, lambda text: codes[text] if text else LIMIT, float)
    new = Variable.of(from_comparable(keys), "long", old.label)
    width = min(max(8, *map(len, ["", *labels.values()])), 244)
    new = replace(new, value_label=label, format=f"%{width}.0g")
    state.data = data.with_variable(name, new).with_labels(label, labels)
    return []


@command(
    "DECode",
    "data",
    arguments="varname",
    qualifiers=("if", "in"),
    options=(_GENERATE, Option("MAXLength", "keep at most this many bytes of each label", "#")),
    example=f"{_TEXT}\nencode region, generate(area)\ndecode area, generate(text)",
)
def decode(state: State, call: Call) -> Outputs:
    """Make a string variable from value labels; a value with no label gives an empty string."""
    data = state.data
    source = varname(call.main, data.variables)
    old, labels = data.variables[source], data.labels_of(source)
    if old.is_string:
        raise call.main.error(108, f"{source} is already a string")
    if not labels:
        raise call.main.error(182, f"{source} has no value labels; tostring gives its digits")
    name = unused_name(state, required(call, "generate"))
    texts = mapped(comparable(old.values), lambda key: labels.get(key, ""), object)
    texts[~selected_rows(state, call)] = ""
    if most := call.options.integer("maxlength", 0, low=1, high=32_000):
        texts = storage.stored(texts, f"str{most}")
    state.data = data.with_variable(name, Variable.of(texts, label=old.label))
    return []
