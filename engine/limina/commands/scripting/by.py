"""by and bysort."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from limina.commands.data.showing import number_text
from limina.commands.declaration import Call, Command, Outputs, command
from limina.commands.interpreter import Alert, run_command, session_command
from limina.commands.state import By, State
from limina.core.errors import InternalError, LiminaError
from limina.core.missing import comparable
from limina.data.dataset import Dataset
from limina.data.ordering import joint_ranks
from limina.language.fragment import Fragment
from limina.language.groups import Groups
from limina.language.options import Option, parse_options
from limina.language.varlist import varlist
from limina.output.base import Note, Output

_ARGUMENTS = "varlist [(varlist)] [, options]: command"
_GO_ON = Option("rc0", "go on to the next group after an error")
_SORT = Option("Sort", "sort the data first")
_EMPTY = (2000, 2001)  # a group with no observations, or too few, never stops the rest
# The return codes with which a model says that it cannot be fitted to a sample.
_UNFITTABLE = (401, 402, 412, 430, 459, 491, 498, 1400)


@command(
    "by",
    "programming",
    arguments=_ARGUMENTS,
    options=(_SORT, _GO_ON),
    prefix=True,
    example="sysuse nlswork\nby idcode (year): generate gain = ln_wage - ln_wage[_n-1]",
)
def by(state: State, call: Call) -> Outputs:
    """Run a command within each group of sorted data."""
    return _by(state, call, sort=False)


@command(
    "BYSort",
    "programming",
    arguments=_ARGUMENTS,
    options=(_GO_ON,),
    prefix=True,
    example="sysuse nlswork\nbysort race: summarize ln_wage",
)
def bysort(state: State, call: Call) -> Outputs:
    """Sort the data, and run a command within each group."""
    return _by(state, call, sort=True)


def _by(state: State, call: Call, sort: bool) -> Iterator[Output]:
    head, inner = call.main.partition(":")
    if not inner or call.block is not None:
        raise call.line.error(198, "the form is by varlist: command")
    if state.by:
        raise call.line.error(190, "by cannot follow another by")
    listed, rest = head.partition(",")
    options = parse_options(rest, (_SORT, _GO_ON))
    names, order = _keys(listed, state.data)
    final = final_command(state, inner)
    with state.transaction():
        data = state.data.sorted(order) if sort or "sort" in options else state.data
        _require_sorted(data, order, listed)
        keys = (data.variables[name].values for name in names)
        state.data, state.by = data, By(names, Groups.of(keys, len(data)))
        if final.by == "within":
            yield from run_command(state, inner)
        else:
            yield from _repeat(state, state.by, inner, go_on="rc0" in options)
        state.by = None


def _keys(text: Fragment, data: Dataset) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The variables that make the groups, and those with the ones in parentheses after them."""
    found = re.search(r"\(\0*\)$", text.outline)
    names = varlist(text[: found.start()] if found else text, data.variables)
    within = varlist(text[found.start() + 1 : -1], data.variables) if found else []
    if not names:
        raise text.error(100, "name the variables that make the groups")
    return tuple(dict.fromkeys(names)), tuple(dict.fromkeys(names + within))


def final_command(state: State, line: Fragment) -> Command:
    """The command that does the work, past any prefixes; r(190) unless it allows `by`."""
    found, arguments = session_command(state, line)
    if found.name in ("quietly", "noisily", "capture") and arguments:
        return final_command(state, arguments[arguments.text.startswith(":") :].strip())
    if found.name == "xi" and (inner := arguments.partition(":")[1]):
        return final_command(state, inner)
    if found.by == "never":
        raise line.error(190, f"{found.name} cannot follow by")
    if (within := found.parse(line, arguments).range) is not None:
        raise within.error(190, "in cannot be combined with by; use _n in a condition")
    return found


def _require_sorted(data: Dataset, order: tuple[str, ...], at: Fragment) -> None:
    if data.sorted_by[: len(order)] == order:
        return
    if (np.diff(joint_ranks([data.variables[name].values for name in order])) < 0).any():
        raise at.error(5, f"the data are not sorted by {' '.join(order)}; use bysort")


def _repeat(state: State, by: By, line: Fragment, go_on: bool) -> Iterator[Output]:
    """Run the line for each group. A model that fails in every group is an error."""
    is_model, failure, succeeded = _fits_model(state, line), None, False
    for group, row in enumerate(by.groups.edges[:-1].tolist()):
        if not state.quiet:
            values = (f"{name} = {shown_value(state.data, name, row)}" for name in by.names)
            yield Note(f"\n-> {', '.join(values)}")
        state.by = replace(by, current=group)
        try:
            yield from run_command(state, line)
            succeeded = True
        except InternalError:
            raise
        except LiminaError as error:
            if not go_on and error.code not in _EMPTY:
                if not (is_model and _concerns_sample(error, line)):
                    raise
                failure = failure or error
            yield Alert(error.message)
    if failure and not succeeded:
        raise LiminaError(failure.code, f"no group could be fitted: {failure.message}", failure.at)


def _fits_model(state: State, line: Fragment) -> bool:
    """Whether the line is an estimation command, even after `collect:` or `eststo:`."""
    final, collected = final_command(state, line), line.partition(":")[1]
    if final.name.startswith(("collect", "eststo")) and collected:
        return _fits_model(state, collected)
    return final.estimates


def _concerns_sample(error: LiminaError, line: Fragment) -> bool:
    """Whether a model's error may be due to the group's rows, and not to how it was typed.

    Errors of syntax point at the line. Their codes also serve for a sample in which a bare `ll`
    equals a bare `ul`, or which lacks the level that a constraint names.
    """
    points_at_line = error.at is not None and error.at.line == line.line
    return error.code in _UNFITTABLE or (error.code in (102, 111, 198) and not points_at_line)


def shown_value(data: Dataset, name: str, row: int) -> str:
    variable = data.variables[name]
    value = variable.values[row : row + 1]
    if variable.is_string:
        return str(value[0])
    label = data.labels_of(name).get(comparable(value)[0])
    return label or number_text(value[0], variable.format).strip()
