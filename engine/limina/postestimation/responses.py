"""A response is a statistic of a row, as a function of a few indices that are linear in e(b).

That is all that `predict` needs for values, and `margins` for exact derivatives.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.coded import Regressors, quadratic_forms, stacked
from limina.core.errors import LiminaError
from limina.core.threads import map_rows
from limina.design.coded_columns import compact_matrix
from limina.design.columns import Column, Design, Factor
from limina.design.frame import Frame
from limina.estimation.model import Model
from limina.estimation.variance.factored import Factored
from limina.families import jet
from limina.families.family import Statistic
from limina.families.jet import Jet, Pair
from limina.families.least_squares import GroupedLeastSquares
from limina.families.likelihood import row_log_likelihood
from limina.multilevel.equations import RandomPart
from limina.postestimation.change_of_basis import in_basis
from limina.postestimation.components import covariances
from limina.postestimation.marginal import marginal_mean
from limina.postestimation.marginal_likelihood import log_marginal_mean


@dataclass(frozen=True, eq=False)
class LinearIndex:
    design: Design
    positions: Ints  # in b, of the design's kept columns; one may come twice

    def values(self, frame: Frame, b: Floats) -> Floats:
        return b[self.positions] @ compact_matrix(self.design, frame) + self.design.offsets(frame)

    def errors(self, frame: Frame, variance: Factored) -> Floats:
        """The standard error of each row's index."""
        outer = variance.outer[self.positions]
        used = outer.any(axis=0)  # what is unknown of other parameters does not matter
        x = in_basis(compact_matrix(self.design, frame), outer[:, used])
        return np.sqrt(np.maximum(quadratic_forms(x, variance.inner[np.ix_(used, used)]), 0))


@dataclass(frozen=True, eq=False)
class Response:
    label: str
    indices: tuple[LinearIndex, ...]
    function: Callable[[Sequence[Jet], Frame], Jet]
    extras: tuple[str, ...] = ()  # the variables that `function` reads, which may be missing

    @property
    def required(self) -> list[str]:
        """The variables without which a row has no prediction."""
        names = (name for index in self.indices for name in index.design.variables)
        return list(dict.fromkeys(names))

    def unseen(self, frame: Frame) -> Bools:
        """The rows with a level that the model was not fitted on."""
        return np.any([index.design.unseen(frame) for index in self.indices], axis=0)

    def values(self, frame: Frame, b: Floats) -> Floats:
        """The response in each row, computed a block of rows at a time."""

        def block(rows: slice) -> Floats:
            part = frame.take(rows)
            return np.broadcast_to(self.evaluate(part, b).value, part.size)

        return np.concatenate(map_rows(block, frame.size))

    def evaluate(self, frame: Frame, b: Floats, order: int = 0) -> Jet:
        """The response, with derivatives up to `order` in its indices."""
        with np.errstate(all="ignore"):
            values = [index.values(frame, b) for index in self.indices]
            return self.function(jet.variables(values, order), frame)

    def slopes(self, frame: Frame, b: Floats) -> tuple[Regressors, Ints]:
        """Each row's derivatives, as (coefficients, rows), and those coefficients' positions in b.

        The derivatives in the coefficients of a large factor are kept as codes.
        """
        response = self.evaluate(frame, b, order=1)
        slopes = [
            compact_matrix(index.design, frame) * response.d(at)
            for at, index in enumerate(self.indices)
        ]
        return stacked(slopes), np.concatenate([index.positions for index in self.indices])


def equation_index(model: Model, number: int, offset: bool = True) -> LinearIndex:
    design = model.equations[number].design
    positions = np.array(design.kept, np.intp) + model.places[number].start
    return LinearIndex(design if offset else design.without_offset(), positions)


def linear_response(model: Model, number: int = 0, offset: bool = True) -> Response:
    """`xb`."""
    index = equation_index(model, number, offset)
    return Response("Linear prediction", (index,), lambda indices, frame: indices[0])


def statistic_response(
    model: Model,
    statistic: Statistic,
    offset: bool = True,
    marginal: bool = False,
    shift: Callable[[Frame], Mapping[int, Floats]] | None = None,
) -> Response:
    """The statistic with the random effects at 0, or integrated out if `marginal`.

    Or else `shift` gives what the rows' effects add to the index of each equation that has any.
    """
    count, random = len(model.equations), model.random if marginal else None
    normal = model.family.normal_closed_forms
    needed: Sequence[int] = range(count)
    if statistic.equations is not None and not (random and statistic.given):
        needed = statistic.equations
    # Leaving out the offset means the outcome's, and not that of a selection or an inflation.
    indices = [equation_index(model, k, k > 0 or (offset and statistic.offset)) for k in needed]
    varying = [k for k in random.targets if k in needed] if random else []
    if statistic.linear or (normal and 1 not in needed):
        varying = []
    pairs = list(combinations_with_replacement(varying, 2))
    spread = _Spread(model, pairs)
    indices += spread.indices

    def function(reported: Sequence[Jet], frame: Frame) -> Jet:
        natural = [Jet(np.nan)] * count
        for k, index in zip(needed, reported, strict=False):
            natural[k] = model.equations[k].natural(index)
        for k, added in shift(frame).items() if shift else ():
            natural[k] += added
        if not (random and pairs):
            return statistic.function(natural, frame)
        covariance = spread.covariance(reported[len(needed) :], frame)
        if normal:  # the outcome stays normal, with the effects' variance added to σ²
            natural[1] = jet.log(jet.exp(natural[1] * 2) + covariance[0, 0]) / 2
            return statistic.function(natural, frame)
        if statistic.logarithm:
            return log_marginal_mean(statistic.function, natural, covariance, frame)
        if (given := statistic.given) is None:
            return marginal_mean(statistic.function, natural, covariance, frame)

        def weighted(indices: Sequence[Jet], frame: Frame) -> Jet:
            chance = given(indices, frame)
            return jet.where(chance.value == 0, 0.0, statistic.function(indices, frame) * chance)

        total, chance = (marginal_mean(f, natural, covariance, frame) for f in (weighted, given))
        return total / chance

    extras = tuple(name for name in statistic.variables if isinstance(name, str))
    return Response(statistic.label, tuple(indices), function, (*extras, *spread.extras))


def likelihood_response(model: Model) -> Response:
    """Each row's log likelihood, whose derivatives are the scores; missing with no outcome."""
    if isinstance(model.family, GroupedLeastSquares):
        raise LiminaError(322, "this needs scores, which xtreg and areg do not give single rows")
    function = partial(row_log_likelihood, model.family)
    statistic = Statistic("Log likelihood", function, tuple(model.family.variables))
    return statistic_response(model, statistic)


@dataclass(frozen=True, eq=False)
class _Spread:
    """The covariances that the random effects give to these pairs of equations' indices.

    Each is a linear index of its own, except after `mixed`, whose parameters are logarithms. There
    each parameter is an index, and the covariates of random slopes are read from the frame.
    """

    model: Model
    pairs: list[Pair]

    @property
    def _in_logarithms(self) -> RandomPart | None:
        random = self.model.random
        return random if self.pairs and random and random.as_logarithms else None

    @property
    def indices(self) -> list[LinearIndex]:
        if self._in_logarithms:
            places = np.arange(len(self.model.names))[self.model.random_place]
            return [LinearIndex(Design(), place) for place in places[:, None]]
        return [_covariance_index(self.model, pair) for pair in self.pairs]

    @property
    def extras(self) -> list[str]:
        return self._in_logarithms.covariates if self._in_logarithms else []

    def covariance(self, indices: Sequence[Jet], frame: Frame) -> dict[Pair, Jet]:
        assert self.model.random is not None
        if not self._in_logarithms:
            return dict(zip(self.pairs, map(self.model.random.variance, indices), strict=True))
        total = Jet(0.0)
        for equation, entries in covariances(self.model, indices):
            z = equation.design.matrix(frame)
            for (j, k), entry in entries.items():
                if j == k or not equation.factor:  # A row has only one level of a factor.
                    total += entry * (z[j] * z[k] * (1 if j == k else 2))
        return {(0, 0): total}


def _covariance_index(model: Model, pair: tuple[int, int]) -> LinearIndex:
    """The covariance that the effects give two equations' indices: Σ z_k′ Σ z_l over the levels.

    It is linear in the variances and covariances.
    """
    columns, positions, factors, empty = [], [], list[Factor](), list[Column]()
    start = model.random_place.start
    for equation in model.random.equations if model.random else ():
        z, enters = equation.design.columns, equation.enters
        entries = equation.entries[:1] if equation.factor else equation.entries
        for position, entry in enumerate(entries, start):
            for j, k in dict.fromkeys([entry, entry[::-1]]):  # A covariance enters twice.
                if (enters[j], enters[k]) == pair:
                    columns.append(Column(z[j].parts + z[k].parts))
                    positions.append(position)
        factors += equation.design.factors
        empty += equation.design.empty
        start += len(equation.entries)
    design = Design(tuple(columns), tuple(factors), dropped=tuple(empty))
    return LinearIndex(design, np.array(positions, np.intp))
