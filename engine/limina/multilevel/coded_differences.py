"""Numerical derivatives in the coefficients of large factors, many coefficients at a time.

Top-level groups are independent, so each can be given a θ of its own. One step moves the first
coded coefficient that each group depends on, the next step moves the second, and so on. The steps
then number only as many as the levels in one group (compare Curtis, Powell and Reid 1974).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from limina.core.arrays import Floats, Ints
from limina.core.coded import Coded
from limina.multilevel.blocks import Parameters
from limina.multilevel.coded_derivatives import summing, weighted_products
from limina.multilevel.sample import MultilevelSample


class CodedDifferences:
    def __init__(self, sample: MultilevelSample) -> None:
        self.sample, top = sample, sample.hierarchy.top
        self.weights = sample.hierarchy.top_weights
        # Which coded coefficients each top-level group depends on, as (groups, θ).
        self.used = sparse.csr_array((len(self.weights), sample.size))
        for part in sample.parts:
            for codes in part.codes.values():
                members = summing(np.ones(len(part)), top[part.source], len(self.weights))
                self.used += members @ abs(codes)

    @property
    def count(self) -> int:
        """The number of steps that move every coded coefficient of every group."""
        return int(np.diff(self.used.indptr).max())

    def scores(
        self, values: Callable[[Parameters], Floats], at: Parameters, step: float
    ) -> tuple[Coded, Floats]:
        """Each group's slopes, (θ, groups), from a function that gives each group's value.

        Also the weighted sum of the values a step to either side of each dense parameter.
        """
        up, down = (
            np.array([values(near) for near in self._along_dense(at, by)]) for by in (step, -step)
        )
        entries = self.used.copy()
        for groups, cells, above, below in self._along_coded(at, step):
            entries.data[cells] = (values(above) - values(below))[groups] / (2 * step)
        slopes = Coded(entries, (up - down) / (2 * step), self.sample.dense)
        return slopes, (up + down) @ self.weights

    def hessian(
        self,
        scores: Callable[[Parameters], Coded],
        at: Parameters,
        step: float,
        among_coded: Floats | None = None,
    ) -> Floats:
        """The Hessian of the weighted sum, from a function that gives each group's scores.

        If the part `among_coded` coefficients is known, only the dense parameters are moved.
        """
        size, dense = self.sample.size, self.sample.dense
        hessian = np.zeros((size, size)) if among_coded is None else 2 * step * among_coded
        steps = self._along_coded(at, step) if among_coded is None else ()
        for groups, cells, above, below in steps:
            changes = (scores(above).entries - scores(below).entries)[groups]
            moved = Coded.indicators(self.used.indices[cells], size).entries
            found = weighted_products(moved, self.weights[groups], changes).tocoo()
            hessian[found.row, found.col] += found.data
        pairs = zip(self._along_dense(at, step), self._along_dense(at, -step), strict=True)
        rows = np.array(
            [scores(up) @ self.weights - scores(down) @ self.weights for up, down in pairs]
        )
        hessian[:, dense] = rows.T
        hessian[dense] = rows
        return (hessian + hessian.T) / (4 * step)

    def _along_dense(self, at: Parameters, step: float) -> Iterator[Parameters]:
        for position in self.sample.dense:
            theta = at.theta.copy()
            theta[position] += step
            yield replace(self.sample.parameters(theta), moves=at.moves)

    def _along_coded(
        self, at: Parameters, step: float
    ) -> Iterator[tuple[Ints, Ints, Parameters, Parameters]]:
        """For each step: the groups that move, their cells in `used`, and θ to either side."""
        counts = np.diff(self.used.indptr)
        for rank in range(self.count):
            groups = np.flatnonzero(counts > rank)
            cells = self.used.indptr[groups] + rank
            positions = np.full(len(counts), self.sample.dense[0])  # where no row has a code
            positions[groups] = self.used.indices[cells]
            of_rows = positions[self.sample.hierarchy.top]
            above, below = (replace(at, moves=(*at.moves, (of_rows, by))) for by in (step, -step))
            yield groups, cells, above, below
