"""Find the command that a line starts with."""

import importlib
import pkgutil
import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from typing import get_args

from limina.commands.declaration import DECLARED, Command, Topic
from limina.commands.unavailable import why_unavailable
from limina.core.errors import LiminaError
from limina.core.names import suggestion
from limina.language.fragment import Fragment
from limina.language.names import abbreviates, shortest

# A word that is assigned to is no subcommand: `scalar l = 1` does not mean `scalar list`.
_WORDS = re.compile(r"(\w+)(?:\s+(\w+)\b(?!\s*=|\[))?")
# A test checks that no command elsewhere has a better claim to any spelling of one in these.
_EVERYDAY = tuple(
    f"limina.commands.{name}" for name in ("data", "data.files", "scripting", "scripting.macros")
)


@cache
def all_commands() -> Mapping[str, Command]:
    """Every command by name. A module in this package declares its own by being imported."""
    for module in pkgutil.walk_packages(
        importlib.import_module(__package__).__path__, f"{__package__}."
    ):
        importlib.import_module(module.name)
    return dict(sorted(DECLARED.items()))


def everyday_commands() -> list[Command]:
    """Those that sessions start with. They can run before the many others are imported."""
    for package in _EVERYDAY:
        for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
            if not module.ispkg:
                importlib.import_module(f"{package}.{module.name}")
    return [
        command
        for command in DECLARED.values()
        if command.action.__module__.rpartition(".")[0] in _EVERYDAY
    ]


def by_topic(commands: Iterable[Command]) -> dict[str, list[Command]]:
    """The commands under the heading of each topic that has any."""
    topics: dict[str, list[Command]] = {topic.capitalize(): [] for topic in get_args(Topic)}
    for command in commands:
        topics[command.topic.capitalize()].append(command)
    return {heading: found for heading, found in topics.items() if found}


def family(word: str) -> list[Command]:
    """The commands whose first word this may be, such as all the forms of `estat`."""
    found = {
        declared.name: declared for words, declared in _spellings() if abbreviates(word, words[0])
    }
    return list(found.values())


@cache
def _spellings(everyday: bool = False) -> list[tuple[list[str], Command]]:
    """Each way to spell a command: those of two words first, then the least abbreviable.

    So `sca` is `SCAlar`, although `SCatter` would accept it too.
    """
    commands = everyday_commands() if everyday else all_commands().values()
    spelled = [
        (text.split(), declared)
        for declared in commands
        for text in (declared.spelling, *declared.aliases)
    ]
    return sorted(spelled, key=lambda item: (-len(item[0]), -len(shortest(item[0][0]))))


def find_command(line: Fragment) -> tuple[Command, Fragment]:
    """One of Limina's own commands, and the text of its arguments; or else r(199)."""
    if known := known_command(line):
        return known
    raise unknown_command(line)


def under_svy(command: Command) -> Command:
    """The command that this one stands for after `svy:`, where `tabulate` has other options."""
    return all_commands()["svytab"] if command.name == "tabulate" else command


def known_command(line: Fragment) -> tuple[Command, Fragment] | None:
    found = _WORDS.match(line.text)
    if found and (known := _named(*found.groups())):
        return known[0], line.after(found.end(known[1]))
    return None


def unknown_command(line: Fragment, programs: Iterable[str] = ()) -> LiminaError:
    """The error for a line that starts with no command. It suggests one only for a typing slip."""
    found = _WORDS.match(line.text)
    if found is None:
        return line[:1].error(199, f"a command cannot start with {line[:1]}")
    typed = tuple(word for word in found.groups() if word)
    if reason := why_unavailable(typed):
        code = 321 if typed[0] == "estat" else 199
        return line[: found.end(reason[1])].error(code, reason[0])
    if forms := [declared.name for declared in family(typed[0])]:
        code = 198 if not typed[1:] else 321 if forms[0].startswith("estat") else 199
        hint = suggestion(" ".join(typed), forms) if typed[1:] else ""
        message = f"the forms of {typed[0]} are: {', '.join(forms)}{hint}"
        return line[: found.end()].error(code, message)
    hint = suggestion(typed[0], {*programs, *(name.split()[0] for name in all_commands())})
    return line[: found.end(1)].error(199, f"command {typed[0]} is unrecognized{hint}")


def command_or_none(line: str) -> tuple[Command, Fragment] | None:
    """As `find_command`, for text that need not start with a command."""
    return known_command(Fragment.of(line))


@lru_cache(maxsize=4096)
def _named(first: str, second: str | None) -> tuple[Command, int] | None:
    """The command that these words start, and how many of them name it."""
    typed = (first, second) if second else (first,)
    for everyday in (True, False):
        for words, command in _spellings(everyday):
            if len(words) <= len(typed) and all(map(abbreviates, typed, words)):
                return command, len(words)
    return None
