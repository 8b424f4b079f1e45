"""The cell means that `contrast` and `pwcompare` work on: of a model, or of posted margins."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.design.columns import Column, Factor
from limina.fitting.result import Fit
from limina.postestimation.margins.estimability import NullSpace, empty_cells, index_columns
from limina.postestimation.margins.fixing import Fixing, Mixture
from limina.postestimation.margins.forms import ColumnsByCell
from limina.postestimation.margins.linear import Cells, LinearEstimates, check_count
from limina.postestimation.margins.population import Population, cell_count
from limina.postestimation.margins.scenarios import Covariates
from limina.postestimation.responses import equation_index


@dataclass(frozen=True, eq=False)
class ModelMeans:
    """An equation's linear prediction, averaged over other factors, with continuous terms at 0."""

    fit: Fit
    number: int
    observed: bool = False  # other factors have their observed shares, rather than equal ones

    @cached_property
    def covariates(self) -> Covariates:
        return Covariates.of([self.fit.fitted_model().equations[self.number].design])

    @cached_property
    def _null(self) -> NullSpace:
        return NullSpace.of(self.fit.fitted_model())

    def cells(
        self, axes: Sequence[Factor], slopes: Sequence[str], reweight: bool, counted: bool
    ) -> Cells:
        """With `slopes`, the coefficient on the product of those variables in each cell.

        Unless the cells must be `counted`, estimates that were saved without their sample will do.
        """
        check_count(cell_count(axes))
        fit, model, names = self.fit, self.fit.fitted_model(), [axis.variable for axis in axes]
        index = equation_index(model, self.number)
        columns = [
            (position, tuple(term for term in terms if term[1] is not None))
            for position, terms in index_columns(model, index)
            if sorted(name for name, level in terms if level is None) == sorted(slopes)
        ]
        if slopes and not columns:
            raise LiminaError(111, f"the model has no term in c.{'#c.'.join(slopes)}")
        others = {
            name: factor for name, factor in self.covariates.factors.items() if name not in names
        }
        mixtures = tuple(map(Mixture.even, others.values()))
        if self.observed and others:
            mixtures = (Mixture.observed(list(others), model.frame, model.row_weights),)
        empty = empty_cells([index.design]) if reweight else []
        weights, by_cell = np.zeros((cell_count(axes), len(fit.b))), ColumnsByCell(columns)
        for row, levels in zip(weights, product(*(axis.levels for axis in axes)), strict=True):
            fixing = Fixing(dict(zip(names, levels, strict=True)), mixtures).reweighted(empty)
            for position, terms in by_cell.left_by(fixing):
                row[position] = fixing.reduce(terms)[0]
        counts = np.full(len(weights), np.nan)
        if counted or model.sample_summary is None:
            counts = Population(model.frame, model.row_weights, fit.nobs).counts(axes)
        values = LinearEstimates.of(weights @ fit.b, weights, fit, self._null)
        return Cells(tuple(axes), values, counts)


@dataclass(frozen=True, eq=False)
class PostedMeans:
    """The margins that were posted in one equation, averaged over a term's other factors."""

    fit: Fit
    equation: str
    observed: bool = False

    @cached_property
    def _columns(self) -> dict[int, Column]:
        return {
            at: parameter.column
            for at, parameter in enumerate(self.fit.parameters)
            if parameter.name.equation == self.equation
            and parameter.column
            and parameter.column.levels
        }

    @cached_property
    def covariates(self) -> Covariates:
        parts = {
            (part.variable, part.level or 0): part
            for column in self._columns.values()
            for part in column.levels
        }
        factors = {}
        for name in dict.fromkeys(name for name, _ in parts):
            levels = tuple(sorted(level for variable, level in parts if variable == name))
            bases = [level for level in levels if parts[name, level].mark == "b"]
            labels = tuple(parts[name, level].label for level in levels)
            factors[name] = Factor(name, levels, labels, [*bases, *levels][0], True)
        return Covariates(tuple(factors), factors, frozenset())

    def cells(
        self, axes: Sequence[Factor], slopes: Sequence[str], reweight: bool, counted: bool
    ) -> Cells:
        fit, names = self.fit, [axis.variable for axis in axes]
        stored = fit.details["_N"]
        assert isinstance(stored, Matrix) and not slopes
        posted = {
            at: {part.variable: part.level or 0 for part in column.levels}
            for at, column in self._columns.items()
        }
        terms = [tuple(cell) for cell in posted.values() if cell.keys() >= set(names)]
        if not terms:
            raise LiminaError(111, f"no margins of {'#'.join(names)} were posted")
        term = min(terms, key=len)
        places = {cell: at for at, cell in enumerate(product(*(axis.levels for axis in axes)))}
        members = np.zeros((len(places), len(fit.b)))
        for at, cell in posted.items():
            if tuple(cell) == term:
                members[places[tuple(cell[name] for name in names)], at] = 1
        weights = members * stored.values[0] if self.observed else members
        totals = weights.sum(axis=1)
        weights = weights / np.where(totals > 0, totals, 1)[:, None]
        full = cell_count([self.covariates.factors[name] for name in term]) / len(places)
        void = (totals == 0) | (members.sum(axis=1) < full) & (not reweight)
        values = replace(
            LinearEstimates.of(weights @ fit.b, weights, fit, None), void=void.astype(float)
        )
        return Cells(tuple(axes), values, members @ stored.values[0])
