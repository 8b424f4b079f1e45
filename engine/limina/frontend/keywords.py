"""The keywords that an argument may be, read from the way in which it is declared."""

import re

from limina.language.options import Option

_CHOICES = re.compile(r"\[?(\w+(?: ?\| ?\w+)+)\]?")
# A keyword may have an argument of its own: `fixed(matrix)`, `cluster varname`, `sidak [all]`.
_KEYWORD = r"[a-z_]\w*(?:\([^()]*\)| varname| #| \[[\w#]+\])?"
_LIST = re.compile(
    rf"(?:^|: )({_KEYWORD}(?:(?:,? or|,) {_KEYWORD})+)(?:$|;|, each| and so on)", re.IGNORECASE
)


def choices(argument: str) -> list[str]:
    """The words of an argument that is shown as `png | svg`; none for any other."""
    found = _CHOICES.fullmatch(argument)
    return re.findall(r"\w+", found[1]) if found else []


def keywords(option: Option) -> list[str]:
    """The option's choices, or else those that its help lists: `method: nr, bhhh or bfgs`.

    A keyword that takes an argument in parentheses comes with the opening one.
    """
    if words := choices(option.argument):
        return words
    listed = _LIST.search(option.help.replace(" (the default)", ""))
    if listed is None:
        return []
    items = re.findall(_KEYWORD, listed[1], re.IGNORECASE)
    return [re.sub(r"(?<=\().*| .*", "", item) for item in items if item != "or"]
