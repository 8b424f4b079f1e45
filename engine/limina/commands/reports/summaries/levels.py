"""The values of a variable as the rows or columns of a table."""

from __future__ import annotations

from dataclasses import dataclass

from limina.commands.data.showing import cell_texts, number_text
from limina.commands.data.weighting import Selection
from limina.core.arrays import Array, Floats, Ints
from limina.data.dataset import Dataset
from limina.language.fragment import Fragment
from limina.output.layout import Cell, Formatted
from limina.output.sheet import printable

MAX_ROWS = 12_000


@dataclass(frozen=True, eq=False)
class Levels:
    """A variable's distinct values in ascending order, and which of them each row has."""

    name: str
    heading: str
    values: Array
    texts: list[str]
    ids: Ints

    @classmethod
    def of(
        cls, used: Selection, name: str, at: Fragment, labelled: bool = True, limit: int = MAX_ROWS
    ) -> Levels:
        """r(134) if there are more than `limit`."""
        groups = used.partition(name)
        if len(groups) > limit:
            count = f"{name} has {len(groups):,}, and this table has room for {limit:,}"
            raise at.error(134, f"too many values: {count}")
        values = used[name][groups.first]
        texts = cell_texts(used.data, name, values, labelled)
        return cls(name, heading(used.data, name), values, texts, groups.ids)

    def __len__(self) -> int:
        return len(self.values)


def heading(data: Dataset, name: str) -> str:
    """The variable's label, or else its name."""
    return printable(data.variable(name).label) or name


def shown_as(value: float | None, format: str) -> Cell:
    """The number in a variable's format, which may be a date's; with none, in its column's."""
    if value is None or not format:
        return value
    return Formatted(value, "%9.0g", spelled=number_text(value, format))


def count_format(counts: Floats) -> str:
    """Whole counts are shown in full."""
    return "%10.0gc" if (counts % 1).any() else "%15.0fc"
