"""Draw a legend, inside a plot or beside it."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.patches import Patch

from limina.output.graphs.description import Legend, Plot
from limina.output.graphs.looks import patch_look
from limina.output.graphs.marks import sample
from limina.output.graphs.typesetting import breadth, font, typeset

_SIZE = 9
_INSIDE = (
    *("center", "upper right", "upper right", "center right", "lower right", "lower right"),
    *("lower center", "lower left", "lower left", "center left", "upper left", "upper left"),
    "upper center",
)
_BESIDE = {2: "right upper", 3: "right center", 4: "right lower"}
_BESIDE |= {8: "left lower", 9: "left center", 10: "left upper"}


def legend_width(legend: Legend | None, width: float) -> float:
    """The inches that the legend takes from a graph of this width."""
    if legend is None or not legend.beside:
        return 0.0
    return min(breadth((text for _, text in legend.keys), _SIZE), width / 3) + 0.8


def draw_legend(
    holder: SubFigure | Axes, legend: Legend, plot: Plot, width: float, scale: float
) -> None:
    """Draw the keys of the plot's layers, in a graph that is so many inches wide."""
    columns, look = legend.columns, font(legend.lettering, _SIZE * scale)
    # matplotlib fills a legend column by column, and Stata row by row.
    keys = [key for column in range(columns) for key in legend.keys[column::columns]]
    room = width / 3 if legend.beside else width
    place: Any = _INSIDE[legend.clock]
    place = place if legend.inside else f"outside {_BESIDE.get(legend.clock, place)}"
    drawn = holder.legend(
        [Patch(visible=False) if at is None else sample(plot.layers[at]) for at, _ in keys],
        [typeset(text, room / columns, look["size"]) for _, text in keys],
        loc=place,
        ncols=columns,
        fontsize=look["size"],
        labelcolor=[look["color"]],
        handlelength=legend.sample_width and legend.sample_width / look["size"],
        title=typeset(legend.title, room),
        fancybox=False,
        framealpha=None,
    )
    drawn.get_title().set(**font(legend.title_lettering, 10 * scale))
    drawn.get_frame().set(alpha=None, **patch_look(legend.region))
