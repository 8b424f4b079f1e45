"""From a row for each i to a row for each i and j."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import require_room
from limina.commands.data.restructuring.shared import require_unique
from limina.commands.declaration import Call
from limina.data.dataset import Dataset, Variable, new_row_ids
from limina.data.partition import Partition
from limina.data.stacking import picked, rebuilt, stacked
from limina.data.stubs import Stubs, long_name, wide_name
from limina.language.fragment import Fragment
from limina.output.base import Note


def to_long(data: Dataset, stubs: Stubs, call: Call) -> tuple[Dataset, list[str], list[Note]]:
    """The long data, the values of j, and notes."""
    at = call.main or call.line
    sources = _sources(data, stubs, at)
    values = stubs.in_order(stubs.values or (value for _, value in sources))
    stub_of = {name: stub for (stub, _), name in sources.items()}
    for name in (stubs.j, *map(long_name, stubs.stubs)):
        if name in data.variables and name not in stub_of:
            raise at.error(110, f"variable {name} already defined; are the data long already?")
    units = Partition.of([data.variables[name].values for name in stubs.i], len(data))
    require_unique(data, stubs.i, units.ids, call.options.get("i") or at, code=9)
    width = len(data.names) - len(sources) + len(stubs.stubs) + 1
    require_room(len(data) * len(values), width, at)

    rows, places = np.repeat(units.first, len(values)), np.tile(np.arange(len(values)), len(data))
    long, remarks = {}, list[str]()
    for stub in stubs.stubs:
        names = [sources.get((stub, value)) for value in values]
        long[stub] = picked(_stacked(data, stub, names, at), places * len(data) + rows)
        long[stub] = replace(long[stub], label=stubs.labels.get(long_name(stub), long[stub].label))
        remarks += _losses(data, stub, dict(zip(values, names, strict=True)), long[stub])
        labelled = any(data.variables[name].label for name in names if name)
        if labelled and not long[stub].label and long_name(stub) not in stubs.labels:
            differ = "since the wide variables' differ"
            remarks.append(f"({long_name(stub)} has no variable label, {differ})")
    variables = {name: picked(data.variables[name], rows) for name in stubs.i}
    variables[stubs.j] = picked(_j(stubs, values), places)
    for name, variable in data.variables.items():
        if name in stub_of:
            variables[long_name(stub_of[name])] = long[stub_of[name]]
        elif name not in variables:
            variables[name] = picked(variable, rows)
    variables |= {long_name(stub): variable for stub, variable in long.items()}
    result = rebuilt(data, variables, new_row_ids(len(rows)), (*stubs.i, stubs.j))
    memory = replace(stubs, labels={name: data.variables[name].label for name in stub_of})
    return replace(result, reshaped=memory), values, [Note(remark) for remark in remarks]


def _sources(data: Dataset, stubs: Stubs, at: Fragment) -> dict[tuple[str, str], str]:
    """The wide variable of each stub and value of j."""
    sources: dict[tuple[str, str], str] = {}
    for name, stub, value in stubs.wide_variables(data.names):
        if (other := sources.setdefault((stub, value), name)) != name:
            raise at.error(198, f"{other} and {name} both stand for {stubs.j} = {value}")
    if not sources:
        hint = "" if stubs.string else "; if text follows the stubs, add the option string"
        raise at.error(111, f"no variable is named by these stubs and a value of j{hint}")
    return sources


def _stacked(data: Dataset, stub: str, names: list[str | None], at: Fragment) -> Variable:
    """The stub's wide variables end to end, with their label if they share one."""
    present = {name: data.variables[name] for name in names if name}
    if not present:
        return Variable.of(np.full(len(names) * len(data), np.nan))
    kinds = {variable.is_string: name for name, variable in present.items()}
    if len(kinds) > 1:
        clash = f"{kinds[True]} is a string and {kinds[False]} is not"
        raise at.error(109, f"{clash}, so they cannot both become {long_name(stub)}")
    whole = stacked([present.get(name or "") for name in names], [len(data)] * len(names))
    shared = len({variable.label for variable in present.values()}) == 1
    return replace(whole, label=whole.label if shared else "")


def _losses(
    data: Dataset, stub: str, names: dict[str, str | None], long: Variable
) -> Iterator[str]:
    if absent := [wide_name(stub, value) for value, name in names.items() if name is None]:
        yield f"note: not found, and so taken as missing: {' '.join(absent)}"
    present, kept = list(filter(None, names.values())), data.value_labels.get(long.value_label, {})
    if unlike := [name for name in present if not data.labels_of(name).items() <= kept.items()]:
        yield (
            f"note: {long_name(stub)} has the value label {long.value_label}, which differs from "
            f"that of {' '.join(unlike)}"
        )


def _j(stubs: Stubs, values: list[str]) -> Variable:
    label = stubs.labels.get(stubs.j, "")
    if stubs.string:
        return Variable.of(np.array(values, object), label=label)
    j = Variable.of(np.array(values, np.float64), label=label)
    return replace(j, format=stubs.j_format or j.format, value_label=stubs.j_value_label)
