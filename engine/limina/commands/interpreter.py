"""Run statements: expand macros, find the command, and undo it if it fails."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from limina.commands.declaration import Call, Command
from limina.commands.registry import find_command
from limina.commands.scripting.macros.expansion import expand_macros
from limina.commands.state import State
from limina.core.errors import InternalError, LiminaError
from limina.language.fragment import Fragment
from limina.language.script import Statement
from limina.language.varlist import ABBREVIATIONS
from limina.output.base import Note, Output
from limina.output.figure import Figure
from limina.reports.graphs.options.cosmetic import undrawn_note


class Alert(Note):
    """A note that `quietly` lets through; only `capture` hides it."""


class Jump(Exception):
    """Not an error: `continue` or `exit` on its way to the loop or do-file that it ends."""


def run_statements(state: State, statements: Iterable[Statement]) -> Iterator[Output]:
    """Run each statement in turn, yielding its outputs once it has succeeded."""
    with user_errors():
        for statement in statements:
            yield from run_command(state, expanded(state, statement.text), statement)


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
    command, arguments = find_command(line)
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
        raise LiminaError(130, "this is nested too deeply") from None
    except MemoryError:
        raise LiminaError(909, "there is not enough memory for this command") from None
    except Exception as fault:
        message = f"a fault in Limina stopped this command ({type(fault).__name__}: {fault})"
        raise InternalError(InternalError.CODE, message) from fault
