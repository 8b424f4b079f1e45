"""The one exception that users meet."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from limina.language.fragment import Fragment

_CONTEXT = 60  # characters of a long command shown on each side of the offending text


class LiminaError(Exception):
    """A command failed. `code` is Stata's return code and `message` names the cause."""

    def __init__(self, code: int, message: str, at: Fragment | None = None) -> None:
        super().__init__(code, message, at)
        self.code = code
        self.message = message
        self.at = at

    def __str__(self) -> str:
        """The message, the offending text underlined, and `r(#);`."""
        return "\n".join([self.message, *self._pointer(), f"r({self.code});"])

    def _pointer(self) -> list[str]:
        if self.at is None or not self.at.line.strip():
            return []
        line, start = self.at.line, self.at.start
        end = min(self.at.end, start + _CONTEXT)
        before = line[:start] if start <= _CONTEXT else "..." + line[start - _CONTEXT : start]
        after = line[end:] if len(line) - end <= _CONTEXT else line[end : end + _CONTEXT] + "..."
        shown = (before + line[start:end] + after).replace("\t", " ")
        return ["  " + shown.rstrip(), "  " + " " * len(before) + "^" * max(end - start, 1)]

    def _render_traceback_(self) -> list[str]:
        """IPython shows these lines in place of a traceback."""
        return str(self).splitlines()


class UnfinishedError(LiminaError):
    """The text ends inside a block, comment or command, which further lines could finish."""


class InternalError(LiminaError):
    """A fault in Limina itself. `capture` does not hide it; `__cause__` holds the original."""

    CODE = 3698


def interruption() -> LiminaError:
    """What a front end shows for an interrupt."""
    return LiminaError(1, "--Break--")
