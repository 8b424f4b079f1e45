"""egen."""

import re
from dataclasses import replace

import numpy as np

from limina.commands.data.egen import categories, rows, statistics
from limina.commands.data.egen.function import Egen, Given, Made
from limina.commands.data.new_variables import (
    assignment,
    missing_note,
    new_target,
    spread,
    stored_as,
)
from limina.commands.data.varlists import listed_variables
from limina.commands.declaration import DECLARED, Call, Outputs, command
from limina.commands.scope import selected_rows
from limina.commands.state import State
from limina.core.names import suggestion
from limina.language.clauses import split_clauses
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option
from limina.language.values import as_value

_BY = Option("by", "work within these groups, and leave the data in their order", "varlist")
_ALL = (*statistics.FUNCTIONS, *categories.FUNCTIONS, *rows.FUNCTIONS)
FUNCTIONS = {name: function for function in _ALL for name in function.names}


def _documented() -> list[Option]:
    """Every function's options, each with the functions that have it."""
    owners: dict[Option, list[str]] = {}
    for function in _ALL:
        for option in function.options:
            owners.setdefault(option, []).append(f"{function.names[0]}()")
    return [
        replace(option, help=f"{', '.join(names)}: {option.help}")
        for option, names in owners.items()
    ]


@command(
    "egen",
    "data",
    arguments="[type] newvar = function(arguments)",
    qualifiers=("if", "in"),
    options=(_BY, *_documented()),
    raw=True,  # the function decides which options there are
    by="within",
    example="sysuse nlswork\nbysort idcode: egen usual = mean(ln_wage)\n"
    "egen cell = group(race south), label\negen weeks = rowtotal(wks_*)",
)
def egen(state: State, call: Call) -> Outputs:
    """Create a variable from a statistic of each group, or of several variables in each row."""
    target, called = assignment(split_clauses(call.main).main)
    type, name, label = new_target(state, target)
    function, argument = _function(called)
    declared = replace(DECLARED["egen"], raw=False, options=(_BY, *function.options))
    call = declared.parse(call.line, call.main)
    by, selected = _by(state, call, function), selected_rows(state, call)
    given = Given(
        state, argument, call.options, None if selected.all() else np.flatnonzero(selected), by
    )
    with np.errstate(all="ignore"):
        found = function.compute(given)
    made = found if isinstance(found, Made) else Made(found)
    values = as_value(made.values)
    if given.rows is not None:
        values = spread(values, given.rows, len(selected), made.outside)
    variable = stored_as(values, type, made.type or state.settings["type"])
    default_label = made.labels_name or (name if made.labels else "")
    value_label = valid_name(label) if label else default_label
    variable = replace(variable, label=made.label, value_label=value_label)
    state.data = state.data.with_variable(name, variable)
    if made.labels:
        state.data = state.data.with_labels(value_label, made.labels)
    return missing_note(variable)


def _function(called: Fragment) -> tuple[Egen, Fragment]:
    found = re.fullmatch(r"(\w+)\s*\((\0*)\)", called.outline)
    if found is None:
        raise called.error(198, "egen takes one function, such as mean(x); see generate")
    if found[1] not in FUNCTIONS:
        hint = suggestion(found[1], FUNCTIONS)
        raise called[: found.end(1)].error(133, f"unknown egen function {found[1]}(){hint}")
    return FUNCTIONS[found[1]], called[found.start(2) : found.end(2)].strip()


def _by(state: State, call: Call, function: Egen) -> tuple[str, ...]:
    """The variables in `by()`, once the groups are known to be allowed."""
    listed = call.options.get("by")
    if not function.by and (state.by or listed is not None):
        raise (listed or call.main).error(190, f"{function.names[0]}() cannot work by group")
    if state.by and listed is not None:
        raise listed.error(190, "give either the prefix by or the option by(), not both")
    if state.by and call.range:
        raise call.range.error(190, "in cannot be combined with by; use _n in a condition")
    return () if listed is None else tuple(listed_variables(state.data, listed))
