"""Lay a collection out as tables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeAlias

from limina.commands.reports.collect.cells import CollectedCells, with_stars
from limina.commands.reports.collect.collection import Arrangement, Collection, Tag
from limina.commands.reports.collect.headers import Header, headers, headings
from limina.commands.reports.collect.tags import named_levels
from limina.output.layout import Cell, Column, Row, mark_of
from limina.output.table import Table

_Path: TypeAlias = list[tuple[Tag, str]]  # a row's headings, from the outermost
_BLANK = Row(" ")  # with no text at all, a row has no height in HTML


def tables(collection: Collection) -> list[Table]:
    """A table for each level of the layout's third part, less any with no value to show."""
    collection = with_stars(collection)
    items, cells = enumerate(collection.items), CollectedCells(collection)
    shown = frozenset(at for at, item in items if item.omission not in collection.hidden)
    parts = headers(collection, collection.layout[2], shown)
    return [table for part in parts if (table := _table(collection, cells, part))]


def absent_levels(collection: Collection) -> list[str]:
    """The levels that the layout names, and no item has."""
    collection = with_stars(collection)
    factors = (factor for terms in collection.layout for term in terms for factor in term)
    typed = dict.fromkeys((name, level) for name, levels in factors for level in levels)
    return [
        f"{name}[{level}]" for name, level in typed if not named_levels(collection, name, [level])
    ]


def _table(collection: Collection, cells: CollectedCells, part: Header) -> Table | None:
    down, across = (headers(collection, terms, part.members) for terms in collection.layout[:2])
    down = [row for row in down if any(row.members & column.members for column in across)]
    across = [column for column in across if any(row.members & column.members for row in down)]
    if not down:
        return None
    members = [[row.members & column.members for column in across] for row in down]
    body = [tuple(map(cells.cell, row)) for row in members]
    filled = [
        Row(cells=shown, key=header.key, aligns=tuple(map(cells.alignment, row)))
        for header, shown, row in zip(down, body, members, strict=True)
    ]
    paths = [headings(collection, header, collection.rows) for header in down]
    stubs = (
        [Column("", left=True, labels=True)] * (max(map(len, paths)) - 1)
        if collection.rows.split
        else []
    )
    name = ", ".join(text for _, text in headings(collection, part, Arrangement()))
    return Table(
        (*stubs, *_columns(collection, across, body)),
        tuple(_rows(collection.rows, paths, filled)),
        title=": ".join(filter(None, [collection.title, name])),
        footnotes=tuple(_footnotes(collection, [cell for row in members for cell in row])),
        plain=True,
        shared=collection.columns.dups,
        spacing=1 + collection.columns.extra,
    )


def _columns(
    collection: Collection, across: list[Header], body: list[tuple[Cell, ...]]
) -> Iterator[Column]:
    paths = [
        [text for _, text in headings(collection, column, collection.columns)] for column in across
    ]
    depth = max(1, *map(len, paths))
    for header, path, cells in zip(across, paths, zip(*body, strict=True), strict=True):
        *groups, heading = [*path, *[""] * (depth - len(path))]
        marks = max(len(mark_of(cell)) for cell in cells)
        column = Column(heading, centred=True, marks=marks, margin=1)
        yield replace(column, groups=tuple(groups), key=header.key)


def _rows(how: Arrangement, paths: list[_Path], filled: list[Row]) -> Iterator[Row]:
    """Each row with its headings; if they are stacked, those that the row above did not have."""
    width = max(map(len, paths))
    for above, path, row in zip([[], *paths], paths, filled, strict=False):
        new = [at for at in range(len(path)) if path[: at + 1] != above[: at + 1]]
        if how.spacer and _is_break(above, path):
            yield _BLANK
        if how.split:
            shown = [
                text if at in new or how.dups == "repeat" else ""
                for at, (_, text) in enumerate(path)
            ]
            first, *more = [*shown, *[""] * (width - len(path))] or [""]
            aligns = (*["left"] * len(more), *row.aligns)
            yield replace(row, label=first, cells=(*more, *row.cells), aligns=aligns)
        else:
            headings = [Row(path[level][1], depth=level if how.indent else 0) for level in new]
            *over, last = headings or [Row()]
            yield from [*over, replace(row, label=last.label, depth=last.depth)]


def _is_break(above: _Path, path: _Path) -> bool:
    """Whether a new block starts. Lone rows of one dimension, such as N and ll, are one block."""
    if not (above and path) or above[0] == path[0]:
        return False
    dimension = path[0][0][0]
    return len(above) + len(path) > 2 or dimension == "colname" or dimension != above[0][0][0]


def _footnotes(collection: Collection, cells: list[frozenset[int]]) -> Iterator[str]:
    if collection.starring and collection.starring.explained:
        yield collection.starring.stars.legend
    yield from collection.notes
    used = {collection.items[at].tags["cmdset"] for cell in cells for at in cell}
    yield from (
        text for cmdset, texts in collection.remarks.items() if cmdset in used for text in texts
    )
    if crowded := [cell for cell in cells if len(cell) > 1]:
        differing = [
            name
            for name in collection.levels
            if any(
                len({collection.items[at].tags.get(name) for at in cell}) > 1 for cell in crowded
            )
        ]
        yield (
            "Warning: a cell that several values fit shows only their number. They differ in "
            f"{', '.join(differing) or 'no tag'}; add a dimension to the layout to part them."
        )
