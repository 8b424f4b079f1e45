"""Say what to do next when a command fails because of one of a newcomer's usual slips.

Such a slip surfaces wherever the text is first misread, so it is looked for here, once, after the
command has failed. The return code stays that of the failure.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from limina.commands.declaration import DECLARED, Call, Command
from limina.core.errors import LiminaError, Location
from limina.language.fragment import Fragment
from limina.language.options import Typed, declaration, split_options

_OPTION = re.compile(r"[A-Za-z]\w*(\(\0*\))?")
_RANDOM_TERM = re.compile(r"\(([^()|]*)\|\|?([^()|]*)\)")
_NO_DATA = "no data are in memory, so first load some with use or import, or try sysuse nlswork"


def advise(error: LiminaError, command: Command, call: Call, variables: Collection[str]) -> None:
    """Reword the error if the command has a formula, lacks a comma, or has no data to work on."""
    if error.at is not None and error.at.line != call.line.line:
        return
    if command.raw:  # Its text has not been cut up, and may be no list of variables at all.
        if not command.options:
            return
        call = replace(call, main=call.main.partition(",")[0])
    is_syntax = 100 <= error.code < 200
    if is_syntax and command.estimates and _is_formula(call.main, variables):
        error.reword(_without_formula(command, call.main))
        error.at = call.main
    elif not variables and _wants_data(error, command, call):
        error.add_advice(_NO_DATA)
    elif is_syntax and (option := next(_stray_options(command, call, variables), None)):
        _ask_for_comma(error, command, option)


def _wants_data(error: LiminaError, command: Command, call: Call) -> bool:
    if command.estimates:
        return bool(call.main) and error.code in (111, 459, 2000)
    works_on_rows = "if" in command.qualifiers and "using" not in command.qualifiers
    return works_on_rows and error.code == 111


def _stray_options(command: Command, call: Call, variables: Collection[str]) -> Iterator[Typed]:
    """The words before the comma that could be options of the command, and are not variables."""
    declared = [*command.options, *(command.part_options or ())]
    levels = [part.main for part in call.parts]
    for clause in filter(None, [call.main, *levels, call.condition, call.range, call.using]):
        # An option cannot stand where a model's outcome or an expression's operand is due.
        may_follow = clause is call.main and not (command.estimates or command.raw)
        for word in clause.words():
            if may_follow and _OPTION.fullmatch(word.outline) and word.text not in variables:
                (typed,) = split_options(word)
                option, bare = declaration(typed, declared), typed.argument is None
                if option and (option.bare or bare != bool(option.argument)):
                    yield typed
            may_follow = word.text[-1] not in "=+-*/^&|<>!~" and word.text != "if"


def _ask_for_comma(error: LiminaError, command: Command, option: Typed) -> None:
    at_fault = error.at is None or _overlap(error.at, option.whole)
    if option.argument is None:  # It may as well be a variable that was misspelled.
        if at_fault:
            error.add_advice(f"if {option.word} is the option, a comma is missing before it")
        return
    advice = f"a comma is missing before {option.word}(), which is an option of {command.name}"
    if at_fault:
        error.reword(advice)
        error.at = option.whole
    else:
        error.add_advice(advice)


def _overlap(first: Location, second: Location) -> bool:
    return first.start < second.end and second.start < first.end


def _is_formula(main: Fragment, variables: Collection[str]) -> bool:
    """A `~` is also a wildcard within a name, so it counts only alone or after a whole name."""
    before, tilde, _ = main.text.partition("~")
    follows_outcome = before[-1:].isspace() or before in variables or "+" in main.text
    return bool((tilde and follows_outcome) or _RANDOM_TERM.search(main.text))


def _without_formula(command: Command, main: Fragment) -> str:
    """What to type instead: the formula itself if it has only names, and otherwise a pattern."""
    formula, name = main.text, command.name
    only_names = re.fullmatch(r"[\w\s~+]*", _RANDOM_TERM.sub(r"\1 \2", formula))
    if not only_names or "0" in _words(formula):
        formula = "y ~ x + (1|g)" if "|" in formula else "y ~ x1 + x2"
    words = _words(_RANDOM_TERM.sub("", formula))
    for slopes, level in _RANDOM_TERM.findall(formula):
        words += ["||", f"{level.strip()}:", *_words(slopes)]
    if "||" in words and command.part_options is None:
        name = command.multilevel_name
    if name not in DECLARED:
        return f"{command.name} takes a list of variables, and no formula or random effects"
    return f"a command takes a list of variables, not a formula; type {name} {' '.join(words)}"


def _words(terms: str) -> list[str]:
    return [word for word in re.findall(r"\w+", terms) if word != "1"]
