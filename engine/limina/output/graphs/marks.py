"""Draw each kind of layer, and the sample of it that a legend shows."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from limina.language.arrays import Floats
from limina.output.graphs.description import Colour, Curve, Layer, Marker, Points, Ranges, Stroke

_SHAPES = {"circle": "o", "diamond": "D", "triangle": "^", "square": "s", "plus": "+", "x": "x"}
_CAP = 6  # points across


def draw_layer(axes: Axes, layer: Layer) -> None:
    if isinstance(layer, Points):
        _draw_points(axes, layer)
    elif isinstance(layer, Curve):
        axes.plot(layer.x, layer.y, **line_look(layer.stroke), **_marker(layer.marker))
    else:
        _draw_ranges(axes, layer)


def sample(layer: Layer) -> Artist:
    if isinstance(layer, Points):
        look: dict[str, Any] = _marker(layer.marker) | {"markersize": max(layer.marker.size, 6)}
        return Line2D([], [], linestyle="none", **look)
    if isinstance(layer, Ranges) and layer.kind in ("area", "bar"):
        return Patch(**_patch(layer))
    return Line2D(
        [], [], **line_look(layer.stroke), **(_marker(layer.marker) if layer.marker else {})
    )


def _draw_points(axes: Axes, points: Points) -> None:
    marker = points.marker
    axes.plot(points.x, points.y, linestyle="none", **_marker(marker))
    beside: dict[str, Any] = {"xytext": (marker.size / 2 + 2, 0), "textcoords": "offset points"}
    for x, y, label in zip(points.x, points.y, points.labels, strict=False):
        axes.annotate(label, (x, y), va="center", size=8, color=marker.colour.hex, **beside)


def _draw_ranges(axes: Axes, ranges: Ranges) -> None:
    places, start, end, upright = ranges.places, ranges.start, ranges.end, ranges.along == "x"
    depth, line = 1.5 if ranges.behind else 2, line_look(ranges.stroke)

    def plot(at: Floats, values: Floats, **look: Any) -> None:
        axes.plot(*((at, values) if upright else (values, at)), zorder=depth, **look)

    if ranges.kind == "area":
        fill: Any = axes.fill_between if upright else axes.fill_betweenx
        fill(places, start, end, zorder=depth, **_patch(ranges))
    elif ranges.kind == "bar":
        bar: Any = axes.bar if upright else axes.barh
        known = ~np.isnan(places + start + end)
        lengths = (end - start)[known]
        bar(places[known], lengths, ranges.breadth, start[known], zorder=depth, **_patch(ranges))
    elif ranges.kind == "lines":
        plot(places, start, **line)
        plot(places, end, **line)
    else:
        # One line for all the spikes, broken after each.
        plot(np.repeat(places, 3), np.column_stack([start, end, end * np.nan]).ravel(), **line)
    if ranges.kind == "cap":
        cap = {"marker": "_" if upright else "|", "markersize": _CAP, "linestyle": "none"}
        look = cap | {"markeredgecolor": line["color"], "markeredgewidth": line["linewidth"]}
        plot(np.tile(places, 2), np.concatenate([start, end]), **look)
    if ranges.marker:
        plot(places, end, linestyle="none", **_marker(ranges.marker))


def _rgba(colour: Colour) -> tuple[str, float]:
    return colour.hex, colour.opacity


def line_look(stroke: Stroke) -> dict[str, Any]:
    return {
        "color": _rgba(stroke.colour),
        "linewidth": stroke.width,
        "linestyle": (0, stroke.dashes) if stroke.dashes and stroke.width else "-",
    }


def _patch(ranges: Ranges) -> dict[str, Any]:
    look = line_look(ranges.stroke)
    return {"edgecolor": look.pop("color"), "facecolor": _rgba(ranges.fill), **look}


def _marker(marker: Marker) -> dict[str, Any]:
    outlined = marker.hollow or marker.shape in ("plus", "x")
    return {
        "marker": _SHAPES.get(marker.shape, "none"),
        "markersize": marker.size,
        "markerfacecolor": "none" if marker.hollow else _rgba(marker.colour),
        "markeredgecolor": _rgba(marker.colour),
        "markeredgewidth": min(marker.size / 4, 1) if outlined else 0,
    }
