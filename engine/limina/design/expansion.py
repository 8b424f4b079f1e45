"""Expand terms into columns, given the levels that the estimation sample has."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, product
from typing import TypeAlias

import numpy as np

from limina.data.dataset import Dataset
from limina.design.columns import Column, Design, Factor, Omission, Part
from limina.design.frame import Frame
from limina.design.terms import Atom, Term
from limina.language.fragment import Fragment

MAX_COLUMNS = 11_000
Key: TypeAlias = tuple[tuple[str, bool], ...]  # a term's variables, and which are factors
Cell: TypeAlias = tuple[tuple[str, int], ...]  # a column's variables and levels, in any order


def expand(terms: list[Term], frame: Frame, data: Dataset, constant: bool = True) -> Design:
    """The design of these terms, with base levels and empty cells marked.

    The levels are those in `frame`; `data` gives their labels, and the bases set by `fvset`.
    """
    atoms: dict[str, list[Atom]] = {}
    for atom in (atom for term in terms for atom in term if atom.factor):
        atoms.setdefault(atom.variable, []).append(atom)
    factors = {name: _factor(uses, frame, data) for name, uses in atoms.items()}
    cells: dict[Key, dict[tuple[Part, ...], bool]] = {}
    for term in terms:
        for parts, omitted in _cells(term, factors):
            found = cells.setdefault(_key(parts), {})
            parts = _in_order_of(next(iter(found), parts), parts)
            found[parts] = omitted or found.get(parts, False)
    present = {_identity(parts) for found in cells.values() for parts in found}
    columns = [
        Column(parts, _omission(parts, found[parts], present, frame))
        for found in cells.values()
        for parts in sorted(found, key=lambda cell: [part.level or 0 for part in cell])
    ]
    if len(columns) > MAX_COLUMNS:
        raise terms[-1][0].at.error(907, f"a model may have at most {MAX_COLUMNS:,} columns")
    return Design((*columns, *[Column()] * constant), tuple(factors.values()))


def _factor(uses: list[Atom], frame: Frame, data: Dataset) -> Factor:
    name, at = uses[0].variable, uses[0].at
    values, counts = np.unique(frame[name], return_counts=True)
    if (values < 0).any() or (values != np.floor(values)).any():
        raise at.error(
            452,
            f"{name} is used as a factor, but has negative or fractional values; "
            f"if it is continuous, write c.{name}",
        )
    levels = [int(value) for value in values]
    rules = {atom.base: atom.at for atom in uses if atom.base is not None}
    bases = {_base(rule, levels, counts.tolist(), where) for rule, where in rules.items()}
    if len(bases) > 1:
        raise list(rules.values())[-1].error(198, f"{name} is given two different bases")
    whole = any(atom.levels is None for atom in uses)
    if whole and not bases:
        bases = {_set_base(data.variable(name).base, levels, counts.tolist(), at)}
    base, labels = bases.pop() if bases else None, data.labels_of(name)
    return Factor(name, tuple(levels), tuple(labels.get(v, "") for v in levels), base, whole)


def _set_base(
    rule: int | str | None, levels: list[int], counts: list[int], at: Fragment
) -> int | None:
    if isinstance(rule, int) and rule not in levels:
        fault = f"fvset made {rule} the base of {at}, but the sample has no such level"
        raise at.error(198, f"{fault}; choose another, as in ib{levels[0]}.{at}")
    return _base("first" if rule is None else rule, levels, counts, at)


def _base(rule: int | str, levels: list[int], counts: list[int], at: Fragment) -> int | None:
    named = {"none": None, "first": levels[0], "last": levels[-1]}
    if rule in named:
        return named[str(rule)]
    if rule == "freq":
        return levels[counts.index(max(counts))]
    if isinstance(rule, str):
        if int(rule[1:]) > len(levels):
            raise at.error(198, f"{at} has only {len(levels)} levels in the sample")
        return levels[int(rule[1:]) - 1]
    if rule not in levels:
        raise at.error(198, f"the base of {at} cannot be {rule}: the sample has no such level")
    return rule


def _cells(term: Term, factors: Mapping[str, Factor]) -> Iterator[tuple[tuple[Part, ...], bool]]:
    """Each combination of the term's levels, with its factors first, and whether `o.` omits it."""
    sizes = (len(atom.levels or factors[atom.variable].levels) for atom in term if atom.factor)
    if math.prod(sizes) > MAX_COLUMNS:
        whole = term[0].at.through(term[-1].at)
        raise whole.error(907, f"this term has more than {MAX_COLUMNS:,} columns; is c. missing?")
    choices = [
        [factors[atom.variable].part(at) for at in atom.levels or factors[atom.variable].levels]
        if atom.factor
        else [Part(atom.variable)]
        for atom in term
    ]
    for cell in product(*choices):
        # An indicator times itself is itself, and times another of its factor's is nothing.
        levels = dict.fromkeys(part for part in cell if part.level is not None)
        if len({part.variable for part in levels}) == len(levels):
            slopes = (part for part in cell if part.level is None)
            yield (*levels, *slopes), any(map(_omits, term, cell))


def _omits(atom: Atom, part: Part) -> bool:
    return atom.omitted if isinstance(atom.omitted, bool) else part.level in atom.omitted


def _key(parts: tuple[Part, ...]) -> Key:
    return tuple(sorted((part.variable, part.level is not None) for part in parts))


def _identity(parts: Iterable[Part]) -> Cell:
    return tuple(sorted((p.variable, -1 if p.level is None else p.level) for p in parts))


def _in_order_of(first: tuple[Part, ...], parts: tuple[Part, ...]) -> tuple[Part, ...]:
    """`b#a` as `a#b`, if that is how the term first appeared."""
    if _key(parts) != _key(first) or parts is first:
        return parts
    pool = {_key((part,)): part for part in parts}
    return tuple(pool[_key((part,))] for part in first)


def _omission(parts: tuple[Part, ...], typed: bool, cells: set[Cell], frame: Frame) -> Omission:
    """A cell is a base if striking out some of its base levels leaves another of the cells."""
    bases = [part for part in parts if part.mark == "b"]
    indicators = [part.values(frame) for part in parts if part.level is not None]
    if indicators and not np.logical_and.reduce(indicators).any():
        return "empty"
    for count in range(1, len(bases) + 1):
        for struck in combinations(bases, count):
            rest = _identity(part for part in parts if part not in struck)
            if not rest or rest in cells:
                return "base"
    return "typed" if typed else ""
