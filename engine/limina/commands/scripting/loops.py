"""foreach, forvalues, while and continue."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from limina.commands.data.new_variables import unused_name
from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import Jump, expanded, run_statements
from limina.commands.sample_markers import with_sample_markers
from limina.commands.scope import holds
from limina.commands.scripting.macros.definition import local_names
from limina.commands.state import State
from limina.core.formats import macro_text
from limina.core.numbers import UNSIGNED
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.numbers import numlist, progression
from limina.language.options import Option
from limina.language.varlist import varlist
from limina.language.words import plain_words
from limina.output.base import Output

_LISTS = ("LOCal", "GLObal", "VARlist", "NEWlist", "NUMlist")
_NUMBER = rf"\s*([+-]?{UNSIGNED})\s*"
_RANGE = re.compile(rf"{_NUMBER}(?:/|[(\[]{_NUMBER}[)\]]|\s{_NUMBER}(?:to|:)){_NUMBER}")


class _Next(Jump):
    """On to the loop's next turn."""


class _Break(Jump):
    """Out of the loop."""


@command(
    "foreach",
    "programming",
    arguments="name {in words | of local name | of global name | of varlist varlist "
    "| of newlist names | of numlist numlist} { commands }",
    prefix=True,
    example="sysuse nlswork\nforeach x of varlist age tenure {\n    generate `x'2 = `x'^2\n}",
)
def foreach(state: State, call: Call) -> Outputs:
    """Run a block once for each item of a list, with that item in a local."""
    found = re.match(r"(\S+)\s+(?:in\b|of\s+(\w+))", call.main.text)
    if found is None:
        raise call.line.error(198, "the form is foreach name in words, or foreach name of list")
    listed, kind = call.main[found.end() :].strip(), call.main[found.start(2) : found.end(2)]
    items = list_items(state, kind, listed) if found[2] else plain_words(listed.text)
    return _loop(state, call, _turns(state, call.main[: found.end(1)], items))


@command(
    "FORValues",
    "programming",
    arguments="name = {first/last | first(step)last | first second to last} { commands }",
    prefix=True,
    example="forvalues i = 1/3 {\n    display `i'^2\n}",
)
def forvalues(state: State, call: Call) -> Outputs:
    """Run a block once for each number of a range, with that number in a local."""
    name, text = call.main.partition("=")
    found = _RANGE.fullmatch(text.text) if text else None
    if found is None:
        raise (text or call.line).error(198, "the range must be like 1/10, 0(5)20 or 2 4 to 10")
    first, last = float(found[1]), float(found[4])
    step = float(found[2]) if found[2] else float(found[3]) - first if found[3] else 1.0
    if not 0 < abs(step) < 1e300 or not max(abs(first), abs(last)) < 1e300:
        raise call.main.error(198, "this range never reaches its end")
    return _loop(state, call, _turns(state, name, map(macro_text, progression(first, step, last))))


@command(
    "while",
    "programming",
    arguments="exp { commands }",
    prefix=True,
    example="local i 1\nwhile `i' <= 3 {\n    display `i++'\n}",
)
def while_(state: State, call: Call) -> Outputs:
    """Run a block for as long as an expression is true."""
    typed = re.search(r"\bwhile\b(.*)", call.statement.text) if call.statement else None
    if typed is None:
        raise call.line.error(198, "while must be typed, and not come from a macro")
    later = (expanded(state, typed[1]) for _ in itertools.count())  # its macros change each turn
    truths = (holds(state, condition) for condition in itertools.chain([call.main], later))
    return _loop(state, call, itertools.takewhile(bool, truths))


@command(
    "continue",
    "programming",
    options=[Option("BReak", "leave the loop altogether")],
    example="forvalues i = 1/3 {\n    if `i' == 2 continue\n    display `i'\n}",
)
def continue_(state: State, call: Call) -> Outputs:
    """Skip the rest of this turn of the innermost loop."""
    if not state.script.loops:
        raise call.line.error(198, "continue is allowed only within a loop")
    raise _Break if "break" in call.options else _Next


def list_items(state: State, kind: Fragment, text: Fragment) -> list[str]:
    """The items of a list of this kind, such as a varlist or a numlist."""
    match keyword(kind, _LISTS, "the kind of list"):
        case "varlist":
            if not text:
                raise text.error(100, "name the variables to loop over")
            return with_sample_markers(
                state, lambda: varlist(text, state.data.variables, operators=True)
            )
        case "numlist":
            return list(map(macro_text, numlist(text)))
        case "newlist":
            return [unused_name(state, word, name) for word in text.words() for name in _new(word)]
        case store:
            if not re.fullmatch(r"\w+", text.text):
                raise text.error(198, f"give the name of one {store} here, not its contents")
            macros = state.locals if store == "local" else state.globals
            return plain_words(macros.get(text.text, ""))


def _new(word: Fragment) -> list[str]:
    """The names that `x` or `x1-x4` stands for."""
    found = re.fullmatch(r"(\w*?)([0-9]+)-\1([0-9]+)", word.text)
    if found is None:
        return [word.text]
    return [f"{found[1]}{number:.0f}" for number in numlist(Fragment.of(f"{found[2]}/{found[3]}"))]


def _turns(state: State, word: Fragment, items: Iterable[str]) -> Iterator[None]:
    """Put each item in the local in turn, and leave it empty at the end."""
    name, *others = local_names(word)
    if others:
        raise word.error(198, "a loop takes one local")
    for state.locals[name] in items:
        yield
    state.locals.pop(name, None)


def _loop(state: State, call: Call, turns: Iterable[object]) -> Iterator[Output]:
    if call.block is None:
        raise call.line.error(100, "a loop needs { at the end of its line, and } to close it")
    loops = state.script.loops
    state.script = replace(state.script, loops=loops + 1)
    try:
        for _ in turns:
            try:
                yield from run_statements(state, call.block)
            except _Next:
                continue
            except _Break:
                break
    finally:
        state.script, state.branched = replace(state.script, loops=loops), None
