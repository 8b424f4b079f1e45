"""A table flattened into paragraphs and grids of entries, which is all that a document needs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from limina.output.layout import Band, Cell, Column, Formatted, Layout, Raw, Row

# XML forbids most of these, and the rest would end a row in Markdown or LaTeX.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_WIDEST = 20  # letters of a heading over one column of a spreadsheet


def printable(text: str) -> str:
    """The text on one line, with a blank for each control character."""
    cleaned = _UNPRINTABLE.sub(" ", text)
    return Raw(cleaned) if isinstance(text, Raw) else cleaned


@dataclass(frozen=True)
class SheetCell:
    """One cell. In a column of numbers the heads line up on the right, and the tails hang."""

    head: str = ""
    tail: str = ""
    number: Formatted | None = None
    align: str = "right"
    span: int = 1
    indented: int = 0  # by this many steps
    bold: bool = False

    @classmethod
    def of(cls, column: Column, cell: Cell) -> SheetCell:
        align = "left" if column.left else "right"
        if cell is None or isinstance(cell, str):
            return cls(printable(cell or ""), align=align)
        number = cell if isinstance(cell, Formatted) else Formatted(float(cell), column.format)
        head, tail = number.before + number.digits, number.after + number.mark.strip()
        return cls(printable(head), printable(tail), number, align)

    @property
    def text(self) -> str:
        return self.head + self.tail


@dataclass(frozen=True)
class Line:
    entries: tuple[SheetCell, ...]  # their spans add up to the grid's width
    ruled: bool = False  # it has a rule above it
    spaced: bool = False  # it has a gap above it

    def placed(self) -> Iterator[tuple[int, SheetCell]]:
        """Each entry with the column that it starts in."""
        at = 0
        for entry in self.entries:
            yield at, entry
            at += entry.span

    def texts(self) -> list[str]:
        """The text in each column. An entry that spans several stands in the first of them."""
        return [text for entry in self.entries for text in [entry.text, *[""] * (entry.span - 1)]]


@dataclass(frozen=True)
class Grid:
    lines: tuple[Line, ...]  # the headings come first
    aligns: tuple[str, ...]  # of each column
    headed: int = 1  # how many lines hold headings

    def column(self, number: int) -> list[SheetCell]:
        """The entries below the heading that lie in this column alone."""
        placed = (pair for line in self.lines[self.headed :] for pair in line.placed())
        return [entry for at, entry in placed if at == number and entry.span == 1]

    def edges(self, line: Line) -> list[str]:
        """Which of "top" and "bottom" have a rule along this line."""
        edges = ["top"] if line.ruled or line is self.lines[0] else []
        return [*edges, "bottom"] if line is self.lines[-1] else edges

    def letters(self, number: int) -> int:
        """How many letters wide the column is, with its share of a heading that may wrap."""
        overs = [
            [entry for at, entry in line.placed() if at <= number][-1]
            for line in self.lines[: self.headed]
        ]
        own = self.column(number)
        heads = max((len(entry.head) + 2 * entry.indented for entry in own), default=0)
        tails = max((len(entry.tail) for entry in own), default=0)
        return max(
            heads + tails, *(min(len(over.head) // over.span, _WIDEST) for over in overs), 1
        )


@dataclass(frozen=True)
class Paragraph:
    text: str
    role: str = "text"  # or "title" or "note"


def flatten(table: Layout) -> Iterator[Paragraph | Grid]:
    """The table's parts from top to bottom."""
    if table.title:
        yield Paragraph(printable(table.title), "title")
    for part in table.above:
        yield from _facts(part) if isinstance(part, Band) else flatten(part)
    yield from (Paragraph(printable(line)) for line in (table.caption, table.spanner) if line)
    if table.columns:
        yield _grid(table)
    yield from (Paragraph(printable(note), "note") for note in table.footnotes if note)


def _facts(band: Band) -> Iterator[Paragraph]:
    for fact in filter(lambda fact: fact.label, [*band.left, *band.right]):
        text = fact.label if fact.value is None else f"{fact.label} = {fact.value.strip()}"
        yield Paragraph(printable(text))


def _grid(table: Layout) -> Grid:
    stub = [] if table.stub is None else [SheetCell(printable(table.stub), align="left")]
    headings = [_heading(column) for _, column in table.headings()]
    tiers = [
        [SheetCell(printable(text), align="center", span=span) for text, span in tier]
        for tier in table.tiers()
    ]
    lines = [Line((*[SheetCell(align="left")] * len(stub), *tier)) for tier in tiers]
    lines, ruled = [*lines, Line((*stub, *headings))], True
    spaced = False
    for row in table.joined_rows():
        if row.kind not in ("rule", "gap"):
            lines.append(Line(tuple(_entries(table, row)), ruled, spaced and not ruled))
        spaced = row.kind == "gap"
        ruled = row.kind == "rule" or (ruled and row.kind == "gap")
    aligns = [_alignment(table, at) for at in range(len(table.columns))]
    return Grid(tuple(lines), (*["left"] * len(stub), *aligns), len(tiers) + 1)


def _alignment(table: Layout, at: int) -> str:
    """Of a column: that of its cells, if they agree."""
    own = {row.align(at) for row in table.rows if row.aligns and row.cells[at] is not None}
    return own.pop() if len(own) == 1 else "left" if table.columns[at].left else "right"


def _heading(column: Column) -> SheetCell:
    align = "center" if column.centred or column.span > 1 else "left" if column.left else "right"
    text = f"{column.over} {column.heading}".strip()
    text = printable(Raw(text) if isinstance(column.heading, Raw) else text)
    return SheetCell(text, align=align, span=column.span)


def _entries(table: Layout, row: Row) -> Iterator[SheetCell]:
    if table.stub is not None:
        bold = row.kind == "section"
        yield SheetCell(printable(row.label), align="left", indented=row.indent, bold=bold)
    for at, entry in enumerate(map(SheetCell.of, table.columns, row.cells)):
        yield replace(entry, align=row.align(at)) if row.aligns else entry
    left = len(table.columns) - len(row.cells)
    if row.remark and left > 0:
        yield SheetCell(printable(row.remark), align="left", span=left)
    else:
        yield from [SheetCell()] * left
