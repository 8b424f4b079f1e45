"""Run statements: expand macros, find the command, and undo it if it fails."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from limina.commands.registry import find_command
from limina.commands.scope import StateScope, evaluate_text
from limina.commands.state import State
from limina.language.errors import InternalError, LiminaError
from limina.language.formats import macro_text
from limina.language.fragment import Fragment
from limina.language.macros import expand
from limina.language.matrix import Matrix
from limina.language.script import Statement
from limina.output.base import Note, Output
from limina.output.table import Table


class Alert(Note):
    """A note that `quietly` lets through; only `capture` hides it."""


def run_statements(state: State, statements: Iterable[Statement]) -> Iterator[Output]:
    """Run each statement in turn, yielding its outputs once it has succeeded."""
    with user_errors():
        for statement in statements:
            line = Fragment.of(expand_macros(state, statement.text))
            yield from run_command(state, line, statement.block)


def run_command(
    state: State, line: Fragment, block: tuple[Statement, ...] | None = None
) -> Iterator[Output]:
    """Run one command whose macros are already expanded, or a bare block."""
    if not line or line.text.startswith("*"):
        yield from run_statements(state, block or ())
        return
    command, arguments = find_command(line)
    call = replace(command.parse(line, arguments), block=block)
    if command.prefix:
        yield from command.action(state, call)
        return
    if block is not None:
        raise line.error(198, f"{command.name} cannot open a block with {{")
    with state.transaction():
        outputs = list(command.action(state, call))
    yield from (one for one in outputs if not (state.quiet and _can_be_hidden(one)))


def _can_be_hidden(output: Output) -> bool:
    """As in Stata, graphs and error messages appear even under `quietly`."""
    return isinstance(output, Note | Table) and not isinstance(output, Alert)


@contextmanager
def user_errors() -> Iterator[None]:
    """Turn whatever goes wrong into a `LiminaError`. An interrupt passes through."""
    try:
        yield
    except LiminaError:
        raise
    except RecursionError:
        raise LiminaError(130, "this is nested too deeply") from None
    except MemoryError:
        raise LiminaError(909, "there is not enough memory for this command") from None
    except Exception as fault:
        message = f"a fault in Limina stopped this command ({type(fault).__name__}: {fault})"
        raise InternalError(InternalError.CODE, message) from fault


def expand_macros(state: State, text: str) -> str:
    if "`" not in text and "$" not in text:
        return text
    return expand(text, lambda name: _local(state, name), lambda name: state.globals.get(name, ""))


def _local(state: State, name: str) -> str:
    """The contents of `` `name' ``, `` `=exp' `` or `` `r(key)' ``."""
    if name.startswith("="):
        return evaluate_text(state, Fragment.of(name[1:]))
    if found := re.fullmatch(r"([erc])\(\s*(\w+)\s*\)", name):
        store, key = found.groups()
        if store != "c" and key not in (state.e if store == "e" else state.r):
            return ""
        result = StateScope(state).stored(store, key)
        if isinstance(result, Matrix):
            return "matrix"
        return result if isinstance(result, str) else macro_text(float(result))
    if name.startswith(":") or re.fullmatch(r"(\+\+|--)\w+|\w+(\+\+|--)", name):
        raise LiminaError(198, f"`{name}' is a kind of macro that Limina does not support")
    return state.locals.get(name, "")
