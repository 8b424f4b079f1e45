"""Replace macro references in a command by their contents."""

import re
from collections.abc import Callable

from limina.core.errors import LiminaError

MAX_DEPTH = 50
MAX_LENGTH = 4_000_000
MAX_REFERENCES = 200_000
_MARK = re.compile(r"\\\\(?=[`$])|\\[`$]|`\"|\$\{|\$[^\W\d]\w{0,31}|[`'}]")
_CLOSER = {"`": "'", "${": "}", '`"': "\"'"}


def expand(text: str, local: Callable[[str], str], global_: Callable[[str], str]) -> str:
    """The text with `` `name' ``, `$name` and `${name}` replaced, innermost first.

    A backslash before a backtick or dollar sign postpones that reference, and two stand for one,
    as in a Windows path. Contents are expanded in their turn.
    """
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
