"""Register `%limina` and a magic for each of the main commands, all on one session."""

from collections.abc import Callable, Collection
from typing import Any

from IPython.core.interactiveshell import InteractiveShell
from IPython.core.magic import needs_local_scope, no_var_expand
from IPython.core.prefilter import PrefilterChecker

from limina.commands.help import help_page
from limina.commands.interpreter import user_errors
from limina.commands.registry import all_commands
from limina.core.errors import interruption
from limina.frontend.cell import request_of, shell_session, show_outputs
from limina.language.fragment import Fragment
from limina.output.help import Code, Definition, Definitions, Help
from limina_magics.cells import GENERAL, script
from limina_magics.completion import register_completer
from limina_magics.exchange import exchange
from limina_magics.flags import FLAGS, Flags
from limina_magics.punctuation import PunctuatedNames

_TOPICS = ("estimation", "survey", "postestimation")
_OTHERS = (
    *("use", "sysuse", "generate", "summarize", "browse", "list", "describe", "tabulate"),
    *("twoway", "scatter", "line", "histogram", "kdensity"),
)


class Break(KeyboardInterrupt):
    """An interrupt that shows no traceback. Python's `except Exception` still lets it through."""

    def _render_traceback_(self) -> list[str]:
        return str(interruption()).splitlines()


def register(shell: InteractiveShell) -> None:
    """Give the shell the magics whose names it has not given to anything else."""
    shell_session(shell)
    manager = shell.magics_manager
    assert manager is not None
    taken = {*manager.magics["line"], *manager.magics["cell"], *manager.lazy_magics}
    commands = [
        command.name.split()[0]
        for command in all_commands().values()
        if command.topic in _TOPICS or command.name in _OTHERS
    ]
    names = [name for name in dict.fromkeys([*GENERAL, *commands]) if name not in taken]
    for name in names:
        magic = _magic(shell, name)
        magic.__doc__ = _description(name)
        manager.register_function(magic, "line_cell", name)
    _NoAutomagic(shell, names)
    shell.ast_transformers.append(PunctuatedNames(names))
    register_completer(shell, names)


def _description(name: str) -> str:
    """What `%name?` shows."""
    general = Help(name, ("Run do-file text.", Code(f"%%{name} [flags]\ncommands")))
    page = general if name in GENERAL else help_page(Fragment.of(name))
    flags = tuple(Definition(f"{flag} {what}", meaning) for flag, (what, meaning) in FLAGS.items())
    return Help(
        name, (*page.blocks, Definitions("Flags, straight after the magic's name", flags))
    ).text()


def _magic(shell: InteractiveShell, name: str) -> Callable[..., None]:
    def magic(line: str, cell: str = "", local_ns: dict[str, Any] | None = None) -> None:
        session = shell_session(shell)
        try:
            with user_errors():
                flags, line = Flags.take(line)
                text = script(name, line, cell)
                with exchange(session, flags, shell.user_ns, local_ns):
                    show_outputs(shell, flags.outputs(session, text), _is_whole_cell(shell, name))
                shell.user_ns.update(flags.results(session))
        except KeyboardInterrupt:
            raise Break from None

    # `$x` and `{x}` belong to the do-file language, so IPython must not fill them in.
    return no_var_expand(needs_local_scope(magic))


def _is_whole_cell(shell: InteractiveShell, name: str) -> bool:
    code = request_of(shell).get("code", "").strip()
    return code.startswith(f"%%{name}") or (code.startswith(f"%{name}") and "\n" not in code)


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
