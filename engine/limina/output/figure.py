"""A named graph as an output: a picture in a notebook or a report, and a line in a text log."""

from __future__ import annotations

import base64
from dataclasses import dataclass
from html import escape
from typing import Any

from limina.output.base import Output
from limina.output.graphs.description import Graph, Plot
from limina.output.graphs.markup import plain

USUAL_SIZE = (6.5, 4.0)  # inches
SCREEN_DPI = 96
SHARP_DPI = 2 * SCREEN_DPI  # shown at half size, so that it is crisp on dense screens
_MEDIA = {"png": "image/png", "svg": "image/svg+xml"}


@dataclass(frozen=True, repr=False)
class Figure(Output):
    name: str
    graph: Graph
    shown_as: str = "png"  # or "svg"

    def render(self, kind: str = "png", dpi: float = SHARP_DPI) -> bytes:
        """The contents of a `png`, `jpg`, `tif`, `svg`, `pdf` or `eps` file."""
        # Importing matplotlib takes longer than most fits, so it waits for the first picture.
        from limina.output.graphs.files import render

        return render(self.graph, kind, dpi)

    def text(self) -> str:
        summary = plain(_summary(self.graph)).replace("\n", " ")
        return f"(graph {self.name}: {summary})"

    def html(self) -> str:
        encoded = base64.b64encode(self.render(self.shown_as)).decode("ascii")
        return (
            f'<div><img alt="{escape(self.text())}" width="{self.pixels["width"]}"'
            f' style="max-width:100%" src="data:{_MEDIA[self.shown_as]};base64,{encoded}"></div>'
        )

    def bundle(self) -> dict[str, Any]:
        picture = self.render(self.shown_as)
        content = picture if self.shown_as == "svg" else base64.b64encode(picture)
        return {"text/plain": self.text(), _MEDIA[self.shown_as]: content.decode()}

    @property
    def figures(self) -> list[Figure]:
        return [self]

    @property
    def pixels(self) -> dict[str, int]:
        """The width and height at which to show the picture."""
        width, height = self.graph.size
        return {"width": round(width * SCREEN_DPI), "height": round(height * SCREEN_DPI)}

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        return self.bundle(), {_MEDIA[self.shown_as]: self.pixels}

    def _repr_html_(self) -> Any:
        return None  # the bundle has the picture, and HTML would draw it a second time


def display_content(output: Output) -> dict[str, Any]:
    """The `data` and `metadata` of the one Jupyter message that displays any output."""
    metadata = {_MEDIA[output.shown_as]: output.pixels} if isinstance(output, Figure) else {}
    return {"data": output.bundle(), "metadata": metadata}


def _summary(graph: Graph) -> str:
    if graph.titles.title:
        return graph.titles.title
    if not isinstance(graph, Plot) and graph.summary:
        return graph.summary
    if not isinstance(graph, Plot) and graph.alike:
        first = graph.graphs[0]
        noun = "panels" if len(graph.graphs) > 1 else "panel"
        return f"{_summary(first)}, in {len(graph.graphs)} {noun}"
    if not isinstance(graph, Plot):
        return "; ".join(map(_summary, graph.graphs))
    keys = ", ".join(text for _, text in graph.legend.keys) if graph.legend else ""
    return f"{graph.y.title or keys or 'y'} against {graph.x.title or 'x'}"
