"""Lists of variables: abbreviations, wildcards and ranges."""

import re
from collections.abc import Collection
from contextvars import ContextVar
from fnmatch import fnmatchcase

from limina.core.names import NAME, suggestion
from limina.core.timeseries import OPERATORS, Operator
from limina.language.fragment import Fragment
from limina.language.numbers import integers

ABBREVIATIONS = ContextVar("ABBREVIATIONS", default=True)  # as `set varabbrev` last said
_ITEM = re.compile(r"[^\s,-]+(?:\s*-\s*[^\s,-]*)?|-|^\s*,|,\s*$")
_OPERATED = re.compile(rf"((?:{OPERATORS})??)([LlFfDdSs])\(([^()]*)\)\.|({OPERATORS})\.")


def match_variable(word: Fragment, known: Collection[str]) -> str | None:
    """The variable that `word` names or abbreviates, or None; r(111) if it could be several."""
    if word.text in known:
        return word.text
    if not (word and ABBREVIATIONS.get()):
        return None
    matches = [name for name in known if name.startswith(word.text)]
    if len(matches) > 1:
        raise word.error(111, f"{word} could stand for {', '.join(matches[:5])}")
    return matches[0] if matches else None


def varname(word: Fragment, known: Collection[str], *, operators: bool = False) -> str:
    """The one variable that `word` names."""
    names = varlist(word, known, operators=operators)
    if len(names) != 1:
        raise word.error(103 if names else 100, "exactly one variable is needed here")
    return names[0]


def varlist(text: Fragment, known: Collection[str], *, operators: bool = False) -> list[str]:
    """The variables listed, in order. `known` holds the data's names in their order.

    Parentheses around variables, and commas between them, mean nothing. With `operators`, `c.` and
    time-series operators are allowed, and names come back as `L2.x`.
    """
    names = []
    for item in varlist_items(text):
        if inside := item.inside():
            names += varlist(inside, known, operators=operators)
        elif operators and item.text.startswith("c.") and item[2:]:
            names += varlist(item[2:], known, operators=True)
        elif operators and _OPERATED.match(item.text):
            names += _operated(item, known)
        else:
            names += _plain(item, known)
    return names


def varlist_items(text: Fragment) -> list[Fragment]:
    """The words of a list, with a range such as `a - c` as one."""
    return [text[found.start() : found.end()] for found in _ITEM.finditer(text.outline)]


def leading_operators(item: Fragment) -> tuple[list[str], Fragment]:
    """The operators that a prefix such as `L.` or `L(1/2).` stands for, and what follows it."""
    found = _OPERATED.match(item.text)
    if found is None:
        return [""], item
    inner, rest = leading_operators(item[found.end() :])
    if found[4]:
        return [found[4] + more for more in inner], rest
    orders = integers(item[found.start(3) : found.end(3)], low=0)
    if max(orders) > 999:
        raise item.error(125, "the order of a time-series operator may be at most 999")
    return [f"{found[1]}{found[2]}{order}{more}" for order in orders for more in inner], rest


def _operated(item: Fragment, known: Collection[str]) -> list[str]:
    operators, rest = leading_operators(item)
    names = varlist(rest.inside() or rest, known)
    if not names:
        raise item.error(198, "a variable must follow this operator")
    return [Operator.parse(operator).on(name) for name in names for operator in operators]


def _plain(item: Fragment, known: Collection[str]) -> list[str]:
    if item.text == "_all":
        return list(known)
    first, last = item.partition("-")
    if last is not None:
        if not first or not last:
            raise item.error(198, "a range needs a variable at each end")
        order = list(known)
        start, end = (order.index(varname(side, known)) for side in (first, last))
        if start > end:
            raise item.error(111, f"{last} comes before {first} in the data")
        return order[start : end + 1]
    if re.fullmatch(r"[\w*?~]+", item.text) and re.search(r"[*?~]", item.text):
        matches = [name for name in known if fnmatchcase(name, item.text.replace("~", "*"))]
        if not matches:
            raise item.error(111, f"no variable matches {item}")
        if "~" in item.text and len(matches) > 1:
            raise item.error(111, f"{item} could stand for {', '.join(matches[:5])}")
        return matches
    if re.match(r"\w[\w()/ ]*[.#][\w(]", item.text) and not item.text[-1].isspace():
        raise item.error(101, "factor-variable and time-series operators are not allowed here")
    if not re.fullmatch(NAME, item.text):
        raise item.error(198, f"{item} is not a variable name")
    name = match_variable(item, known)
    if name is None:
        raise item.error(111, f"variable {item} not found{suggestion(item.text, known)}")
    return [name]
