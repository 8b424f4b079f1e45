"""What a program leaves in r(), s() and e(): its scalars, macros and matrices."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate_matrix, evaluate_scalar
from limina.commands.scripting.macros.definition import macro_definition
from limina.commands.scripting.programs.program import ProgramCall
from limina.commands.state import State
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option, parse_options

if TYPE_CHECKING:
    from limina.fitting.result import Result

_CODES = {"r": 151, "e": 152, "s": 153}
_FORMS = {
    "SCAlar": "name = exp",
    "LOCal": 'name [text | "text" | = exp | : function]',
    "MATrix": "name [=] matrix [, copy]",
}
_EXAMPLES = {"SCAlar": "n = 1", "LOCal": "note done", "MATrix": "I = I(2)"}


def running_call(state: State, call: Call, store: str) -> ProgramCall:
    """The running program; an error unless it was declared to set results of this kind."""
    running = state.script.call
    if running is None or f"{store}class" not in running.program.classes:
        message = f"only a program that is declared {store}class may set {store}()"
        raise call.line.error(_CODES[store], message)
    return running


def set_returned(state: State, running: ProgramCall, returned: Mapping[str, Result]) -> None:
    state.script = replace(state.script, call=replace(running, returned=returned))


@command("RETurn add", "programming", example="program p, rclass\ncount\nreturn add\nend\np")
def return_add(state: State, call: Call) -> Outputs:
    """In an rclass program, also return whatever is now in r()."""
    running = running_call(state, call, "r")
    set_returned(state, running, {**running.returned, **state.r})
    return []


@command("SRETurn clear", "programming", example="sreturn clear")
def sreturn_clear(state: State, call: Call) -> Outputs:
    """Forget the results in s()."""
    state.s = {}
    return []


def _read(state: State, text: Fragment, kind: str) -> tuple[str, Result]:
    """The result's name and its value. A matrix is moved, unless it is to be copied."""
    if kind == "local":
        return macro_definition(state, text)
    options = None
    if kind == "matrix":
        text, options = text.partition(",")
    word, source = text.partition("=")
    if source is None and kind == "matrix":
        word, source = text.first_word()
    if not source:
        raise text.error(
            198, f"the form is {kind} name = {'exp' if kind == 'scalar' else 'matrix'}"
        )
    if kind == "scalar":
        return valid_name(word), evaluate_scalar(state, source)
    matrix = evaluate_matrix(state, source)
    if "copy" not in parse_options(options, [Option("copy", "")]):
        state.matrices.pop(source.text, None)
    return valid_name(word), matrix


def _declare(store: str, spelling: str, kind: str) -> None:
    def give(state: State, call: Call) -> Outputs:
        running = running_call(state, call, store)
        key, value = _read(state, call.main, kind.lower())
        if store == "e":
            from limina.reports.stored_results import with_result  # it would slow every start

            if key in ("b", "V"):
                raise call.main.error(198, f"e({key}) is set by ereturn post or ereturn repost")
            state.fit = with_result(state.fit, key, value)
            return []
        results = {**(running.returned if store == "r" else state.s), key: value}
        results = {name: result for name, result in results.items() if result != ""}
        if store == "r":
            set_returned(state, running, results)
        else:
            state.s = results
        return []

    give.__doc__ = (
        f"In a program that is declared {store}class, leave a {kind.lower()} in {store}()."
    )
    line = f"{spelling} {kind}".lower() + f" {_EXAMPLES[kind]}"
    example = f"program p, {store}class\n    {line}\nend\np"
    command(
        f"{spelling} {kind}", "programming", arguments=_FORMS[kind], raw=True, example=example
    )(give)


for _kind in _FORMS:
    _declare("r", "RETurn", _kind)
    _declare("e", "ERETurn", _kind)
_declare("s", "SRETurn", "LOCal")
