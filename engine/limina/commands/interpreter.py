"""Run statements: expand macros, find the command, and undo it if it fails."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from limina.commands.advice import advise
from limina.commands.declaration import Call, Command
from limina.commands.registry import known_command, unknown_command
from limina.commands.scripting.macros.expansion import expand_macros
from limina.commands.state import State
from limina.core.errors import InternalError, LiminaError, TooDeepError
from limina.language.fragment import Fragment
from limina.language.script import Statement
from limina.language.varlist import ABBREVIATIONS
from limina.output.base import Note, Output
from limina.output.figure import Figure
from limina.reports.graphs.options.cosmetic import UndrawnNote

_FIRST_WORD = re.compile(r"\w+")


class Alert(Note):
    """A note that `quietly` lets through; only `capture` hides it."""


class Jump(Exception):
    """Not an error: `continue` or `exit` on its way to the loop or do-file that it ends."""


def run_statements(state: State, statements: Iterable[Statement]) -> Iterator[Output]:
    """Run each statement in turn, yielding its outputs once it has succeeded."""
    try:  # as `with user_errors()`, which costs too much for each turn of a loop
        for statement in statements:
            try:
                line = expanded(state, statement.text)
                if state.script.call and state.settings["trace"] == "on":
                    yield from _trace(state, statement, line)
                yield from run_command(state, line, statement)
            except LiminaError as error:
                error.statements.append(statement)
                raise
    except (LiminaError, Jump):
        raise
    except Exception as fault:
        _raise_for_user(fault)


def _trace(state: State, statement: Statement, line: Fragment) -> list[Output]:
    """A line of a program as it was typed, and as its macros make it if that differs."""
    if state.script.depth > state.settings["tracedepth"]:
        return []
    shown = [f"- {statement.text}", *([f"= {line}"] if line.text != statement.text else [])]
    return [Note("\n".join("  " * state.script.depth + text for text in shown))]


def session_command(state: State, line: Fragment) -> tuple[Command, Fragment]:
    """The command and the text of its arguments, which may be one of the session's programs.

    A program in memory comes first, then Limina's own commands, and then an ado-file.
    """
    word = found[0] if (found := _FIRST_WORD.match(line.line, line.start, line.end)) else ""
    running = state.script.call
    program = (running.callable.get(word) if running else None) or state.programs.get(word)
    if program is None and (known := known_command(line)):
        return known
    from limina.commands.scripting.programs import calling  # It runs statements in its turn.

    if program is None:
        if (path := calling.ado_file(state, word)) is None:
            raise unknown_command(line, state.programs)
        program = calling.loaded_ado(state, path)
    return calling.program_command(program), line.after(len(word))


def expanded(state: State, text: str) -> Fragment:
    """The text with its macros expanded, ready to be read under the session's settings."""
    ABBREVIATIONS.set(state.settings["varabbrev"] == "on")
    return Fragment.of(expand_macros(state, text))


def run_command(
    state: State, line: Fragment, statement: Statement | None = None
) -> Iterator[Output]:
    """Run one command whose macros are already expanded, or a bare block.

    `statement` is what was typed, of which the line may be only the part after a prefix.
    """
    block = statement.block if statement else None
    if line.text.lstrip()[:1] in ("", "*"):
        yield from run_statements(state, block or ())
        return
    command, arguments = session_command(state, line)
    if command.name != "else":
        state.branched = None
    call = command.parse(line, arguments, statement)
    if command.prefix:
        yield from command.action(state, call)
        return
    if block is not None and not command.block:
        raise line.error(198, f"{command.name} cannot open a block with {{")
    yield from run_call(state, command, call)


def run_call(state: State, command: Command, call: Call) -> list[Output]:
    """Run a command that has been parsed. If it fails, nothing has changed."""
    try:
        with state.transaction(), UndrawnNote(call.undrawn) as notes:
            outputs = list(command.action(state, call))
    except LiminaError as error:
        advise(error, command, call, state.data.variables)
        raise
    if outputs or notes:
        outputs = [output for output in [*map(Note, notes), *outputs] if _is_shown(state, output)]
    return [*finished_line(state), *outputs] if outputs else []


def finished_line(state: State) -> list[Note]:
    """End the line that `display _continue` left open, if there is one."""
    text, state.unfinished = state.unfinished, ""
    return [Note(text)] if text else []


def _is_shown(state: State, output: Output) -> bool:
    """As in Stata, graphs and error messages appear even under `quietly`."""
    if isinstance(output, Figure):
        return bool(state.settings["graphics"] == "on")
    return isinstance(output, Alert) or not state.quiet


@contextmanager
def user_errors() -> Iterator[None]:
    """Turn whatever goes wrong into a `LiminaError`. An interrupt passes through."""
    try:
        yield
    except (LiminaError, Jump):
        raise
    except Exception as fault:
        _raise_for_user(fault)


def _raise_for_user(fault: Exception) -> NoReturn:
    if isinstance(fault, RecursionError):
        raise TooDeepError(130, "this is nested too deeply") from None
    if isinstance(fault, MemoryError):
        raise LiminaError(909, "there is not enough memory for this command") from None
    message = f"a fault in Limina stopped this command ({type(fault).__name__}: {fault})"
    raise InternalError(InternalError.CODE, message) from fault
