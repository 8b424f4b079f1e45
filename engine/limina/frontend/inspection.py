"""Help on what stands at the cursor, for Shift-Tab."""

import re
from dataclasses import replace

from limina.commands.data.showing import number_text
from limina.commands.help import command_help, function_help, help_page, option_term
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.data.dataset import Dataset
from limina.frontend.typed import Place, locate
from limina.language.fragment import Fragment
from limina.language.functions import FUNCTIONS
from limina.output.help import Code, Definition, Definitions, Help

_MOST_LABELS = 20


def inspect(state: State, code: str, cursor: int) -> Help | None:
    """On the macro, option, function or variable there, or else on the command; None if none."""
    end = cursor + len(re.split(r"\W", code[cursor:], maxsplit=1)[0])
    place, word = locate(code[:end]), re.split(r"\W", code[:end])[-1]
    if place is None:
        return None
    mark = code[: end - len(word)][-1:]
    if word in (macros := {"`": state.locals, "$": state.globals}.get(mark, {})):
        return Help(f"{'local' if mark == '`' else 'global'} {word}", (Code(macros[word]),))
    if place.command is None:
        return _named(place.text + re.split(r"[^\w ]", code[end:], maxsplit=1)[0])
    if place.options is not None and not place.opened:
        return _option(place, word) or command_help(place.command)
    if code[end:].startswith("(") and word in FUNCTIONS and place.command.name != "egen":
        return function_help(FUNCTIONS[word])
    if word in state.data.variables:
        return _variable(state.data, word)
    return _enclosing(place) or command_help(place.command)


def _named(line: str) -> Help | None:
    """The help on the line's first two words, or else on its first."""
    words = line.split()
    names = [" ".join(words[:2]), words[0]] if words else []
    for name in names:
        try:
            return help_page(Fragment.of(name))
        except LiminaError:
            continue
    return None


def _enclosing(place: Place) -> Help | None:
    """The help on the innermost function whose bracket is open, or else on the option."""
    assert place.command is not None
    # The outermost bracket of these is no function's, although `max(` may open it.
    skipped = place.options is not None or place.command.name == "egen"
    for name in reversed(place.callers[skipped:]):
        if name in FUNCTIONS:
            return function_help(FUNCTIONS[name])
    return _option(place, place.callers[0]) if place.opened else None


def _option(place: Place, word: str) -> Help | None:
    """The command's help, with this option at the top."""
    option = place.option(word) if word else None
    if option is None or place.command is None:
        return None
    page = command_help(place.command)
    return replace(page, blocks=(Definitions("", (option_term(option),)), *page.blocks))


def _variable(data: Dataset, name: str) -> Help:
    variable, labels = data.variables[name], sorted(data.labels_of(name).items())
    facts = f"{variable.type}, {variable.format}; "
    facts += f"{variable.missing.sum():,} of {len(data):,} values are missing."
    terms = tuple(
        Definition(number_text(key, "%18.0g"), text) for key, text in labels[:_MOST_LABELS]
    )
    heading = "Value labels"
    if len(labels) > _MOST_LABELS:
        heading += f" (the first {_MOST_LABELS})"
    blocks = [variable.label] if variable.label else []
    definitions = [Definitions(heading, terms)] if terms else []
    return Help(name, (*blocks, facts, *definitions))
