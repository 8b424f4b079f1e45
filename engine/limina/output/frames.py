"""Turn a table into a DataFrame."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from limina.output.layout import Cell, Formatted, Layout, Row


def render_frame(table: Layout) -> pd.DataFrame:
    """A row for each of the table's rows that holds something. An empty cell is NaN."""
    if skipped := sum(column.labels for column in table.columns):
        rest = tuple(replace(row, cells=row.cells[skipped:]) for row in table.rows)
        table = replace(table, columns=table.columns[skipped:], rows=rest)
    keyed = list(_keyed(table))
    keys, rows = [key for key, _ in keyed], [row for _, row in keyed]
    count = len(table.columns)
    values = [[*map(_value, row.cells), *[math.nan] * count][:count] for row in rows]
    frame = pd.DataFrame(values, columns=list(_names(table)))
    if table.columns and all(column.key for column in table.columns):
        frame.columns = _index([column.key for column in table.columns])
    if any(row.remark for row in rows):
        remarks = [row.remark.strip("()") for row in rows]
        frame.insert(count, "Remark", remarks, allow_duplicates=True)
    if any(len(key) > 1 for key in keys):
        frame.index = _index(keys)
    elif table.stub is not None:
        frame.index = pd.Index([key[0] for key in keys], name=table.stub or None)
    return frame


def _index(keys: list[tuple[str, ...]]) -> pd.Index:
    """An index with as many levels as the longest key has parts."""
    if (depth := max(map(len, keys))) == 1:
        return pd.Index([key[0] for key in keys])
    return pd.MultiIndex.from_tuples([(*key, *[""] * depth)[:depth] for key in keys])


def _value(cell: Cell) -> float | str | tuple[float, float]:
    if isinstance(cell, Formatted):
        return cell.value if cell.upper is None else (cell.value, cell.upper)
    return math.nan if cell is None else cell


def _keyed(table: Layout) -> Iterator[tuple[tuple[str, ...], Row]]:
    """The rows with cells. One with no key is named after the headings that it stands under."""
    section = term = ""
    for row in table.joined_rows():
        if row.kind == "rule":
            section = term = ""
        elif row.kind == "section":
            section, term = row.label, ""
        elif row.kind != "level":
            term = row.label
        if row.cells or row.remark:
            headings = [
                "" if row.kind == "section" else section,
                term if row.kind == "level" else "",
            ]
            yield row.key or (": ".join(filter(None, [*headings, row.label])),), row


def _names(table: Layout) -> Iterator[str]:
    for _, column in table.headings():
        name = f"{column.over} {column.heading}".strip()
        if column.span == 2 and "interval" in name:
            yield from ("Lower", "Upper")
        elif column.span > 1:
            yield from (f"{name} {number + 1}" for number in range(column.span))
        else:
            yield name
