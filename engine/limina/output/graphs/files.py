"""A graph as the contents of a picture file."""

import io
from typing import Any

from matplotlib import style
from matplotlib.artist import Artist, getp
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from limina.core.arrays import Floats
from limina.output.graphs.description import Graph
from limina.output.graphs.drawing import draw

_STYLE = {
    "axes.axisbelow": True,
    "axes.formatter.limits": (-7, 10),
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.08,
    "agg.path.chunksize": 1000,  # a longer line is slow to draw, or overflows
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "ps.fonttype": 42,
    "svg.hashsalt": "limina",  # the same graph gives the same file
}
_SAVING: dict[str, dict[str, Any]] = {
    "png": {"metadata": {"Software": None}},
    "jpg": {"pil_kwargs": {"quality": 95}},
    "tif": {"pil_kwargs": {"compression": "tiff_lzw"}},
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "eps": {},
}
_ABOVE_MARKS = 2.4


def render(graph: Graph, kind: str, dpi: float) -> bytes:
    """The contents of a file of one of the kinds above."""
    contents = io.BytesIO()
    # The user's own matplotlib settings neither affect the graph nor are changed by it.
    with style.context(["default", _STYLE]):
        figure = draw(graph)
        if kind == "eps":
            _without_transparency(figure)
        figure.savefig(contents, format=kind, dpi=dpi, **_SAVING[kind])
    return contents.getvalue()


def _without_transparency(figure: Figure) -> None:
    """PostScript has none, so plots that need it become pixels, and legends get paler colours."""
    for axes in figure.axes:
        marks = [*axes.lines, *axes.patches, *axes.collections]
        if any(0 < colour[3] < 1 for mark in marks for _, colour in _colours(mark)):
            axes.set_rasterization_zorder(_ABOVE_MARKS)
    for legend in figure.findobj(Legend):
        for mark in legend.findobj(lambda one: isinstance(one, Line2D | Patch)):
            for name, (*parts, opacity) in _colours(mark):
                if 0 < opacity < 1:
                    mark.set(**{name: tuple(1 - (1 - part) * opacity for part in parts)})


def _colours(mark: Artist) -> list[tuple[str, Floats]]:
    """Each colour of the mark as red, green, blue and opacity, with its property's name."""
    lined = isinstance(mark, Line2D)
    names = (
        ["color", "markerfacecolor", "markeredgecolor"] if lined else ["facecolor", "edgecolor"]
    )
    return [(name, colour) for name in names for colour in to_rgba_array(getp(mark, name))]
