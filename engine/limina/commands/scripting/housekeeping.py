"""Lines that open many do-files, and ask for what Limina does anyway."""

import re
from dataclasses import replace

from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import run_command
from limina.commands.state import State
from limina.language.options import Option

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
