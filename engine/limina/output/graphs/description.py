"""What a graph shows, apart from any way of drawing it. Nothing here ever changes.

A `Plot` is layers on one pair of axes, and `Panels` are graphs side by side. A new kind of mark
is one more `Layer`, with a function in `drawing` that draws it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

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


Layer: TypeAlias = Points


@dataclass(frozen=True)
class Tick:
    value: float
    label: str


@dataclass(frozen=True)
class Axis:
    title: str = ""
    ticks: tuple[Tick, ...] | None = None  # None leaves the choice to the drawing
    reach: tuple[float, ...] = ()  # the axis extends to these values; it never cuts off data
    lines: tuple[float, ...] = ()  # reference lines
    angle: float = 0.0  # of the tick labels, in degrees
    grid: bool = True
    log: bool = False
    reverse: bool = False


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
        shown = [*axis.reach, *axis.lines, *(tick.value for tick in axis.ticks or ())]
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
