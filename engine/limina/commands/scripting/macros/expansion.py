"""What each kind of macro reference stands for in a session."""

import math
import re

from limina.commands.scope import StateScope, evaluate_text
from limina.commands.scripting.macros.functions import macro_function
from limina.commands.state import State
from limina.core.formats import macro_text
from limina.core.matrix import Matrix
from limina.core.numbers import number_or_none
from limina.language.fragment import Fragment
from limina.language.macros import expand, has_references

_STEPPED = re.compile(r"(\+\+|--)(\w+)|(\w+)(\+\+|--)")
# The globals that Stata keeps itself, and their newer names in c().
_SYSTEM_GLOBALS = {
    "S_DATE": "current_date",
    "S_TIME": "current_time",
    "S_FN": "filename",
    "S_level": "level",
    "S_OS": "os",
}


def expand_macros(state: State, text: str) -> str:
    if not has_references(text):
        return text
    return expand(text, lambda name: _local(state, name), lambda name: _global(state, name))


def step_local(state: State, name: str, sign: str, at: Fragment) -> None:
    """Add 1 to a local for `++`, or take 1 from it for `--`."""
    number = number_or_none(state.locals.get(name, "0"))
    if number is None or math.isnan(number):
        raise at.error(109, f"local {name} does not hold a number")
    state.locals[name] = macro_text(number + (1 if sign == "++" else -1))


def _global(state: State, name: str) -> str:
    if name in _SYSTEM_GLOBALS and name not in state.globals:
        return stored_text(state, "c", _SYSTEM_GLOBALS[name])
    return state.globals.get(name, "")


def _local(state: State, name: str) -> str:
    """The contents of `` `name' ``, `` `=exp' ``, `` `:function' ``, `` `i++' `` or the like."""
    if name.isidentifier() or name.isdigit():
        return state.locals.get(name, "")
    if name.startswith("="):
        return evaluate_text(state, Fragment.of(name[1:]))
    if name.startswith(":"):
        return macro_function(state, Fragment.of(name[1:]))
    if found := re.fullmatch(r"([ercs]|return)\(\s*(\w+)\s*\)", name):
        return stored_text(state, *found.groups())
    if name == "*":
        return " ".join(state.numbered_locals())
    if found := _STEPPED.fullmatch(name):
        bare = found[2] or found[3]
        before = state.locals.get(bare, "")
        step_local(state, bare, found[1] or found[4], Fragment.of(name))
        return state.locals[bare] if found[1] else before
    return state.locals.get(name, "")


def stored_text(state: State, store: str, key: str) -> str:
    """`e(key)`, `r(key)` or `c(key)` as a macro holds it."""
    if store != "c" and key not in state.results(store):
        return ""
    result = StateScope(state).stored(store, key)
    if isinstance(result, Matrix):
        return "matrix"
    return result if isinstance(result, str) else macro_text(float(result))
