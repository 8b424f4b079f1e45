"""From a row for each i and j to a row for each i."""

from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import name_in_use, require_room
from limina.commands.data.restructuring.shared import require_unique, row_values
from limina.commands.declaration import Call
from limina.core.arrays import Ints
from limina.core.missing import comparable
from limina.core.names import is_name
from limina.core.wording import counted
from limina.data.dataset import Dataset, new_row_ids
from limina.data.partition import Partition
from limina.data.stacking import picked, rebuilt
from limina.data.stubs import Stubs, long_name, wide_name
from limina.language.fragment import Fragment
from limina.output.base import Note

MAX_VARIABLES = 32_767


def to_wide(data: Dataset, stubs: Stubs, call: Call) -> tuple[Dataset, list[str], list[Note]]:
    """The wide data, the values of j, and notes."""
    at, j_at = call.main or call.line, call.options.get("j") or call.line
    long = {stub: data.variable(long_name(stub)) for stub in stubs.stubs}
    values, places = _places(data, stubs, j_at)
    units = Partition.of([data.variables[name].values for name in stubs.i], len(data))
    moved = [*map(long_name, long), stubs.j]
    fixed = [name for name in data.names if name not in (*moved, *stubs.i)]
    width = len(stubs.i) + len(fixed) + len(long) * len(values)
    if width > MAX_VARIABLES:
        raise j_at.error(
            134, f"this would make {width:,} variables; the limit is {MAX_VARIABLES:,}"
        )
    require_room(len(units), width, at)
    rows = _rows(data, stubs, units, places, len(values), j_at)
    _require_constant(data, stubs, fixed, units, at)

    variables = {name: picked(data.variables[name], units.first) for name in stubs.i}
    for value, own in zip(values, rows, strict=True):
        for stub, variable in long.items():
            name = wide_name(stub, value)
            if not is_name(name):
                raise j_at.error(198, f"{stubs.j} = {value} gives {name}, which is no valid name")
            if name in variables or name in fixed:
                raise name_in_use(at, name)
            label = stubs.labels.get(name, f"{value} {long_name(stub)}")
            variables[name] = replace(picked(variable, own), label=label)
    variables |= {name: picked(data.variables[name], units.first) for name in fixed}
    j = data.variables[stubs.j]
    memory = replace(
        stubs,
        labels={name: data.variables[name].label for name in moved},
        j_format="" if j.is_string else j.format,
        j_value_label=j.value_label,
    )
    result = rebuilt(data, variables, new_row_ids(len(units)), stubs.i)
    unlisted = np.count_nonzero(places < 0)
    note = Note(f"({counted(unlisted, 'observation')} with other values of {stubs.j} deleted)")
    return replace(result, reshaped=memory), values, [note] if unlisted else []


def _places(data: Dataset, stubs: Stubs, at: Fragment) -> tuple[list[str], Ints]:
    """The values of j, and which of them each row has; −1 for one that was not listed."""
    j = data.variable(stubs.j)
    if not len(data):
        raise at.error(2000, "no observations")
    if j.is_string != stubs.string:
        advice = "a string; add" if j.is_string else "numeric; leave out"
        raise at.error(109, f"{stubs.j} is {advice} the option string")
    if j.missing.any():
        raise at.error(498, f"{stubs.j} has missing values, which can name no variable")
    levels = Partition.of([j.values], len(data))
    found = j.values[levels.first]
    if not j.is_string and ((found < 0) | (found % 1 != 0)).any():
        raise at.error(198, f"{stubs.j} has negative or fractional values, which fit in no name")
    texts = list(found) if j.is_string else [f"{value + 0:.0f}" for value in found.tolist()]
    values = stubs.in_order(stubs.values or texts)
    place = {value: number for number, value in enumerate(values)}
    return values, np.array([place.get(text, -1) for text in texts])[levels.ids]


def _rows(
    data: Dataset, stubs: Stubs, units: Partition, places: Ints, count: int, at: Fragment
) -> Ints:
    """The row of each value of j and each i, as (values, units); −1 where there is none."""
    listed = np.flatnonzero(places >= 0)
    cells = places[listed] * len(units) + units.ids[listed]
    rows = np.full(count * len(units), -1)
    rows[cells] = listed
    if np.count_nonzero(rows >= 0) < len(listed):
        require_unique(data.take(listed), (*stubs.i, stubs.j), cells, at, code=9)
    return rows.reshape(count, len(units))


def _require_constant(
    data: Dataset, stubs: Stubs, names: list[str], units: Partition, at: Fragment
) -> None:
    leaders, varying = units.first[units.ids], {}
    for name in names:
        variable = data.variables[name]
        values = variable.values if variable.is_string else comparable(variable.values)
        if (differs := values != values[leaders]).any():
            varying[name] = int(np.argmax(differs))
    if varying:
        name, row = next(iter(varying.items()))
        raise at.error(
            9,
            f"not constant within {' '.join(stubs.i)}: {' '.join(varying)} ({name} varies where "
            f"{row_values(data, stubs.i, row)}); add them to the stubs, or drop them",
        )
