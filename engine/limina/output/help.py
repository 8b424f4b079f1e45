"""A page of help, as wrapped text and as HTML."""

from __future__ import annotations

import re
import textwrap
from dataclasses import dataclass
from html import escape
from typing import TypeAlias

from limina.output.base import Output

_WIDTH = 88
_LONGEST_TERM = 28  # in text, a longer one has its meaning on the line below
_CELL = "text-align:left;vertical-align:top;padding:.15em 1em .15em 0;border:0;max-width:none"
_FIXED = "font-family:var(--jp-code-font-family,monospace)"
_TYPED = re.compile(r"`([^`']+)`")  # in a paragraph, what users type
_ARGUMENT = re.compile(r"(?<=[\w\[])\([^()]{,30}\)")
_CODE = "margin:.4em 0;padding:.4em .7em;background-color:#8882;white-space:pre-wrap"


@dataclass(frozen=True)
class Section:
    """A paragraph under a heading. Here and in a plain string, backticks mark what users type."""

    heading: str
    text: str


@dataclass(frozen=True)
class Code:
    source: str
    heading: str = ""
    runs: bool = False  # it is do-file text, and not a diagram or a formula


@dataclass(frozen=True)
class Definition:
    name: str
    meaning: str
    shortest: int = 0  # how many of the name's letters are enough; 0 if all are needed


@dataclass(frozen=True)
class Definitions:
    heading: str
    terms: tuple[Definition, ...]


@dataclass(frozen=True)
class References(Definitions):
    """Each name is that of another page of help."""


Passage: TypeAlias = str | Section | Code | Definitions


@dataclass(frozen=True, repr=False)
class Help(Output):
    """As in Stata's help, the shortest form of a name is underlined; text has it in capitals."""

    title: str
    blocks: tuple[Passage, ...]

    def text(self) -> str:
        return "\n\n".join([self.title, *map(_text, self.blocks)])

    def html(self) -> str:
        title = f'<div style="font-size:1.15em"><b>{escape(self.title)}</b></div>'
        opening = '<div class="tex2jax_ignore mathjax_ignore" style="max-width:58em">'
        return "\n".join([opening + title, *map(_html, self.blocks)]) + "</div>"


def _text(block: Passage) -> str:
    if isinstance(block, str):
        return _wrapped(block, "  ")
    if isinstance(block, Section):
        lines = [_wrapped(block.text, "    ")]
    elif isinstance(block, Code):
        lines = [textwrap.indent(block.source, "    ")]
    else:
        terms = _as_typed(block)
        fitting = [len(term.name) for term in terms if len(term.name) <= _LONGEST_TERM]
        lines = [_term_text(term, max(fitting, default=0)) for term in terms]
    return "\n".join([f"  {block.heading}", *lines] if block.heading else lines)


def _as_typed(block: Definitions) -> tuple[Definition, ...]:
    if not isinstance(block, References):
        return block.terms
    return tuple(Definition(f"help {term.name}", term.meaning) for term in block.terms)


def _term_text(term: Definition, width: int) -> str:
    name = term.name[: term.shortest].upper() + term.name[term.shortest :]
    if len(name) > width:
        return f"    {name}\n" + _wrapped(term.meaning, " " * (width + 6))
    return _wrapped(term.meaning, f"    {name:<{width}}  ") or f"    {name}"


def _wrapped(text: str, lead: str) -> str:
    """An option stays on one line with its argument."""
    lines = textwrap.fill(
        _ARGUMENT.sub(lambda found: found[0].replace(" ", "\xa0"), text),
        _WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_on_hyphens=False,
    )
    return lines.replace("\xa0", " ")


def _html(block: Passage) -> str:
    if isinstance(block, str):
        marked = _TYPED.sub(r"<code>\1</code>", escape(block, quote=False))
        return f'<div style="margin:.4em 0">{marked}</div>'
    heading = f'<div style="margin-top:.8em"><b>{escape(block.heading)}</b></div>'
    if isinstance(block, Section):
        body = _html(block.text)
    elif isinstance(block, Code):
        body = f'<pre style="{_CODE}">{escape(block.source)}</pre>'
    else:
        rows = "\n".join(map(_term_html, _as_typed(block)))
        body = f'<table style="margin:.3em 0;table-layout:auto;font-size:inherit">{rows}</table>'
    return heading + body if block.heading else body


def _term_html(term: Definition) -> str:
    enough, rest = escape(term.name[: term.shortest]), escape(term.name[term.shortest :])
    return (
        f'<tr style="background:none"><td style="{_CELL};{_FIXED};white-space:nowrap">'
        f"{f'<u>{enough}</u>' if enough else ''}{rest}</td>"
        f'<td style="{_CELL}">{escape(term.meaning)}</td></tr>'
    )
