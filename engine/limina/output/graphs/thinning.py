"""Leave out of a very large layer the marks that others would hide, so that it draws quickly."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from limina.core.arrays import Floats, Ints
from limina.output.graphs.layers import Curve, Layer, Points, Ranges

MANY = 20_000
_CELLS = 2000  # along an axis: about one to a pixel in print
_PLOT_POINTS = 600  # more than a plot is usually wide
_BATCH, _PROBES = 1000, 32  # segments tested at a time, and points tested on each


def thinned(layer: Layer, axes: Axes) -> Layer:
    """A layer that looks the same on these axes."""
    if len(layer.places if isinstance(layer, Ranges) else layer.x) <= MANY:
        return layer
    if isinstance(layer, Ranges):
        return _ranges(layer, axes)
    if isinstance(layer, Curve):
        return _curve(layer, axes) if layer.marker.shape == "none" else layer
    across, up = _cells(axes, layer.x, layer.y)
    kept = _distinct(across * (_CELLS + 1) + up) if _is_solid(layer) else slice(None)
    return replace(layer, x=layer.x[kept], y=layer.y[kept])


def _curve(curve: Curve, axes: Axes) -> Curve:
    x, y, stroke = curve.x, curve.y, curve.stroke
    if not np.isnan(x + y).any():
        kept = _outline(_cells(axes, x, y)[0], y)
        x, y = x[kept], y[kept]
    if len(x) > MANY and stroke.colour.opacity == 1 and not curve.steps:  # it runs to and fro
        cells = int(min(_PLOT_POINTS / max(stroke.width, 0.1), _CELLS))
        seen = _uncovered(_shares(axes, x, y) * (cells - 1), cells)
        ends = np.column_stack([seen, seen + 1, np.full(len(seen), -1)]).ravel()
        x, y = np.append(x, np.nan)[ends], np.append(y, np.nan)[ends]
    return replace(curve, x=x, y=y)


def _uncovered(points: Floats, cells: int) -> Ints:
    """The segments between the points that do not lie wholly on the ink of earlier ones."""
    points, inked = points.astype(np.float32), np.zeros((cells, cells), bool)

    def along(segments: Ints, count: int) -> tuple[Ints, ...]:
        start, step = points[:, segments, None], np.linspace(0, 1, count, dtype=np.float32)
        return tuple((start + (points[:, segments + 1, None] - start) * step).astype(np.intp))

    segments = np.flatnonzero(~np.isnan(points[:, 1:] + points[:, :-1]).any(axis=0))
    kept = [segments[:0]]
    for first in range(0, len(segments), _BATCH):
        batch = segments[first : first + _BATCH]
        kept.append(batch[~inked[along(batch, _PROBES)].all(axis=1)])
        longest = np.abs(points[:, kept[-1] + 1] - points[:, kept[-1]]).max(initial=0)
        inked[along(kept[-1], int(longest) + 2)] = True
    return np.concatenate(kept)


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
    return (np.nan_to_num(_shares(axes, x, y)) * _CELLS).astype(np.intp)


def _shares(axes: Axes, x: Floats, y: Floats) -> Floats:
    """How far across and how far up the plot each point lies, from 0 to 1."""
    shares = (axes.transScale + axes.transLimits).transform(np.column_stack([x, y]))
    return np.clip(shares.T, 0, 1)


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
