"""set and version."""

import re

from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import run_command
from limina.commands.state import State
from limina.language.names import keyword
from limina.language.numbers import integer, real
from limina.language.options import Option


@command("SEt TYpe", "programming", arguments="float | double", example="set type double")
def set_type(state: State, call: Call) -> Outputs:
    """Choose the storage type of new variables; a session starts with float."""
    state.settings["type"] = keyword(call.main, ("float", "double"), "the type")
    return []


@command("SEt Level", "programming", arguments="#", example="set level 90")
def set_level(state: State, call: Call) -> Outputs:
    """Choose the default confidence level; a session starts with 95."""
    state.settings["level"] = real(call.main, "the level", 10, 99.99)
    return []


@command(
    "SEt MOre",
    "programming",
    arguments="on | off",
    options=[Option("PERManently", "allowed, since output never pauses in any session")],
    example="set more off",
)
def set_more(state: State, call: Call) -> Outputs:
    """Do nothing: output never pauses. Do-files that open with this line run unchanged."""
    keyword(call.main, ("on", "off"), "the setting")
    return []


@command("SEt LInesize", "programming", arguments="#", example="set linesize 120")
def set_linesize(state: State, call: Call) -> Outputs:
    """Do nothing: tables are as wide as they need to be, and are never folded."""
    integer(call.main, "the line size", 40, 255)
    return []


@command("VERSion", "programming", arguments="# [: command]", prefix=True, example="version 18")
def version(state: State, call: Call) -> Outputs:
    """Record the Stata version that a do-file was written for. The number changes nothing."""
    found = re.match(r"[0-9]{1,2}(?:\.[0-9]{1,2})?\s*(?::|$)", call.main.text)
    if found is None:
        raise (call.main or call.line).error(198, "the form is version # or version #: command")
    return run_command(state, call.main[found.end() :].strip(), call.block)
