"""Draw each kind of layer, and the sample of it that a legend shows."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from limina.core.arrays import Floats
from limina.output.graphs.layers import Curve, Layer, Points, Ranges
from limina.output.graphs.looks import line_look, patch_look, rgba
from limina.output.graphs.styles import CLEAR, Marker, Region
from limina.output.graphs.thinning import MANY, thinned
from limina.output.graphs.typesetting import beside, font, typeset

_SHAPES = {"circle": "o", "diamond": "D", "triangle": "^", "square": "s"}
_STROKED = {"plus": "+", "x": "x", "pipe": "|"}


def draw_layer(axes: Axes, layer: Layer) -> None:
    """Draw on axes whose scales and limits are already set."""
    before = set(axes.get_children())
    _draw_labels(axes, layer)
    layer = layer if layer.labels else thinned(layer, axes)
    if isinstance(layer, Points):
        _draw_points(axes, layer)
    elif isinstance(layer, Curve):
        look = line_look(layer.stroke) | _marker(layer.marker)
        axes.plot(layer.x, layer.y, drawstyle=_drawstyle(layer), **look)
    else:
        _draw_ranges(axes, layer)
    # As shapes, so many marks would make a PDF or SVG file too heavy to open.
    if len(layer.places if isinstance(layer, Ranges) else layer.x) > MANY:
        for artist in set(axes.get_children()) - before:
            artist.set_rasterized(True)


def sample(layer: Layer) -> Artist:
    if isinstance(layer, Points):
        look: dict[str, Any] = _marker(layer.marker) | {"markersize": max(layer.marker.size, 6)}
        return Line2D([], [], linestyle="none", **look)
    if isinstance(layer, Ranges) and layer.kind in ("area", "bar"):
        return Patch(**patch_look(Region(layer.fill, layer.stroke)))
    return Line2D(
        [], [], **line_look(layer.stroke), **(_marker(layer.marker) if layer.marker else {})
    )


def _drawstyle(curve: Curve) -> str:
    return f"steps-{curve.steps}" if curve.steps else "default"


def _draw_labels(axes: Axes, layer: Layer) -> None:
    if isinstance(layer, Ranges):
        upright = layer.along == "x"
        xs, ys = (layer.places, layer.end) if upright else (layer.end, layer.places)
        clock, gap = 12 if upright else 3, 2.0
    else:
        xs, ys, clock, gap = layer.x, layer.y, 3, layer.marker.size / 2 + 2
    lettering = layer.lettering
    clock = clock if lettering.clock is None else lettering.clock
    look = font(lettering, 8) | beside(clock, gap + (lettering.gap or 0))
    for x, y, label in zip(xs, ys, layer.labels, strict=False):
        if label and not np.isnan(x + y):
            axes.annotate(typeset(label), (x, y), **look)


def _draw_points(axes: Axes, points: Points) -> None:
    look = _marker(points.marker)
    if points.areas is None:
        axes.plot(points.x, points.y, linestyle="none", **look)
        return
    # One line for each size, to a quarter of a point, is far quicker than a collection.
    sizes = np.maximum(np.round(4 * points.marker.size * np.sqrt(points.areas)), 2) / 4
    for size in np.unique(sizes)[::-1]:
        own = sizes == size
        axes.plot(points.x[own], points.y[own], linestyle="none", **look | {"markersize": size})


def _draw_ranges(axes: Axes, ranges: Ranges) -> None:
    places, start, end, upright = ranges.places, ranges.start, ranges.end, ranges.along == "x"
    depth, line = 1.5 if ranges.behind else 2, line_look(ranges.stroke)
    patch = patch_look(Region(ranges.fill, ranges.stroke))

    def plot(at: Floats, values: Floats, **look: Any) -> None:
        axes.plot(*((at, values) if upright else (values, at)), zorder=depth, **look)

    if ranges.kind == "area":
        fill: Any = axes.fill_between if upright else axes.fill_betweenx
        fill(places, start, end, zorder=depth, **patch)
    elif ranges.kind == "bar":
        axes.add_artist(PathPatch(_bars(ranges), zorder=depth, **patch))
    elif ranges.kind == "lines":
        plot(places, start, **line)
        plot(places, end, **line)
    else:
        # One line for all the spikes, broken after each.
        plot(np.repeat(places, 3), np.column_stack([start, end, end * np.nan]).ravel(), **line)
    if ranges.kind == "cap":
        cap = {"marker": "_" if upright else "|", "markersize": ranges.breadth}
        look = cap | {"markeredgecolor": line["color"], "markeredgewidth": line["linewidth"]}
        plot(np.tile(places, 2), np.concatenate([start, end]), linestyle="none", **look)
    if ranges.marker:
        plot(places, end, linestyle="none", **_marker(ranges.marker))


def _bars(bars: Ranges) -> Path:
    """One path for all. Each is traced the same way round, so that overlaps leave no holes."""
    known = ~np.isnan(bars.places + bars.start + bars.end)
    left, right = (bars.places[known] + side * bars.breadth / 2 for side in (-1, 1))
    low, high = np.sort([bars.start[known], bars.end[known]], axis=0)
    corners = np.transpose([[left, right, right, left], [low, low, high, high]])
    return Path.make_compound_path_from_polys(corners if bars.along == "x" else corners[..., ::-1])


def _marker(marker: Marker) -> dict[str, Any]:
    outlined = marker.hollow or marker.shape in _STROKED or marker.fill or marker.outline
    width = min(marker.size / 4, 1) if outlined else 0
    return {
        "marker": (_SHAPES | _STROKED).get(marker.shape, "none"),
        "markersize": marker.size,
        "markerfacecolor": rgba(CLEAR if marker.hollow else marker.fill or marker.colour),
        "markeredgecolor": rgba(marker.outline or marker.colour),
        "markeredgewidth": width if marker.outline_width is None else marker.outline_width,
    }
