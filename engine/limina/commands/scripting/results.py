"""return and ereturn."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.formats import general
from limina.core.matrix import Matrix
from limina.output.base import Note

if TYPE_CHECKING:
    from limina.fitting.result import Result


@command(
    "RETurn LIst", "programming", example="sysuse nlswork\nquietly summarize age\nreturn list"
)
def return_list(state: State, call: Call) -> Outputs:
    """Show the results that the last command left in r()."""
    return _listing("r", state.r, functions=[])


@command(
    "ERETurn LIst",
    "programming",
    example="sysuse nlswork\nquietly tobit ln_wage age, ul(1.96)\nereturn list",
)
def ereturn_list(state: State, call: Call) -> Outputs:
    """Show the results that the last estimation command left in e()."""
    return _listing("e", state.e, functions=["sample"] if state.fit else [])


@command("SRETurn LIst", "programming", example="sreturn list")
def sreturn_list(state: State, call: Call) -> Outputs:
    """Show the results that a program left in s()."""
    return _listing("s", state.s, functions=[])


@command("RETurn clear", "programming", example="count\nreturn clear")
def return_clear(state: State, call: Call) -> Outputs:
    """Forget the results in r(); or in an rclass program, those that it has returned so far."""
    if (running := state.script.call) and "rclass" in running.program.classes:
        state.script = replace(state.script, call=replace(running, returned={}))
    else:
        state.r = {}
    return []


@command("ERETurn clear", "programming", example="ereturn clear")
def ereturn_clear(state: State, call: Call) -> Outputs:
    """Forget the last estimates. Those stored by name stay."""
    state.fit = None
    return []


def _listing(store: str, results: Mapping[str, Result], functions: list[str]) -> Outputs:
    groups: dict[str, dict[str, str]] = {"scalars": {}, "macros": {}, "matrices": {}}
    for key, result in results.items():
        if isinstance(result, Matrix):
            groups["matrices"][key] = f" :  {result.size}"
        elif isinstance(result, str):
            groups["macros"][key] = f' : "{result}"'
        else:
            groups["scalars"][key] = f" =  {general(result, 18)}"
    groups["functions"] = dict.fromkeys(functions, "")
    lines = []
    for heading, entries in groups.items():
        lines += ["", f"{heading}:"] if entries else []
        lines += [f"{store}({key})".rjust(22) + shown for key, shown in entries.items()]
    return [Note("\n".join(lines))] if lines else []
