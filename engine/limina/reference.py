"""The help pages in Markdown, for the manual: `python -m limina.reference FOLDER` writes them."""

import argparse
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from limina.commands.help import every_page, index_of_pages
from limina.language.functions import FAMILIES
from limina.output.help import Code, Definitions, Help, Passage, References

_INTRODUCTION = """\
# Commands

Limina has the commands that are listed here, with the options on their pages, and refuses any \
other. A name may be cut down to its shortest form. Each example runs as it stands in a new \
session, where `help` and a page's name shows the same page."""
_FUNCTIONS = """\
# Functions

Square brackets mark arguments that may be left out. Plain string functions count bytes of UTF-8 \
and change the case of ASCII letters only; those that start with `u` work on characters. The \
distributions of counts round `k` down."""


def pages() -> dict[str, str]:
    """Each page by its path: `commands/index.md`, `commands/NAME.md` and `functions.md`."""
    found = {f"commands/{_file(page.title)}": markdown(page) for page in every_page()}
    return {"commands/index.md": _index(), **found, "functions.md": _functions()}


def markdown(page: Help) -> str:
    """One page of help. Its links lead to other pages in the same folder."""
    blocks = [f"# {_escaped(page.title)}"]
    for block in page.blocks:
        if not isinstance(block, str) and block.heading:
            blocks.append(f"## {_escaped(block.heading)}")
        blocks.append(_passage(block))
    return "\n\n".join(blocks) + "\n"


def _passage(block: Passage) -> str:
    if isinstance(block, str):
        return _prose(block)
    if isinstance(block, Code):
        return f"```{'stata' if block.runs else 'text'}\n{block.source}\n```"
    if isinstance(block, References):
        rows = [(_link(term.name, term.name), _escaped(term.meaning)) for term in block.terms]
        return _table(("Page", "About"), rows)
    if isinstance(block, Definitions):
        return _definitions(block)
    return _prose(block.text)


def _definitions(block: Definitions) -> str:
    if not any(term.shortest for term in block.terms):
        rows = [(_code(term.name), _escaped(term.meaning)) for term in block.terms]
        return _table(("Name", "Meaning"), rows)
    return _table(
        ("Name", "Shortest", "Meaning"),
        [
            (_code(term.name), _code(term.name[: term.shortest]), _escaped(term.meaning))
            for term in block.terms
        ],
    )


def _index() -> str:
    blocks = [_INTRODUCTION]
    for topic in index_of_pages():
        blocks += [f"## {topic.heading}", _passage(topic)]
    return "\n\n".join(blocks) + "\n"


def _functions() -> str:
    blocks = [_FUNCTIONS]
    for family, functions in FAMILIES.items():
        rows = []
        for function in functions:
            spellings = [function.syntax, *(f"{alias}()" for alias in function.aliases)]
            rows.append((", ".join(map(_code, spellings)), _escaped(function.summary)))
        blocks += [f"## {family}", _table(("Function", "Gives"), rows)]
    return "\n\n".join(blocks) + "\n"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    cells = ([cell.replace("|", "\\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def _file(title: str) -> str:
    return f"{title.replace(' ', '-')}.md"


def _link(title: str, text: str) -> str:
    return f"[`{text}`]({_file(title)})"


def _code(text: str) -> str:
    return f"`` {text} ``" if "`" in text else f"`{text}`" if text else ""


def _prose(text: str) -> str:
    """A paragraph, in which backticks mark what users type, and `help NAME` becomes a link."""
    pieces = re.split(r"`([^`']+)`", text)
    pieces[::2] = map(_escaped, pieces[::2])
    pieces[1::2] = (
        _link(typed.removeprefix("help "), typed) if typed.startswith("help ") else _code(typed)
        for typed in pieces[1::2]
    )
    return "".join(pieces)


def _escaped(text: str) -> str:
    """Plain text that Markdown leaves as it is."""
    return re.sub(r"[\\`*<$~]|(?<!\w)_", r"\\\g<0>", text)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m limina.reference")
    parser.add_argument("folder", type=Path, help="where to write the pages")
    folder = parser.parse_args().folder
    (folder / "commands").mkdir(parents=True, exist_ok=True)
    for name, text in pages().items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
