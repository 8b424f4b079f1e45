"""which, and the lines with which do-files install packages. Nothing here uses the network."""

import re

from limina.commands.declaration import Call, Outputs, command
from limina.commands.registry import all_commands, family
from limina.commands.scripting.programs.calling import ado_file
from limina.commands.state import State
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.output.base import Note

# The Stata Journal names a package for its article, with _1, _2 and so on for later versions.
_IN_JOURNAL = {
    "st0011": "tobcm",
    "st0085": "estout",
    "st0179": "craggit",
    "st0368": "twopm",
    "gr0059": "coefplot",
}
_IGNORED = "allowed, and changes nothing"
_INSTALLING = tuple(Option(name, _IGNORED) for name in ("replace", "all", "force"))


@command(
    "which",
    "programming",
    arguments="command",
    options=(Option("all", _IGNORED),),
    example="which tobit\ncapture which streg\ndisplay _rc",
)
def which(state: State, call: Call) -> Outputs:
    """Say where a command comes from; the return code is 111 if there is no such command."""
    name = _one_name(call).removesuffix(".ado")
    if program := state.programs.get(name):
        return [Note(program.file or f"program in memory:  {name}")]
    if family(name):
        return [Note(f"built-in command:  {name}")]
    if path := ado_file(state, name):
        return [Note(str(path))]
    raise call.main.error(111, f"command {name} not found as either built-in or ado-file")


@command(
    "ssc INSTall",
    "programming",
    arguments="package",
    options=_INSTALLING,
    example="ssc install twopm, replace",
)
def ssc_install(state: State, call: Call) -> Outputs:
    """Go on if the package is built in. Any other is refused, since nothing is installed."""
    _one_name(call)
    return [_already_here(state, call.main)]


@command(
    "net INStall",
    "programming",
    arguments="package",
    options=(*_INSTALLING, Option("From", _IGNORED, "place")),
    example="net install st0179",
)
def net_install(state: State, call: Call) -> Outputs:
    """Go on if the package is built in, as ssc install does."""
    return ssc_install(state, call)


@command(
    "net from",
    "programming",
    arguments="place",
    raw=True,
    aliases=["net sj", "net cd"],
    example="net sj 9-4 st0179",
)
def net_from(state: State, call: Call) -> Outputs:
    """Do nothing: the place is not visited, since net install needs none."""
    return []


@command(
    "adoupdate",
    "programming",
    arguments="[packages]",
    options=tuple(Option(name, _IGNORED) for name in ("update", "all", "SSConly", "verbose")),
    aliases=["ado update"],
    example="adoupdate twopm, update",
)
def adoupdate(state: State, call: Call) -> Outputs:
    """Go on if the packages are built in. They are updated with Limina itself."""
    notes = [_already_here(state, word) for word in call.main.words()]
    return notes or [Note("(there is nothing to update: Limina's commands are built in)")]


@command(
    "search",
    "programming",
    arguments="words",
    raw=True,
    aliases=["findit"],
    example="findit twopm",
)
def search(state: State, call: Call) -> Outputs:
    """Say whether a command or package is built in. No other place is searched."""
    words = call.main.partition(",")[0].unquoted()
    if not words:
        raise call.line.error(198, "give the name of a command or package")
    if name := _built_in(words):
        return [Note(f"{name} is built into Limina")]
    return [Note(f"{words} is not built into Limina, which searches nowhere else")]


def _one_name(call: Call) -> str:
    if len(call.main.words()) != 1:
        raise (call.main or call.line).error(198, "give one name here")
    return call.main.unquoted()


def _built_in(package: str) -> str | None:
    """The command that the package provides, if Limina has it."""
    name = re.split(r"[/\\]", package.lower())[-1].removesuffix(".pkg")
    name = _IN_JOURNAL.get(name.partition("_")[0], name)
    return name if any(name == known.split()[0] for known in all_commands()) else None


def _already_here(state: State, package: Fragment) -> Note:
    if name := _built_in(package.unquoted()):
        return Note(f"({name} is built into Limina, so there is nothing to install)")
    if path := ado_file(state, package.unquoted()):
        return Note(f"({path} is here already, so there is nothing to install)")
    message = (
        f"{package.unquoted()} is not built into Limina, which cannot install Stata's packages"
    )
    raise package.error(601, message)
