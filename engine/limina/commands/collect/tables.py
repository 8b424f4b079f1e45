"""Lay a collection out as tables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from limina.commands.collect.cells import Cells, with_stars
from limina.commands.collect.collection import Collection, Tag
from limina.commands.collect.headers import Header, headers, headings
from limina.commands.collect.tags import named_levels
from limina.output.layout import Cell, Column, Row, mark_of
from limina.output.table import Table


def tables(collection: Collection) -> list[Table]:
    """A table for each level of the layout's third part, less any with no value to show."""
    collection = with_stars(collection)
    items, cells = enumerate(collection.items), Cells(collection)
    shown = frozenset(at for at, item in items if item.omission not in collection.hidden)
    parts = headers(collection, collection.layout[2], shown)
    return [table for part in parts if (table := _table(collection, cells, part))]


def absent_levels(collection: Collection) -> list[str]:
    """The levels that the layout names, and no item has."""
    collection = with_stars(collection)
    factors = (factor for terms in collection.layout for term in terms for factor in term)
    typed = dict.fromkeys((name, level) for name, levels in factors for level in levels)
    return [f"{name}[{one}]" for name, one in typed if not named_levels(collection, name, [one])]


def _table(collection: Collection, cells: Cells, part: Header) -> Table | None:
    down, across = (headers(collection, terms, part.members) for terms in collection.layout[:2])
    down = [row for row in down if any(row.members & one.members for one in across)]
    across = [one for one in across if any(row.members & one.members for row in down)]
    if not down:
        return None
    members = [[row.members & column.members for column in across] for row in down]
    body = [tuple(map(cells.cell, row)) for row in members]
    name = ", ".join(text for _, text in headings(collection, part))
    return Table(
        tuple(_columns(collection, across, body)),
        tuple(_rows(collection, down, body)),
        title=": ".join(filter(None, [collection.title, name])),
        footnotes=tuple(_footnotes(collection, [cell for row in members for cell in row])),
        plain=True,
    )


def _columns(
    collection: Collection, across: list[Header], body: list[tuple[Cell, ...]]
) -> Iterator[Column]:
    paths = [[text for _, text in headings(collection, header)] for header in across]
    depth = max(1, *map(len, paths))
    for header, path, cells in zip(across, paths, zip(*body, strict=True), strict=True):
        *groups, heading = [*path, *[""] * (depth - len(path))]
        marks = max(len(mark_of(cell)) for cell in cells)
        column = Column(heading, centred=True, marks=marks, margin=1)
        yield replace(column, groups=tuple(groups), key=header.key)


def _rows(
    collection: Collection, down: list[Header], body: list[tuple[Cell, ...]]
) -> Iterator[Row]:
    """Each row under those of its headings that the row above it did not have."""
    above: list[tuple[Tag, str]] = []
    for header, cells in zip(down, body, strict=True):
        path = headings(collection, header)
        new = [
            Row(text, depth=depth)
            for depth, (_, text) in enumerate(path)
            if path[: depth + 1] != above[: depth + 1]
        ]
        *over, own = new or [Row()]
        yield from [*over, replace(own, cells=cells, key=header.key)]
        above = path


def _footnotes(collection: Collection, cells: list[frozenset[int]]) -> Iterator[str]:
    if collection.starring and collection.starring.explained:
        yield collection.starring.stars.legend
    yield from collection.notes
    used = {collection.items[at].tags["cmdset"] for cell in cells for at in cell}
    yield from (text for one, own in collection.remarks.items() if one in used for text in own)
    if crowded := [cell for cell in cells if len(cell) > 1]:
        differing = [
            name
            for name in collection.levels
            if any(len({collection.items[at].tags.get(name) for at in one}) > 1 for one in crowded)
        ]
        yield (
            "Warning: a cell that several values fit shows only their number. They differ in "
            f"{', '.join(differing) or 'no tag'}; add a dimension to the layout to part them."
        )
