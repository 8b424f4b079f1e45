"""Read a list of coefficients, as in the keep() and drop() of a table."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from limina.core.parameter_names import FREE, Name, current_equation, find_all
from limina.language.fragment import Fragment
from limina.reports.alignment import Match


def picked(matches: Sequence[Match], listed: Fragment, strict: bool = True) -> list[Match]:
    """The parameters that a list names, in its order.

    The list may hold `x`, `x*`, `i.a`, `2.a`, `eq:`, `eq:x` and `/alpha`. Unless `strict`, it may
    also hold names that match nothing.
    """
    found: dict[int, Match] = {}
    names = [match.parameter.name for match in matches]
    for word in listed.items():
        wanted = Name.parse(word.unquoted())
        known = [match.equation for match in matches]
        wanted = wanted._replace(equation=current_equation(wanted.equation, known))
        positions = {*find_all(names, wanted)}
        positions |= {at for at, match in enumerate(matches) if _fits_pattern(match, wanted)}
        if not positions and wanted.equation and not wanted.name:  # lnsig2u: is now /lnsig2u
            free = Name(FREE, wanted.equation)
            positions = {at for at, match in enumerate(matches) if _fits_pattern(match, free)}
        if strict and not positions:
            raise word.error(111, f"no coefficient matches {word}")
        found |= {at: matches[at] for at in sorted(positions)}
    equations = list(dict.fromkeys(match.equation for match in found.values()))
    return sorted(found.values(), key=lambda match: equations.index(match.equation))


def _fits_pattern(match: Match, wanted: Name) -> bool:
    if wanted.equation and not fnmatchcase(match.equation, wanted.equation):
        return False
    pattern = wanted.name.replace("[", "[[]") or "*"
    term, bare = (re.sub(r"(^|#)[ic]\.", r"\1", text) for text in (match.term, pattern))
    reordered = sorted(term.split("#")) == sorted(bare.split("#"))
    return reordered or fnmatchcase(match.parameter.name.name, pattern) or fnmatchcase(term, bare)
