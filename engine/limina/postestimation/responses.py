"""A response is a statistic of a row, as a function of a few indices that are linear in e(b).

That is all that `predict` needs for values, and `margins` for exact derivatives.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.threads import map_rows
from limina.design.columns import Column, Design, Factor
from limina.design.frame import Frame
from limina.estimation.model import Model
from limina.estimation.variance.factored import Factored
from limina.families import jet
from limina.families.family import Statistic
from limina.families.jet import Jet
from limina.families.likelihood import row_jet


@dataclass(frozen=True, eq=False)
class LinearIndex:
    design: Design
    positions: Ints  # in b, of the design's kept columns; one may come twice

    def values(self, frame: Frame, b: Floats) -> Floats:
        return b[self.positions] @ self.design.matrix(frame) + self.design.offsets(frame)

    def errors(self, frame: Frame, variance: Factored) -> Floats:
        """The standard error of each row's index."""
        outer = variance.outer[self.positions]
        used = outer.any(axis=0)  # what is unknown of other parameters does not matter
        own = Factored(outer[:, used], variance.inner[np.ix_(used, used)])
        return np.sqrt(np.maximum(own.diagonal(self.design.matrix(frame).T), 0))


@dataclass(frozen=True, eq=False)
class Response:
    label: str
    indices: tuple[LinearIndex, ...]
    function: Callable[[Sequence[Jet], Frame], Jet]
    extras: tuple[str, ...] = ()  # the variables that `function` reads, which may be missing

    @property
    def required(self) -> list[str]:
        """The variables without which a row has no prediction."""
        return list(dict.fromkeys(name for one in self.indices for name in one.design.variables))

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
    shift: Callable[[Frame], Floats] | None = None,
) -> Response:
    """The statistic with the random effects at 0, at `shift`, or integrated out if `marginal`."""
    count = len(model.equations)
    needed = range(count) if statistic.equations is None else statistic.equations
    indices = [equation_index(model, at, offset and statistic.offset) for at in needed]
    widened = marginal and model.random is not None and 1 in needed

    def function(reported: Sequence[Jet], frame: Frame) -> Jet:
        natural = [Jet(np.nan)] * count
        for at, index in zip(needed, reported, strict=False):
            power = model.equations[at].power
            natural[at] = jet.log(index) / power if power else index
        if shift is not None:
            natural[0] += shift(frame)
        if widened:  # a normal outcome stays normal, with the effects' variance added to σ²
            added = reported[-1] ** 2 if model.random and model.random.as_sd else reported[-1]
            natural[1] = jet.log(jet.exp(natural[1] * 2) + added) / 2
        return statistic.function(natural, frame)

    extras = tuple(name for name in statistic.variables if isinstance(name, str))
    return Response(
        statistic.label, (*indices, *[_variance_index(model)] * widened), function, extras
    )


def likelihood_response(model: Model) -> Response:
    """Each row's log likelihood, whose derivatives are the scores; missing with no outcome."""
    family = model.family

    def function(indices: Sequence[Jet], frame: Frame) -> Jet:
        observed = family.observed(frame)
        rows = np.flatnonzero(observed)
        pieces = [replace(one, rows=rows[one.rows]) for one in family.pieces(frame.take(rows))]
        return row_jet(pieces, indices, frame.size) * np.where(observed, 1.0, np.nan)

    statistic = Statistic("Log likelihood", function, tuple(family.variables))
    return statistic_response(model, statistic)


def _variance_index(model: Model) -> LinearIndex:
    """Σ z′Σz over the levels, which is linear in the variances and covariances."""
    columns, positions, factors, empty = [], [], list[Factor](), list[Column]()
    start = model.random_place.start
    for equation in model.random.equations if model.random else ():
        own = equation.design.columns
        for at, (j, k) in enumerate(equation.entries[: 1 if equation.factor else None], start):
            columns += [Column(own[j].parts + own[k].parts)] * (1 if j == k else 2)
            positions += [at] * (1 if j == k else 2)
        factors += equation.design.factors
        empty += equation.design.empty
        start += len(equation.entries)
    design = Design(tuple(columns), tuple(factors), dropped=tuple(empty))
    return LinearIndex(design, np.array(positions, np.intp))
