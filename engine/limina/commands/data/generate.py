"""generate."""

from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import missing_note, unused_name
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate, selected_rows
from limina.commands.state import State
from limina.data import storage
from limina.data.dataset import Dataset, Variable
from limina.language.arrays import Array
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option, Options
from limina.language.values import is_string
from limina.language.varlist import varname


@command(
    "Generate",
    "data",
    arguments="[type] newvar[:label] = exp",
    qualifiers=("if", "in"),
    by="within",
    options=(
        Option("before", "put the new variable before this one", "varname"),
        Option("after", "put the new variable after this one", "varname"),
    ),
    example="sysuse nlswork\ngenerate double wage = exp(ln_wage)",
)
def generate(state: State, call: Call) -> Outputs:
    """Create a variable from an expression."""
    target, expression = assignment(call.main)
    target, label = target.partition(":")
    *types, word = target.words() or [target]
    if len(types) > 1 or (
        types and not (storage.is_type(types[0].text) or types[0].text == "str")
    ):
        raise target.error(198, "give one new name here, with or without a storage type")
    name = unused_name(state, word)
    selected = selected_rows(state, call)
    found = evaluate(state, expression, None if selected.all() else np.flatnonzero(selected))
    values = np.full(len(selected), "" if is_string(found) else np.nan, found.dtype)
    values[selected] = found
    variable = _stored(values, types[0] if types else None, state.settings["type"])
    if label is not None:
        if variable.is_string:
            raise label.error(181, "a string variable cannot have value labels")
        variable = replace(variable, value_label=valid_name(label))
    state.data = _placed(state.data, name, variable, call.options)
    return missing_note(variable)


def assignment(text: Fragment) -> tuple[Fragment, Fragment]:
    """The two sides of `target = exp`."""
    target, expression = text.partition("=")
    if expression is None or not expression:
        raise text.error(100 if expression is None else 198, "= and an expression are required")
    if expression.text.startswith("="):
        raise expression[:1].error(198, "use one = to assign a value")
    return target, expression


def _stored(values: Array, type: Fragment | None, default: str) -> Variable:
    if type is None:
        return Variable.of(values, None if is_string(values) else default)
    if type.text.startswith("str") != is_string(values):
        kind = "a string" if is_string(values) else "a number"
        raise type.error(109, f"type mismatch: the expression is {kind}")
    if type.text == "str":
        return Variable.of(values)
    if is_string(values) and type.text != "strL":
        width = int(type.text[3:])  # in bytes; a character that would be split is left out
        cut = {text: text.encode()[:width].decode(errors="ignore") for text in set(values)}
        values = np.array([cut[text] for text in values], object)
    return Variable.of(values, type.text)


def _placed(data: Dataset, name: str, variable: Variable, options: Options) -> Dataset:
    order = data.names
    position = len(order)
    if side := options.one_of("before", "after"):
        neighbour = varname(options.get(side) or options.at(side)[:0], order)
        position = order.index(neighbour) + (side == "after")
    order.insert(position, name)
    data = data.with_variable(name, variable)
    return replace(data, variables={name: data.variables[name] for name in order})
