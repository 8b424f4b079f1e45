"""The one exception that users meet."""

from __future__ import annotations

from typing import Any, Protocol

from limina.core.invisible import legend, visible

_CONTEXT = 60  # characters of a long command shown on each side of the offending text
_MOST_PLACES = 4


class Location(Protocol):
    """A stretch of a line of text, which an error underlines."""

    @property
    def line(self) -> str: ...

    @property
    def start(self) -> int: ...

    @property
    def end(self) -> int: ...


class LiminaError(Exception):
    """A command failed. `code` is Stata's return code and `message` names the cause.

    Code that has no text to point `at` can name the `option` at fault, for a command to find.
    """

    def __init__(
        self, code: int, message: str, at: Location | None = None, option: str = ""
    ) -> None:
        super().__init__(code, message, at)
        self.code = code
        self.message = visible(message)
        self.at = at
        self.option = option
        self.statements: list[Any] = []  # those that were running, innermost first
        self._places: list[str] = []

    def within(self, place: str) -> None:
        """Add where it happened, such as a line of a program; the innermost place comes first."""
        self._places.append(
            visible(place if len(place) <= 2 * _CONTEXT else place[: 2 * _CONTEXT] + "...")
        )

    def reword(self, message: str) -> None:
        self.message = visible(message)

    def add_advice(self, advice: str) -> None:
        """End the message with what to do next, unless it already says so."""
        if advice not in self.message:
            self.reword(f"{self.message}; {advice}")

    def __str__(self) -> str:
        """The message, the offending text underlined, any invisible characters, and `r(#);`."""
        lines, excerpt = [self.message], self._excerpt()
        if any(excerpt):
            before, offending, after = (visible(part).replace("\t", " ") for part in excerpt)
            lines.append("  " + (before + offending + after).rstrip())
            lines.append("  " + " " * len(before) + "^" * max(len(offending), 1))
        lines += legend(self.args[1] + "".join(excerpt))
        lines += [f"({place})" for place in list(dict.fromkeys(self._places))[:_MOST_PLACES]]
        return "\n".join([*lines, f"r({self.code});"])

    def _excerpt(self) -> tuple[str, str, str]:
        """What comes before the offending text, that text, and what comes after it."""
        if self.at is None or not self.at.line.strip():
            return "", "", ""
        line, start = self.at.line, self.at.start
        end = min(self.at.end, start + _CONTEXT)
        before = line[:start] if start <= _CONTEXT else "..." + line[start - _CONTEXT : start]
        after = line[end:] if len(line) - end <= _CONTEXT else line[end : end + _CONTEXT] + "..."
        return before, line[start:end], after

    def _render_traceback_(self) -> list[str]:
        """IPython shows these lines in place of a traceback."""
        return str(self).splitlines()


class UnfinishedError(LiminaError):
    """The text ends inside a block, comment or command, which further lines could finish."""


class TooDeepError(LiminaError):
    """Runaway recursion. A program cannot `capture` it, or it could go on for ever."""


class ExitCodeError(LiminaError):
    """`exit #`, by which a program fails after it has printed its own message."""


class InternalError(LiminaError):
    """A fault in Limina itself. `capture` does not hide it; `__cause__` holds the original."""

    CODE = 3698


def interruption() -> LiminaError:
    """What a front end shows for an interrupt."""
    return LiminaError(1, "--Break--")
