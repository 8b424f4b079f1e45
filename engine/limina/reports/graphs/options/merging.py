"""A graph's options may be repeated: their suboptions add up, and the rightmost wins."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from limina.language.fragment import Fragment
from limina.language.options import (
    Option,
    Options,
    Typed,
    declaration,
    match_options,
    split_options,
)
from limina.reports.graphs.options.cosmetic import is_undrawn, pass_over

# The prefixes of older versions: clcolor() for a line, bcolor() for a bar, and so on.
_OLDER = re.compile(r"c(?=l[cpw])|b(?=col|l[cpw]|fc)")
_OTHER_NAMES = {"yvarformat": "mlabformat"}
_OTHER_NAMES |= {side: f"{side}title" for side in ("t1", "t2", "b1", "b2", "l1", "l2")}


def modern(typed: Typed, declared: Sequence[Option]) -> Typed:
    """The option under today's name. With a confidence interval, `b` means its area."""
    if _OLDER.match(typed.word):
        rest = typed.word[1:]
        words = ["a" + rest, rest] if typed.word.startswith("b") else [rest]
    elif typed.word in _OTHER_NAMES:
        words = [_OTHER_NAMES[typed.word]]
    else:
        return typed
    spelled = (replace(typed, word=word) for word in words)
    return next((option for option in spelled if declaration(option, declared)), typed)


def rightmost(typed: Iterable[Typed], declared: Sequence[Option]) -> Options:
    """The options, with only the last of each unless it is declared to repeat.

    A cosmetic option that is not declared is passed over, with a note.
    """
    repeating = {option.name for option in declared if option.repeat}
    given: dict[str, list[Typed]] = {}
    for item in (modern(item, declared) for item in typed):
        if is_undrawn(item, declared):
            pass_over(item.whole)
            continue
        (name,) = match_options([item], declared)
        given[name] = [*given.pop(name, []), item][0 if name in repeating else -1 :]
    return Options(given)


def suboptions(arguments: Iterable[Fragment | None], declared: Sequence[Option]) -> Options:
    """The options in all of these texts, as if they stood in one."""
    return rightmost(
        [typed for text in arguments if text for typed in split_options(text)], declared
    )


def merged(
    options: Options, name: str, declared: Sequence[Option]
) -> tuple[Fragment | None, Options]:
    """Merge repeats of `name(main, suboptions)`: keep the last main part, and all suboptions."""
    parts = [argument.partition(",") for argument in options.all(name) if argument is not None]
    mains = [main for main, rest in parts if main or rest is None]
    return mains[-1] if mains else None, suboptions([rest for _, rest in parts], declared)


def last_of(options: Options, *names: str) -> str | None:
    """Which of these rival options stands furthest right, if any."""
    return next((name for name in reversed(options.given) if name in names), None)


def renamed(options: Options, names: Mapping[str, str]) -> Options:
    """Only these options, under their new names."""
    return Options({names[name]: typed for name, typed in options.given.items() if name in names})
