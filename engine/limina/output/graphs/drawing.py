"""Draw a graph with matplotlib's objects. pyplot and its list of open figures are never used."""

import io
from typing import Any

from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from limina.output.graphs.axes import breadth, set_axis, wrapped
from limina.output.graphs.description import Graph, Legend, Panels, Plot, plots
from limina.output.graphs.marks import draw_layer, sample

_STYLE = {
    "text.parse_math": False,  # a label such as "$5 to $10" is not a formula
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-7, 10),
    "grid.color": "0.92",
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.08,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "limina",  # the same graph gives the same file
}
_UNDATED: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_CLOCK = {
    "center": (0,),
    "upper right": (1, 2),
    "center right": (3,),
    "lower right": (4, 5),
    "lower center": (6,),
    "lower left": (7, 8),
    "center left": (9,),
    "upper left": (10, 11),
    "upper center": (12,),
}
_DECORATION = 0.8  # inches of a plot's width or height that go to the other axis and margins


def render(graph: Graph, kind: str, dpi: float) -> bytes:
    """The graph as the contents of a `png`, `svg` or `pdf` file."""
    contents = io.BytesIO()
    # The user's own matplotlib settings neither affect the graph nor are changed by it.
    with style.context(["default", _STYLE]):
        draw(graph).savefig(contents, format=kind, dpi=dpi, metadata=_UNDATED[kind])
    return contents.getvalue()


def draw(graph: Graph) -> Figure:
    """The graph as a matplotlib figure."""
    figure = Figure(figsize=graph.size, layout="constrained")
    _draw_graph(_within(figure), graph, *graph.size)
    return figure


def _within(frame: Figure | SubFigure) -> SubFigure:
    """What the frame's own title and note leave free; a frame can have just one of each."""
    return frame.add_subfigure(frame.add_gridspec()[0])


def _draw_graph(frame: SubFigure, graph: Graph, width: float, height: float) -> None:
    if below := "\n".join(filter(None, [graph.titles.note, graph.titles.caption])):
        frame.supxlabel(wrapped(below, width, 8.5), x=0.015, ha="left", size=8.5, color="0.25")
    if isinstance(graph, Panels):
        _draw_panels(_within(frame) if graph.legend else frame, graph, width, height)
    else:
        _draw_plot(_within(frame), graph, width - _DECORATION, height - _DECORATION)


def _draw_panels(frame: SubFigure, panels: Panels, width: float, height: float) -> None:
    for text, size in [(panels.titles.title, 13), (panels.titles.subtitle, 10.5)]:
        if text:
            frame.suptitle(wrapped(text, width, size), size=size)
            frame = _within(frame)
    if panels.legend:
        samples = list(map(sample, next(plots(panels)).layers))
        _draw_legend(frame, None, panels.legend, samples, width)
        frame = _within(frame)
    grid = frame.add_gridspec(panels.rows, panels.columns)
    for at, graph in enumerate(panels.graphs):
        cell = frame.add_subfigure(grid[at])
        _draw_graph(cell, graph, width / panels.columns, height / panels.rows)


def _draw_plot(frame: SubFigure, plot: Plot, width: float, height: float) -> None:
    axes = frame.add_subplot()
    for layer in plot.layers:
        draw_layer(axes, layer)
    inner = width - _beside(plot, width)
    set_axis(axes, plot, "x", inner)
    set_axis(axes, plot, "y", height)
    title = wrapped(plot.titles.title, inner, 12)
    if plot.titles.subtitle:
        subtitle = axes.set_title(wrapped(plot.titles.subtitle, inner, 10), size=10)
        above: dict[str, Any] = {"xytext": (0, 3), "textcoords": "offset points", "va": "bottom"}
        axes.annotate(title, (0.5, 1), xycoords=subtitle, ha="center", size=12, **above)
    else:
        axes.set_title(title, size=12)
    if plot.legend:
        _draw_legend(frame, axes, plot.legend, list(map(sample, plot.layers)), width)


def _beside(plot: Plot, width: float) -> float:
    """The inches that long tick labels and a legend at the side take from the plot's width."""
    ticks = breadth((tick.label for tick in plot.y.ticks or ()), 10)
    legend, keys = plot.legend, 0.0
    if legend and legend.clock == 3 and not legend.inside:
        keys = min(breadth((text for _, text in legend.keys), 9), width / 3) + _DECORATION
    return max(ticks - _DECORATION / 2, 0) + keys


def _draw_legend(
    frame: SubFigure, axes: Axes | None, legend: Legend, samples: list[Artist], width: float
) -> None:
    columns = legend.columns
    # matplotlib fills a legend column by column, and Stata row by row.
    keys = [key for column in range(columns) for key in legend.keys[column::columns]]
    room = width / 3 if legend.clock == 3 and not legend.inside else width
    handles = [samples[layer] for layer, _ in keys]
    texts = [wrapped(text, room / columns, 9) for _, text in keys]
    place: Any = next(name for name, hours in _CLOCK.items() if legend.clock in hours)
    if legend.inside:
        (axes or frame).legend(handles, texts, loc=place, ncols=columns, fontsize=9)
    else:
        place = "outside lower center" if legend.clock == 6 else "outside right center"
        frame.legend(handles, texts, loc=place, ncols=columns, fontsize=9, frameon=False)
