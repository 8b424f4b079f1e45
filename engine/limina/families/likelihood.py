"""What the maximizer asks of a log likelihood, and the one whose rows are independent."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from itertools import accumulate, pairwise

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.coded import Coded, Regressors
from limina.core.memory import is_large, supplier
from limina.core.threads import BLOCK_ROWS, inner, map_blocks, row_blocks
from limina.design.frame import Frame
from limina.families.family import Density, Family, Piece
from limina.families.jet import Jet, Values


@dataclass(frozen=True, eq=False)
class Evaluation:
    value: float
    gradient: Floats
    hessian: Callable[[], Floats]  # computed on demand where that is dear
    drift: float = 0.0  # how far an adaptive rule still is from settled; 0 if it is
    # Where the Hessian is very dear, an approximation that is good enough to guide the search.
    guide: Callable[[], Floats] | None = None

    @classmethod
    def total(cls, parts: Sequence[tuple[float, Floats, Floats]], drift: float = 0) -> Evaluation:
        value, gradient, hessian = (reduce(np.add, terms) for terms in zip(*parts, strict=True))
        return cls(float(value), gradient, lambda: hessian, drift)


class Likelihood(ABC):
    """A sum over independent units: rows, or top-level groups."""

    weights: Floats  # of the units
    mass: float  # the total weight of the rows, which sets the scale of the information
    adaptive = False  # its nodes move with θ, but its derivatives hold them still

    @abstractmethod
    def evaluate(self, theta: Floats, accuracy: float = 0.0) -> Evaluation:
        """The value and derivatives. An adaptive rule may stop once its drift is `accuracy`."""

    @abstractmethod
    def scores(self, theta: Floats) -> Regressors:
        """Each unit's gradient, not weighted, as (parameters, units)."""

    def freeze(self) -> bool:
        """Hold an adaptive rule where it last was. False if there is none, or it was held."""
        return False


@dataclass(frozen=True, eq=False)
class Index:
    """A linear index, base + θ′x, where x is (coefficients, rows)."""

    x: Regressors
    base: Values
    uniform: bool = False  # it is the same in every row
    unit: float = 1.0  # a natural size for a change in it, such as a random effect

    @property
    def dense(self) -> Floats:
        """x as an array, for an index that is known to have no large factor."""
        return np.asarray(self.x)

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.x)

    @property
    def used(self) -> Bools:
        """The coefficients that move the index, which those of collinear columns do not."""
        return np.asarray(self.x.any(axis=1))

    @property
    def coded(self) -> bool:
        return isinstance(self.x, Coded)

    def at(self, theta: Floats) -> Values:
        return self.base + theta @ (self.dense[:, 0] if self.uniform else self.x)

    def take(self, rows: Ints) -> Index:
        base = self.base[rows] if np.ndim(self.base) else self.base
        if self.uniform:
            x = np.broadcast_to(self.dense[:, :1], (self.size, len(rows)))
            return Index(x, base, True, self.unit)
        return Index(self.x.take(rows, axis=1), base, False, self.unit)

    def for_rows(self, rows: Ints | slice) -> Index:
        """As `take`; but a slice is a view, and a uniform index keeps just one column of x."""
        if self.uniform:
            return Index(self.dense[:, :1], self.base, True, self.unit)
        if isinstance(rows, slice):
            base, x = self.base[rows] if np.ndim(self.base) else self.base, self.x
            x = x.take(rows) if isinstance(x, Coded) else x[:, rows]
            return Index(x, base, False, self.unit)
        return self.take(rows)


@dataclass(frozen=True, eq=False)
class _Block:
    rows: Ints
    density: Density
    equations: tuple[int, ...]
    indices: list[Index]
    places: list[slice]  # of each index's coefficients in θ
    sign: float
    weights: Floats | float  # times the sign

    def jet(self, theta: Floats) -> Jet:
        pairs = zip(self.indices, self.places, strict=True)
        return self.density.jet(*(index.at(theta[place]) for index, place in pairs))

    def totals(self, theta: Floats) -> tuple[float, Floats, Floats]:
        jet, places = self.jet(theta), self.places
        gradient, hessian = np.zeros(len(theta)), np.zeros((len(theta), len(theta)))
        for i, slope in jet.first.items():
            gradient[places[i]] += self._total(i, slope)
        for (i, j), curvature in (jet.second or {}).items():
            products = self._products(i, j, curvature)
            hessian[places[i], places[j]] += products
            if i != j:
                hessian[places[j], places[i]] += products.T
        return float(self._weighted(jet.value).sum()), gradient, hessian

    def _weighted(self, values: Values) -> Floats:
        plain = isinstance(self.weights, float) and self.weights == 1
        values = values if plain else values * self.weights
        return np.asarray(values) if np.ndim(values) else np.full(len(self.rows), values)

    def _total(self, i: int, values: Values) -> Floats:
        """Σ w × values × x, for the x of one index."""
        index, values = self.indices[i], self._weighted(values)
        return index.dense[:, 0] * values.sum() if index.uniform else inner(index.x, values)

    def _products(self, i: int, j: int, curvature: Values) -> Floats:
        """Σ w × curvature × x x′, for the x of two indices."""
        if i == j == 0 and not np.ndim(curvature):  # as in an uncensored normal row
            return curvature * self._squares
        if self.indices[j].uniform:
            return self._total(i, curvature)[:, None] * self.indices[j].dense[:, 0]
        return inner(self.indices[i].x, self.indices[j].x * self._weighted(curvature))

    @cached_property
    def _squares(self) -> Floats:
        return inner(self.indices[0].x, self.indices[0].x * self.weights)


class RowLikelihood(Likelihood):
    """Σ w ℓ(indices), with gradient Σ w ℓ′ x and Hessian Σ w ℓ″ x x′."""

    def __init__(self, pieces: Sequence[Piece], indices: Sequence[Index], weights: Floats) -> None:
        self.weights, self.mass = weights, float(weights.sum())
        self.places = places = consecutive([index.size for index in indices])
        self._small, plain = len(weights) < BLOCK_ROWS, (weights == 1).all()

        def block(piece: Piece, part: slice) -> _Block:
            rows, sign = piece.rows[part], float(piece.sign)
            taken = [indices[at].take(rows) for at in piece.equations]
            own = [places[at] for at in piece.equations]
            signed = sign if plain else sign * weights[rows]
            return _Block(
                rows, piece.density.take(part), piece.equations, taken, own, sign, signed
            )

        def blocks(piece: Piece) -> list[Callable[[], _Block]]:
            makers = [partial(block, piece, part) for part in row_blocks(len(piece.rows))]
            keep = not is_large(len(weights))
            return map_blocks(partial(supplier, keep=keep), makers, self._small)

        # The blocks of one piece share no rows, so threads can write their results side by side.
        self._by_piece = [blocks(piece) for piece in pieces if len(piece.rows)]

    def evaluate(self, theta: Floats, accuracy: float = 0.0) -> Evaluation:
        blocks = [block for blocks in self._by_piece for block in blocks]
        totals = map_blocks(lambda block: block().totals(theta), blocks, self._small)
        return Evaluation.total(totals)

    def scores(self, theta: Floats) -> Floats:
        scores = np.zeros((len(theta), len(self.weights)))

        def add(block: _Block) -> None:
            for i, slope in block.jet(theta).first.items():
                scores[block.places[i], block.rows] += block.indices[i].x * (slope * block.sign)

        self._for_each_block(add)
        return scores

    def in_index(self, theta: Floats, equation: int) -> Floats:
        """Each row's slope and curvature in this equation's index, as (2, rows)."""
        slopes, curvatures = found = np.zeros((2, len(self.weights)))

        def add(block: _Block) -> None:
            if equation in block.equations:
                i, jet = block.equations.index(equation), block.jet(theta)
                slopes[block.rows] += block.sign * jet.d(i)
                curvatures[block.rows] += block.sign * jet.d(i, i)

        self._for_each_block(add)
        return found

    def _for_each_block(self, work: Callable[[_Block], None]) -> None:
        for blocks in self._by_piece:
            map_blocks(lambda block: work(block()), blocks, self._small)


def row_jet(pieces: Sequence[Piece], indices: Sequence[Jet], size: int) -> Jet:
    """Each row's log likelihood, with its derivatives in whatever the indices depend on."""
    shape = np.broadcast_shapes((size,), *(np.shape(index.value) for index in indices))
    varying = [at for at, index in enumerate(indices) if index.first]
    first = {i: np.zeros(shape) for i in varying}
    second = {(i, j): np.zeros(shape) for i in varying for j in varying if i <= j}
    value = np.zeros(shape)
    for piece in pieces:
        cells = (..., piece.rows)
        taken = [np.broadcast_to(indices[at].value, shape)[cells] for at in piece.equations]
        if not varying:
            value[cells] += piece.sign * piece.density.value(*taken)
            continue
        inputs = (Jet.variable(0.0, at, 2 * (at in varying)) for at in piece.equations)
        jet = piece.density.jet(*taken).through(*inputs)
        value[cells] += piece.sign * jet.value
        for key, slope in jet.first.items():
            first[key][cells] += piece.sign * slope
        for pair, curvature in (jet.second or {}).items():
            second[pair][cells] += piece.sign * curvature
    return Jet(value, first, second).through(*indices)


def row_log_likelihood(family: Family, indices: Sequence[Jet], frame: Frame) -> Jet:
    """The same for any rows: it is missing where the family cannot use the outcome."""
    observed = family.observed(frame)
    rows = np.flatnonzero(observed)
    pieces = [replace(piece, rows=rows[piece.rows]) for piece in family.pieces(frame.take(rows))]
    return row_jet(pieces, indices, frame.size) * np.where(observed, 1.0, np.nan)


def consecutive(sizes: Sequence[int]) -> list[slice]:
    """Slices of these sizes, end to end."""
    return [slice(*ends) for ends in pairwise([0, *accumulate(sizes)])]
