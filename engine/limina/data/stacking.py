"""Build variables from the rows of others, in a type that holds them all."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from limina.core.arrays import Bools, Ints, blanks
from limina.data import storage
from limina.data.dataset import Dataset, Variable, new_row_ids


def common_type(types: Iterable[str]) -> str:
    """The smallest type that holds every value of these, which are all numeric or all strings."""
    found = set(types)
    if found <= set(storage.NUMERIC_TYPES):
        widest = max(found, key=storage.NUMERIC_TYPES.index)
        return "double" if {"long", "float"} <= found else widest
    return "strL" if "strL" in found else max(found, key=lambda type: int(type[3:]))


def picked(variable: Variable, rows: Ints) -> Variable:
    """The variable in these rows, and missing where the row is −1."""
    values = variable.values
    if rows.min(initial=0) < 0:
        values = np.append(values, blanks(values, 1))
    elif len(rows) == len(values) and (rows[1:] > rows[:-1]).all():
        return variable  # every row, in place
    return replace(variable, values=values.take(rows))


def stacked(parts: Sequence[Variable | None], sizes: Sequence[int]) -> Variable:
    """The parts end to end, described as the first is. An absent part is missing values."""
    present = [part for part in parts if part]
    first = present[0]
    pieces = [
        part.values if part else blanks(first.values, size)
        for part, size in zip(parts, sizes, strict=True)
    ]
    whole = first.holding(np.concatenate(pieces), common_type(part.type for part in present))
    value_label = next(filter(None, (part.value_label for part in present)), "")
    return replace(whole, value_label=value_label)


def inherited_ids(data: Dataset, rows: Ints, new: Bools) -> Ints:
    """The identities of these rows of the data, and fresh ones for the rows that are new.

    No two rows may share an identity, so a second copy of a row has to count as new.
    """
    ids = data.row_ids.take(rows) if len(data) else np.empty(len(rows), np.intp)
    ids[new] = new_row_ids(int(np.count_nonzero(new)))
    return ids


def rebuilt(
    data: Dataset, variables: Mapping[str, Variable], ids: Ints, sorted_by: Iterable[str] = ()
) -> Dataset:
    """The data's labels and settings around other variables and rows."""
    declared = filter(None, (data.panel.unit, data.panel.time)) if data.panel else ()
    holds = all(name in variables and not variables[name].is_string for name in declared)
    return replace(
        data,
        variables=dict(variables),
        row_ids=ids,
        sorted_by=tuple(sorted_by),
        panel=data.panel if holds else None,
        changed=True,
    )
