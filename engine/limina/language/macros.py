"""Replace macro references in a command by their contents."""

import re
from collections.abc import Callable
from functools import lru_cache

from limina.core.errors import LiminaError

MAX_DEPTH = 50
MAX_LENGTH = 4_000_000
MAX_REFERENCES = 200_000
_MARK = re.compile(r"\\\\(?=[`$])|\\[`$]|`\"|\$\{|\$[^\W\d]\w{0,31}|[`'}]")
_PLAIN_LOCAL = re.compile(r"`(\w+)'")
_CLOSER = {"`": "'", "${": "}", '`"': "\"'"}


def expand(text: str, local: Callable[[str], str], global_: Callable[[str], str]) -> str:
    """The text with `` `name' ``, `$name` and `${name}` replaced, innermost first.

    A backslash before a backtick or dollar sign postpones that reference, and two stand for one,
    as in a Windows path. Contents are expanded in their turn.
    """
    if pieces := list(_around_plain_locals(text)):
        pieces[1::2] = map(local, pieces[1::2])
        if sum(map(len, pieces)) <= MAX_LENGTH and not has_references(filled := "".join(pieces)):
            return filled
    return _scanned(text, local, global_)


def has_references(text: str) -> bool:
    return "`" in text or "$" in text


@lru_cache(maxsize=1024)
def _around_plain_locals(text: str) -> tuple[str, ...]:
    """Text and the names of locals in turn, if the line has no other kind of reference.

    Most lines of loops are such, and are cut up once for all their turns.
    """
    pieces = _PLAIN_LOCAL.split(text)
    between = "".join(pieces[::2])
    return () if has_references(between) or "\\" in between else tuple(pieces)


def _scanned(text: str, local: Callable[[str], str], global_: Callable[[str], str]) -> str:
    references = 0

    def contents(lookup: Callable[[str], str], name: str, depth: int) -> str:
        nonlocal references
        references += 1
        if depth > MAX_DEPTH or references > MAX_REFERENCES:
            raise LiminaError(920, f"macro {name} expands without end; does it refer to itself?")
        return scan(lookup(name), depth + 1)

    def scan(text: str, depth: int) -> str:
        pieces: list[str] = []
        opened: list[int] = []  # which pieces are openers that still wait for their closer
        position = length = 0
        for found in _MARK.finditer(text):
            pieces.append(text[position : found.start()])
            mark, position = found.group(), found.end()
            if mark in _CLOSER:
                opened.append(len(pieces))
            elif mark[0] == "\\":
                mark = mark[1]
            elif mark[0] == "$":
                mark = contents(global_, mark[1:], depth)
            elif opened and pieces[opened[-1]] == '`"':
                # A compound quote is no reference, and its end must not close one around it.
                if text.endswith("\"'", 0, position):
                    opened.pop()
            elif opened and mark == _CLOSER[pieces[opened[-1]]]:
                start = opened.pop()
                name = "".join(pieces[start + 1 :]).strip()
                del pieces[start:]
                mark = contents(local if mark == "'" else global_, name, depth)
            pieces.append(mark)
            length += len(mark)
            if length > MAX_LENGTH:
                raise LiminaError(920, f"macros expand to over {MAX_LENGTH:,} characters")
        return "".join(pieces) + text[position:]

    return scan(text, 0)
