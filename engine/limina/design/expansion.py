"""Expand terms into columns, given the levels that the estimation sample has."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import TypeAlias

import numpy as np

from limina.core.errors import LiminaError
from limina.data.dataset import Dataset
from limina.design.coded_columns import cell_numbers
from limina.design.columns import Column, Design, Factor, Omission, Part
from limina.design.frame import Frame
from limina.design.terms import Atom, Term

MAX_COLUMNS = 11_000
Key: TypeAlias = tuple[tuple[str, bool], ...]  # a term's variables, and which are factors
Cell: TypeAlias = tuple[tuple[str, int], ...]  # a column's variables and levels, in any order


def expand(terms: Sequence[Term], frame: Frame, data: Dataset, constant: bool = True) -> Design:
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
            found = cells.setdefault(_term_key(parts), {})
            parts = _in_order_of(next(iter(found), parts), parts)
            found[parts] = omitted or found.get(parts, False)
    present = {cell_key(parts) for found in cells.values() for parts in found}
    columns = []
    for found in cells.values():
        filled = _filled_cells(list(found), factors, frame)
        for parts in sorted(found, key=lambda cell: [part.level or 0 for part in cell]):
            omission = _omission(parts, found[parts], present) if parts in filled else "empty"
            columns.append(Column(parts, omission))
    if len(columns) > MAX_COLUMNS:
        message = f"a model may have at most {MAX_COLUMNS:,} columns"
        raise LiminaError(907, message, terms[-1][0].at)
    if constant:
        columns.append(Column())
    return Design(tuple(columns), tuple(factors.values()))


def _factor(uses: list[Atom], frame: Frame, data: Dataset) -> Factor:
    """Find a factor's levels in the sample, and the base on which all of its `uses` agree."""
    first, name = uses[0], uses[0].variable
    values, counts = np.unique(frame[name], return_counts=True)
    if (values < 0).any() or (values != np.floor(values)).any():
        raise LiminaError(
            452,
            f"{name} is used as a factor, but has negative or fractional values; "
            f"if it is continuous, write c.{name}",
            first.at,
        )
    levels = [int(value) for value in values]
    rules = {atom.base: atom for atom in uses if atom.base is not None}
    bases = {_base(rule, levels, counts.tolist(), atom) for rule, atom in rules.items()}
    if len(bases) > 1:
        raise LiminaError(198, f"{name} is given two different bases", [*rules.values()][-1].at)
    whole = any(atom.levels is None for atom in uses)
    if whole and not bases:
        bases = {_default_base(data.variable(name).base, levels, counts.tolist(), first)}
    base, labels = bases.pop() if bases else None, data.labels_of(name)
    return Factor(name, tuple(levels), tuple(labels.get(v, "") for v in levels), base, whole)


def _default_base(
    rule: int | str | None, levels: list[int], counts: list[int], atom: Atom
) -> int | None:
    """The base level when the terms name none: the one set by `fvset`, or else the first."""
    if isinstance(rule, int) and rule not in levels:
        fault = f"fvset made {rule} the base of {atom.variable}, but the sample has no such level"
        message = f"{fault}; choose another, as in ib{levels[0]}.{atom.variable}"
        raise LiminaError(198, message, atom.at)
    return _base("first" if rule is None else rule, levels, counts, atom)


def _base(rule: int | str, levels: list[int], counts: list[int], atom: Atom) -> int | None:
    named = {"none": None, "first": levels[0], "last": levels[-1]}
    if rule in named:
        return named[str(rule)]
    if rule == "freq":
        return levels[counts.index(max(counts))]
    if isinstance(rule, str):
        if int(rule[1:]) > len(levels):
            message = f"{atom.variable} has only {len(levels)} levels in the sample"
            raise LiminaError(198, message, atom.at)
        return levels[int(rule[1:]) - 1]
    if rule not in levels:
        message = f"the base of {atom.variable} cannot be {rule}: the sample has no such level"
        raise LiminaError(198, message, atom.at)
    return rule


def _cells(term: Term, factors: Mapping[str, Factor]) -> Iterator[tuple[tuple[Part, ...], bool]]:
    """Each combination of the term's levels, with its factors first, and whether `o.` omits it."""
    sizes = (len(atom.levels or factors[atom.variable].levels) for atom in term if atom.factor)
    if math.prod(sizes) > MAX_COLUMNS:
        message = f"this term has more than {MAX_COLUMNS:,} columns; is c. missing?"
        raise LiminaError(907, message, term[-1].at)
    choices = [
        [factors[atom.variable].part(at) for at in atom.levels or factors[atom.variable].levels]
        if atom.factor
        else [Part(atom.variable)]
        for atom in term
    ]
    for cell in product(*choices):
        # A repeated indicator counts once. Two levels of one factor multiply to 0, so skip them.
        levels = dict.fromkeys(part for part in cell if part.level is not None)
        if len({part.variable for part in levels}) == len(levels):
            slopes = (part for part in cell if part.level is None)
            yield (*levels, *slopes), any(map(_omits, term, cell))


def _omits(atom: Atom, part: Part) -> bool:
    return atom.omitted if isinstance(atom.omitted, bool) else part.level in atom.omitted


def _term_key(parts: tuple[Part, ...]) -> Key:
    return tuple(sorted((part.variable, part.level is not None) for part in parts))


def cell_key(parts: Iterable[Part]) -> Cell:
    return tuple(sorted((p.variable, -1 if p.level is None else p.level) for p in parts))


def _in_order_of(first: tuple[Part, ...], parts: tuple[Part, ...]) -> tuple[Part, ...]:
    """Reorder a cell's parts as in the term's first cell, so that `b#a` joins `a#b`."""
    if _term_key(parts) != _term_key(first) or parts is first:
        return parts
    pool = {_term_key((part,)): part for part in parts}
    return tuple(pool[_term_key((part,))] for part in first)


def _filled_cells(
    cells: list[tuple[Part, ...]], factors: Mapping[str, Factor], frame: Frame
) -> set[tuple[Part, ...]]:
    """Those of a term's cells that have any rows."""
    columns = [Column(parts) for parts in cells]
    if not cells or not columns[0].levels:
        return set(cells)
    if len(columns[0].levels) == 1:
        levels = set(factors[columns[0].levels[0].variable].levels)
        return {column.parts for column in columns if column.levels[0].level in levels}
    counts = np.bincount(cell_numbers(columns, frame) + 1, minlength=len(cells) + 1)
    return {parts for parts, count in zip(cells, counts[1:], strict=True) if count}


def _omission(parts: tuple[Part, ...], typed: bool, cells: set[Cell]) -> Omission:
    """Return the reason why this cell's coefficient is not estimated, or "" if it is.

    A cell is a base if removing some of its base levels leaves the constant or another cell of the
    model, because it is then redundant.
    """
    bases = [part for part in parts if part.mark == "b"]
    for count in range(1, len(bases) + 1):
        for struck in combinations(bases, count):
            rest = cell_key(part for part in parts if part not in struck)
            if not rest or rest in cells:
                return "base"
    return "typed" if typed else ""
