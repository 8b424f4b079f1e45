"""Options: how they are declared, and what a user typed for them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from limina.core.formats import parse_format
from limina.core.names import suggestion
from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.names import abbreviates, keyword

LEVELS = (10, 99.99)  # the least and the greatest confidence level
_OPTION = re.compile(r"(\w+)(?:\s*(\(\0*\)))?|\S+")


@dataclass(frozen=True)
class Option:
    """One option. The capitals of `spelling` give its shortest abbreviation."""

    spelling: str
    help: str
    argument: str = ""  # how the help shows the argument; none for a plain switch
    bare: bool = False  # the argument may be left out
    repeat: bool = False
    newer: str = ""  # if this is an older name, the option that it is read as

    @property
    def name(self) -> str:
        return self.spelling.lower()

    def __str__(self) -> str:
        if not self.argument:
            return self.name
        return f"{self.name}[({self.argument})]" if self.bare else f"{self.name}({self.argument})"


@dataclass(frozen=True)
class Typed:
    """An option as typed: the whole of it, its name, and its argument if it has parentheses."""

    whole: Fragment
    word: str
    argument: Fragment | None


@dataclass(frozen=True)
class Options:
    """The options given, by full name."""

    given: dict[str, list[Typed]] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return name in self.given

    def __iter__(self) -> Iterator[str]:
        return iter(self.given)

    def at(self, name: str) -> Fragment:
        """The option's whole text, for an error to point at."""
        return self.given[name][0].whole

    def get(self, name: str) -> Fragment | None:
        """The option's argument; None if the option or its argument was left out."""
        return self.given[name][0].argument if name in self else None

    def all(self, name: str) -> list[Fragment | None]:
        """The arguments of a repeatable option."""
        return [typed.argument for typed in self.given.get(name, [])]

    def text(self, name: str, default: str = "") -> str:
        """The argument without its quotes."""
        argument = self.get(name)
        return default if argument is None else argument.unquoted()

    def real(
        self, name: str, default: float, low: float = -math.inf, high: float = math.inf
    ) -> float:
        argument = self.get(name)
        return default if argument is None else numbers.real(argument, f"{name}()", low, high)

    def integer(
        self, name: str, default: int, low: float = -math.inf, high: float = math.inf
    ) -> int:
        argument = self.get(name)
        return default if argument is None else numbers.integer(argument, f"{name}()", low, high)

    def level(self, default: float, name: str = "level") -> float:
        """A confidence level, in percent."""
        return self.real(name, default, *LEVELS)

    def number_format(self, name: str, default: str) -> str:
        """The display format given as the argument; r(120) unless it is one for numbers."""
        argument, text = self.get(name), self.text(name, default)
        if (
            argument is not None
            and parse_format(text if argument.is_quoted else argument).kind == "s"
        ):
            raise argument.error(120, f"{name}() needs a format for numbers")
        return text

    def choice(self, name: str, spellings: Iterable[str], default: str) -> str:
        """The full name of the keyword given as the argument."""
        argument = self.get(name)
        return default if argument is None else keyword(argument, spellings, f"{name}()")

    def one_of(self, *names: str) -> str | None:
        """Which of these rival options was given, if any; r(184) if several were."""
        present = [name for name in self.given if name in names]
        if len(present) > 1:
            raise self.at(present[1]).error(184, f"give only one of {' and '.join(present[:2])}")
        return present[0] if present else None

    def refuse(self, names: Iterable[str], reason: str) -> None:
        """Raise r(198) if any of these options was given: `option x {reason}`."""
        for name in names:
            if name in self:
                raise self.at(name).error(198, f"option {name} {reason}")


def split_options(text: Fragment) -> list[Typed]:
    """Each `name` or `name(argument)` in the text."""
    typed = []
    for found in _OPTION.finditer(text.outline):
        whole = text[found.start() : found.end()]
        if found[1] is None:
            raise whole.error(198, f"{whole} is not an option")
        argument = text[found.start(2) + 1 : found.end(2) - 1].strip() if found[2] else None
        typed.append(Typed(whole, found[1], argument))
    return typed


def declaration(typed: Typed, declared: Sequence[Option]) -> Option | None:
    """The declared option that this one abbreviates, or None."""
    # Stata spells a few options as one capital letter, such as V in tabulate.
    capital = len(typed.word) == 1 and any(option.spelling == typed.word for option in declared)
    word = typed.word.lower() if capital else typed.word
    matches = [option for option in declared if abbreviates(word, option.spelling)]
    # `eq` may be the switch `equal`, and `eq(a)` the option `equation()`.
    bare = typed.argument is None
    return min(
        matches,
        key=lambda one: (one.name != typed.word, bare == bool(one.argument) and not one.bare),
        default=None,
    )


def match_options(typed: Iterable[Typed], declared: Sequence[Option]) -> Options:
    """Check each option against the declarations. Whatever is not declared is refused."""
    given: dict[str, list[Typed]] = {}
    for item in typed:
        option = declaration(item, declared)
        if option is None:
            hint = suggestion(item.word, (option.name for option in declared))
            raise item.whole.error(198, f"option {item.word} not allowed{hint}")
        if item.argument is not None and not option.argument:
            raise item.whole.error(198, f"option {option.name} takes no argument")
        if item.argument is None and option.argument and not option.bare:
            raise item.whole.error(198, f"option {option.name} needs an argument: {option}")
        name = option.newer or option.name
        if name in given and option.argument and not option.repeat:
            raise item.whole.error(198, f"option {name}() may be given only once")
        given.setdefault(name, []).append(item)
    return Options(given)


def parse_options(text: Fragment | None, declared: Sequence[Option]) -> Options:
    """The options in a text, such as the suboptions after a comma within another option."""
    return match_options(split_options(text) if text else [], declared)
