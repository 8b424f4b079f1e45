"""The commands that define, list and drop programs, and that say where ado-files are."""

from __future__ import annotations

from typing import Any

from limina.commands.declaration import Call, Outputs, command
from limina.commands.registry import command_or_none, everyday_commands
from limina.commands.scripting.programs.program import Program
from limina.commands.state import State
from limina.language.fragment import Fragment
from limina.language.names import listed_names, valid_name
from limina.language.options import Option
from limina.language.script import Statement
from limina.output.base import Note
from limina.output.report import Echo

_CLASSES = ("rclass", "eclass", "sclass")
_EXAMPLE = (
    "program spread, rclass\n    syntax varname [if]\n    summarize `varlist' `if', meanonly\n"
    "    return scalar range = r(max) - r(min)\nend\n"
)


@command(
    "PRogram",
    "programming",
    arguments="[define] name",
    aliases=["PRogram DEfine"],
    options=(
        Option("Rclass", "it returns results in r()"),
        Option("Eclass", "it returns results in e()"),
        Option("Sclass", "it returns results in s()"),
        Option("Nclass", "it returns nothing; the default"),
        Option("BYable", "it may follow by", "recall | onecall"),
        Option("SORTpreserve", "the rows get their order back when it ends"),
        Option("PROPerties", "allowed, and has no effect", "names"),
    ),
    block=True,
    example=_EXAMPLE + "sysuse nlswork\nspread age if union == 1\ndisplay r(range)",
)
def program(state: State, call: Call) -> Outputs:
    """Define a command of your own, whose lines follow up to end."""
    name, options = valid_name(call.main), call.options
    if call.block is None:
        raise call.line.error(198, "a program's lines must follow it as typed, up to end")
    if name in state.programs:
        raise call.main.error(
            110, f"program {name} already defined; first type program drop {name}"
        )
    if (known := command_or_none(name)) and known[0] in everyday_commands():
        raise call.main.error(110, f"{name} is the command {known[0].name}; choose another name")
    byable: Any = ""
    if (how := options.get("byable")) is not None:
        byable = how.partition(",")[0].text
        if byable not in ("recall", "onecall"):
            raise how.error(198, "byable() takes recall or onecall")
    classes = frozenset(kind for kind in _CLASSES if kind in options)
    state.programs[name] = Program(name, call.block, classes, byable, "sortpreserve" in options)
    return []


@command(
    "PRogram drop",
    "programming",
    arguments="names | _all | _allado",
    example=_EXAMPLE + "program drop spread",
)
def program_drop(state: State, call: Call) -> Outputs:
    """Forget programs."""
    if call.main.text == "_allado":
        return discard(state, call)
    for name in listed_names(call.main, state.programs, "program"):
        del state.programs[name]
    return []


@command("discard", "programming", example="discard")
def discard(state: State, call: Call) -> Outputs:
    """Forget the programs that came from ado-files, so that those are read again."""
    state.programs = {name: one for name, one in state.programs.items() if not one.file}
    return []


@command("PRogram DIr", "programming", example=_EXAMPLE + "program dir")
def program_dir(state: State, call: Call) -> Outputs:
    """Name the programs in memory."""
    lines = [f"{name} ({one.file})" if one.file else name for name, one in state.programs.items()]
    return [Note("\n".join(lines))] if lines else []


@command(
    "PRogram List", "programming", arguments="[names]", example=_EXAMPLE + "program list spread"
)
def program_list(state: State, call: Call) -> Outputs:
    """Show the lines of programs, with the numbers by which errors name them."""
    for name in listed_names(call.main or Fragment.of("_all"), state.programs, "program"):
        shown = state.programs[name]
        inner = Echo.of(Statement(name, shown.body)).lines[1:-1]
        lines = [f"{at:4}. {line[6:]}" for at, line in enumerate(inner, 1)]
        yield Note("\n".join([", ".join([name, *sorted(shown.classes)]) + ":", *lines]))


@command("adopath", "programming", arguments="[+ | ++ | -] [folder]", raw=True, example="adopath")
def adopath(state: State, call: Call) -> Outputs:
    """Add a folder in which to look for ado-files, last or with ++ first; or remove one."""
    rest = call.main.text.lstrip("+-")
    sign, folder = call.main.text.removesuffix(rest), Fragment.of(rest).unquoted()
    if (sign, bool(folder)) not in (("", False), ("+", True), ("++", True), ("-", True)):
        raise call.main.error(
            198, "the form is adopath + folder, adopath ++ folder or adopath - folder"
        )
    folder = folder.replace("\\", "/")
    others = [one for one in state.ado_folders if one != folder]
    state.ado_folders = tuple({"+": [*others, folder], "++": [folder, *others]}.get(sign, others))
    listed = enumerate(["the working folder", *state.ado_folders], 1)
    return [Note("\n".join(f"  [{at}] {one}" for at, one in listed))]
