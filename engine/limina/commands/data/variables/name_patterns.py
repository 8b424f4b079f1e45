"""The wildcards of `rename`: what they match in old names, and stand for in new ones."""

import re
from dataclasses import dataclass

from limina.language.fragment import Fragment

WILDCARD = re.compile(r"[*?#]|\(#+\)")
_IN_NEW = re.compile(rf"({WILDCARD.pattern})(?:\[([0-9]{{1,3}})\])?|[=.]")
_MATCHES = {"*": "(.*?)", "?": "(.)", "#": "([0-9]+)"}


@dataclass(frozen=True)
class Old:
    """A variable to rename, with what each wildcard matched in its name."""

    name: str
    matched: tuple[str, ...] = ()


def matching(pattern: Fragment, names: list[str]) -> list[Old]:
    """The variables that fit: `*` is as little as will do, `#` digits, and `(##)` two digits."""
    if not re.fullmatch(r"\w*", WILDCARD.sub("", pattern.text)):
        raise pattern.error(198, f"{pattern} is not a name, with or without the wildcards * ? #")
    regex = WILDCARD.sub(
        lambda found: _MATCHES.get(found[0], f"([0-9]{{{len(found[0]) - 2}}})"), pattern.text
    )
    found = [Old(name, fit.groups()) for name in names if (fit := re.fullmatch(regex, name))]
    if not found:
        raise pattern.error(111, f"no variable matches {pattern}")
    return found


def new_name(pattern: Fragment, old: Old, number: int | None, adding: bool) -> str:
    """The pattern with each wildcard replaced by what its counterpart matched.

    `=` is the whole old name and `.` skips a wildcard. Given a `number`, `#` stands for that,
    and has no counterpart if `adding`.
    """
    position = 0

    def filled(found: re.Match[str]) -> str:
        nonlocal position
        mark = found[1] or found[0]
        if mark == "=":
            return old.name
        counts = number is not None and "#" in mark
        if not (counts and adding):
            position = int(found[2]) if found[2] else position + 1
        if counts:
            return str(number).zfill(len(mark) - 2)
        if not 1 <= position <= len(old.matched):
            raise pattern.error(198, f"the old name has no wildcard for this {mark} to copy")
        text = old.matched[position - 1]
        if "#" in mark and not text.isdecimal():
            raise pattern.error(198, f"# stands for digits, but {old.name} has {text} there")
        if mark.startswith("("):
            return str(int(text)).zfill(len(mark) - 2)
        return "" if mark == "." else text

    return _IN_NEW.sub(filled, pattern.text)
