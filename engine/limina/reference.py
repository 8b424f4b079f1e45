"""The pages of commands and functions, from their declarations: `python -m limina.reference`."""

import argparse
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from limina.commands.declaration import Command
from limina.commands.registry import all_commands, by_topic
from limina.language.functions import FAMILIES
from limina.language.names import shortest
from limina.language.options import Option

_LEAST_SHARED = 5  # fewer options than this are easier to read under each command
_INTRODUCTION = """\
# Commands

Limina has the commands and options on this page, and refuses any other. A name may be cut down \
to its shortest form. Each example runs as it stands in a new session.

The page is generated from the commands' declarations by \
`python -m limina.reference docs`."""
_FUNCTIONS = """\
# Functions

Square brackets mark arguments that may be left out. Plain string functions count bytes of UTF-8 \
and change the case of ASCII letters only; those that start with `u` work on characters. The \
distributions of counts round `k` down.

The page is generated from the functions' declarations by `python -m limina.reference docs`."""


@dataclass(frozen=True)
class _Shared:
    """Options that exactly these commands have."""

    number: int
    commands: tuple[str, ...]
    options: tuple[Option, ...]


def pages() -> dict[str, str]:
    """Each generated page, by its file's name."""
    return {"commands.md": reference(list(all_commands().values())), "functions.md": _functions()}


def _functions() -> str:
    blocks = [_FUNCTIONS]
    for family, functions in FAMILIES.items():
        rows = [
            (_codes([one.syntax, *(f"{alias}()" for alias in one.aliases)]), _escaped(one.summary))
            for one in functions
        ]
        blocks += [f"## {family}", _table(("Function", "Gives"), rows)]
    return "\n\n".join(blocks) + "\n"


def reference(commands: Sequence[Command]) -> str:
    """The page in Markdown: an index, the commands by topic, then the options that they share."""
    shared = _shared(commands)
    topics = by_topic(commands)
    index = [(topic, _links(one.name for one in found)) for topic, found in topics.items()]
    blocks = [_INTRODUCTION, _table(("Topic", "Commands"), index)]
    for topic, found in topics.items():
        blocks.append(f"## {topic}")
        blocks += [block for command in found for block in _entry(command, shared)]
    if shared:
        blocks.append("## Shared options")
    for group in shared:
        users = f"For {_links(group.commands)}."
        blocks += [f"### Option set {group.number}", users, _options(group.options)]
    return "\n\n".join(blocks) + "\n"


def _shared(commands: Sequence[Command]) -> list[_Shared]:
    users: dict[Option, list[str]] = {}
    for command in commands:
        for option in command.options:
            users.setdefault(option, []).append(command.name)
    groups: dict[tuple[str, ...], list[Option]] = {}
    for option, names in users.items():
        groups.setdefault(tuple(names), []).append(option)
    kept = [
        (names, tuple(options))
        for names, options in groups.items()
        if len(names) > 1 and len(options) >= _LEAST_SHARED
    ]
    return [_Shared(number, *group) for number, group in enumerate(kept, 1)]


def _entry(command: Command, shared: Sequence[_Shared]) -> list[str]:
    blocks = [f"### {command.name}", _escaped(command.summary), f"```\n{command.syntax}\n```"]
    blocks.append(" ".join(command.facts("`")))

    groups = [group for group in shared if command.name in group.commands]
    elsewhere = {option for group in groups for option in group.options}
    blocks.append(_options([one for one in command.options if one not in elsewhere]))
    for group in groups:
        first = _codes(option.name for option in group.options[:3])
        link = _links([f"option set {group.number}"])
        blocks.append(f"It takes {link}: {first} and {len(group.options) - 3} more.")
    if command.part_options:
        blocks += ["After each `||`:", _options(command.part_options)]
    if command.example:
        blocks += ["Example:", f"```stata\n{command.example.strip()}\n```"]
    return list(filter(None, blocks))


def _options(options: Sequence[Option]) -> str:
    rows = []
    for option in options:
        enough = shortest(option.spelling)
        short = f"`{enough}`" if enough != option.name else ""
        rows.append((f"`{option}`", short, _escaped(option.help)))
    return _table(("Option", "Shortest", "Meaning"), rows) if rows else ""


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    cells = ([cell.replace("|", "\\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def _links(headings: Iterable[str]) -> str:
    return ", ".join(f"[{heading}](#{heading.replace(' ', '-')})" for heading in headings)


def _codes(words: Iterable[str]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def _escaped(text: str) -> str:
    """Plain text that Markdown leaves as it is."""
    return re.sub(r"[\\`*<$~]|(?<!\w)_", r"\\\g<0>", text)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m limina.reference")
    parser.add_argument("folder", type=Path, help="where to write the pages")
    for name, text in pages().items():
        (parser.parse_args().folder / name).write_text(text, encoding="utf-8", newline="\n")
