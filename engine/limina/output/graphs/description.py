"""What a graph shows, apart from any way of drawing it. Nothing here ever changes.

A `Plot` is layers on one pair of axes, and `Panels` are graphs side by side. Texts are as typed,
with any SMCL still in them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

from limina.output.graphs.layers import Layer
from limina.output.graphs.styles import (
    BARE,
    BLANK,
    GRID,
    PLAIN,
    Backdrop,
    Lettering,
    Region,
    Stroke,
)

AxisName: TypeAlias = Literal["x", "y", "y2"]  # y2 stands at the right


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
    grid: Stroke | None = GRID
    log: bool = False
    reverse: bool = False
    # These five are for the ticks that the drawing chooses.
    format: str = ""
    names: Mapping[float, str] = field(default_factory=dict)  # shown in place of these values
    count: int | None = None  # about how many
    whole: bool = False  # only at whole numbers
    ends: bool = False  # only at the least and the greatest value
    bare: tuple[float, ...] = ()  # ticks without labels
    minor: tuple[float, ...] = ()  # and smaller ones
    hidden: frozenset[str] = frozenset()  # of "line", "ticks" and "labels"
    title_lettering: Lettering = PLAIN
    tick_lettering: Lettering = PLAIN


@dataclass(frozen=True)
class Legend:
    keys: tuple[tuple[int | None, str], ...]  # the position of a layer, if any, and a text
    clock: int = 6  # where it stands, as on a clock face; 0 is the centre
    inside: bool = False
    columns: int = 1
    title: str = ""
    lettering: Lettering = PLAIN
    title_lettering: Lettering = PLAIN
    region: Region = BARE
    sample_width: float | None = None  # in points

    @property
    def beside(self) -> bool:
        """Whether it takes from the plot's width."""
        return not self.inside and self.clock in (2, 3, 4, 8, 9, 10)


@dataclass(frozen=True)
class Titles:
    title: str = ""
    subtitle: str = ""
    note: str = ""
    caption: str = ""
    letterings: Mapping[str, Lettering] = field(default_factory=dict)  # by the names of the texts
    bottom: str = ""  # as a title of the x axis, but for the whole graph
    left: str = ""

    def styled(self, name: str) -> tuple[str, Lettering]:
        return getattr(self, name), self.letterings.get(name, PLAIN)


UNTITLED = Titles()


@dataclass(frozen=True)
class Remark:
    """A text at a point of the plot."""

    x: float
    y: float
    text: str
    lettering: Lettering


@dataclass(frozen=True)
class Plot:
    layers: tuple[Layer, ...]
    x: Axis
    y: Axis
    legend: Legend | None
    titles: Titles
    size: tuple[float, float]  # width and height, in inches
    backdrop: Backdrop = BLANK
    remarks: tuple[Remark, ...] = ()
    aspect: float | None = None  # the height of the plot region over its width
    y2: Axis | None = None
    on_y2: frozenset[int] = frozenset()  # the positions of the layers that it measures

    @property
    def axes(self) -> dict[AxisName, Axis]:
        return {"x": self.x, "y": self.y, **({"y2": self.y2} if self.y2 else {})}

    def with_axis(self, name: AxisName, **changes: Any) -> Plot:
        changed: dict[str, Any] = {name: replace(self.axes[name], **changes)}
        return replace(self, **changed)

    def measured(self, name: AxisName) -> list[Layer]:
        """The layers that this axis measures."""
        own = ("x", "y"), ("x", "y2")
        return [layer for at, layer in enumerate(self.layers) if name in own[at in self.on_y2]]

    def span(self, name: AxisName) -> tuple[float, ...]:
        """The least and greatest value that the layers have on this axis, if they have any."""
        found: list[float] = []
        for layer in self.measured(name):
            values = layer.values("x" if name == "x" else "y")
            found += [float(values.min()), float(values.max())] if len(values) else []
        return (min(found), max(found)) if found else ()

    def extremes(self, name: AxisName) -> tuple[float, ...]:
        """The least and greatest value that this axis must show; nothing for an empty plot."""
        axis = self.axes[name]
        shown = [*self.span(name), *axis.reach, *axis.bare, *axis.minor]
        shown += [line.value for line in axis.lines]
        shown += [tick.value for tick in axis.ticks or ()]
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
    backdrop: Backdrop = BLANK
    alike: bool = False  # plots of one thing for several groups, which share their axis titles
    gap: float | None = None  # between them, as a share of the whole
    text_scale: float = 1.0  # of the text within them
    summary: str = ""  # stands for them in a text log, in place of a list of their axes


Graph: TypeAlias = Plot | Panels


def plots(graph: Graph) -> Iterator[Plot]:
    """Every plot in the graph, however deeply it is nested."""
    if isinstance(graph, Plot):
        yield graph
    else:
        for panel in graph.graphs:
            yield from plots(panel)


def on_common_scale(graph: Graph, name: AxisName) -> Graph:
    """The graph with this axis spanning the same values in all the plots that have it."""
    having = [plot for plot in plots(graph) if name in plot.axes]
    reach = tuple(value for plot in having for value in plot.extremes(name))
    whole = all(plot.axes[name].whole for plot in having)

    def widened(part: Graph) -> Graph:
        if isinstance(part, Panels):
            return replace(part, graphs=tuple(map(widened, part.graphs)))
        return part.with_axis(name, reach=reach, whole=whole) if name in part.axes else part

    return widened(graph)
