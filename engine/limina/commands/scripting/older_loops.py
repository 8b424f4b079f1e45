"""for, the loop of Stata 6 and 7."""

import re

from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import run_command
from limina.commands.scripting.loops import list_items
from limina.commands.state import State
from limina.language.fragment import Fragment
from limina.language.names import abbreviates
from limina.language.options import Option, parse_options
from limina.language.words import plain_words
from limina.output.base import Note

_MARKS = "XYZABCDEF"  # what stands for the item of each list, unless the list names its own
_OPTIONS = (Option("NOHeader", "do not show each command before it runs"),)


@command(
    "for",
    "programming",
    arguments="[mark in] {var | new | num | any} list [\\ ...]: command [\\ command ...]",
    options=_OPTIONS,
    prefix=True,
    example="sysuse nlswork\nfor var age tenure \\ num 2 3: generate X_Y = X^Y",
)
def for_(state: State, call: Call) -> Outputs:
    """Run commands for each item of a list, put in place of X; with a second list, of Y."""
    head, body = call.main.partition(":")
    if not body or call.block is not None:
        raise call.line.error(198, "the form is for var varlist: command, with X for a variable")
    head, rest = head.partition(",")
    headed = "noheader" not in parse_options(rest, _OPTIONS)
    lists: dict[str, list[str]] = {}
    for at, text in enumerate(head.split("\\")):
        named = re.match(r"(\S+)\s+in\s", text.text)
        mark = named[1] if named else _MARKS[at % len(_MARKS)]
        if mark in lists:
            raise text.error(198, f"{mark} stands for two lists")
        kind, listed = text[named.end() if named else 0 :].first_word()
        is_any = abbreviates(kind.text, "ANYlist")
        lists[mark] = plain_words(listed.text) if is_any else list_items(state, kind, listed)
    if len(set(map(len, lists.values()))) > 1:
        raise head.error(198, "the lists must have the same number of items")
    marks = "(" + "|".join(map(re.escape, lists)) + ")"
    for items in zip(*lists.values(), strict=True):
        current = dict(zip(lists, items, strict=True))
        for text in body.split("\\"):
            line = "".join(
                current.get(part, part) for part in map(str, re.split(marks, text.text))
            )
            if headed and not state.quiet:
                yield Note(f"->  {line}")
            yield from run_command(state, Fragment.of(line))
