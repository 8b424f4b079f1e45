"""`destring, bounds()`: laboratory results such as `<50`, as the two ends of an interval."""

from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import unused_name
from limina.commands.declaration import Call, Outputs
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.numbers import number_or_none
from limina.data.dataset import Dataset, Variable
from limina.data.detection_limits import LabColumn, read_bounds
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.language.varlist import varname
from limina.output.base import Note

BOUNDS = (
    Option("bounds", "read results such as <50 into the two ends that intreg takes", "lo hi"),
    Option("LIMit", "with bounds(), the limit that ND, BLQ and the like lie below", "#|varname"),
    Option("ULIMit", "with bounds(), the limit that >ULOQ and the like lie above", "#|varname"),
)
# The names in r() are those that intreg has in e().
_STORED = {
    "exact": "N_unc",
    "left-censored": "N_lc",
    "right-censored": "N_rc",
    "in an interval": "N_int",
    "missing": "N_miss",
}


def convert_to_bounds(state: State, call: Call, ignored: str) -> Outputs:
    """Store the ends of each result in two new variables, and count the rows of each kind."""
    options, data = call.options, state.data
    options.refuse(("generate", "replace"), "cannot go with bounds(), which names new variables")
    options.refuse(["float"], "cannot go with bounds(), whose ends are doubles")
    options.refuse(["percent"], 'cannot go with bounds(); ignore("%") removes the sign')
    name = varname(call.main, data.variables)
    targets = _new_names(state, options.get("bounds") or options.at("bounds"))
    bounds = read_bounds(
        _column(data, name, call.main),
        limit=_limit(state, options.get("limit")),
        ulimit=_limit(state, options.get("ulimit")),
        dpcomma="dpcomma" in options,
        ignore=ignored,
        force="force" in options,
    )
    title, earlier = data.variables[name].label or name, data.names[: data.names.index(name) + 1]
    ends = {"Lower": bounds.lower, "Upper": bounds.upper}
    for target, (side, values) in zip(targets, ends.items(), strict=True):
        data = data.with_variable(
            target, Variable.of(values, "double", f"{side} end of {title}"[:80])
        )
    state.data = data.ordered([*earlier, *targets, *data.names])
    counts = bounds.counts()
    state.r = {_STORED[kind]: float(count) for kind, count in counts.items()}
    shown = [
        f"{count:,} {kind}" for kind, count in counts.items() if count or kind.endswith("censored")
    ]
    yield Note(f"{name}: {', '.join(shown)}; {' and '.join(targets)} generated as double")
    yield from map(Note, bounds.notes)


def _new_names(state: State, text: Fragment) -> list[str]:
    words = text.words()
    if len(words) != 2:
        raise text.error(198, "bounds() takes two new names, for the lower and the upper end")
    if words[0].text == words[1].text:
        raise words[1].error(110, f"{words[1]} is named twice")
    return [unused_name(state, word) for word in words]


def _column(data: Dataset, name: str, at: Fragment) -> LabColumn:
    variable, size = data.variables[name], len(data)
    column = LabColumn(name, np.full(size, "", object), np.full(size, np.nan), range(1, size + 1))
    if variable.is_string:
        return replace(column, texts=variable.values)
    if np.isin(variable.values, list(data.labels_of(name))).any():
        raise at.error(109, f"{name} has value labels, so its numbers may be codes; decode it")
    return replace(column, numbers=variable.values)


def _limit(state: State, word: Fragment | None) -> Floats | float | None:
    """The number, or the values of the variable or scalar, that the option holds."""
    if word is None:
        return None
    if (number := number_or_none(word.text)) is not None:
        return number
    if not word.text.isidentifier():
        raise word.error(198, "a limit is a variable, or a number written as in 1500 or 0.5")
    scalar = state.scalars.get(word.text)
    if isinstance(scalar, float) and word.text not in state.data.variables:
        return scalar
    name = varname(word, state.data.variables)
    if state.data.variables[name].is_string:
        raise word.error(109, f"the limits in {name} are text; destring them first")
    return state.data.numbers(name)
