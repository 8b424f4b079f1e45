"""What the maximizer asks of a log likelihood, and the one whose rows are independent."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from limina.language.arrays import Floats, Ints
from limina.models.family import Density, Piece
from limina.models.jet import Jet, Values
from limina.models.threads import map_blocks

BLOCK_ROWS = 16_384


@dataclass(frozen=True, eq=False)
class Evaluation:
    value: float
    gradient: Floats
    hessian: Callable[[], Floats]  # computed on demand where that is dear
    drift: float = 0.0  # how far an adaptive rule still is from settled; 0 if it is

    @classmethod
    def total(cls, parts: Sequence[tuple[float, Floats, Floats]], drift: float = 0) -> Evaluation:
        value, gradient, hessian = (np.sum(terms, axis=0) for terms in zip(*parts, strict=True))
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
    def scores(self, theta: Floats) -> Floats:
        """Each unit's gradient, not weighted, as (parameters, units)."""

    def freeze(self) -> bool:
        """Hold an adaptive rule where it last was. False if there is none, or it was held."""
        return False


@dataclass(frozen=True, eq=False)
class Index:
    """A linear index, base + θ′x, where x is (coefficients, rows)."""

    x: Floats
    base: Values
    uniform: bool = False  # it is the same in every row

    def at(self, theta: Floats) -> Values:
        return self.base + theta @ (self.x[:, 0] if self.uniform else self.x)

    def take(self, rows: Ints) -> Index:
        base = self.base[rows] if np.ndim(self.base) else self.base
        return Index(self.x.take(rows, axis=1), base, self.uniform)


@dataclass(frozen=True, eq=False)
class _Block:
    rows: Ints
    density: Density
    indices: list[Index]
    places: list[slice]  # of each index's coefficients in θ
    sign: float

    def jet(self, theta: Floats, first: bool = False) -> Jet:
        pairs = zip(self.indices, self.places, strict=True)
        jet = self.density.first_jet if first else self.density.jet
        return jet(*(index.at(theta[place]) for index, place in pairs))


class RowLikelihood(Likelihood):
    """Σ w ℓ(indices), with gradient Σ w ℓ′ x and Hessian Σ w ℓ″ x x′."""

    def __init__(self, pieces: Sequence[Piece], indices: Sequence[Index], weights: Floats) -> None:
        self.weights, self.mass = weights, float(weights.sum())
        self.places = consecutive([len(index.x) for index in indices])

        def block(cut: tuple[Piece, int]) -> _Block:
            piece, part = cut[0], slice(cut[1], cut[1] + BLOCK_ROWS)
            own = [indices[at].take(piece.rows[part]) for at in piece.equations]
            places = [self.places[at] for at in piece.equations]
            return _Block(piece.rows[part], piece.density.take(part), own, places, piece.sign)

        cuts = [(piece, at) for piece in pieces for at in range(0, len(piece.rows), BLOCK_ROWS)]
        self._blocks = map_blocks(block, cuts)

    def evaluate(self, theta: Floats, accuracy: float = 0.0) -> Evaluation:
        def evaluate_block(block: _Block) -> tuple[float, Floats, Floats]:
            jet, weights = block.jet(theta), self.weights[block.rows] * block.sign
            x, places = [index.x for index in block.indices], block.places
            gradient, hessian = np.zeros(len(theta)), np.zeros((len(theta), len(theta)))
            for i, slope in jet.first.items():
                gradient[places[i]] += x[i] @ (weights * slope)
            for (i, j), curvature in (jet.second or {}).items():
                products = x[i] @ (x[j] * (weights * curvature)).T
                hessian[places[i], places[j]] += products
                if i != j:
                    hessian[places[j], places[i]] += products.T
            return float((weights * jet.value).sum()), gradient, hessian

        return Evaluation.total(map_blocks(evaluate_block, self._blocks))

    def scores(self, theta: Floats) -> Floats:
        scores = np.zeros((len(theta), len(self.weights)))
        jets = map_blocks(lambda block: block.jet(theta), self._blocks)
        for block, jet in zip(self._blocks, jets, strict=True):
            for i, slope in jet.first.items():
                scores[block.places[i], block.rows] += block.indices[i].x * (slope * block.sign)
        return scores

    def in_first_index(self, theta: Floats) -> Floats:
        """Each row's slope and curvature in its first index, not weighted."""
        found = np.zeros((2, len(self.weights)))
        jets = map_blocks(lambda block: block.jet(theta, first=True), self._blocks)
        for block, jet in zip(self._blocks, jets, strict=True):
            found[0, block.rows] += block.sign * jet.d(0)
            found[1, block.rows] += block.sign * jet.d(0, 0)
        return found


def row_jet(pieces: Sequence[Piece], indices: Sequence[Jet], size: int) -> Jet:
    """Each row's log likelihood, with its derivatives in whatever the indices depend on."""
    count = range(len(indices))
    first = {i: np.zeros(size) for i in count}
    second = {(i, j): np.zeros(size) for i in count for j in count if i <= j}
    value = np.zeros(size)
    for piece in pieces:
        own = [np.broadcast_to(indices[at].value, size)[piece.rows] for at in piece.equations]
        jet = piece.density.jet(*own).through(*(Jet.variable(0.0, at) for at in piece.equations))
        value[piece.rows] += piece.sign * jet.value
        for key, slope in jet.first.items():
            first[key][piece.rows] += piece.sign * slope
        for pair, curvature in (jet.second or {}).items():
            second[pair][piece.rows] += piece.sign * curvature
    return Jet(value, first, second).through(*indices)


def consecutive(sizes: Sequence[int]) -> list[slice]:
    """Slices of these sizes, end to end."""
    return [slice(*ends) for ends in pairwise([0, *accumulate(sizes)])]
