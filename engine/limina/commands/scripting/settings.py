"""set."""

import re
from collections.abc import Callable

from limina.commands.declaration import Action, Call, Outputs, command
from limina.commands.state import State
from limina.core.formats import parse_format
from limina.language.names import keyword
from limina.language.numbers import integer, real
from limina.language.options import LEVELS, Option
from limina.language.twister import Twister
from limina.output.base import Note

PERMANENTLY = Option("PERManently", "allowed, but the setting lasts only for this session")


def lasting_note(call: Call) -> list[Note]:
    """What to say if a setting was asked to last."""
    return [Note("(this is set for this session only)")] if "permanently" in call.options else []


def _setting(spelling: str, arguments: str, example: str) -> Callable[[Action], Action]:
    details = {"arguments": arguments, "options": [PERMANENTLY], "example": example}
    return command(f"SEt {spelling}", "programming", **details)


@_setting("Level", "#", "set level 90")
def set_level(state: State, call: Call) -> Outputs:
    """Choose the default confidence level; a session starts with 95."""
    state.settings["level"] = real(call.main, "the level", *LEVELS)
    return lasting_note(call)


@_setting("TRACEDepth", "#", "set tracedepth 1")
def set_tracedepth(state: State, call: Call) -> Outputs:
    """Trace only the programs that are called at most so deep."""
    state.settings["tracedepth"] = float(integer(call.main, "the depth", 0, 32_000))
    return lasting_note(call)


@_setting("maxiter", "#", "set maxiter 100")
def set_maxiter(state: State, call: Call) -> Outputs:
    """Choose the default of a model's iterate(); a session starts with 300."""
    state.settings["maxiter"] = float(integer(call.main, "the number of iterations", 0, 16_000))
    return lasting_note(call)


@command("SEt SEed", "programming", arguments="#", example="set seed 42\ndisplay runiform()")
def set_seed(state: State, call: Call) -> Outputs:
    """Start the random numbers from this seed; a session starts from 123456789."""
    if call.main.text.startswith("X"):  # Older do-files restore c(seed) in this way.
        return set_rngstate(state, call)
    state.random = Twister.seeded(integer(call.main, "the seed", 0, 2**31 - 1))
    return []


@command(
    "SEt rngstate",
    "programming",
    arguments="state",
    example="local state = c(rngstate)\ndisplay runiform()\nset rngstate `state'",
)
def set_rngstate(state: State, call: Call) -> Outputs:
    """Take the random numbers back to where they were when c(rngstate) was read."""
    if (twister := Twister.from_text(call.main.unquoted())) is None:
        raise call.line.error(198, "give a state from Limina's c(rngstate); Stata's are not read")
    state.random = twister
    return []


@command("SEt dask", "programming", arguments="address | off", raw=True, example="set dask off")
def set_dask(state: State, call: Call) -> Outputs:
    """Run replicates on the Dask cluster whose scheduler is here, and not on this computer."""
    address = call.main.unquoted()
    if address != "off" and not re.fullmatch(r"(?:(?:tcp|tls)://)?[\w.:\[\]-]+:[0-9]+", address):
        raise (call.main or call.line).error(
            198, "give an address such as tcp://host:8786, or off"
        )
    state.settings["dask"] = "" if address == "off" else address
    return []


def _declare_choice(spelling: str, choices: tuple[str, ...], summary: str) -> None:
    def choose(state: State, call: Call) -> Outputs:
        state.settings[spelling.lower()] = keyword(call.main, choices, "the setting")
        return lasting_note(call)

    choose.__doc__ = f"{summary}; a session starts with {choices[0]}."
    example, arguments = f"set {spelling.lower()} {choices[1]}", " | ".join(choices)
    _setting(spelling, arguments, example)(choose)


def _declare_format(name: str, what: str) -> None:
    def choose(state: State, call: Call) -> Outputs:
        if call.main and parse_format(call.main).kind == "s":
            raise call.main.error(120, f"{name} needs a format for numbers")
        state.settings[name] = call.main.text
        return lasting_note(call)

    choose.__doc__ = f"Choose the format of {what} in tables, or with none, go back to the usual."
    _setting(name, "[%fmt]", f"set {name} %6.2f")(choose)


_declare_choice("TYpe", ("float", "double"), "Choose the storage type of new variables")
_declare_choice("TRace", ("off", "on"), "Show each line of a program as it runs")
_declare_choice("varabbrev", ("on", "off"), "Allow or forbid abbreviated names of variables")
_declare_choice("Graphics", ("on", "off"), "Show or hide graphs, which can be exported either way")
_declare_choice("LOgtype", ("smcl", "text"), "Choose the kind of log, where its name does not")
_declare_format("cformat", "estimates and standard errors")
_declare_format("sformat", "test statistics")
_declare_format("pformat", "p-values")
