"""Lines that open many do-files, and ask for what Limina does anyway."""

import importlib.metadata
import re
import time
from dataclasses import replace

from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import run_command
from limina.commands.state import State
from limina.commands.system import system_names, system_value
from limina.core.formats import macro_text
from limina.language.fragment import Fragment
from limina.language.numbers import integer
from limina.language.options import Option
from limina.output.base import Note

_PERMANENTLY = Option("PERManently", "allowed, since it is so in every session")


@command("VERSion", "programming", arguments="# [: command]", prefix=True, example="version 18")
def version(state: State, call: Call) -> Outputs:
    """Name the release of Stata that a do-file is for. Below 15, tobit's e(b) holds sigma."""
    found = re.match(r"([0-9]{1,2})(?:\.[0-9]{1,2})?\s*(?::|$)", call.main.text)
    if found is None:
        raise (call.main or call.line).error(198, "the form is version # or version #: command")
    earlier, rest = state.script.version, call.main[found.end() :].strip()
    state.script = replace(state.script, version=int(found[1]))
    try:
        yield from run_command(state, rest, call.statement)
    finally:
        if found[0].endswith(":"):
            state.script = replace(state.script, version=earlier)


@command("pause", "programming", arguments="[on | off | message]", raw=True, example="pause on")
def pause(state: State, call: Call) -> Outputs:
    """Do nothing: a do-file never waits for the keyboard."""
    return []


@command("sleep", "programming", arguments="#", example="sleep 1")
def sleep(state: State, call: Call) -> Outputs:
    """Wait for this many milliseconds."""
    time.sleep(integer(call.main, "the number of milliseconds", 0, 2**31) / 1000)
    return []


@command("about", "programming", example="about")
def about(state: State, call: Call) -> Outputs:
    """Show which release of Limina this is."""
    return [Note(f"Limina {importlib.metadata.version('limina')}")]


@command("sysdir", "programming", arguments="[list | set codeword folder]", example="sysdir")
def sysdir(state: State, call: Call) -> Outputs:
    """Show where ado-files are sought. To set one of Stata's folders is to add to these."""
    words = call.main.words()
    if len(words) == 3 and words[0].text == "set":
        return list(run_command(state, Fragment.of(f"quietly adopath + {words[2]}")))
    if call.main.text not in ("", "list"):
        raise call.main.error(198, "the forms are sysdir and sysdir set codeword folder")
    return list(run_command(state, Fragment.of("adopath")))


@command("CRETurn List", "programming", example="creturn list")
def creturn_list(state: State, call: Call) -> Outputs:
    """Show the values of c(), apart from the long state of the random numbers."""
    lines = []
    for name in system_names(state):
        if name not in ("rngstate", "seed"):
            value = system_value(state, name)
            shown = f'"{value}"' if isinstance(value, str) else macro_text(value)
            lines.append(f"{f'c({name})':>20} = {shown}")
    return [Note("\n".join(lines))]


def _declare(spelling: str, pattern: str, example: str, reason: str) -> None:
    """Declare a command that does nothing, given an argument that fits the pattern."""
    shown = re.sub(r"\\d.*", "#", pattern).replace("|", " | ")

    def check(state: State, call: Call) -> Outputs:
        if not re.fullmatch(pattern, call.main.text):
            raise (call.main or call.line).error(198, f"Limina takes only {shown} here")
        return []

    check.__doc__ = f"Do nothing: {reason}."
    example = f"{spelling.lower()} {example}".strip()
    options = [_PERMANENTLY] if pattern else []
    command(spelling, "programming", arguments=shown, options=options, example=example)(check)


_declare("SEt MOre", "on|off|0|1", "off", "output never pauses")
_declare("SEt LInesize", r"\d+", "120", "tables are as wide as they need to be")
_declare("SEt MATsize", r"\d+", "800", "models may be as large as memory allows")
_declare("SEt maxvar", r"\d+", "10000", "there is no such limit")
_declare("SEt MEMory", r"\d+[bkmgBKMG]?", "500m", "memory is taken as needed")
_declare("SEt scrollbufsize", r"\d+", "300000", "no output is discarded")
_declare("SEt sortseed", r"\d+", "1", "sorting keeps ties in their order")
_declare("SEt rng", "default|mt64", "mt64", "that is the only generator")
_declare("SEt Rmsg", "on|off", "off", "commands are never timed")
_declare("SEt pagesize", r"\d+", "100", "output never pauses")
_declare("SEt virtual", "on|off", "off", "memory is taken as needed")
_declare("SEt min_memory", r"\d+[bkmgBKMG]?", "1g", "memory is taken as needed")
_declare("SEt segmentsize", r"\d+[bkmgBKMG]?", "64m", "memory is taken as needed")
_declare("SEt niceness", r"\d+", "5", "memory is given back at once")
_declare("SEt emptycells", "keep", "keep", "empty cells keep their place in a table")
_declare("SEt excelxlsxlargefile", "on|off", "on", "workbooks may be of any size")
_declare("SEt dp", "period", "period", "that is the decimal point")
_declare("more", "", "", "output never pauses")
_declare("cls", "", "", "there is no window to clear")
