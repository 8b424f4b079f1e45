"""Leave out of a very large layer the marks that others would hide, so that it draws quickly."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from limina.language.arrays import Floats, Ints
from limina.output.graphs.layers import Curve, Layer, Points, Ranges

MANY = 20_000
_CELLS = 2000  # along an axis: about one to a pixel in print


def thinned(layer: Layer, axes: Axes) -> Layer:
    """A layer that looks the same on these axes."""
    if len(layer.places if isinstance(layer, Ranges) else layer.x) <= MANY:
        return layer
    if isinstance(layer, Ranges):
        return _ranges(layer, axes)
    across, up = _cells(axes, layer.x, layer.y)
    if isinstance(layer, Curve):
        plain = layer.marker.shape == "none" and not np.isnan(layer.x + layer.y).any()
        kept = _outline(across, layer.y) if plain else slice(None)
    else:
        kept = _distinct(across * (_CELLS + 1) + up) if _is_solid(layer) else slice(None)
    return replace(layer, x=layer.x[kept], y=layer.y[kept])


def _is_solid(points: Points) -> bool:
    marker = points.marker
    colours = filter(None, [marker.colour, marker.fill, marker.outline])
    return points.areas is None and all(colour.opacity in (0, 1) for colour in colours)


def _ranges(ranges: Ranges, axes: Axes) -> Ranges:
    places, start, end = ranges.places, ranges.start, ranges.end
    if np.isnan(places + start + end).any():
        return ranges
    cells = _cells(axes, places, end)[0] if ranges.along == "x" else _cells(axes, end, places)[1]
    if ranges.kind in ("area", "lines"):
        kept = _outline(cells, start, end)
    elif ranges.kind == "cap" or ranges.marker or start.any():
        return ranges
    else:  # from a common base, the longest each way hides the rest
        order = np.argsort(cells, kind="stable")
        kept = order[_outline(cells[order], end[order])]
    return replace(ranges, places=places[kept], start=start[kept], end=end[kept])


def _cells(axes: Axes, x: Floats, y: Floats) -> Ints:
    """The column and the row of a fine grid that each point falls in."""
    shares = (axes.transScale + axes.transLimits).transform(np.column_stack([x, y]))
    return (np.nan_to_num(shares).T * _CELLS).astype(np.intp)


def _distinct(cells: Ints) -> Ints:
    return np.sort(np.unique(cells, return_index=True)[1])


def _outline(cells: Ints, *series: Floats) -> Ints:
    """Of each run of points in one cell: the first, the last, a lowest and a highest."""
    opens = np.diff(cells, prepend=cells[0] - 1) != 0
    starts, run = np.flatnonzero(opens), np.cumsum(opens) - 1
    kept = opens | np.roll(opens, -1)
    for values in series:
        for extreme in (np.minimum, np.maximum):
            found = np.flatnonzero(values == extreme.reduceat(values, starts)[run])
            kept[found[np.diff(run[found], prepend=-1) != 0]] = True
    return np.flatnonzero(kept)
