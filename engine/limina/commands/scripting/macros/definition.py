"""The commands that define, list and drop macros."""

import re
from fnmatch import fnmatchcase

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate_text
from limina.commands.scripting.macros.expansion import step_local, stored_text
from limina.commands.scripting.macros.functions import macro_function
from limina.commands.state import State
from limina.language.fragment import Fragment
from limina.language.varlist import varlist
from limina.language.words import unquoted
from limina.output.base import Note

_LOCAL_NAME = re.compile(r"\w{1,31}")
_GLOBAL_NAME = re.compile(r"[^\W\d_]\w{0,31}")
_STEP = re.compile(r"(\+\+|--)\s*(\w{1,31})")
_DEFINITION = re.compile(r"([^\s=:\"`]*)\s*([=:]?)")
_CONTENTS = 'name [text | "text" | = exp | : function]'


@command(
    "LOCal",
    "programming",
    arguments=f"{_CONTENTS} | ++name | --name",
    raw=True,
    example="local controls age grade\nlocal cap = ln(7.1)\ndisplay \"`controls', up to `cap'\"",
)
def local(state: State, call: Call) -> Outputs:
    """Define a macro that `name' stands for."""
    if step := _STEP.fullmatch(call.main.text):
        step_local(state, step[2], step[1], call.main)
    else:
        _define(state, state.locals, _LOCAL_NAME, call.main)
    return []


@command(
    "c_local",
    "programming",
    arguments=_CONTENTS,
    raw=True,
    example="program answer\n    c_local found 42\nend\nanswer\ndisplay `found'",
)
def c_local(state: State, call: Call) -> Outputs:
    """Define a local of the do-file or program that called this one."""
    if state.script.caller_locals is None:
        raise call.line.error(198, "c_local is allowed only within a program or a do-file")
    _define(state, state.script.caller_locals, _LOCAL_NAME, call.main)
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


@command("ARgs", "programming", arguments="names", example="tokenize a b\nargs first second")
def args(state: State, call: Call) -> Outputs:
    """Give names to the arguments of a do-file or program, which are in `1', `2' and so on."""
    for number, name in enumerate(local_names(call.main), 1):
        state.locals[name] = state.locals.get(str(number), "")
    return []


@command("unab", "programming", arguments="name : varlist", example="sysuse nlswork\nunab x: w*")
def unab(state: State, call: Call) -> Outputs:
    """Put the full names of some variables in a local."""
    word, listed = call.main.partition(":")
    if not listed or len(local_names(word)) != 1:
        raise call.line.error(198, "the form is unab name : varlist")
    state.locals[word.text] = " ".join(varlist(listed, state.data.variables))
    return []


def local_names(text: Fragment) -> list[str]:
    """The words of the text, each of which must be fit to name a local."""
    for word in text.words() or [text]:
        if not _LOCAL_NAME.fullmatch(word.text):
            raise word.error(198, f"{word} cannot name a local" if word else "name a local here")
    return text.text.split()


def macro_definition(
    state: State, text: Fragment, names: re.Pattern[str] = _LOCAL_NAME
) -> tuple[str, str]:
    """The name and the contents in `name text`, `name = exp` or `name : function`."""
    typed = text.text
    head = _DEFINITION.match(typed)
    assert head is not None
    name, sign = head.groups()
    if not names.fullmatch(name):
        message = f"{name} is not a valid macro name" if name else "name the macro"
        raise text[: len(name)].error(198, message)
    if not sign:
        return name, unquoted(typed[head.end() :].rstrip())
    rest = text.after(head.end())
    if sign == "=":
        return name, evaluate_text(state, rest)
    if found := re.fullmatch(r"([ercs])\((\w+)\)", rest.text):
        return name, stored_text(state, found[1], found[2])
    return name, macro_function(state, rest)


def _define(state: State, macros: dict[str, str], names: re.Pattern[str], text: Fragment) -> None:
    name, contents = macro_definition(state, text, names)
    if contents:
        macros[name] = contents
    else:
        macros.pop(name, None)


def _all_macros(state: State) -> dict[str, str]:
    return state.globals | {f"_{name}": contents for name, contents in state.locals.items()}


def _matching(word: Fragment, macros: dict[str, str]) -> list[str]:
    return [name for name in macros if word.text == "_all" or fnmatchcase(name, word.text)]
