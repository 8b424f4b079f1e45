"""Register `%limina` and a magic for each of the main commands, all on one session."""

import io
from collections.abc import Callable, Collection
from typing import Any

from IPython.core.interactiveshell import InteractiveShell
from IPython.core.magic import needs_local_scope, no_var_expand
from IPython.core.prefilter import PrefilterChecker
from IPython.display import display

from limina import LiminaError, Session
from limina.commands.interpreter import user_errors
from limina.commands.registry import all_commands
from limina.output.base import Note, Output
from limina.output.figure import display_content
from limina_magics.cells import script
from limina_magics.frames import take_frame

_GENERAL = "limina"
_TOPICS = ("estimation", "survey", "postestimation")
_OTHERS = ("use", "sysuse", "generate", "summarize", "scatter")


class _Printer(io.TextIOBase):
    """Writes to standard output as it is at the time, which a cell may have captured."""

    def write(self, text: str) -> int:
        print(text, end="", flush=True)
        return len(text)


class Break(KeyboardInterrupt):
    """An interrupt that shows no traceback. Python's `except Exception` still lets it through."""

    def _render_traceback_(self) -> list[str]:
        return str(LiminaError(1, "--Break--")).splitlines()


def register(shell: InteractiveShell) -> None:
    """Give the shell the magics whose names it has not given to anything else."""
    session = Session()
    session._state.progress = _Printer()
    manager = shell.magics_manager
    assert manager is not None
    taken = {*manager.magics["line"], *manager.magics["cell"], *manager.lazy_magics}
    described = {name: text for name, text in _descriptions().items() if name not in taken}
    for name, description in described.items():
        magic = _magic(shell, session, name)
        magic.__doc__ = f"{description}\n\n-d NAME, at the start, first loads that DataFrame."
        manager.register_function(magic, "line_cell", name)
    _NoAutomagic(shell, described)


def _descriptions() -> dict[str, str]:
    """Each magic's name and help. Commands with the same first word share one."""
    found = {_GENERAL: ["Run do-file text."]}
    for command in all_commands().values():
        if command.topic in _TOPICS or command.name in _OTHERS:
            name = command.name.split()[0]
            found.setdefault(name, []).append(f"{command.summary}\n\n    {command.syntax}")
    return {name: "\n\n".join(parts) for name, parts in found.items()}


def _magic(shell: InteractiveShell, session: Session, name: str) -> Callable[..., None]:
    def magic(line: str, cell: str = "", local_ns: dict[str, Any] | None = None) -> None:
        try:
            with user_errors():
                frame, line = take_frame(line, {**shell.user_ns, **(local_ns or {})})
                text = f"{line}\n{cell}" if name == _GENERAL else script(name, line, cell)
                if frame is not None:
                    session.data = frame
                for output in session.stream(text):
                    _show(output)
        except KeyboardInterrupt:
            raise Break from None

    # `$x` and `{x}` belong to the do-file language, so IPython must not fill them in.
    return no_var_expand(needs_local_scope(magic))


def _show(output: Output) -> None:
    if isinstance(output, Note):
        print(output.text(), flush=True)
    else:
        content = display_content(output)
        display(content["data"], metadata=content["metadata"], raw=True)


class _NoAutomagic(PrefilterChecker):
    """Without its %, a line such as `test: int = 1` or `predict(x)` stays Python."""

    def __init__(self, shell: InteractiveShell, names: Collection[str]) -> None:
        self._shell, self._names = shell, names
        assert shell.prefilter_manager is not None
        self._as_python = shell.prefilter_manager.get_handler_by_name("normal")
        # Just ahead of IPython's check for automagic, whose priority is 700.
        super().__init__(shell, shell.prefilter_manager, priority=650)

    def check(self, line_info: Any) -> Any:
        if line_info.ifun in self._names and line_info.ifun not in self._shell.user_ns:
            return self._as_python
        return None
