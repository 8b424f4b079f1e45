"""Show a session's output, and its progress, in the running cell of an IPython shell."""

from __future__ import annotations

import io
import uuid
from collections.abc import Generator
from contextlib import closing
from typing import Any

from IPython.core.interactiveshell import InteractiveShell
from IPython.display import clear_output, display

from limina.commands.interpreter import user_errors
from limina.output.base import Folded, Note, Output
from limina.output.figure import display_content
from limina.session import Session

SESSION_NAME = "limina_session"


def shell_session(shell: InteractiveShell) -> Session:
    """The shell's one session. Python has it as `limina_session`, unless that name is taken."""
    if SESSION_NAME not in shell.meta:
        shell.meta[SESSION_NAME] = Session()
    shell.user_ns.setdefault(SESSION_NAME, shell.meta[SESSION_NAME])
    return shell.meta[SESSION_NAME]


def request_of(shell: InteractiveShell) -> dict[str, Any]:
    """What Jupyter asked the shell to run; nothing in a terminal."""
    return getattr(shell, "parent_header", {}).get("content", {})


def show_outputs(
    shell: InteractiveShell, outputs: Generator[Output, None, None], alone: bool
) -> None:
    """Show each output as it comes. `alone` says that nothing else writes to this cell."""
    cell, state = _Cell(), shell_session(shell)._state
    # A client that takes no input is nbconvert or the like, and has nobody to watch progress.
    progress = cell if request_of(shell).get("allow_stdin") else state.progress
    before, state.progress = state.progress, progress
    try:
        with user_errors(), closing(outputs):
            for output in outputs:
                cell.show(output)
    finally:
        state.progress = before
        if alone:
            cell.tidy()


class _Cell(io.TextIOBase):
    """The outputs so far. As a stream, it shows the last line written in one place below them."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self._shown: list[str | dict[str, Any]] = []
        self._place: str | None = None  # the identity of the display that holds the progress
        self._littered = False

    def show(self, output: Output) -> None:
        printed = isinstance(output, Note) and not isinstance(output, Folded)
        self._shown.append(output.text() if printed else display_content(output))
        self._place = None
        _publish(self._shown[-1])

    def write(self, text: str) -> int:
        line = text.strip()
        data = {"text/plain": line} if line else {}
        if self._place:
            display(data, raw=True, display_id=self._place, update=True)
        elif line:
            self._place, self._littered = uuid.uuid4().hex, True
            display(data, raw=True, display_id=self._place)
        return len(text)

    def tidy(self) -> None:
        """Jupyter can empty a display but not remove one, so show the others afresh."""
        if self._littered:
            clear_output(wait=bool(self._shown))
            for content in self._shown:
                _publish(content)


def _publish(content: str | dict[str, Any]) -> None:
    if isinstance(content, str):
        print(content + "\n", end="", flush=True)
    else:
        display(content["data"], metadata=content["metadata"], raw=True)
