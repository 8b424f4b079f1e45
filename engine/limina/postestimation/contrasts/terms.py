"""A term such as `r.a#b@c`, applied to the margins of its cells: contrasts, and their tests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from limina.core import large_matrices
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.parameter_names import Name
from limina.design.columns import Factor
from limina.postestimation.contrasts.operators import Contrast, contrasts_of
from limina.postestimation.hypotheses import joint_test
from limina.postestimation.margins.linear import Cells, LinearEstimates, check_count
from limina.postestimation.margins.summary import Entry, Level


@dataclass(frozen=True)
class Operand:
    """A factor within a term. A custom contrast may span several."""

    variables: tuple[str, ...]
    operator: str = ""
    chosen: tuple[int, ...] = ()  # only these levels or degrees, if any are given
    custom: tuple[tuple[float, ...], ...] = ()  # each has a weight for every cell
    base: int | None = None  # for r., in place of the model's
    joint: bool = False  # after @: one test covers all its levels

    @property
    def explicit(self) -> bool:
        """Whether it names contrasts, rather than standing for their joint test."""
        return bool(self.operator or self.custom)

    def narrowed(self, axis: Factor) -> Factor:
        """The factor with only the levels chosen."""
        places = _chosen_places(self, axis)
        levels, labels = zip(*((axis.levels[at], axis.labels[at]) for at in places), strict=True)
        return replace(axis, levels=levels, labels=labels)


@dataclass(frozen=True)
class ContrastTerm:
    operands: tuple[Operand, ...]
    at: tuple[Operand, ...] = ()  # after @ or |
    nested: bool = False
    slopes: tuple[str, ...] = ()  # the continuous variables whose coefficient is compared

    @property
    def factors(self) -> tuple[str, ...]:
        return tuple(name for operand in self.operands + self.at for name in operand.variables)

    @property
    def counted(self) -> bool:
        """Whether its contrasts depend on the numbers of observations in the cells."""
        return self.nested or any(operand.operator.endswith("w") for operand in self.operands)

    @property
    def title(self) -> str:
        left = [name for operand in self.operands for name in operand.variables]
        right = "#".join(operand.variables[0] for operand in self.at)
        slopes = [f"c.{name}" for name in self.slopes]
        title = "#".join(left + slopes)
        return f"{title}{'|' if self.nested else '@'}{right}" if right else title


@dataclass(frozen=True)
class Test:
    label: str
    rows: tuple[int, ...]  # of the term's contrasts; none is a combination of the others
    joint: bool = False  # it covers the tests above it


@dataclass(frozen=True, eq=False)
class Contrasts:
    term: ContrastTerm
    entries: list[Entry]
    labels: list[str]  # in a table: `(2 vs 1) 3`
    values: LinearEstimates
    tests: list[Test]


def contrasts(term: ContrastTerm, cells: Cells, by_level: bool = True) -> Contrasts:
    """Return a term's contrasts and their tests, from `cells` with exactly the term's factors.

    The weights of an interaction are the Kronecker product of those of its factors. Without
    `by_level`, the levels after @ are tested jointly and not one by one.
    """
    factors = {axis.variable: axis for axis in cells.axes}
    order = [list(factors).index(name) for name in term.factors]
    places = np.arange(len(cells.counts)).reshape(cells.shape).transpose(order)
    outer = [factors[operand.variables[0]] for operand in term.at]
    found: list[tuple[tuple[Contrast, ...], list[Level], Floats]] = []
    for outer_cell in product(*map(_chosen_places, term.at, outer)):
        index: tuple[Any, ...] = (..., *outer_cell)
        positions = places[index]
        at = [axis.part(axis.levels[n]) for axis, n in zip(outer, outer_cell, strict=True)]
        for parts, weights in _crossed(term, factors, cells.counts[positions]):
            check_count(len(found) + 1)
            row = np.zeros(len(cells.counts))
            row[positions.ravel()] = weights
            found.append((parts, [Level(p.variable, p.level or 0, p.label) for p in at], row))
    if not found:
        raise LiminaError(322, f"{term.title} has too few levels for a contrast")
    if not term.nested:  # each contrast at all levels, before the next contrast
        found.sort(key=lambda contrast: [part.value for part in contrast[0]])
    matrix = np.array([row for _, _, row in found])
    tests: dict[str, list[int]] = {}
    for number, (parts, levels, _) in enumerate(found):
        tests.setdefault(_test_label(term, parts, levels, by_level), []).append(number)
    listed = [Test(label, _independent(matrix, rows)) for label, rows in tests.items()]
    if len(listed) > 1:
        listed.append(Test("Joint", _independent(matrix, range(len(matrix))), joint=True))
    entries = [_entry(term, cells, factors, *contrast) for contrast in found]
    labels = [
        " ".join([*(f"({part.label})" for part in parts), *map(str, levels)])
        for parts, levels, _ in found
    ]
    return Contrasts(term, entries, labels, cells.values.combined(matrix), listed)


def _chosen_places(operand: Operand, axis: Factor) -> list[int]:
    for level in set(operand.chosen) - set(axis.levels):
        raise LiminaError(111, f"{axis.variable} has no level {level}")
    return [at for at, level in enumerate(axis.levels) if level in (operand.chosen or axis.levels)]


def _crossed(
    term: ContrastTerm, known: dict[str, Factor], counts: Floats
) -> list[tuple[tuple[Contrast, ...], Floats]]:
    """Each combination of the operands' contrasts, with its weights on their cells."""
    sizes = [
        int(np.prod([len(known[v].levels) for v in operand.variables]))
        for operand in term.operands
    ]
    counts, choices = counts.reshape(sizes), []
    for at, operand in enumerate(term.operands):
        level_counts = np.moveaxis(counts, at, 0).reshape(sizes[at], -1).sum(axis=1)
        choices.append(
            _operand_contrasts(operand, known[operand.variables[0]], level_counts, term.nested)
        )
    return [(parts, _kronecker(parts)) for parts in product(*choices)]


def _kronecker(parts: Sequence[Contrast]) -> Floats:
    weights: Floats = np.ones(1)
    for part in parts:
        weights = np.outer(weights, part.weights).ravel()
    return weights


def _operand_contrasts(
    operand: Operand, axis: Factor, counts: Floats, nested: bool
) -> list[Contrast]:
    if any(len(weights) != len(counts) for weights in operand.custom):
        name = "#".join(operand.variables)
        raise LiminaError(198, f"a contrast of {name} needs {len(counts)} numbers, one a level")
    if operand.custom:
        numbered = enumerate(operand.custom, 1)
        return [Contrast(n, f"u{n}", str(n), np.array(weights)) for n, weights in numbered]
    present = np.flatnonzero((counts > 0) | (not nested))
    if not len(present):
        return []
    levels, labels = zip(*((axis.levels[at], axis.labels[at]) for at in present), strict=True)
    if operand.base is not None and operand.base not in axis.levels:
        raise LiminaError(111, f"{axis.variable} has no level {operand.base} to be the base")
    base = axis.base if operand.base is None else operand.base
    present_axis = replace(axis, levels=levels, labels=labels, base=base)
    found = contrasts_of(present_axis, operand.operator or "r", counts[present])
    for value in set(operand.chosen if not nested else ()) - {
        contrast.value for contrast in found
    }:
        raise LiminaError(198, f"{operand.operator or 'r'}{value}.{axis.variable} is no contrast")
    spread = np.eye(len(counts))[present]
    chosen = [
        contrast for contrast in found if not operand.chosen or contrast.value in operand.chosen
    ]
    return [replace(contrast, weights=contrast.weights @ spread) for contrast in chosen]


def _test_label(
    term: ContrastTerm, parts: Sequence[Contrast], at: Sequence[Level], by_level: bool
) -> str:
    """Contrasts with the same label are tested together."""
    words = [
        f"({part.label})" if operand.explicit else "(joint)"
        for operand, part in zip(term.operands, parts, strict=True)
    ]
    if not any(operand.explicit for operand in term.operands):
        words = []
    pairs = zip(term.at, at, strict=True)
    return " ".join(
        words + [str(level) for operand, level in pairs if by_level and not operand.joint]
    )


def _independent(matrix: Floats, rows: Sequence[int]) -> tuple[int, ...]:
    """Redundancy is judged on the weights, which are exact, rather than on a variance."""
    weights = matrix[list(rows)]
    used = joint_test(np.zeros(len(weights)), large_matrices.product(weights, weights.T)).used
    return tuple(row for row, kept in zip(rows, used, strict=True) if kept)


def _entry(
    term: ContrastTerm,
    cells: Cells,
    known: dict[str, Factor],
    parts: Sequence[Contrast],
    at: Sequence[Level],
    row: Floats,
) -> Entry:
    names = ["#".join(operand.variables) for operand in term.operands]
    pairs = list(zip(names, parts, strict=True))
    left = [f"{part.name}.{name}" for name, part in pairs] + [f"c.{x}" for x in term.slopes]
    right = "#".join(level_name(known[level.variable], level.value) for level in at)
    name = Name(cells.equation, "#".join(left) + (f"@{right}" if right else ""))
    levels = [Level(variable, part.value, part.label) for variable, part in pairs]
    effect = [cells.effect] if cells.effect else []
    return Entry(name, term.title, (*effect, *levels, *at), count=float(cells.counts @ (row != 0)))


def level_name(axis: Factor, level: int) -> str:
    """`2.a`. The first level is marked `bn`, since no level of a margin is a base."""
    return f"{level}{'bn' if level == axis.levels[0] else ''}.{axis.variable}"
