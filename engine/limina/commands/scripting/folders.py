"""cd, pwd, dir, mkdir and erase."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.data.paths import local_path
from limina.language.options import Option
from limina.output.base import Note

_EXAMPLE = "mkdir logs\ncd logs\nlog using a.log\nlog close\nerase a.log\ncd ..\npwd"


@command("cd", "programming", arguments="[folder]", raw=True, aliases=["chdir"], example=_EXAMPLE)
def cd(state: State, call: Call) -> Outputs:
    """Change the working folder, which Python code in the same process shares."""
    if call.main:
        with _failing_as(170, call, "cannot become the working folder"):
            os.chdir(_path(call))
    return pwd(state, call)


@command("pwd", "programming", example="pwd")
def pwd(state: State, call: Call) -> Outputs:
    """Show the working folder."""
    with _failing_as(170, call, "the working folder is gone"):
        return [Note(os.getcwd())]


@command(
    "dir",
    "programming",
    arguments="[folder | pattern]",
    options=(Option("Wide", "show only the names"),),
    aliases=["ls"],
    example="mkdir tables\ndir, wide",
)
def dir_(state: State, call: Call) -> Outputs:
    """List the files in a folder, or those whose names fit a pattern with * and ?."""
    place = _path(call) if call.main else Path()
    with _failing_as(601, call, "could not be listed"):
        pattern = str(place / "*" if place.is_dir() else place).replace("[", "[[]")
        paths = sorted(map(Path, glob.glob(pattern)))
        lines = [path.name if "wide" in call.options else _entry(path) for path in paths]
    return [Note("\n".join(lines) or "(no files)")]


def _entry(path: Path) -> str:
    """A file's size, the time of its last change, and its name."""
    status = path.lstat()
    size = "<dir>" if path.is_dir() else f"{status.st_size / 1024:.1f}k"
    return f"{size:>10}  {datetime.fromtimestamp(status.st_mtime):%Y-%m-%d %H:%M}  {path.name}"


@command("mkdir", "programming", arguments="folder", example=_EXAMPLE)
def mkdir(state: State, call: Call) -> Outputs:
    """Make a folder."""
    with _failing_as(693, call, "could not be made"):
        _path(call).mkdir()
    return []


@command("erase", "programming", arguments="filename", aliases=["rm"], example=_EXAMPLE)
def erase(state: State, call: Call) -> Outputs:
    """Delete one file."""
    if not os.path.lexists(_path(call)):
        raise call.main.error(601, f"file {call.main.unquoted()} not found")
    with _failing_as(693, call, "could not be erased"):
        _path(call).unlink()
    return []


def _path(call: Call) -> Path:
    name = call.main.unquoted()
    if not name or "\0" in name:
        raise call.line.error(198, "give a name, in quotes if it has blanks")
    return local_path(name)


@contextmanager
def _failing_as(code: int, call: Call, what: str) -> Iterator[None]:
    try:
        yield
    except (OSError, UnicodeError) as fault:
        reason = fault.strerror if isinstance(fault, OSError) else "its name is not valid"
        raise call.line.error(code, f"{call.main.unquoted()} {what}: {reason}".strip()) from None
