"""Gather a do-file's commands into statements, each with the block that it opens."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from limina.core.errors import LiminaError, UnfinishedError
from limina.language.curly_quotes import refuse_curly_quotes
from limina.language.fragment import Fragment
from limina.language.lines import logical_lines

MAX_NESTING = 32
_INPUT = re.compile(r"(?:(?:qui|cap|n)[a-z]*\s*:?\s+)*inp(?:ut?)?(?:[\s,]|$)")
_PROGRAM = re.compile(
    r"(?:(?:qui|cap|n)[a-z]*\s*:?\s+)*pr(?:o|og|ogr|ogra|ogram)?\s+"
    r"(?!(?:drop|dir?|l|li|lis|list)\b)(?:de(?:f|fi|fin|fine)?\s+)?[^\s,]+\s*(?:,|$)"
)
_OTHER_LANGUAGE = re.compile(r"(?:mata|python)\s*:?")
_ELSE = re.compile(r"\}\s*(?=else\b)")


@dataclass(frozen=True)
class Statement:
    """One command before macro expansion, with the `{ ... }` block that it opens, if any."""

    text: str
    block: tuple[Statement, ...] | None = None

    @property
    def has_data(self) -> bool:
        """Whether the block holds lines that are no commands, such as those of `input`."""
        return bool(_INPUT.match(self.text) or _OTHER_LANGUAGE.fullmatch(self.text))

    @property
    def defines_program(self) -> bool:
        return _PROGRAM.match(self.text) is not None

    @property
    def closer(self) -> str:
        """The line that ends its block."""
        return "end" if self.has_data or self.defines_program else "}"


def statements(script: str, unclosed: list[int] | None = None) -> Iterator[Statement]:
    """The statements of a script, lazily, so that those before a fault still run.

    `unclosed` is given the line of a comment that takes the rest of the script.
    """
    lines = map(refuse_curly_quotes, logical_lines(script, unclosed=unclosed))
    return _gather(_braces_apart(lines), opener=None, depth=0)


def _braces_apart(lines: Iterator[str]) -> Iterator[str]:
    for line in lines:
        found = _ELSE.match(line)
        yield from ("}", line[found.end() :]) if found else (line,)


def _gather(lines: Iterator[str], opener: str | None, depth: int) -> Iterator[Statement]:
    if depth > MAX_NESTING:
        raise LiminaError(1000, f"blocks may nest at most {MAX_NESTING} deep")
    closer = Statement(opener).closer if opener else ""
    for line in lines:
        if line == closer:
            return
        if line == "}":
            raise LiminaError(198, "this } closes no block", Fragment.of(line))
        if line == "end" and opener:
            raise LiminaError(198, "this block is never closed", Fragment.of(opener)[-1:])
        statement = Statement(line)
        if statement.has_data:
            yield Statement(line, tuple(_data(lines, line)))
        elif statement.defines_program:
            yield Statement(line, tuple(_gather(lines, line, depth + 1)))
        elif line.endswith("{"):
            yield Statement(line[:-1].rstrip(), tuple(_gather(lines, line, depth + 1)))
        else:
            yield statement
    if opener is not None and closer == "end":
        raise UnfinishedError(198, "a program must be followed by end", Fragment.of(opener))
    if opener is not None:
        raise UnfinishedError(198, "this block is never closed", Fragment.of(opener)[-1:])


def _data(lines: Iterator[str], opener: str) -> Iterator[Statement]:
    for line in lines:
        if line == "end":
            return
        yield Statement(line)
    kind = "input" if _INPUT.match(opener) else opener.rstrip(" :")
    raise UnfinishedError(198, f"the lines of {kind} must be followed by end", Fragment.of(opener))
