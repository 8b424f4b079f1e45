"""How a function of `egen` is declared, and what it is given."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from limina.commands.data.varlists import listed_variables
from limina.commands.scope import evaluate
from limina.commands.state import By, State
from limina.core.arrays import Array, Floats, Ints
from limina.data.partition import Partition
from limina.language.expressions import parse_expression
from limina.language.fragment import Fragment
from limina.language.groups import Groups
from limina.language.options import Option, Options
from limina.language.trees import Function, Node, Subscript, walk
from limina.language.values import numeric


@dataclass(frozen=True)
class Made:
    """A function's values in the selected rows, if there is more to say than the values."""

    values: Array
    type: str = ""  # the storage type, unless the user names one
    outside: float = np.nan  # the value in rows that are not selected
    label: str = ""
    labels: dict[float, str] = field(default_factory=dict)
    labels_name: str = ""  # the new variable's by default


@dataclass(frozen=True)
class Egen:
    names: tuple[str, ...]  # its own, and older ones
    compute: Callable[[Given], Array | Made]
    options: Sequence[Option] = ()
    by: bool = True


@dataclass(frozen=True, eq=False)
class Given:
    """A function's argument and options. Every array has only the selected rows."""

    state: State
    argument: Fragment
    options: Options
    rows: Ints | None  # None for all
    by: tuple[str, ...]  # from the option; the prefix is in the state

    @property
    def size(self) -> int:
        return len(self.state.data) if self.rows is None else len(self.rows)

    @cached_property
    def groups(self) -> tuple[Ints, int]:
        """Each row's group, and the number of groups."""
        if self.state.by:
            return self.selected(self.state.by.groups.ids), len(self.state.by.groups)
        groups = Partition.of([self.column(name) for name in self.by], self.size)
        return groups.ids, len(groups)

    @cached_property
    def names(self) -> list[str]:
        """The argument as a list of variables."""
        return listed_variables(self.state.data, self.argument)

    @cached_property
    def values(self) -> Array:
        """The argument as an expression."""
        tree = parse_expression(self.argument)
        if self.by and any(map(_depends_on_place, walk(tree))):
            return self._within_groups(tree)
        return evaluate(self.state, tree, self.rows)

    @property
    def numbers(self) -> Floats:
        return numeric(self.values, self.argument)

    def column(self, name: str) -> Array:
        return self.selected(self.state.data.variables[name].values)

    def selected(self, values: Array) -> Array:
        return values if self.rows is None else values[self.rows]

    def _within_groups(self, tree: Node) -> Array:
        """The expression as it would be after `bysort`, though the data stay in their order."""
        data = self.state.data
        groups = Partition.of([data.variables[name].values for name in self.by], len(data))
        order, by = groups.order, By(self.by, Groups(np.append(0, np.cumsum(groups.sizes))))
        inner = replace(self.state, data=data.take(order), by=by)
        places = self.selected(np.argsort(order))
        found = evaluate(inner, tree, np.sort(places))
        self.state.random = inner.random
        return found[np.argsort(np.argsort(places))]


def _depends_on_place(node: Node) -> bool:
    running = isinstance(node, Function) and node.name == "sum"
    return running or isinstance(node, Subscript) or node.at.text in ("_n", "_N")
