"""Lay a graph out with matplotlib's objects. pyplot and its list of figures are never used."""

import math
from dataclasses import dataclass, replace
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Rectangle

from limina.output.graphs.axes import set_axis, title_axis
from limina.output.graphs.description import Graph, Panels, Plot, Titles, plots
from limina.output.graphs.legends import draw_legend, legend_width
from limina.output.graphs.looks import patch_look, rgba
from limina.output.graphs.marks import draw_layer
from limina.output.graphs.styles import CLEAR, WHITE, Backdrop, Lettering, Region
from limina.output.graphs.typesetting import beside, breadth, font, typeset

_DECORATION = 0.8  # inches of a plot's width or height that go to the other axis and margins
_TEXT = 10  # points


@dataclass(frozen=True)
class _Room:
    """The inches that a graph has, and the factor on the size of its text."""

    width: float
    height: float
    scale: float = 1.0


def draw(graph: Graph) -> Figure:
    """The graph as a matplotlib figure."""
    figure = Figure(graph.size, facecolor=rgba(graph.backdrop.page), layout="constrained")
    _draw_graph(_within(figure), graph, _Room(*graph.size))
    return figure


def _within(frame: Figure | SubFigure) -> SubFigure:
    """What the frame's own title and note leave free; a frame can have just one of each."""
    return frame.add_subfigure(frame.add_gridspec()[0], facecolor="none")


def _draw_graph(frame: SubFigure, graph: Graph, room: _Room) -> None:
    frame = _on_backdrop(frame, graph.backdrop)
    room = replace(room, height=room.height - _text_height(graph) * room.scale)
    for name in ("caption", "note"):
        text, lettering = graph.titles.styled(name)
        if text:
            look = font(lettering, 8.5 * room.scale, "0.25") | _aligned(lettering, "left", 0.015)
            frame.supxlabel(typeset(text, room.width, look["size"]), **look)
            frame = _within(frame)
    # A legend above the plot would otherwise come between it and the top of the page.
    overhead = graph.legend and not graph.legend.inside and graph.legend.clock in (11, 12, 1)
    spanning = any(graph.titles.styled(name)[1].span for name in ("title", "subtitle"))
    if isinstance(graph, Panels) or overhead or spanning:
        frame = _under_titles(frame, graph.titles, room)
        graph = replace(graph, titles=replace(graph.titles, title="", subtitle=""))
    if graph.legend and (isinstance(graph, Panels) or not graph.legend.inside):
        draw_legend(frame, graph.legend, next(plots(graph)), room.width, room.scale)
        room = replace(room, width=room.width - legend_width(graph.legend, room.width))
        frame = _within(frame)
    frame = _inside_side_titles(frame, graph.titles, room)
    if isinstance(graph, Panels):
        _draw_panels(frame, graph, room)
    else:
        _draw_plot(frame.add_subplot(), graph, room)


def _text_height(graph: Graph) -> float:
    """About how many inches the titles, the notes and a legend above or below take."""
    titles, legend = graph.titles, graph.legend
    texts = filter(
        None, [titles.title, titles.subtitle, titles.note, titles.caption, titles.bottom]
    )
    lines = sum(text.count("\n") + 1 for text in texts)
    if legend and not legend.inside and not legend.beside:
        lines += 1 + math.ceil(len(legend.keys) / legend.columns)
    return 0.2 * lines


def _on_backdrop(frame: SubFigure, backdrop: Backdrop) -> SubFigure:
    """Paint the graph's region, and return what its margin leaves."""
    region = backdrop.graph
    if region.fill == CLEAR and backdrop.page != WHITE:
        region = replace(region, fill=backdrop.page)
    frame.patch.set(visible=True, **patch_look(region))
    if region.margin is None:
        return frame
    left, right, bottom, top = (max(side, 1e-6) for side in region.margin)
    widths, heights = (left, 1 - left - right, right), (top, 1 - top - bottom, bottom)
    grid = frame.add_gridspec(3, 3, width_ratios=widths, height_ratios=heights, wspace=0, hspace=0)
    return frame.add_subfigure(grid[1, 1], facecolor="none")


def _aligned(lettering: Lettering, usual: str, inset: float) -> dict[str, Any]:
    """The `x` and `ha` of a title, as its position on the clock says."""
    clock = lettering.clock
    side = usual if clock is None else "center" if clock % 6 == 0 else ("right", "left")[clock > 6]
    return {"x": {"left": inset, "center": 0.5, "right": 1 - inset}[side], "ha": side}


def _blank_lines(lettering: Lettering, size: float) -> str:
    """The gap beside a text that belongs to a frame, where matplotlib has no padding to set."""
    return "\n" * round((lettering.gap or 0) / size)


def _under_titles(frame: SubFigure, titles: Titles, room: _Room) -> SubFigure:
    for name, size in [("title", 13), ("subtitle", 10.5)]:
        text, lettering = titles.styled(name)
        if text:
            look = font(lettering, size * room.scale) | _aligned(lettering, "center", 0.015)
            blank = _blank_lines(lettering, look["size"])
            frame.suptitle(typeset(text, room.width, look["size"]) + blank, **look)
            frame = _within(frame)
    return frame


def _inside_side_titles(frame: SubFigure, titles: Titles, room: _Room) -> SubFigure:
    for name, write, inches in [
        ("bottom", frame.supxlabel, room.width),
        ("left", frame.supylabel, room.height),
    ]:
        text, lettering = titles.styled(name)
        if text:
            look = font(lettering, _TEXT * room.scale)
            write(typeset(text, inches, look["size"]), **look)
    return _within(frame) if titles.bottom or titles.left else frame


def _draw_panels(frame: SubFigure, panels: Panels, room: _Room) -> None:
    scale = room.scale * panels.text_scale
    each = _Room(room.width / panels.columns, room.height / panels.rows, scale)
    if panels.alike:
        frame = _inside_axis_titles(frame, next(plots(panels)), room)
    grid = frame.add_gridspec(panels.rows, panels.columns, wspace=panels.gap, hspace=panels.gap)
    for at, graph in enumerate(panels.graphs):
        if panels.alike and isinstance(graph, Plot):
            untitled = graph.with_axis("x", title="").with_axis("y", title="")
            _draw_plot(frame.add_subplot(grid[at]), untitled, each)
        else:
            _draw_graph(frame.add_subfigure(grid[at], facecolor="none"), graph, each)


def _inside_axis_titles(frame: SubFigure, plot: Plot, room: _Room) -> SubFigure:
    for axis, write, inches in [
        (plot.x, frame.supxlabel, room.width),
        (plot.y, frame.supylabel, room.height - _DECORATION),
    ]:
        if axis.title:
            look = font(axis.title_lettering, _TEXT * room.scale)
            text = typeset(axis.title, inches, look["size"])
            blank = _blank_lines(axis.title_lettering, look["size"])
            write(blank + text if axis is plot.x else text + blank, **look)
    return _within(frame)


def _draw_plot(axes: Axes, plot: Plot, room: _Room) -> None:
    size = _TEXT * room.scale
    ticks = breadth((tick.label for tick in plot.y.ticks or ()), size)
    decoration = _DECORATION * room.scale
    width = room.width - decoration - max(ticks - decoration / 2, 0)
    second = axes.twinx() if plot.y2 else axes
    for one in (axes, second):
        one.spines[:].set_visible(False)
    for name, axis in plot.axes.items():
        own = second if name == "y2" else axes
        inches = width if name == "x" else room.height - decoration
        set_axis(own, plot, name, inches, size)
        title_axis(own, axis, name, inches, size)
    axes.set(facecolor=rgba(plot.backdrop.plot.fill), box_aspect=plot.aspect)
    if (outline := plot.backdrop.plot.outline).colour.opacity:
        box = Rectangle((0, 0), 1, 1, clip_on=False, zorder=2.45, transform=axes.transAxes)
        box.set(**patch_look(Region(CLEAR, outline)))
        axes.add_artist(box)
    for at, layer in enumerate(plot.layers):
        draw_layer(second if at in plot.on_y2 else axes, layer)
    for remark in plot.remarks:
        look = font(remark.lettering, size * 0.9) | beside(remark.lettering.clock or 0, 2)
        axes.annotate(typeset(remark.text), (remark.x, remark.y), annotation_clip=False, **look)
    _title_plot(axes, plot.titles, width, room.scale)
    if plot.legend and plot.legend.inside:
        draw_legend(second, plot.legend, plot, width, room.scale)


def _title_plot(axes: Axes, titles: Titles, width: float, scale: float) -> None:
    """The lower of the title and the subtitle is the axes' own, and the other stands on it."""
    below = None
    for name, size in [("subtitle", 10), ("title", 12)]:
        text, lettering = titles.styled(name)
        if not text:
            continue
        look = font(lettering, size * scale) | _aligned(lettering, "center", 0)
        text, gap = typeset(text, width, look["size"]), lettering.gap or 0
        if below is None:
            below = axes.set_title(text, pad=6 * scale + gap, **look)
        else:
            above: dict[str, Any] = {"xytext": (0, 3 + gap), "textcoords": "offset points"}
            at = look.pop("x"), 1
            axes.annotate(text, at, xycoords=(axes.transAxes, below), va="bottom", **above | look)
