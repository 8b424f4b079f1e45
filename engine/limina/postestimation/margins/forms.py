"""Indices and their slopes, under any fixing, as linear forms in one shared set of features.

A feature is a product of covariates that still vary. Fixing a variable only rescales columns and
moves them to another feature, so one matrix of features serves all the margins at once.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import TypeAlias

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.design.columns import Column, Part
from limina.postestimation.margins.fixing import Fixing, Product

Columns: TypeAlias = Sequence[tuple[int, Product]]  # each with its coefficient's position in b


class ColumnsByCell:
    """An index's columns, arranged so that fixing a factor never visits those of other levels."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._terms: dict[tuple[str, ...], dict[tuple[float, ...], list[int]]] = {}
        for at, (_, terms) in enumerate(columns):
            indicators = [(name, level) for name, level in terms if level is not None]
            cells = self._terms.setdefault(tuple(name for name, _ in indicators), {})
            cells.setdefault(tuple(level for _, level in indicators), []).append(at)

    def left_by(self, fixing: Fixing, slope: Slope | None = None) -> Columns:
        """The columns, less some that the fixing makes 0, and whose `slope` it makes 0 too."""
        fixed = fixing.values.keys() - fixing.mixed.keys() - {slope.variable if slope else ""}
        left: list[int] = []
        for names, cells in self._terms.items():
            if fixed.issuperset(names):
                left += cells.get(tuple(fixing.values[name] for name in names), [])
            else:
                left += chain.from_iterable(cells.values())
        return [self._columns[at] for at in sorted(left)]


@dataclass(frozen=True)
class Slope:
    """A derivative in a continuous variable, or in a level's share as the base's share falls."""

    variable: str
    level: int | None = None
    base: int | None = None


@dataclass(frozen=True, eq=False)
class Form:
    """Σ b[position] × scale × feature."""

    positions: Ints
    scales: Floats
    features: Ints


@dataclass
class Forms:
    """A numbered collection of linear forms, and of the features that they share."""

    features: dict[Product, int] = field(default_factory=dict)
    forms: list[Form] = field(default_factory=list)

    def feature(self, terms: Product) -> int:
        return self.features.setdefault(terms, len(self.features))

    def index(self, columns: ColumnsByCell, fixing: Fixing) -> int:
        """Add the form of an index, and return its number."""
        left = columns.left_by(fixing)
        return self._add(((position, 1.0, terms) for position, terms in left), fixing)

    def slope(self, columns: ColumnsByCell, fixing: Fixing, slope: Slope) -> int | None:
        """Add the form of an index's derivative; None if no remaining column has the variable."""
        pieces = list(_product_rule(columns.left_by(fixing, slope), slope))
        return self._add(pieces, fixing) if pieces else None

    def coefficients(self, b: Floats) -> Floats:
        """Return A, (forms, features), such that A × features is each form's value in each row."""
        rows = [
            np.bincount(form.features, b[form.positions] * form.scales, len(self.features))
            for form in self.forms
        ]
        return np.reshape(rows, (len(self.forms), len(self.features)))

    def columns(self) -> list[Column]:
        return [Column(tuple(Part(*term) for term in terms)) for terms in self.features]

    def gradient(self, number: int, totals: Floats, size: int) -> Floats:
        """The gradient in b of a weighted total of a form, given those totals of the features."""
        form = self.forms[number]
        return np.bincount(form.positions, form.scales * totals[form.features], size).astype(float)

    def _add(self, pieces: Iterable[tuple[int, float, Product]], fixing: Fixing) -> int:
        positions, scales, features = [], [], []
        for position, sign, terms in pieces:
            scale, free = fixing.reduce(terms)
            if scale:
                positions.append(position)
                scales.append(sign * scale)
                features.append(self.feature(free))
        self.forms.append(
            Form(np.array(positions, np.intp), np.array(scales), np.array(features, np.intp))
        )
        return len(self.forms) - 1


def _product_rule(columns: Columns, slope: Slope) -> Iterator[tuple[int, float, Product]]:
    for position, terms in columns:
        for at, (name, level) in enumerate(terms):
            if name == slope.variable and level in (slope.level, slope.base):
                yield position, 1.0 if level == slope.level else -1.0, terms[:at] + terms[at + 1 :]
