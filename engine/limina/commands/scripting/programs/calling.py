"""Find a user's program, in memory or in an ado-file, and run it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from limina.commands.declaration import Call, Command
from limina.commands.interpreter import run_statements
from limina.commands.scripting.dofiles import Exit, own_scope, script_text
from limina.commands.scripting.programs.program import Program, ProgramCall
from limina.commands.state import State
from limina.core.errors import LiminaError, TooDeepError
from limina.data.dataset import Dataset
from limina.data.origin import row_positions
from limina.data.paths import announce_file
from limina.language.script import statements
from limina.output.base import Output

MAX_DEPTH = 64


@lru_cache(maxsize=256)
def program_command(program: Program) -> Command:
    """The program as a command. As in a do-file, its earlier lines stand if a later one fails."""
    by = {"": "never", "recall": "repeated", "onecall": "within"}[program.byable]
    action = partial(_run, program)
    return Command(program.name, action, "programming", "", prefix=True, by=by)  # type: ignore[arg-type]


def ado_file(state: State, name: str) -> Path | None:
    """`name.ado` in the working folder, or else in one that `adopath` has added."""
    if not re.fullmatch(r"\w{1,32}", name):
        return None
    announce_file()
    folders = [Path(), *(Path(one, inner) for one in state.ado_folders for inner in ("", name[0]))]
    return next(filter(Path.is_file, (folder / f"{name}.ado" for folder in folders)), None)


def loaded_ado(state: State, path: Path) -> Program:
    """Run the file quietly, and keep the program that bears its name."""
    name, others = path.stem, state.programs
    state.programs = {}
    try:
        with own_scope(state, "", quiet=True):
            _check_depth(state, name)
            for _ in run_statements(state, statements(script_text(str(path))[0])):
                pass
    except Exit:
        pass
    except LiminaError as error:
        error.within(f"while loading {path}")
        raise
    finally:
        defined, state.programs = state.programs, others
    if name not in defined:
        raise LiminaError(199, f"{path} does not define the program {name}")
    own = {key: replace(program, file=str(path)) for key, program in defined.items()}
    state.programs[name] = replace(own.pop(name), private=tuple(own.values()))
    return state.programs[name]


def _run(program: Program, state: State, call: Call) -> Iterator[Output]:
    if call.block is not None:
        raise call.line.error(198, "a program cannot open a block with {")
    caller, by, before = state.script.call, state.by, state.data
    private = {one.name: one for one in program.private}
    if caller and program.file and program.file == caller.program.file:
        private = dict(caller.callable)
    try:
        with own_scope(state, call.main.text, state.quiet):
            _check_depth(state, program.name)
            own = ProgramCall(program, call.main.text, private, by)
            state.script, state.by = replace(state.script, call=own), None
            state.locals |= {"_byvars": " ".join(by.names)} if by else {}
            yield from _body(state, program)
            if "rclass" in program.classes and state.script.call:
                state.r = state.script.call.returned
    finally:
        state.by, state.branched = by, None
        if program.keeps_order:
            state.data = _in_order_of(before, state.data)
    if by and program.byable == "recall" and not _same_rows(before, state.data):
        message = f"{program.name} changed the rows or their order, so by has lost its groups"
        raise LiminaError(459, f"{message}; declare it with sortpreserve")


def _body(state: State, program: Program) -> Iterator[Output]:
    try:
        yield from run_statements(state, program.body)
    except Exit:
        pass
    except LiminaError as error:
        lines = ((program.line_of(statement), statement) for statement in error.statements)
        for number, statement in lines:
            if number is not None:
                error.within(f"in line {number} of program {program.name}: {statement.text}")
                break
        error.statements = []
        raise


def _check_depth(state: State, name: str) -> None:
    if state.script.depth > MAX_DEPTH:
        message = f"programs may call one another at most {MAX_DEPTH} deep"
        raise TooDeepError(1000, f"{message}; does {name} call itself without end?")


def _same_rows(before: Dataset, data: Dataset) -> bool:
    return before.row_ids is data.row_ids or np.array_equal(before.row_ids, data.row_ids)


def _in_order_of(before: Dataset, data: Dataset) -> Dataset:
    """The data in the order that their rows had before; any new rows come last."""
    if _same_rows(before, data):
        return data
    places = row_positions(before.row_ids, data.row_ids)
    order = np.argsort(np.where(places < 0, len(before), places), kind="stable")
    return replace(data.take(order), sorted_by=())
