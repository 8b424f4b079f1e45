"""Which functions of the coefficients the sample determines.

A column that is empty or collinear was left out by an arbitrary choice. Its coefficient could
move along a null vector of the design, with the others making up for it, and no fitted value
would change. A function is estimable if it does not change either. Base levels need no such test:
every row, and every mixture of levels, obeys the identity that makes them redundant.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.large_matrices import product, ridge_solver
from limina.core.threads import inner
from limina.design.coded_columns import compact_values
from limina.design.columns import Column, Design, column_values
from limina.design.frame import Frame
from limina.design.whitening import compact_basis
from limina.estimation.grouped_ols import explaining
from limina.estimation.model import Model
from limina.families.least_squares import GroupedLeastSquares
from limina.postestimation.margins.fixing import Fixing, Product, product_of
from limina.postestimation.margins.forms import Columns
from limina.postestimation.responses import LinearIndex, Response, equation_index

_ARBITRARY = ("empty", "collinear")


@dataclass(frozen=True, eq=False)
class NullSpace:
    """The null vectors of the design: one for each column that is empty or collinear.

    A vector has a 1 for its omitted column, in units of that column's typical size.
    """

    vectors: Floats  # (parameters, vectors)
    units: Floats  # (parameters, vectors): 1 / typical size within the vector's equation, else 0

    @classmethod
    def of(cls, model: Model) -> NullSpace:
        if model.sample_summary:  # the model was saved without its sample
            return cls(model.sample_summary.null_vectors, model.sample_summary.null_units)
        count = len(model.names)
        vectors, units = [np.zeros((count, 0))], [np.zeros((count, 0))]
        for number, (equation, place) in enumerate(
            zip(model.equations, model.places, strict=True)
        ):
            if omitted := _arbitrary_omissions(equation.design):
                sizes = _typical_sizes(equation.design, model.frame)
                informing = model.frame.take(model.informing_rows(number))
                if isinstance(model.family, GroupedLeastSquares):
                    null = _grouped_null_vectors(model)
                elif model.family.has_cut_points:
                    whole = replace(equation.design, columns=(*equation.design.columns, Column()))
                    null = _null_vectors(whole, informing)
                else:
                    null = _null_vectors(equation.design, informing)
                vectors.append(np.zeros((count, len(omitted))))
                if model.family.has_cut_points:  # they move against the constant that is left out
                    cuts = slice(place.stop, model.places[-1].stop)
                    null, vectors[-1][cuts] = null[:-1], -null[-1] / sizes[omitted]
                vectors[-1][place] = null / sizes[omitted]
                units.append(np.zeros((count, len(omitted))))
                units[-1][place] = 1 / sizes[:, None]
                if model.family.has_cut_points:
                    units[-1][cuts] = 1
        return cls(np.hstack(vectors), np.hstack(units))

    def leaks(self, gradients: Floats) -> tuple[Floats, Floats]:
        """Return the gradients' products with the null vectors, and a scale for judging them.

        Both are (functions, vectors). A function is estimable if all its products are 0.
        """
        if not self.vectors.size:
            return gradients @ self.vectors, gradients @ self.vectors
        units, which = self._distinct_units
        sizes = np.transpose([np.abs(gradients * unit).max(axis=1) for unit in units])
        return product(gradients, self.vectors), sizes[:, which.ravel()]

    @cached_property
    def _distinct_units(self) -> tuple[Floats, Ints]:
        """The units of each equation that has null vectors, and which belong to each vector."""
        return np.unique(self.units.T, axis=0, return_inverse=True)


def index_columns(model: Model, index: LinearIndex) -> Columns:
    """An index's columns, with those that its equation left out by an arbitrary choice."""
    design = index.design
    pairs = zip(index.positions.tolist(), design.kept, strict=True)
    columns = [(position, product_of(design.columns[at])) for position, at in pairs]
    for number, place in enumerate(model.places):
        equation = equation_index(model, number)
        if equation.design.columns is design.columns and np.array_equal(
            equation.positions, index.positions
        ):
            omitted = _arbitrary_omissions(design)
            return columns + [(place.start + at, product_of(design.columns[at])) for at in omitted]
    return columns


def empty_cells(designs: list[Design]) -> list[Product]:
    """The combinations of levels that have a column and no observations."""
    empty = (column for design in designs for column in design.empty)
    return list(dict.fromkeys(product_of(Column(column.levels)) for column in empty))


def unknown_variance(response: Response, fixing: Fixing, frame: Frame, rows: Ints) -> bool:
    """Whether the response needs, in one of these rows, the random slope of an empty cell."""
    for column in (column for index in response.indices for column in index.design.dropped):
        share, free = fixing.reduce(product_of(Column(column.levels)))
        if share and np.all([frame[name][rows] == level for name, level in free], axis=0).any():
            return True
    return False


def _arbitrary_omissions(design: Design) -> list[int]:
    return [at for at, column in enumerate(design.columns) if column.omission in _ARBITRARY]


def _null_vectors(design: Design, frame: Frame) -> Floats:
    """(columns, omitted): each omitted column less its regression on the kept ones."""
    omitted = _arbitrary_omissions(design)
    vectors = np.zeros((len(design.columns), len(omitted)))
    collinear = [n for n, at in enumerate(omitted) if design.columns[at].omission == "collinear"]
    if collinear and design.kept:
        basis = compact_basis(design, frame, None)
        values = compact_values([design.columns[omitted[n]] for n in collinear], frame)
        products, totals = inner(basis.values, basis.values), inner(basis.values, values)
        solve = ridge_solver(products.copy())
        fitted = solve(totals)
        fitted += solve(totals - product(products, fitted))  # iterative refinement
        vectors[:, collinear] = -product(basis.transform, fitted)
    vectors[omitted, range(len(omitted))] = 1
    return vectors


def _grouped_null_vectors(model: Model) -> Floats:
    """The same, where a column may be collinear only within groups or only between them."""
    design = model.equations[0].design
    omitted = _arbitrary_omissions(design)
    columns = column_values([design.columns[at] for at in omitted], model.frame)
    vectors = -np.transpose([explaining(model, column) for column in columns])
    vectors[omitted, range(len(omitted))] = 1
    return vectors


def _typical_sizes(design: Design, frame: Frame) -> Floats:
    """The product of the root mean squares of each column's continuous parts."""
    parts = {
        part.variable for column in design.columns for part in column.parts if part.level is None
    }
    sizes = {name: float(np.sqrt(np.mean(frame[name] ** 2))) or 1.0 for name in parts}
    return np.array(
        [
            np.prod([sizes[part.variable] for part in column.parts if part.level is None])
            for column in design.columns
        ]
    )
