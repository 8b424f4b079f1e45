"""Read text that is still being typed. Nothing here expands a macro or runs a command."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from limina.commands.declaration import Command
from limina.commands.registry import command_or_none
from limina.core.errors import LiminaError, UnfinishedError
from limina.language.fragment import Fragment
from limina.language.lines import logical_lines
from limina.language.options import Option, Typed, declaration
from limina.language.script import statements

_CURSOR = "\x01"
_MARKS = re.compile(r'"[^"]*"?|[()\[\]]')
_OPENS_DELIMIT = re.compile(r"(?:^|[\n;])\s*#\s*d\w*\s*;\s*\Z")


@dataclass(frozen=True)
class Place:
    """The cursor's place in a command, past any prefixes."""

    command: Command | None  # None until its name is whole
    text: str  # its arguments up to the cursor; with no command, what there is of the name
    outline: str  # the text, with what is in quotes or brackets blanked
    opened: tuple[int, ...]  # where the brackets that are still open are, and any open quote

    @classmethod
    def of(cls, command: Command | None, text: str) -> Place:
        outline, opened = list(text), list[int]()
        for mark in _MARKS.finditer(text):
            if mark[0][0] in '(["':
                opened.append(mark.start())
            if opened and (mark[0] in ")]" or mark[0].count('"') == 2):
                start = opened.pop() + 1
                outline[start : mark.end() - 1] = " " * (mark.end() - 1 - start)
        if opened:
            outline[opened[0] + 1 :] = " " * (len(text) - opened[0] - 1)
        return cls(command, text, "".join(outline), tuple(opened))

    @property
    def quoted(self) -> str | None:
        """What follows the quote that is still open, if one is."""
        inside = self.opened and self.text[self.opened[-1]] == '"'
        return self.text[self.opened[-1] + 1 :] if inside else None

    @property
    def options(self) -> list[Option] | None:
        """The options allowed here, or None if the cursor is not among options."""
        *earlier, part = self.outline.split("||")
        if self.command is None or part.count(",") % 2 == 0:
            return None
        own = self.command.part_options if earlier else None
        return [*(own or ()), *self.command.options]

    @property
    def callers(self) -> list[str]:
        """The word before each bracket that is still open, from the outermost in."""
        return [re.split(r"\W", self.text[:at])[-1] for at in self.opened]

    def option(self, word: str) -> Option | None:
        """The option allowed here that the word abbreviates."""
        return option_named(word, self.options or ())


def option_named(word: str, declared: Sequence[Option]) -> Option | None:
    return declaration(Typed(Fragment.of(word), word, None), declared)


def locate(before: str) -> Place | None:
    """Where the end of this do-file text is; None in a comment."""
    line = _last_line(before)
    if line is None:
        return None
    while found := _command(line):
        command, rest = found
        place = Place.of(command, rest)
        if command.name == "else" or (command.prefix and command.arguments.startswith("command")):
            line = rest.lstrip(": ")
        elif command.prefix and ":" in place.outline:
            line = rest[place.outline.index(":") + 1 :].lstrip()
        else:
            return place
    return Place.of(None, line)


def readiness(code: str) -> Literal["complete", "incomplete", "invalid"]:
    """Whether the text could run as it stands, needs more lines, or is beyond their help."""
    try:
        list(logical_lines(code, typing=True))
        list(statements(code))
    except LiminaError as error:
        return "incomplete" if isinstance(error, UnfinishedError) else "invalid"
    continued = _last_line(code + "\n") or _OPENS_DELIMIT.search(code)
    return "incomplete" if continued else "complete"


def leaves_semicolons(code: str) -> bool:
    """Whether `#delimit ;` is still in force at the end of the text."""
    try:
        list(logical_lines(f"{code}\n\n{_CURSOR}", typing=True))
    except LiminaError as error:
        return isinstance(error, UnfinishedError) and _CURSOR in str(error.at)
    return False


def _last_line(before: str) -> str | None:
    """The command that the text ends in, on one line and without comments."""
    text = before + _CURSOR
    for ending in ("", "\n;"):
        try:
            lines = list(logical_lines(text + ending, typing=True))
        except LiminaError:
            continue
        return lines[-1][:-1] if lines and lines[-1].endswith(_CURSOR) else None
    return None


def _command(line: str) -> tuple[Command, str] | None:
    """The command that starts the line and the rest, if the line goes on past its name."""
    if (found := command_or_none(line)) is None:
        return None
    command, arguments = found
    rest = line[len(line[: arguments.start].rstrip()) :]
    return (command, rest) if rest else None
