"""What a graph shows, apart from any way of drawing it. Nothing here ever changes.

A `Plot` is layers on one pair of axes, and `Panels` are graphs side by side. A new kind of mark
is one more `Layer`, with a function in `marks` that draws it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from limina.language.arrays import Floats

Direction: TypeAlias = Literal["x", "y"]
Shape: TypeAlias = Literal["circle", "diamond", "triangle", "square", "plus", "x", "none"]


@dataclass(frozen=True)
class Colour:
    hex: str
    opacity: float = 1.0


@dataclass(frozen=True)
class Marker:
    colour: Colour
    size: float  # across, in points
    shape: Shape = "circle"
    hollow: bool = False


@dataclass(frozen=True, eq=False)
class Points:
    """A marker at each (x, y). No coordinate is missing."""

    x: Floats
    y: Floats
    marker: Marker
    labels: tuple[str, ...] = ()  # one beside each point, if any

    def values(self, direction: Direction) -> Floats:
        """The coordinates that this axis must reach."""
        return self.x if direction == "x" else self.y


@dataclass(frozen=True)
class Stroke:
    colour: Colour
    width: float = 1.5  # in points
    dashes: tuple[float, ...] = ()  # lengths on and off, in widths; none for a solid line


@dataclass(frozen=True, eq=False)
class Curve:
    """A line through the points, with a marker at each. It breaks where one is missing."""

    x: Floats
    y: Floats
    stroke: Stroke
    marker: Marker

    def values(self, direction: Direction) -> Floats:
        return (self.x if direction == "x" else self.y)[~np.isnan(self.x + self.y)]


@dataclass(frozen=True, eq=False)
class Ranges:
    """From `start` to `end` at each place: intervals, or bars and the like that start at 0."""

    kind: Literal["spike", "cap", "lines", "area", "bar"]
    places: Floats
    start: Floats
    end: Floats
    stroke: Stroke
    fill: Colour
    along: Direction = "x"  # the axis of the places
    breadth: float = 0.0  # of a bar, in the units of the places
    marker: Marker | None = None  # at the end of a spike
    behind: bool = False  # it lies under the other layers, whatever their order

    def values(self, direction: Direction) -> Floats:
        ends = self.start, self.end
        sides = self.places - self.breadth / 2, self.places + self.breadth / 2
        known = ~np.isnan(self.places + self.start + self.end)
        return np.concatenate([one[known] for one in (sides if direction == self.along else ends)])


Layer: TypeAlias = Points | Curve | Ranges


@dataclass(frozen=True)
class Tick:
    value: float
    label: str


@dataclass(frozen=True)
class Reference:
    """A line across the plot, at one value of an axis."""

    value: float
    stroke: Stroke


@dataclass(frozen=True)
class Axis:
    title: str = ""
    ticks: tuple[Tick, ...] | None = None  # None leaves the choice to the drawing
    reach: tuple[float, ...] = ()  # the axis extends to these values; it never cuts off data
    lines: tuple[Reference, ...] = ()
    angle: float = 0.0  # of the tick labels, in degrees
    grid: bool = True
    log: bool = False
    reverse: bool = False
    format: str = ""  # of the ticks that the drawing chooses


@dataclass(frozen=True)
class Legend:
    keys: tuple[tuple[int, str], ...]  # the position of a layer, and its text
    clock: int = 6  # where it stands, as on a clock face; 0 is the centre
    inside: bool = False
    columns: int = 1


@dataclass(frozen=True)
class Titles:
    title: str = ""
    subtitle: str = ""
    note: str = ""
    caption: str = ""


@dataclass(frozen=True)
class Plot:
    layers: tuple[Layer, ...]
    x: Axis
    y: Axis
    legend: Legend | None
    titles: Titles
    size: tuple[float, float]  # width and height, in inches

    def axis(self, direction: Direction) -> Axis:
        return self.x if direction == "x" else self.y

    def extremes(self, direction: Direction) -> tuple[float, ...]:
        """The least and greatest value that this axis must show; nothing for an empty plot."""
        axis = self.axis(direction)
        shown = [*axis.reach, *(line.value for line in axis.lines)]
        shown += [tick.value for tick in axis.ticks or ()]
        for layer in self.layers:
            values = layer.values(direction)
            shown += [float(values.min()), float(values.max())] if len(values) else []
        return (min(shown), max(shown)) if shown else ()


@dataclass(frozen=True)
class Panels:
    """Graphs that fill a grid row by row. Their own sizes give way to that of the whole."""

    graphs: tuple[Graph, ...]
    rows: int
    columns: int
    titles: Titles
    size: tuple[float, float]
    legend: Legend | None = None  # one for all, of the first plot's layers


Graph: TypeAlias = Plot | Panels


def plots(graph: Graph) -> Iterator[Plot]:
    """Every plot in the graph, however deeply it is nested."""
    if isinstance(graph, Plot):
        yield graph
    else:
        for panel in graph.graphs:
            yield from plots(panel)


def on_common_scale(graph: Graph, direction: Direction) -> Graph:
    """The graph with this axis spanning the same values in all of its plots."""
    reach = tuple(value for plot in plots(graph) for value in plot.extremes(direction))

    def widened(part: Graph) -> Graph:
        if isinstance(part, Panels):
            return replace(part, graphs=tuple(map(widened, part.graphs)))
        axis = replace(part.axis(direction), reach=reach)
        return replace(part, x=axis) if direction == "x" else replace(part, y=axis)

    return widened(graph)
