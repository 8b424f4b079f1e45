"""The log likelihood of independent rows, where some regressors are the codes of large factors."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from limina.core.arrays import Floats
from limina.core.coded import Coded
from limina.core.threads import inner, map_blocks, row_blocks
from limina.families.family import Piece
from limina.families.jet import Jet, Pair
from limina.families.likelihood import Evaluation, Index, Likelihood, consecutive


class CodedLikelihood(Likelihood):
    """It computes what `RowLikelihood` does, in another order.

    A Hessian for each block of rows would cost more than the rows themselves. So the blocks give
    only each row's derivatives in its indices, and the cross products are formed once, on demand.
    """

    def __init__(self, pieces: Sequence[Piece], indices: Sequence[Index], weights: Floats) -> None:
        self.indices, self.weights, self.mass = indices, weights, float(weights.sum())
        self.places = consecutive([len(index.x) for index in indices])
        self._blocks = [
            Piece(piece.rows[part], piece.density.take(part), piece.equations, piece.sign)
            for piece in pieces
            for part in row_blocks(len(piece.rows))
            if len(piece.rows)
        ]

    def evaluate(self, theta: Floats, accuracy: float = 0.0) -> Evaluation:
        rows = self._rows(theta)
        with np.errstate(all="ignore"):
            slopes = [
                index.x @ (rows.d(at) * self.weights) for at, index in enumerate(self.indices)
            ]
            value = float(rows.value @ self.weights)
        return Evaluation(value, np.concatenate(slopes), cache(lambda: self._hessian(rows)))

    def scores(self, theta: Floats) -> Coded:
        rows = self._rows(theta)
        return Coded.stacked([index.x * rows.d(at) for at, index in enumerate(self.indices)])

    def in_index(self, theta: Floats, equation: int) -> Floats:
        """Each row's slope and curvature in this equation's index, as (2, rows)."""
        rows = self._rows(theta)
        return np.array(np.broadcast_arrays(rows.d(equation), rows.d(equation, equation)))

    def _rows(self, theta: Floats) -> Jet:
        """Each row's log likelihood, with its derivatives in the indices."""
        size, pairs = len(self.weights), zip(self.indices, self.places, strict=True)
        indices = [index.at(theta[place]) for index, place in pairs]

        def of_block(block: Piece) -> Jet:
            taken = (indices[at] for at in block.equations)
            jet = block.density.jet(*(one[block.rows] if np.ndim(one) else one for one in taken))
            return jet.through(*(Jet.variable(0.0, at) for at in block.equations)) * block.sign

        value, first = np.zeros(size), {at: np.zeros(size) for at in range(len(indices))}
        second: dict[Pair, Floats] = {}
        with np.errstate(all="ignore"):
            for block, jet in zip(self._blocks, map_blocks(of_block, self._blocks), strict=True):
                value[block.rows] += jet.value
                for at, slope in jet.first.items():
                    first[at][block.rows] += slope
                for pair, curvature in (jet.second or {}).items():
                    if pair not in second:
                        second[pair] = np.zeros(size)
                    second[pair][block.rows] += curvature
        return Jet(value, first, second)

    def _hessian(self, rows: Jet) -> Floats:
        places = self.places
        hessian = np.zeros((places[-1].stop,) * 2)
        for (i, j), curvature in (rows.second or {}).items():
            block = inner(self.indices[i].x, self.indices[j].x * (curvature * self.weights))
            hessian[places[i], places[j]] = block
            if i != j:
                hessian[places[j], places[i]] = block.T
        return hessian
