"""tempvar, tempname and tempfile: names for things that go when their do-file ends."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scripting.macros.definition import local_names
from limina.commands.state import State


@command(
    "tempvar",
    "programming",
    arguments="names",
    example="sysuse nlswork\ntempvar wage\ngenerate `wage' = exp(ln_wage)\nsummarize `wage'",
)
def tempvar(state: State, call: Call) -> Outputs:
    """Put in each local a name for a variable that is dropped when the do-file ends."""
    for local in local_names(call.main):
        name = state.locals[local] = _unused_name(state)
        state.script = replace(state.script, temporary_names=(*state.script.temporary_names, name))
    return []


@command("tempname", "programming", arguments="names", example="tempname s\nscalar `s' = 1")
def tempname(state: State, call: Call) -> Outputs:
    """As tempvar, for a scalar, a matrix or stored estimates."""
    return tempvar(state, call)


@command("tempfile", "programming", arguments="names", example='tempfile part\ndisplay "`part\'"')
def tempfile(state: State, call: Call) -> Outputs:
    """Put in each local a path for a file that is erased when the do-file or session ends."""
    if state.scratch is None:
        state.scratch = TemporaryDirectory(prefix="limina", ignore_cleanup_errors=True)
    for local in local_names(call.main):
        path = Path(state.scratch.name, _unused_name(state) + ".tmp")
        state.locals[local] = path.as_posix()
        state.script = replace(state.script, temporary_files=(*state.script.temporary_files, path))
    return []


def drop_temporaries(state: State) -> None:
    """Remove whatever bears a temporary name of the running do-file."""
    names = state.script.temporary_names
    if names:
        state.data = state.data.without(name for name in names if name in state.data.variables)
    for name in names:
        for store in (state.scalars, state.matrices, state.estimates):
            store.pop(name, None)
    for path in state.script.temporary_files:
        with suppress(OSError):
            path.unlink()


def _unused_name(state: State) -> str:
    while True:
        name = f"__{state.temporaries:06d}"
        state.temporaries += 1
        if name not in state.data.variables:  # as it may be in a file saved with one
            return name
