"""The file of `graph save`: what a graph shows, under tags that never change.

The rules in `records` hold here too. In particular, a new field of these classes needs a default.
"""

import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from limina.output.graphs import description, layers, styles
from limina.output.graphs.description import Graph, Panels, Plot, plots
from limina.reports.graphs.panels import MAX_PLOTS
from limina.reports.graphs.sizes import MAX_INCHES
from limina.saved.container import FileFormat
from limina.saved.records import Record

_RECORDS = (
    Record("plot", Plot),
    Record("panels", Panels),
    Record("axis", description.Axis),
    Record("tick", description.Tick),
    Record("reference", description.Reference),
    Record("legend", description.Legend),
    Record("titles", description.Titles),
    Record("remark", description.Remark),
    Record("points", layers.Points),
    Record("curve", layers.Curve),
    Record("ranges", layers.Ranges),
    Record("colour", styles.Colour),
    Record("stroke", styles.Stroke),
    Record("marker", styles.Marker),
    Record("margin", styles.Margin),
    Record("region", styles.Region),
    Record("lettering", styles.Lettering),
    Record("backdrop", styles.Backdrop),
)


def _restored(graph: Any) -> Graph:
    if not isinstance(graph, Plot | Panels) or not all(map(_is_sound, _parts(graph))):
        raise ValueError("this is no graph that can be drawn")
    return graph


def _parts(value: Any) -> Iterator[Any]:
    """Every record within the value, each after its own parts."""
    if isinstance(value, tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _parts(item)
    elif is_dataclass(value):
        yield from _parts(tuple(getattr(value, field.name) for field in fields(value)))
        yield value


def _is_sound(part: Any) -> bool:
    """Whether a record's fields, which have the right types, also agree with one another."""
    if isinstance(part, styles.Colour):
        return bool(re.fullmatch("#[0-9a-f]{6}", part.hex)) and 0 <= part.opacity <= 1
    if isinstance(part, layers.Layer):
        shapes = {value.shape for value in vars(part).values() if isinstance(value, np.ndarray)}
        return len(shapes) == 1 and len(shapes.pop()) == 1
    if isinstance(part, Panels):
        fitting = 0 < len(part.graphs) <= part.rows * part.columns
        if not (fitting and 0 < part.rows <= MAX_PLOTS and part.columns <= MAX_PLOTS):
            return False
    if isinstance(part, Plot | Panels):
        count, keys = len(next(plots(part)).layers), part.legend.keys if part.legend else ()
        keyed = all(layer is None or 0 <= layer < count for layer, _ in keys)
        return keyed and all(0 < inches <= MAX_INCHES for inches in part.size)
    return True


GRAPH_FILE = FileFormat("graphs", 1, _RECORDS, _restored)
