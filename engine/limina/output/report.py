"""The record of a do-file's run: commands echoed among their outputs, and a page to hold them."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

from limina.language.script import Statement
from limina.output.base import Note, Output

_STYLE = """
:root{color-scheme:light dark}
body{font:14px/1.4 system-ui,sans-serif;max-width:62em;margin:2em auto;padding:0 1em}
h1{font-size:1.4em}
pre{font:13px/1.4 ui-monospace,monospace;margin:.2em 0;padding:0 .6em;white-space:pre-wrap}
.limina-command{margin-top:1.2em;padding:.4em .6em;background:#8882}
.limina-error{color:light-dark(#b3261e,#ff8a80)}
"""


class Echo(Output):
    """A command as the log shows it, after a dot."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.lines = tuple(lines)

    @classmethod
    def of(cls, statement: Statement) -> Echo:
        return cls(f". {line}" for line in _lines(statement))

    def text(self) -> str:
        return "\n".join(self.lines)

    def html(self) -> str:
        return f'<pre class="limina-command">{escape(self.text())}</pre>'


class Failure(Note):
    """The error that ended the run."""

    def html(self) -> str:
        return f'<pre class="limina-error">{escape(self.message)}</pre>'


def html_page(title: str, outputs: Iterable[Output], headed: bool = True) -> str:
    """A whole page that needs no other file. With `headed`, the title stands at its top too."""
    return "\n".join(
        [
            "<!DOCTYPE html>",
            '<html lang="en">',
            '<head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(title)}</title><style>{_STYLE}</style></head>",
            f"<body><h1>{escape(title)}</h1>" if headed else "<body>",
            *(output.html() for output in outputs),
            "</body></html>\n",
        ]
    )


def _lines(statement: Statement) -> list[str]:
    if statement.block is None:
        return [statement.text]
    inner = [
        f"    {line}" for inner_statement in statement.block for line in _lines(inner_statement)
    ]
    if statement.closer == "end":
        return [statement.text, *inner, "end"]
    return [f"{statement.text} {{".lstrip(), *inner, "}"]
