"""A two-way table with totals, whose cells each hold one or more numbers."""

from collections.abc import Mapping
from dataclasses import dataclass

from limina.commands.reports.summaries.levels import Levels
from limina.core.arrays import Floats
from limina.output.layout import RULE, Column, Formatted, Row
from limina.output.table import Table


@dataclass(frozen=True)
class Layer:
    values: Floats  # (rows + 1, columns + 1), with the totals last
    format: str


def crossed_table(down: Levels, across: Levels, layers: Mapping[str, Layer]) -> Table:
    """With several layers, a DataFrame names each row by its value and its layer."""
    rows = list[Row]()
    for at, label in enumerate([*down.texts, "Total"]):
        if at == len(down) or (at > 0 and len(layers) > 1):
            rows.append(RULE)
        for number, (name, layer) in enumerate(layers.items()):
            cells = tuple(Formatted(value, layer.format) for value in layer.values[at].tolist())
            key = (label, name) if len(layers) > 1 else (label,)
            rows.append(Row("" if number else label, cells, key=key))
    columns = (*(Column(text) for text in across.texts), Column("Total", width=10, ruled=True))
    return Table(
        columns,
        tuple(rows),
        down.heading,
        framed=False,
        stub_width=10,
        stub_limit=82,
        spanner=across.heading,
    )
