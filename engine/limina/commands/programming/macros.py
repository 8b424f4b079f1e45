"""local, global, macro list and macro drop."""

import math
import re
from fnmatch import fnmatchcase

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate_text
from limina.commands.state import State
from limina.language.formats import macro_text
from limina.language.fragment import Fragment
from limina.language.numbers import number_or_none
from limina.output.base import Note

_LOCAL_NAME = re.compile(r"\w{1,31}")
_GLOBAL_NAME = re.compile(r"[^\W\d_]\w{0,31}")
_CONTENTS = 'name [text | "text" | = exp]'


@command(
    "LOCal",
    "programming",
    arguments=f"{_CONTENTS} | ++name | --name",
    raw=True,
    example="local controls age grade\nlocal cap = ln(7.1)\ndisplay \"`controls', up to `cap'\"",
)
def local(state: State, call: Call) -> Outputs:
    """Define a macro that `name' stands for."""
    if step := re.fullmatch(r"(\+\+|--)\s*(\w{1,31})", call.main.text):
        number = number_or_none(state.locals.get(step[2], "0"))
        if number is None or math.isnan(number):
            raise call.main.error(109, f"local {step[2]} does not hold a number")
        state.locals[step[2]] = macro_text(number + (1 if step[1] == "++" else -1))
    else:
        _define(state, state.locals, _LOCAL_NAME, call.main)
    return []


@command(
    "GLobal",
    "programming",
    arguments=_CONTENTS,
    raw=True,
    example='global controls age grade\ndisplay "$controls"',
)
def global_(state: State, call: Call) -> Outputs:
    """Define a macro that $name stands for."""
    _define(state, state.globals, _GLOBAL_NAME, call.main)
    return []


@command(
    "MAcro List",
    "programming",
    arguments="[names]",
    aliases=["MAcro DIr"],
    example="global y ln_wage\nlocal x age\nmacro list",
)
def macro_list(state: State, call: Call) -> Outputs:
    """Show macros. The names of locals start with _ here."""
    macros = _all_macros(state)
    for word in call.main.words():
        if not _matching(word, macros) and word.text != "_all":
            raise word.error(111, f"macro {word} not found")
    names = [name for word in call.main.words() for name in _matching(word, macros)]
    lines = [f"{name + ':':<15} {macros[name]}" for name in (names if call.main else macros)]
    return [Note("\n".join(lines))] if lines else []


@command(
    "MAcro drop", "programming", arguments="names | _all", example="global y ln_wage\nmacro drop y"
)
def macro_drop(state: State, call: Call) -> Outputs:
    """Forget macros. The names of locals start with _ here."""
    if not call.main:
        raise call.line.error(198, "name the macros to drop, or give _all")
    for word in call.main.words():
        for name in _matching(word, _all_macros(state)):
            del (state.locals if name[0] == "_" else state.globals)[name.removeprefix("_")]
    return []


def _define(state: State, macros: dict[str, str], names: re.Pattern[str], text: Fragment) -> None:
    name = text[: len(re.split(r"[\s=:\"`]", text.text, maxsplit=1)[0])]
    if not names.fullmatch(name.text):
        raise name.error(198, f"{name} is not a valid macro name" if name else "name the macro")
    rest = text[len(name.text) :].strip()
    if rest.text.startswith(":"):
        raise rest.error(198, "macro functions, which follow a colon, are not supported")
    contents = evaluate_text(state, rest[1:]) if rest.text.startswith("=") else _bare(rest.text)
    if contents:
        macros[name.text] = contents
    else:
        macros.pop(name.text, None)


def _bare(text: str) -> str:
    """The text less its outermost quotes, even if they are not a pair, as in `"a" "b"`."""
    quoted = re.fullmatch(r'"(.*)"|`"(.*)"\'', text, re.DOTALL)
    return text if quoted is None else quoted[1] or quoted[2] or ""


def _all_macros(state: State) -> dict[str, str]:
    return state.globals | {f"_{name}": contents for name, contents in state.locals.items()}


def _matching(word: Fragment, macros: dict[str, str]) -> list[str]:
    return [name for name in macros if word.text == "_all" or fnmatchcase(name, word.text)]
