"""The data in memory. A `Dataset` never changes: each edit returns a new one.

Edits share the columns that they leave alone, so keeping the old data until a command has
succeeded costs nothing.
"""

from __future__ import annotations

import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from limina.core.arrays import Array, Bools, Floats, Ints, blanks, is_string
from limina.core.edited_column import Cells, EditedColumn, whole
from limina.core.errors import LiminaError
from limina.core.missing import comparable
from limina.core.timeseries import split_operator
from limina.data import storage
from limina.data.ordering import sort_order
from limina.data.origin import Origin
from limina.data.panel import Panel
from limina.data.stubs import Stubs


@dataclass(frozen=True, eq=False)
class Variable:
    values: Array  # float64, or objects that are all `str`; read-only
    type: str
    format: str
    label: str = ""
    value_label: str = ""  # a key of `Dataset.value_labels`
    dtype: Any = None  # the pandas dtype that it came in with, to give it back in
    blank: Any = ""  # what an empty string goes back to pandas as
    base: int | str | None = None  # from `fvset`: a level, "first", "last", "freq" or "none"
    characteristics: Mapping[str, str] = field(default_factory=dict)  # notes among them

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    @classmethod
    def of(cls, values: Array, type: str | None = None, label: str = "") -> Variable:
        """A variable of these values, rounded to `type` (by default the smallest exact one)."""
        type = type or storage.smallest_type(values)
        values = values if is_string(values) else storage.rounded(values, type)
        return cls(np.ascontiguousarray(values), type, storage.default_format(type), label)

    @property
    def cells(self) -> Cells:
        """The values, for reading some rows. After small edits, `values` costs a pass over all."""
        return self.values

    @property
    def is_string(self) -> bool:
        return self.cells.dtype == object

    @property
    def missing(self) -> Bools:
        return self.values == "" if self.is_string else np.isnan(self.values)

    def holding(self, values: Array, type: str) -> Variable:
        """The variable with values of another type. A format that nobody chose follows it."""
        return replace(self, values=values, type=type, format=self._format_for(type))

    def edited(self, rows: Ints, values: Array, type: str) -> Variable:
        """As `holding`, with new values in these rows only. A few rows cost little."""
        cells = self.cells
        column = cells if isinstance(cells, EditedColumn) else EditedColumn(cells, {})
        details = {name: getattr(self, name) for name in _DETAILS}
        details |= {"type": type, "format": self._format_for(type)}
        return _EditedVariable(values=column.edited(rows, values), **details)  # type: ignore[arg-type]

    def _format_for(self, type: str) -> str:
        has_default = self.format == storage.default_format(self.type)
        return storage.default_format(type) if has_default else self.format

    def widened_for(self, values: Floats) -> Variable:
        """The variable with these numbers, in a wider type if they need one."""
        type = storage.widened(self.type, values)
        return self.holding(storage.rounded(values, type), type)

    def differs(self, other: Variable) -> Bools:
        """The rows whose values differ. Each missing value is a value."""
        if self.is_string:
            return self.values != other.values
        return comparable(self.values) != comparable(other.values)


_DETAILS = [detail.name for detail in fields(Variable) if detail.name != "values"]


class _EditedVariable(Variable):
    """A variable that may be given an `EditedColumn`, and merges it when `values` is read."""

    def __post_init__(self) -> None:
        if not isinstance(self.cells, EditedColumn):
            super().__post_init__()

    @property
    def cells(self) -> Cells:
        return vars(self)["_cells"]

    @property
    def values(self) -> Array:
        return whole(self.cells)

    @values.setter
    def values(self, cells: Cells) -> None:
        vars(self)["_cells"] = cells  # Only __init__ gets here, since the class is frozen.


def new_row_ids(count: int) -> Ints:
    """Identities for new rows, which no other row has had."""
    return np.arange(count) + secrets.randbits(62)


@dataclass(frozen=True, eq=False)
class Dataset:
    variables: Mapping[str, Variable] = field(default_factory=dict)
    # Each row keeps its identity through sorts and drops; that is how e(sample) follows it.
    row_ids: Ints = field(default_factory=lambda: new_row_ids(0))
    # Keys are `comparable` values, so that extended missing values can have labels.
    value_labels: Mapping[str, Mapping[float, str]] = field(default_factory=dict)
    label: str = ""
    source: str = ""
    sorted_by: tuple[str, ...] = ()
    panel: Panel | None = None
    reshaped: Stubs | None = None  # how `reshape` goes back
    changed: bool = False  # since it was loaded or saved
    characteristics: Mapping[str, str] = field(default_factory=dict)  # those of `_dta`
    path: str = ""  # of the .dta file last used or saved, in full; none for a download
    origin: Origin | None = None  # if the data came from Python

    @classmethod
    def of(cls, variables: Mapping[str, Variable], **details: Any) -> Dataset:
        """Freshly loaded data."""
        count = len(next(iter(variables.values())).values) if variables else 0
        return cls(dict(variables), new_row_ids(count), **details)

    def __len__(self) -> int:
        return len(self.row_ids)

    @property
    def names(self) -> list[str]:
        return list(self.variables)

    def variable(self, name: str) -> Variable:
        """The variable of this full name, which may carry time-series operators."""
        operator, bare = split_operator(name)
        if bare not in self.variables:
            raise LiminaError(111, f"variable {bare} not found")
        variable = self.variables[bare]
        if not str(operator):
            return variable
        if self.panel is None or not self.panel.time:
            raise LiminaError(111, f"{name} needs a time variable; set one with tsset or xtset")
        values = self.numbers(bare)
        units = self.numbers(self.panel.unit) if self.panel.unit else None
        operated = self.panel.apply(operator, values, self.numbers(self.panel.time), units)
        if operator.differences or operator.seasons:
            return Variable.of(operated, "double")
        return replace(variable, values=operated, label="")

    def numbers(self, name: str) -> Floats:
        """The values of a variable that must be numeric."""
        variable = self.variable(name)
        if variable.is_string:
            raise LiminaError(
                109,
                f"{name} is a string variable, and numbers are needed here; if it names "
                "categories, use encode, or give it from Python as a categorical",
            )
        return variable.values

    def labels_of(self, name: str) -> Mapping[float, str]:
        """The variable's value labels, keyed by `comparable` value; empty if it has none."""
        return self.value_labels.get(self.variable(name).value_label, {})

    def with_variable(self, name: str, variable: Variable) -> Dataset:
        """The data with this variable added at the end, or put in place of its namesake."""
        variables = {**self.variables, name: variable}
        return replace(self, variables=variables, sorted_by=self._order({name}), changed=True)

    def amended(self, name: str, **details: Any) -> Dataset:
        """The data with a variable's labels or format changed, and its values as they were."""
        variables = {**self.variables, name: replace(self.variables[name], **details)}
        return replace(self, variables=variables, changed=True)

    def with_labels(self, name: str, labels: Mapping[float, str]) -> Dataset:
        """The data with this set of value labels added, or put in place of its namesake."""
        ordered = {key: text for key, text in sorted(labels.items()) if text}
        return replace(self, value_labels={**self.value_labels, name: ordered}, changed=True)

    def ordered(self, names: Iterable[str]) -> Dataset:
        """The data with all its variables in the order in which they are first named."""
        variables = {name: self.variables[name] for name in names}
        return replace(self, variables=variables, changed=True)

    def without(self, names: Iterable[str]) -> Dataset:
        gone = set(names)
        if not gone:
            return self
        kept = {name: kept for name, kept in self.variables.items() if name not in gone}
        if not kept:
            return Dataset(value_labels=self.value_labels)
        panel = None if self.panel and gone & {self.panel.unit, self.panel.time} else self.panel
        order = self._order(gone)
        return replace(self, variables=kept, sorted_by=order, panel=panel, changed=True)

    def take(self, rows: Ints | Bools) -> Dataset:
        """The data with only these rows, in the order given."""
        variables = {
            name: replace(variable, values=variable.values[rows])
            for name, variable in self.variables.items()
        }
        ids = self.row_ids[rows]
        order = self.sorted_by if rows.dtype == bool else ()
        changed = self.changed or len(ids) != len(self)
        return replace(self, variables=variables, row_ids=ids, sorted_by=order, changed=changed)

    def renamed(self, names: Mapping[str, str]) -> Dataset:
        """The data with each old name changed to its new one, wherever it is used."""

        def new(name: str) -> str:
            return names.get(name, name)

        variables = {new(name): variable for name, variable in self.variables.items()}
        panel = self.panel and Panel(new(self.panel.unit), new(self.panel.time), self.panel.delta)
        order = tuple(map(new, self.sorted_by))
        return replace(self, variables=variables, sorted_by=order, panel=panel, changed=True)

    def extended(self, count: int) -> Dataset:
        """The data with this many more rows, missing in every variable."""
        variables = {}
        for name, variable in self.variables.items():
            more = blanks(variable.values, count)
            variables[name] = replace(variable, values=np.concatenate([variable.values, more]))
        ids = np.concatenate([self.row_ids, new_row_ids(count)])
        return replace(self, variables=variables, row_ids=ids, sorted_by=(), changed=True)

    def sorted(self, names: Iterable[str]) -> Dataset:
        """The data in ascending order of these variables. Ties keep their order."""
        names = tuple(names)
        if self.sorted_by[: len(names)] == names:
            return self
        order = sort_order([self.variables[name].values for name in names])
        return replace(self.take(order), sorted_by=names)

    def _order(self, touched: set[str]) -> tuple[str, ...]:
        """The sort keys that still hold once these variables have changed."""
        spoiled = [at for at, name in enumerate(self.sorted_by) if name in touched]
        return self.sorted_by[: spoiled[0]] if spoiled else self.sorted_by
