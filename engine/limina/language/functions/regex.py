"""Regular expressions, and the memory of matches that `regexs()` reads."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np

from limina.core.arrays import Array, Ints
from limina.core.errors import LiminaError
from limina.language.fragment import Fragment
from limina.language.functions.declaration import in_each_row, row_by_row
from limina.language.values import check_length


@dataclass(frozen=True, eq=False)
class Search:
    """A call of `regexm()`. Its matches are found again only if `regexs()` asks for them."""

    rows: Ints | None
    arguments: Sequence[Any]

    def matches(self) -> Array:
        """The match, or None, in each of its rows; one for all if no argument varies."""
        return in_each_row(_search, self.arguments)


Searches: TypeAlias = dict[Fragment, Search]  # those of the last command that had any


def remember(searches: Searches, call: Fragment, search: Search) -> None:
    for earlier in [search for search in searches if search == call or search.line != call.line]:
        del searches[earlier]
    searches[call] = search


def recall(searches: Searches, call: Fragment, rows: Ints) -> Array:
    """Each row's last match in this command; after it, the last match of all serves every row."""
    recalled = np.full(len(rows), None, object)
    for at, search in searches.items():
        matches = search.matches()
        found = np.flatnonzero(matches.astype(bool))
        if not len(found):
            continue
        if at.line != call.line or matches.ndim == 0:
            recalled[:] = matches.flat[found[-1]]
            continue
        matched = found if search.rows is None else search.rows[found]
        _, here, there = np.intersect1d(rows, matched, assume_unique=True, return_indices=True)
        recalled[here] = matches[found[there]]
    return recalled


@lru_cache(maxsize=64)
def _compiled(pattern: str, any_case: bool) -> re.Pattern[str]:
    # Python would take these for something else and carry on.
    if re.search(r"(?<!\\)\[(?:\[|[^\]]*(?:\[:|&&|\|\||~~|--))", pattern):
        raise LiminaError(
            198, "nested classes such as [[:alpha:]] are not supported; use [a-zA-Z]"
        )
    try:
        return re.compile(pattern, re.IGNORECASE if any_case else 0)
    except (re.error, OverflowError) as fault:
        raise LiminaError(198, f"{pattern} is not a regular expression: {fault}") from None


def _search(text: str, pattern: str, any_case: float = 0) -> re.Match[str] | None:
    return _compiled(pattern, any_case != 0).search(text)


def _group(found: re.Match[str] | None, number: float) -> str:
    return (found[int(number)] or "") if found and 0 <= number <= found.re.groups else ""


def _replaced(times: int, text: str, pattern: str, new: str, any_case: float = 0) -> str:
    """In `new`, `$1` is the first group, and a backslash makes the next character plain."""
    length = len(text)

    def filled(found: re.Match[str]) -> str:
        nonlocal length
        piece = re.sub(
            r"\\(.)|\$([0-9])", lambda mark: mark[1] or _group(found, int(mark[2])), new
        )
        check_length(length := length + len(piece) - len(found[0]))
        return piece

    return _compiled(pattern, any_case != 0).sub(filled, text, times)


_MATCH = row_by_row(
    "regexm(s, regex[, anycase])",
    "ssn -> n",
    lambda *arguments: _search(*arguments) is not None,
    "1 if the regular expression matches somewhere in s",
    "regexmatch",
    "ustrregexm",
)
_GROUP = row_by_row(
    "regexs(n)",
    "n -> s",
    _group,
    "group n of the last match of regexm(), or the whole match for 0",
    "regexcapture",
    "ustrregexs",
)
SEARCHING = (_MATCH.name, *_MATCH.aliases)
RECALLING = (_GROUP.name, *_GROUP.aliases)
FUNCTIONS = (
    _MATCH,
    replace(_GROUP, recalls=True),
    row_by_row(
        "regexr(s, regex, new)",
        "sss -> s",
        lambda s, regex, new: _compiled(regex, False).sub(lambda _: new, s, count=1),
        "s with the first match replaced by new, as it stands",
    ),
    row_by_row(
        "ustrregexrf(s, regex, new[, anycase])",
        "sssn -> s",
        partial(_replaced, 1),
        "s with the first match replaced; $1 in new is the first group",
        "regexreplace",
    ),
    row_by_row(
        "ustrregexra(s, regex, new[, anycase])",
        "sssn -> s",
        partial(_replaced, 0),
        "as ustrregexrf(), for every match",
        "regexreplaceall",
    ),
)
