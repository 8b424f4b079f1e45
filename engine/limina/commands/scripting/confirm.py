"""confirm: fail unless something is as a script expects."""

import math
import os
import re
from collections.abc import Callable

from limina.commands.data.new_variables import unused_name
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.names import is_name
from limina.core.numbers import number_or_none
from limina.data import storage
from limina.data.paths import local_path
from limina.language.fragment import Fragment
from limina.language.names import abbreviates
from limina.language.options import Option
from limina.language.varlist import varlist


@command(
    "CONFirm",
    "programming",
    arguments="{[new | numeric | string | type] variable varlist | [new] file filename "
    "| [integer] number # | names names | scalar name | matrix name | existence text}",
    options=[Option("EXact", "take no abbreviation for a variable's name")],
    example="sysuse nlswork\ncapture confirm string variable age\ndisplay _rc",
)
def confirm(state: State, call: Call) -> Outputs:
    """Fail unless this is so. Under capture, _rc then tells."""
    first, rest = call.main.first_word()
    second, last = rest.first_word()
    for spelling, check in _CHECKS.items():
        words = spelling.split()
        if all(map(abbreviates, (first.text, second.text), words)):
            if "Variable" not in words:
                call.options.refuse(["exact"], "is only for variables")
            check(state, last if words[1:] else rest, "exact" in call.options)
            return []
    if storage.is_type(first.text) and abbreviates(second.text, "Variable"):
        _variables(first.text)(state, last, "exact" in call.options)
        return []
    raise call.main.error(198, f"confirm takes one of: {', '.join(map(str.lower, _CHECKS))}")


Check = Callable[[State, Fragment, bool], None]


def _variables(kind: str) -> Check:
    def check(state: State, text: Fragment, exact: bool) -> None:
        _each("a variable's name", bool)(state, text, exact)
        for word in text.words() if exact else ():
            if word.text not in state.data.variables:
                raise word.error(111, f"variable {word} not found")
        for name in varlist(text, state.data.variables):
            variable = state.data.variables[name]
            if kind not in ("", variable.type, "string" if variable.is_string else "numeric"):
                raise text.error(7, f"{name} is {variable.type}, and not {kind}")

    return check


def _new_variables(state: State, text: Fragment, exact: bool) -> None:
    for word in text.words() or [text]:
        unused_name(state, word)


def _file(state: State, text: Fragment, exact: bool) -> None:
    if not os.path.isfile(local_path(text.unquoted())):
        raise text.error(601, f"file {text.unquoted()} not found")


def _new_file(state: State, text: Fragment, exact: bool) -> None:
    path = local_path(text.unquoted())
    if os.path.exists(path):
        raise text.error(602, f"file {path} already exists")
    if not os.path.isdir(path.parent):
        raise text.error(603, f"there is no folder {path.parent} for the file")


def _each(what: str, test: Callable[[str], object]) -> Check:
    def check(state: State, text: Fragment, exact: bool) -> None:
        for word in text.words() or [text]:
            if not test(word.text):
                raise word.error(7, f"'{word}' stands where {what} is expected")

    return check


def _is_number(text: str) -> bool:
    return (number := number_or_none(text)) is not None and not math.isnan(number)


def _held(store: str, what: str) -> Check:
    def check(state: State, text: Fragment, exact: bool) -> None:
        for word in text.words() or [text]:
            found = re.fullmatch(r"([er])\((\w+)\)", word.text)
            results = (state.e if found[1] == "e" else state.r) if found else {}
            result = results.get(found[2]) if found else getattr(state, store).get(word.text)
            if result is None or hasattr(result, "rows") != (what == "matrix"):
                raise word.error(111, f"{what} {word} not found")

    return check


def _existence(state: State, text: Fragment, exact: bool) -> None:
    if not text:
        raise text.error(6, "nothing stands here, where something is expected")


_CHECKS: dict[str, Check] = {
    "Variable": _variables(""),
    "new Variable": _new_variables,
    "numeric Variable": _variables("numeric"),
    "STRing Variable": _variables("string"),
    "File": _file,
    "new File": _new_file,
    "Number": _each("a number", _is_number),
    "INTeger Number": _each("a whole number", lambda text: re.fullmatch(r"[+-]?[0-9]+", text)),
    "NAMEs": _each("a name", is_name),
    "SCAlar": _held("scalars", "scalar"),
    "MATrix": _held("matrices", "matrix"),
    "Existence": _existence,
}
