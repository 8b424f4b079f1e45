"""All pairwise differences of a term's margins, and letters for those that do not differ."""

from __future__ import annotations

import string
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from limina.core.errors import LiminaError
from limina.core.parameter_names import Name
from limina.postestimation.margins.linear import Cells, LinearEstimates, check_count
from limina.postestimation.margins.summary import PAIR, Entry, Level


@dataclass(frozen=True, eq=False)
class Pairs:
    entries: list[Entry]
    values: LinearEstimates
    ends: list[tuple[int, int]]  # the two cells of each; the second less the first


def pairs_of(cells: Cells, entries: Sequence[Entry]) -> Pairs:
    """Return the difference of every pair of cells that are not empty. `entries` describe them."""
    filled = np.flatnonzero(cells.values.void == 0).tolist()
    if len(filled) < 2:
        raise LiminaError(322, "a pairwise comparison needs at least two margins")
    check_count(len(filled) * (len(filled) - 1) // 2)
    ends, found = list(combinations(filled, 2)), []
    weights = np.zeros((len(ends), len(entries)))
    effect = (cells.effect,) if cells.effect else ()
    for number, (first, second) in enumerate(ends):
        weights[number, [first, second]] = -1, 1
        low, high = (entries[at].levels[len(effect) :] for at in (first, second))
        mark = "bn" if number == 0 else ""
        name = "#".join(
            f"{level.value}vs{reference.value}{mark}.{level.variable}"
            for level, reference in zip(high, low, strict=True)
        )
        levels = (*effect, Level(PAIR, number + 1, f"{_text(high)} vs {_text(low)}"))
        count = entries[first].count + entries[second].count
        found.append(Entry(Name(cells.equation, name), entries[0].term, levels, count=count))
    return Pairs(found, cells.values.combined(weights), ends)


def letters(order: Sequence[int], different: Iterable[tuple[int, int]]) -> dict[int, str]:
    """Return a compact letter display: two cells share a letter unless they are `different`.

    Each letter stands for a maximal set of cells with no such pair, found by insertion and
    absorption (Piepho 2004). Letters are given out in the cells' `order`.
    """
    groups = {frozenset(order)}
    for pair in different:
        split = {group - {end} for group, end in product(groups, pair) if group.issuperset(pair)}
        groups = {group for group in groups if not group.issuperset(pair)}
        groups |= {group for group in split if not any(group < other for other in groups | split)}
        if len(groups) > 1000:
            break
    if len(groups) > len(string.ascii_letters):
        raise LiminaError(322, "there are more groups than letters; leave out groups")
    ranked = sorted(groups, key=lambda group: [cell not in group for cell in order])
    marks = list(zip(string.ascii_uppercase + string.ascii_lowercase, ranked, strict=False))
    return {
        cell: "".join(mark if cell in group else " " for mark, group in marks) for cell in order
    }


def _text(levels: Sequence[Level]) -> str:
    text = ("#" if any(level.label for level in levels) else " ").join(map(str, levels))
    return f"({text})" if len(levels) > 1 else text
