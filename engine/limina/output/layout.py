"""The parts of a table, apart from any one way of drawing it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal, TypeAlias

from limina.core.formats import parse_format


class Raw(str):
    """Text that is meant as LaTeX source. LaTeX gets it as it is, and other formats as text.

    It may be a title, heading, label, cell or footnote, or what stands around a `Formatted`
    number. String operations give plain text back, so wrap the finished string.
    """

    __slots__ = ()


@dataclass(frozen=True)
class Formatted:
    """A number with a format of its own, in place of its column's."""

    value: float
    format: str
    before: str = ""  # such as the parentheses around a standard error
    after: str = ""
    mark: str = ""  # such as stars, which hang to the right of the column's numbers
    upper: float | None = None  # with it the cell is an interval, from `value`
    between: str = " "
    spelled: str = ""  # what is shown, if the format cannot give it: a date, say

    @property
    def digits(self) -> str:
        """The number, or the two limits, with nothing around."""
        numbers = [self.value] if self.upper is None else [self.value, self.upper]
        return self.spelled or self.between.join(map(parse_format(self.format), numbers))

    def __str__(self) -> str:
        return self.before + self.digits + self.after + self.mark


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
    centred: bool = False  # the heading stands over the middle of the cells
    marks: int = 0  # the letters kept free for the cells' marks
    margin: int = 0  # in text, the blanks to the right of the cells
    ruled: bool = False  # in text, a vertical rule stands before it, as before a total
    groups: tuple[str, ...] = ()  # in a plain table, the headings it shares with its neighbours
    key: tuple[str, ...] = ()  # what a DataFrame calls the column, if its heading will not do
    labels: bool = False  # its cells continue the rows' labels, so a DataFrame leaves it out

    def show(self, cell: Cell) -> str:
        if cell is None or isinstance(cell, str | Formatted):
            return "" if cell is None else str(cell)
        return parse_format(self.format)(float(cell))


def mark_of(cell: Cell) -> str:
    return cell.mark if isinstance(cell, Formatted) else ""


@dataclass(frozen=True)
class Row:
    """A row of cells, a heading for the rows below it, a rule, or a gap.

    A `section` heads an equation; a `term` heads the `level` rows of a factor variable.
    """

    label: str = ""
    cells: tuple[Cell, ...] = ()
    kind: Literal["data", "level", "parameter", "section", "term", "rule", "gap"] = "data"
    remark: str = ""  # follows the cells and takes the columns left: "(omitted)"
    key: tuple[str, ...] = ()  # what a DataFrame calls the row, if its label will not do
    depth: int = 0  # in a plain table, how many headings it is indented under
    aligns: tuple[str, ...] = ()  # in a plain table, "left", "center" or "right" for each cell

    def align(self, at: int) -> str:
        """Where this cell stands. Only those on the right have their digits lined up."""
        return self.aligns[at] if self.aligns else "right"

    @property
    def indent(self) -> int:
        return self.depth + (self.kind == "level")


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
    plain: bool = False  # in text, labels stand on the left with no vertical rule, as in print
    spanner: str = ""  # a heading over all the columns before the first ruled one
    shared: str = "center"  # a shared heading spans its columns; or is over the "first"; "repeat"
    spacing: int = 1  # in plain text, the blanks between columns

    @property
    def spanned(self) -> int:
        """How many columns the spanner covers."""
        ruled = (at for at, column in enumerate(self.columns) if column.ruled)
        return next(ruled, len(self.columns))

    def headings(self) -> list[tuple[int, Column]]:
        """The columns that have a heading of their own, with their positions."""
        found, at = [], 0
        while at < len(self.columns):
            found.append((at, self.columns[at]))
            at += self.columns[at].span
        return found

    def tiers(self) -> Iterator[list[tuple[str, int]]]:
        """The lines of shared headings from the top, each with how many columns it covers."""
        for depth in range(max((len(column.groups) for column in self.columns), default=0)):
            runs = groupby(column.groups[: depth + 1] for column in self.columns)
            tier = [(path[depth] if path[depth:] else "", len(list(run))) for path, run in runs]
            again = self.shared == "repeat"
            apart = [
                (text if again or not at else "", 1) for text, span in tier for at in range(span)
            ]
            yield tier if self.shared == "center" else apart

    def joined_rows(self) -> Iterator[Row]:
        """The rows, with each interaction that text breaks over lines put on one."""
        pending = ""
        for row in self.rows:
            if row.kind == "term" and row.label.endswith("#"):
                pending += row.label
            else:
                yield replace(row, label=pending + row.label) if pending else row
                pending = ""

    def shown(self, row: Row) -> list[str]:
        """The row's cells as text."""
        return [column.show(cell) for column, cell in zip(self.columns, row.cells, strict=False)]
