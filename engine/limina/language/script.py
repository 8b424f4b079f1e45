"""Cut do-file text into statements: strip comments, join continued lines, gather blocks."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from limina.language.errors import LiminaError
from limina.language.fragment import Fragment, string_end

_MARK = re.compile(r'`"|"|/\*|(?<!\S)///?|\n')
_COMMENT_MARK = re.compile(r"/\*|\*/")


@dataclass(frozen=True)
class Statement:
    """One command before macro expansion, with the `{ ... }` block that it opens, if any."""

    text: str
    block: tuple[Statement, ...] | None = None


def statements(script: str) -> Iterator[Statement]:
    """The statements of a script, lazily, so that those before a fault still run."""
    return _gather(logical_lines(script), opener=None)


def logical_lines(script: str) -> Iterator[str]:
    """The lines that are not blank once comments are gone and continuations joined."""
    script = script.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n") + "\n"
    line, position = "", 0
    while found := _MARK.search(script, position):
        # Pasted web pages bring no-break spaces. Within quotes they may be meant.
        line += script[position : found.start()].replace("\xa0", " ")
        mark, position = found.group(), found.end()
        line_end = script.index("\n", found.start())
        starred = line.lstrip().startswith("*")
        if mark == "\n":
            if line.strip() and not starred:
                yield line.strip()
            line = ""
        elif mark == "///":
            position = line_end + 1
        elif mark == "//":
            position = line_end
        elif mark == "/*":
            position = _comment_end(script, found.start())
            line += " "
        elif not starred:
            length = string_end(script[found.start() : line_end], 0)
            position = found.start() + length if length > 0 else line_end
            line += script[found.start() : position]
    if line.strip() and not line.lstrip().startswith("*"):
        yield line.strip()


def _comment_end(script: str, start: int) -> int:
    depth = 0
    for mark in _COMMENT_MARK.finditer(script, start):
        depth += 1 if mark.group() == "/*" else -1
        if depth == 0:
            return mark.end()
    opening = Fragment.of(script[start:].partition("\n")[0])
    raise opening[:2].error(198, "this comment is never closed, so nothing after it would run")


def _gather(lines: Iterator[str], opener: str | None) -> Iterator[Statement]:
    for line in lines:
        if line == "}":
            if opener is None:
                raise LiminaError(198, "this } closes no block", Fragment.of(line))
            return
        if line.endswith("{"):
            yield Statement(line[:-1].rstrip(), tuple(_gather(lines, opener=line)))
        else:
            yield Statement(line)
    if opener is not None:
        raise Fragment.of(opener)[-1:].error(198, "this block is never closed")
