"""The parts of a table, apart from any one way of drawing it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

from limina.language.formats import parse_format


@dataclass(frozen=True)
class Formatted:
    """A number with a format of its own, in place of its column's."""

    value: float
    format: str

    def __str__(self) -> str:
        return parse_format(self.format)(self.value)


Cell: TypeAlias = float | str | Formatted | None


@dataclass(frozen=True)
class Column:
    heading: str
    format: str = "%9.0g"
    width: int = 11  # in text, with the gap before it; it grows if a cell needs more
    over: str = ""  # a line above the heading, such as "Robust"
    span: int = 1  # the heading covers this many columns
    nudge: int = 0  # in text, how far right of the column's edge the heading ends
    left: bool = False

    def show(self, cell: Cell) -> str:
        if cell is None or isinstance(cell, str | Formatted):
            return "" if cell is None else str(cell)
        return parse_format(self.format)(float(cell))


@dataclass(frozen=True)
class Row:
    """A row of cells, a heading for the rows below it, a rule, or a gap.

    A `section` heads an equation; a `term` heads the `level` rows of a factor variable.
    """

    label: str = ""
    cells: tuple[Cell, ...] = ()
    kind: Literal["data", "level", "parameter", "section", "term", "rule", "gap"] = "data"
    remark: str = ""  # follows the cells and takes the columns left: "(omitted)"


RULE = Row(kind="rule")
GAP = Row(kind="gap")


@dataclass(frozen=True)
class Fact:
    """An entry above a table: `label = value`, or a label alone."""

    label: str
    value: str | None = None
    indent: bool = False  # it details the entry above it


@dataclass(frozen=True)
class Band:
    """A paragraph above a table, with facts on the left and on the right."""

    left: tuple[Fact, ...] = ()
    right: tuple[Fact, ...] = ()


@dataclass(frozen=True)
class Layout:
    """A title, bands of facts, a grid of cells and footnotes. Any of them may be absent."""

    columns: tuple[Column, ...] = ()
    rows: tuple[Row, ...] = ()
    stub: str | None = ""  # the heading over the row labels; None if rows have no labels
    title: str = ""
    above: tuple[Band | Layout, ...] = ()
    caption: str = ""  # directly over the grid, on the right
    footnotes: tuple[str, ...] = ()
    framed: bool = True  # rules above and below the grid
    stub_width: int = 12  # in text, the least width of the labels
    stub_limit: int = 40  # in text, longer labels are shortened

    def headings(self) -> list[tuple[int, Column]]:
        """The columns that have a heading of their own, with their positions."""
        found, at = [], 0
        while at < len(self.columns):
            found.append((at, self.columns[at]))
            at += self.columns[at].span
        return found

    def shown(self, row: Row) -> list[str]:
        """The row's cells as text."""
        return [column.show(cell) for column, cell in zip(self.columns, row.cells, strict=False)]
