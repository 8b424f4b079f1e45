"""recode."""

from dataclasses import replace

import numpy as np

from limina.commands.data.label import label_key
from limina.commands.data.new_variables import names_for, unused_name
from limina.commands.data.variables.recode_rules import RecodeRule, split_rules, value_of
from limina.commands.data.varlists import listed_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import selected_rows
from limina.commands.state import State
from limina.core.arrays import Bools, Floats
from limina.core.wording import counted
from limina.data.dataset import Variable
from limina.language.names import valid_name
from limina.language.options import Option, Options
from limina.output.base import Note


@command(
    "recode",
    "data",
    arguments='varlist (values = value ["label"]) ...',
    qualifiers=("if", "in"),
    options=(
        Option("Generate", "put the results in these new variables", "newvars"),
        Option("PREfix", "put them in new variables whose names start so", "text"),
        Option("Label", "the name for the rules' labels; the new variable's by default", "name"),
        Option("COPYrest", "copy the old values outside if and in, which are otherwise missing"),
    ),
    example='sysuse nlswork\nrecode grade (min/11 = 1 "Some") (12 = 2 "High school") '
    '(13/max = 3 "College"), generate(school)',
)
def recode(state: State, call: Call) -> Outputs:
    """Change values by rules, of which the first that fits applies."""
    listed, rules = split_rules(call.main)
    names, options = listed_variables(state.data, listed), call.options
    labels = {label_key(rule.new): rule.label.unquoted() for rule in rules if rule.label}
    if not labels:
        options.refuse(["label"], "needs rules with labels")
    targets = _targets(state, names, options)
    if targets == names:
        options.refuse(["copyrest"], "needs generate() or prefix()")
        if labels:
            raise call.main.error(198, "rules with labels need generate() or prefix()")
    selected, notes = selected_rows(state, call), []
    for name, target in zip(names, targets, strict=True):
        old, values = state.data.variables[name], state.data.numbers(name)
        rest = values if target == name or "copyrest" in options else np.full(len(values), np.nan)
        new = old.widened_for(_recoded(old, rules, selected, rest))
        count = np.count_nonzero(old.differs(new) & selected)
        if target == name:
            notes.append(Note(f"({counted(count, 'change')} made to {name})"))
        else:
            notes.append(Note(f"({counted(count, 'difference')} between {name} and {target})"))
            title = f"RECODE of {name}" + (f" ({old.label})" if old.label else "")
            new = Variable.of(new.values, new.type, title)
        if labels:
            word = options.get("label")
            new = replace(new, value_label=target if word is None else valid_name(word))
            earlier = state.data.value_labels.get(new.value_label, {})
            state.data = state.data.with_labels(new.value_label, {**earlier, **labels})
        if count or target != name:
            state.data = state.data.with_variable(target, new)
    return notes


def _targets(state: State, names: list[str], options: Options) -> list[str]:
    options.one_of("generate", "prefix")
    if (prefix := options.get("prefix")) is not None:
        return [unused_name(state, prefix, prefix.unquoted() + name) for name in names]
    return names_for(state, names, options.get("generate"))


def _recoded(old: Variable, rules: list[RecodeRule], selected: Bools, rest: Floats) -> Floats:
    values = old.values[selected]
    recoded = values.copy()
    for rule in reversed(rules):
        recoded[rule.matches(values, old.type)] = value_of(rule.new, values)
    whole = rest.copy()
    whole[selected] = recoded
    return whole
