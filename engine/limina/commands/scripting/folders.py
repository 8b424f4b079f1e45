"""cd, pwd, dir, mkdir, rmdir, erase, copy and type."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.data.paths import local_path
from limina.data.text import decoded
from limina.data.writing import write_file
from limina.language.file_names import file_path
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.output.base import Note

_EXAMPLE = "mkdir logs\ncd logs\nlog using a.log\nlog close\nerase a.log\ncd ..\npwd"
_A_FILE = "log using a.log\ndisplay 1\nlog close\n"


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


@command("rmdir", "programming", arguments="folder", example="mkdir old\nrmdir old")
def rmdir(state: State, call: Call) -> Outputs:
    """Remove an empty folder."""
    with _failing_as(693, call, "could not be removed"):
        _path(call).rmdir()
    return []


@command(
    "copy",
    "programming",
    arguments="filename {filename | folder}",
    options=(Option("replace", "overwrite the file"),),
    example=_A_FILE + "copy a.log b.log",
)
def copy(state: State, call: Call) -> Outputs:
    """Copy a file on this computer."""
    words = call.main.words()
    if len(words) != 2:
        raise (call.main or call.line).error(198, "give two names, in quotes if they have blanks")
    contents, target = local_contents(words[0]), local_path(words[1].unquoted())
    target = target / file_path(words[0]).name if target.is_dir() else file_path(words[1])
    write_file(target, contents, "replace" in call.options, words[1])
    return []


@command("type", "programming", arguments="filename", example=_A_FILE + "type a.log")
def type_(state: State, call: Call) -> Outputs:
    """Show a text file."""
    return [Note("\n".join(decoded(local_contents(call.main), None, []).splitlines()))]


def local_contents(word: Fragment, suffix: str = "") -> bytes:
    """The bytes of a file on this computer, or r(601)."""
    if "://" in word.text:
        raise word.error(198, "this takes a file on this computer, and no web address")
    try:
        return file_path(word, suffix).read_bytes()
    except OSError as fault:
        raise word.error(601, f"{word.unquoted()} could not be read: {fault.strerror}") from None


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
