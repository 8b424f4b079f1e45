"""The usual shape of a command: `main [using file] [if exp] [in range] [weight] [, options]`."""

from __future__ import annotations

import re
from dataclasses import dataclass

from limina.language.fragment import Fragment
from limina.language.names import abbreviates
from limina.language.options import Typed, split_options

_CLAUSE = re.compile(r"(?<![^\s)\]\"'])(if|in|using)(?![^\s(!~\"`-])|\[\0*\]")
_WEIGHTS = {
    "FWeights": "fweight",
    "FREQuency": "fweight",
    "PWeights": "pweight",
    "AWeights": "aweight",
    "IWeights": "iweight",
    "Weights": "weight",  # whichever kind the command lists first
}


@dataclass(frozen=True)
class Weight:
    kind: str
    expression: Fragment
    whole: Fragment


@dataclass(frozen=True)
class Clauses:
    main: Fragment
    qualifiers: dict[str, Fragment]  # what follows `if`, `in` and `using`
    weight: Weight | None
    options: list[Typed]


def split_clauses(text: Fragment) -> Clauses:
    """The parts of a command's arguments. A second comma returns from the options."""
    pieces = text.split(",")
    options = [typed for piece in pieces[1::2] for typed in split_options(piece)]
    found: dict[str, Fragment] = {}
    weight = None
    main = pieces[0]
    for number, piece in enumerate(pieces[::2]):
        marks = [mark for mark in _CLAUSE.finditer(piece.outline) if _opens_clause(mark, piece)]
        ends = [*(mark.start() for mark in marks), len(piece.text)]
        lead = piece[: ends[0]].strip()
        if number == 0:
            main = lead
        elif lead:
            raise lead.error(198, "one comma is enough: all options follow it")
        for mark, end in zip(marks, ends[1:], strict=True):
            opener, rest = piece[mark.start() : mark.end()], piece[mark.end() : end].strip()
            word = mark[1] or "a weight"
            if word in found or (weight and not mark[1]):
                raise opener.error(198, f"{word} may be given only once")
            if mark[1] and not rest:
                raise opener.error(198, f"something must follow {word}")
            if mark[1]:
                found[word] = rest
            elif rest:
                raise rest.error(198, "this cannot follow a weight; is a comma missing?")
            else:
                weight = _weight(opener)
    return Clauses(main, found, weight, options)


def row_range(text: Fragment, count: int) -> range:
    """The zero-based rows of `in first/last`: numbers, `f`, `l`, or negatives from the end."""
    ends = []
    for end in text.split("/"):
        if end.text in ("f", "F", "l", "L"):
            ends.append(1 if end.text in "fF" else count)
        elif re.fullmatch(r"-?[0-9]{1,15}", end.text):
            ends.append(int(end.text) + (count + 1 if end.text[0] == "-" else 0))
        else:
            raise text.error(198, "in takes an observation number or a range such as 1/10")
    if len(ends) > 2 or not 1 <= ends[0] <= ends[-1] <= count:
        raise text.error(198, f"observation numbers out of range: the data have {count:,}")
    return range(ends[0] - 1, ends[-1])


def _opens_clause(mark: re.Match[str], piece: Fragment) -> bool:
    return bool(mark[1]) or _weight(piece[mark.start() : mark.end()]) is not None


def _weight(bracket: Fragment) -> Weight | None:
    found = re.match(r"\[\s*([a-z]+)\s*=(?!=)", bracket.text)
    for spelling, kind in _WEIGHTS.items():
        if found and abbreviates(found[1], spelling):
            return Weight(kind, bracket[found.end() : -1].strip(), bracket)
    return None
