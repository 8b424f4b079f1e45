"""Run statements: expand macros, find the command, and undo it if it fails."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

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
from limina.reports.graphs.options.cosmetic import undrawn_note

_FIRST_WORD = re.compile(r"\w+")


class Alert(Note):
    """A note that `quietly` lets through; only `capture` hides it."""


class Jump(Exception):
    """Not an error: `continue` or `exit` on its way to the loop or do-file that it ends."""


def run_statements(state: State, statements: Iterable[Statement]) -> Iterator[Output]:
    """Run each statement in turn, yielding its outputs once it has succeeded."""
    with user_errors():
        for statement in statements:
            try:
                line = expanded(state, statement.text)
                if state.script.call and state.settings["trace"] == "on":
                    yield from _trace(state, statement, line)
                yield from run_command(state, line, statement)
            except LiminaError as error:
                error.statements.append(statement)
                raise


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
    word = found[0] if (found := _FIRST_WORD.match(line.text)) else ""
    private = state.script.call.callable if state.script.call else {}
    program = private.get(word) or state.programs.get(word)
    if program is None and (known := known_command(line)):
        return known
    from limina.commands.scripting.programs import calling  # It runs statements in its turn.

    if program is None:
        if (path := calling.ado_file(state, word)) is None:
            raise unknown_command(line, state.programs)
        program = calling.loaded_ado(state, path)
    return calling.program_command(program), line[len(word) :].strip()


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
    if not line or line.text.startswith("*"):
        yield from run_statements(state, block or ())
        return
    command, arguments = session_command(state, line)
    if command.name != "else":
        state.branched = None
    call = replace(command.parse(line, arguments), statement=statement)
    if command.prefix:
        yield from command.action(state, call)
        return
    if block is not None and not command.block:
        raise line.error(198, f"{command.name} cannot open a block with {{")
    yield from run_call(state, command, call)


def run_call(state: State, command: Command, call: Call) -> Iterator[Output]:
    """Run a command that has been parsed. If it fails, nothing has changed."""
    with state.transaction(), undrawn_note(call.undrawn) as notes:
        outputs = list(command.action(state, call))
    outputs[:0] = map(Note, notes)
    if shown := [output for output in outputs if _is_shown(state, output)]:
        yield from [*finished_line(state), *shown]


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
    except RecursionError:
        raise TooDeepError(130, "this is nested too deeply") from None
    except MemoryError:
        raise LiminaError(909, "there is not enough memory for this command") from None
    except Exception as fault:
        message = f"a fault in Limina stopped this command ({type(fault).__name__}: {fault})"
        raise InternalError(InternalError.CODE, message) from fault
