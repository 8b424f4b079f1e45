"""A named graph as an output: a picture in a notebook or a report, and a line in a text log."""

from __future__ import annotations

import base64
from dataclasses import dataclass
from html import escape
from typing import Any

from limina.output.base import Output
from limina.output.graphs.description import Graph, Plot
from limina.output.graphs.markup import plain

SCREEN_DPI = 96
SHARP_DPI = 2 * SCREEN_DPI  # shown at half size, so that it is crisp on dense screens


@dataclass(frozen=True, repr=False)
class Figure(Output):
    name: str
    graph: Graph

    def render(self, kind: str = "png", dpi: float = SHARP_DPI) -> bytes:
        """The contents of a `png`, `jpg`, `tif`, `svg`, `pdf` or `eps` file."""
        # Importing matplotlib takes longer than most fits, so it waits for the first picture.
        from limina.output.graphs.files import render

        return render(self.graph, kind, dpi)

    def text(self) -> str:
        summary = plain(_summary(self.graph)).replace("\n", " ")
        return f"(graph {self.name}: {summary})"

    def html(self) -> str:
        return (
            f'<div><img alt="{escape(self.text())}" width="{self.pixels["width"]}"'
            f' style="max-width:100%" src="data:image/png;base64,{self._encoded()}"></div>'
        )

    def bundle(self) -> dict[str, Any]:
        return {"text/plain": self.text(), "image/png": self._encoded()}

    @property
    def pixels(self) -> dict[str, int]:
        """The width and height at which to show the picture."""
        width, height = self.graph.size
        return {"width": round(width * SCREEN_DPI), "height": round(height * SCREEN_DPI)}

    def _encoded(self) -> str:
        return base64.b64encode(self.render()).decode("ascii")


def display_content(output: Output) -> dict[str, Any]:
    """The `data` and `metadata` of the one Jupyter message that displays any output."""
    metadata = {"image/png": output.pixels} if isinstance(output, Figure) else {}
    return {"data": output.bundle(), "metadata": metadata}


def _summary(graph: Graph) -> str:
    if graph.titles.title:
        return graph.titles.title
    if not isinstance(graph, Plot) and graph.alike:
        first = graph.graphs[0]
        return f"{_summary(first)}, in {len(graph.graphs)} panel{'s' * (len(graph.graphs) > 1)}"
    if not isinstance(graph, Plot):
        return "; ".join(map(_summary, graph.graphs))
    keys = ", ".join(text for _, text in graph.legend.keys) if graph.legend else ""
    return f"{graph.y.title or keys or 'y'} against {graph.x.title or 'x'}"
