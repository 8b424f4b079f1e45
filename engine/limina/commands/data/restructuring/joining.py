"""What merge and joinby share: matching on keys, and building the result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from limina.commands.data.new_variables import require_room
from limina.commands.data.restructuring.using import reconciled, using_file
from limina.commands.declaration import Call
from limina.core.arrays import Array
from limina.data import storage
from limina.data.dataset import Dataset, Variable
from limina.data.matching import CONFLICT, UPDATED, Keys, Pairs, combined, updated
from limina.data.stacking import inherited_ids, picked, rebuilt
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option
from limina.output.base import Note

UPDATE = (
    Option("update", "fill the master's missing values from the using data"),
    Option("replace", "with update, also replace values that conflict"),
)
RESULTS = (
    "Master only (1)",
    "Using only (2)",
    "Matched (3)",
    "Missing updated (4)",
    "Nonmissing conflict (5)",
)


@dataclass(frozen=True, eq=False)
class Join:
    call: Call
    master: Dataset
    using: Dataset
    names: Sequence[str]  # of the keys; none to match by position
    notes: list[Note]

    @classmethod
    def of(cls, call: Call, master: Dataset, using: Dataset, names: Sequence[str]) -> Join:
        """The two datasets, once their keys and other shared variables are known to agree."""
        if "update" not in call.options:
            call.options.refuse(["replace"], "needs the option update")
        file, remarks = using_file(call), list[str]()
        for name in names:
            if name not in using.variables:
                raise file.error(111, f"the key variable {name} is not in the using data")
            own, other = master.variables[name], using.variables[name]
            if own.is_string != other.is_string:
                types = f"{own.type} in the master data and {other.type} in the using data"
                raise file.error(106, f"the key variable {name} is {types}")
            remarks += _rounded_keys(name, own, other)
        master, using, notes = reconciled(master, using, call.options, file)
        return cls(call, master, using, names, notes + [Note(remark) for remark in remarks])

    @cached_property
    def keys(self) -> Keys:
        return Keys.of(self.master, self.using, self.names)

    @property
    def variables(self) -> list[str]:
        return list({**self.master.variables, **self.using.variables})

    def marker(self, word: Fragment | None) -> str:
        """The name for the variable of results, which neither dataset may have."""
        name = "_merge" if word is None else valid_name(word)
        if name in self.variables:
            side = "master" if name in self.master.variables else "using"
            message = f"variable {name} already defined in the {side} data"
            raise (word or self.call.line).error(
                110, f"{message}; drop it, or choose another name"
            )
        return name

    def result(self, pairs: Pairs) -> tuple[Dataset, Array]:
        """The joined data, and each row's value of _merge."""
        require_room(len(pairs), len(self.variables), self.call.line)
        options, results, variables = self.call.options, pairs.results(), {}
        for name in self.variables:
            own, other = self.master.variables.get(name), self.using.variables.get(name)
            variable = combined(own, other, pairs)
            if own and other and not own.value_label:
                variable = replace(variable, value_label=other.value_label)
            if own and other and "update" in options and name not in self.names:
                offered = picked(other, pairs.using)
                values, filled, conflicts = updated(variable, offered, "replace" in options)
                results[filled & (results != CONFLICT)] = UPDATED
                results[conflicts] = CONFLICT
                variable = replace(variable, values=values)
            variables[name] = variable
        ids = inherited_ids(self.master, pairs.master, pairs.new)
        return rebuilt(self.master, variables, ids), results

    def finished(self, data: Dataset, pairs: Pairs, results: Array, marker: str) -> Dataset:
        """The data with the variable of results, and marked as sorted if they are."""
        if pairs.ordered:
            data = replace(data, sorted_by=tuple(self.names))
        if not marker:
            return data
        texts = {float(code): text for code, text in enumerate(RESULTS, 1)}
        variable = Variable(
            results.astype(np.float64), "byte", "%23.0g", "Matching result from merge", "_merge"
        )
        labels = {**data.value_labels, "_merge": texts}
        return replace(data.with_variable(marker, variable), value_labels=labels)


def _rounded_keys(name: str, own: Variable, other: Variable) -> Iterator[str]:
    """A remark if keys fail to match, or match wrongly, because one side has only 7 digits."""
    types = {own.type, other.type}
    if "float" not in types or not types & {"long", "double"}:
        return
    single, exact = (own, other) if own.type == "float" else (other, own)
    rounded = storage.rounded(exact.values, "float")
    near = rounded[~exact.missing & (rounded != exact.values)]
    if len(near) and np.isin(near, single.values).any():
        yield (
            f"note: the key {name} is {own.type} in the master data and {other.type} in the using "
            "data, and some values agree only to a float's 7 digits; those do not match"
        )
