"""Outputs: each shows itself as text, and as one rich message in a notebook."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from limina.output.figure import Figure
    from limina.output.table import Table


class Output(ABC):
    @abstractmethod
    def text(self) -> str:
        """Aligned plain text, with no final newline."""

    @abstractmethod
    def html(self) -> str:
        """A self-contained piece of HTML."""

    def bundle(self) -> dict[str, Any]:
        """The content of one Jupyter display message, by media type."""
        return {"text/plain": self.text(), "text/html": self.html()}

    @property
    def tables(self) -> list[Table]:
        """The tables of results in this output, in order."""
        return []

    @property
    def figures(self) -> list[Figure]:
        """The graphs in this output, in order."""
        return []

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return self.text()

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, Any]:
        return self.bundle()

    def _repr_html_(self) -> str:
        return self.html()


@dataclass(frozen=True, repr=False)
class Note(Output):
    """Lines of plain text. Front ends print these rather than display them."""

    message: str

    def text(self) -> str:
        return self.message

    def html(self) -> str:
        return f'<pre class="limina-note">{escape(self.message)}</pre>'


@dataclass(frozen=True, repr=False)
class Folded(Note):
    """Lines that few will read, which HTML hides under a heading until it is clicked."""

    heading: str

    def html(self) -> str:
        return (
            '<details class="tex2jax_ignore mathjax_ignore"><summary style="cursor:pointer;'
            f'opacity:.7;padding:0 .6em">{escape(self.heading)}</summary>'
            f'<pre style="margin:.3em .6em">{escape(self.message)}</pre></details>'
        )


class Log(Output):
    """The outputs of several commands, in order."""

    def __init__(self, outputs: Iterable[Output]) -> None:
        self.outputs = tuple(outputs)

    @property
    def tables(self) -> list[Table]:
        return [table for output in self.outputs for table in output.tables]

    @property
    def figures(self) -> list[Figure]:
        return [figure for output in self.outputs for figure in output.figures]

    def text(self) -> str:
        return "\n".join(spaced(output) for output in self.outputs).strip("\n")

    def html(self) -> str:
        return "\n".join(output.html() for output in self.outputs)


def spaced(output: Output) -> str:
    """The output as it stands in a text log, where a blank line precedes each table."""
    return output.text() if isinstance(output, Note) else "\n" + output.text()
