"""What could be typed at the cursor, from the declarations and from what the session holds."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from limina.commands.declaration import Command
from limina.commands.registry import all_commands, family
from limina.commands.state import State
from limina.core.parameter_names import short_labels
from limina.data.bundled import EXAMPLES
from limina.frontend.keywords import choices, keywords
from limina.frontend.typed import Place, locate, option_named
from limina.language.functions import FUNCTIONS
from limina.language.options import Option

Kinds: TypeAlias = dict[str, str]  # what kind of thing each name is
_MOST_PATHS = 500
_ESTIMATES = ("estimates", "lrtest", "hausman", "suest", "bayesstats")
_DEFINED = r"^\s*(?:loc(?:al?)?|foreach|forv[a-z]*|tempvar|tempname|tempfile)\s+(\w+)"


@dataclass(frozen=True)
class Completions:
    """Each of `kinds` may take the place of `typed`, which ends at the cursor."""

    typed: str
    kinds: Mapping[str, str]


def complete(state: State, code: str, cursor: int) -> Completions:
    """The completions at this position in do-file text. It runs nothing and changes nothing."""
    before = code[:cursor]
    place = locate(before)
    if place is None:
        return Completions("", {})
    typed, kinds = (
        _reference(state, before, code[cursor:]) or _path(place) or _word(state, place, before)
    )
    fitting = {name: kind for name, kind in kinds.items() if name.startswith(typed)}
    return Completions(typed, fitting) if before.endswith(typed) else Completions("", {})


def _named(kind: str, names: Iterable[str]) -> Kinds:
    return dict.fromkeys(names, kind)


def _reference(state: State, before: str, after: str) -> tuple[str, Kinds] | None:
    """Macros, stored results and coefficients, each with its closing mark if that is absent."""
    coefficients = short_labels(state.fit.names) if state.fit else []
    for pattern, closer, kind, names in (
        (r"`(\w*)", "'", "local", [*state.locals, *re.findall(_DEFINED, before, re.MULTILINE)]),
        (r"\$\{(\w*)", "}", "global", state.globals),
        (r"\$(\w*)", "", "global", state.globals),
        (r"\be\((\w*)", ")", "result", [*state.e, "sample"] if state.fit else [*state.e]),
        (r"\br\((\w*)", ")", "result", state.r),
        (r"\b_(?:b|se)\[([^\]\s]*)", "]", "coefficient", coefficients),
    ):
        if found := re.search(pattern + r"\Z", before):
            ending = "" if after.startswith(closer) else closer
            return found[1], _named(kind, (name + ending for name in names))
    return None


def _path(place: Place) -> tuple[str, Kinds] | None:
    if place.command is None:
        return None
    if place.options is not None:
        option = place.option(place.callers[0]) if place.opened else None
        wanted = option is not None and option.argument.startswith("filename")
    else:
        leads = re.match(r"(?:\[.*using\] )?\[?(?:filename|folder)", place.command.arguments)
        wanted = bool(leads) or "using" in place.outline.split()
    if not wanted:
        return None
    typed = re.split(r"[\s(]", place.text)[-1] if place.quoted is None else place.quoted
    folder, start = os.path.split(typed)
    try:
        names = glob.glob(glob.escape(start) + "*", root_dir=os.path.expanduser(folder) or None)
    except (OSError, ValueError):
        names = []
    paths = [typed.removesuffix(start) + name for name in sorted(names)[:_MOST_PATHS]]
    paths = [f"{path}/" if os.path.isdir(os.path.expanduser(path)) else path for path in paths]
    if place.quoted is None:
        paths = [path for path in paths if " " not in path]
    return typed, _named("path", paths)


def _word(state: State, place: Place, before: str) -> tuple[str, Kinds]:
    typed = re.split(r"\W", before)[-1]
    earlier = place.text.removesuffix(typed)
    if place.quoted is not None:
        return typed, {}
    if place.command is None:
        if earlier.partition(" ")[0] in state.programs:
            return typed, _named("variable", state.data.variables)
        programs = {} if earlier.strip() else _named("program", state.programs)
        return typed, _commands(earlier) | programs
    if place.command.name == "help":
        return typed, _commands(earlier) | (_functions("()") if not earlier.strip() else {})
    if earlier.endswith((".", "#")):
        return typed, _named("variable", state.data.variables)
    if (options := place.options) is not None and not place.opened:
        return typed, _named("option", map(_opening, options))
    if options is not None:
        return typed, _argument(state, place)
    further = _commands(place.command.name + " ") if not earlier.strip() else {}
    return typed, further | _main(state, place.command, place.outline, typed)


def _commands(earlier: str) -> Kinds:
    """The first words of commands, or the second words that may follow this first one."""
    words = earlier.split()
    if not words:
        return _named("command", (name.split()[0] for name in all_commands()))
    names = sorted(command.name for command in family(words[0])) if len(words) == 1 else []
    return _named("command", (name.split()[1] for name in names if " " in name))


def _functions(ending: str) -> Kinds:
    return _named("function", (name + ending for name in sorted(FUNCTIONS)))


def _opening(option: Option) -> str:
    return f"{option.name}(" if option.argument and not option.bare else option.name


def _argument(state: State, place: Place) -> Kinds:
    """What may stand in an option's parentheses."""
    # At the top of the file, this would slow the kernel's start.
    from limina.commands.after.statistics import MODIFIERS, STATISTICS

    outer, *inner = place.callers
    option, variables = place.option(outer), _named("variable", state.data.variables)
    if option is None:
        return variables
    if option.name == "estimates":
        return _named("estimates", state.estimates)
    if option.argument == "vcetype":  # its help lists those that the command has
        return _named("keyword", re.findall(r"(?:[:,]| or) (\w+)", option.help)) | variables
    if option.name == "at" and option.argument == "spec":
        return _in_at(state, place)
    if option.name == "predict" and option.argument in ("statistic", "options"):
        declared = [*STATISTICS, *MODIFIERS]
        if not inner:
            return _named("option", map(_opening, declared))
        option = option_named(inner[0], declared)
        return _named("keyword", keywords(option) if option else ()) or variables
    if "matrix" in option.argument or (inner and f"{inner[0]}(matrix)" in option.help):
        return _named("matrix", state.matrices)
    if re.search(r"var(?!type)|\bexp\b", option.argument):
        return variables
    return {} if inner else _named("keyword", keywords(option))


def _in_at(state: State, place: Place) -> Kinds:
    """The model's covariates; or in parentheses of their own, what they may be fixed at."""
    from limina.commands.after.margins.at import STATISTICS

    if len(place.opened) == 1:
        terms = [name.name for name in state.fit.names] if state.fit else []
        words = {word for term in terms if "(" not in term for word in re.split(r"[.#]", term)}
        covariates = [name for name in state.data.variables if name in words]
        return _named("variable", covariates or state.data.variables)
    if place.callers[1]:  # as in gen()
        return _named("variable", state.data.variables)
    is_numlist = place.text[: place.opened[1]].rstrip().endswith("=")
    return {} if is_numlist else _named("keyword", map(str.lower, STATISTICS))


def _main(state: State, command: Command, outline: str, typed: str) -> Kinds:
    """What may stand among a command's main arguments."""
    # At the top of the file, these would slow the kernel's start.
    from limina.commands.data.egen.command import FUNCTIONS as EGEN
    from limina.commands.graphs.overlay import KINDS

    group, variables = command.name.split()[0], _named("variable", state.data.variables)
    scalars, matrices = _named("scalar", state.scalars), _named("matrix", state.matrices)
    if group == "egen" and re.fullmatch(r"[^=]*=\s*\w*", outline):
        return _named("function", (name + "(" for name in sorted(EGEN)))
    if re.search(r"\bexp\b", command.arguments) or re.search(r"=|\bif\s", outline):
        # Hundreds of functions would bury the variables, so they wait for a first letter.
        return variables | scalars | matrices | (_functions("(") if typed else {})
    if group in _ESTIMATES and "name" in command.arguments:
        return _named("estimates", state.estimates)
    if group == "twoway":
        return variables | _named("keyword", KINDS)
    if "var" in command.arguments:
        return variables
    return {
        "sysuse": _named("data", EXAMPLES),
        "webuse": _named("data", EXAMPLES),
        "graph": _named("graph", state.graphs),
        "label": _named("label", state.data.value_labels),
        "macro": _named("global", state.globals),
        "scalar": scalars,
        "matrix": matrices,
        "svmat": matrices,
        "set": _named("keyword", choices(command.arguments)),
        "clear": _named("keyword", choices(command.arguments)),
        "program": _named("program", state.programs),
    }.get(group, variables)
