"""The normal approximation to the effects' posterior, whose precision is H = I + Σ c aa′.

A row has loadings a = Λ′z and curvature c = −ℓ″. H is never formed: nested terms are eliminated
level by level, and of crossed terms the largest is eliminated, leaving a small dense matrix.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import linalg, sparse

from limina.core import large_matrices
from limina.core.arrays import Floats, Ints
from limina.families.likelihood import consecutive
from limina.multilevel import batched
from limina.multilevel.batched import apply, group_totals, product, transposed
from limina.multilevel.blocks import Block
from limina.multilevel.coded_derivatives import summing, weighted_products

_DENSE = 4_000_000  # the most cells of the crossing to hold densely at once


class Precision(ABC):
    def __init__(self, block: Block, loadings: Floats) -> None:
        self.block, self.loadings = block, loadings

    @abstractmethod
    def solve(self, slopes: Floats, effects: Sequence[Floats]) -> list[Floats]:
        """H⁻¹(Σ slope × a − v), term by term as (effects, groups)."""

    @abstractmethod
    def row_covariances(self) -> Floats:
        """The part of H⁻¹ for each row's stacked effects, as (effects, effects, rows)."""

    @abstractmethod
    def log_volumes(self) -> Floats:
        """−½ ln det H for each top-level group."""


class NestedPrecision(Precision):
    """Given the effects above it, a group's are normal with root C and mean falling by `gain`."""

    def __init__(self, block: Block, loadings: Floats, curvatures: Floats) -> None:
        super().__init__(block, loadings)
        terms = block.terms
        total = group_totals(
            loadings[:, None] * (loadings * curvatures), terms[-1].groups, terms[-1].count
        )
        self.roots: list[Floats] = []
        self.gains: list[Floats] = []
        for level, term in reversed(list(enumerate(terms))):
            own, above = term.span, slice(term.span.start)
            root = batched.inverse_root(total[own, own] + batched.identity(term.size))
            whitened = product(transposed(root), total[own, above])
            self.roots.insert(0, root)
            self.gains.insert(0, product(root, whitened))
            if level:
                rest = total[above, above] - product(transposed(whitened), whitened)
                total = group_totals(rest * term.weights, term.parent, terms[level - 1].count)

    def solve(self, slopes: Floats, effects: Sequence[Floats]) -> list[Floats]:
        terms, steps = self.block.terms, list[Floats]()
        total = group_totals(self.loadings * slopes, terms[-1].groups, terms[-1].count)
        for level, term in reversed(list(enumerate(terms))):
            own, root = total[term.span] - effects[level], self.roots[level]
            steps.insert(0, apply(root, apply(transposed(root), own)))
            if level:
                rest = total[: term.span.start] - apply(transposed(self.gains[level]), own)
                total = group_totals(rest * term.weights, term.parent, terms[level - 1].count)
        above = steps[0]
        for level, term in list(enumerate(terms))[1:]:
            above = above.take(term.parent, axis=1)
            steps[level] -= apply(self.gains[level], above)
            above = np.concatenate([above, steps[level]])
        return steps

    def row_covariances(self) -> Floats:
        terms = self.block.terms
        joint = np.zeros((0, 0, len(self.block.top_weights)))
        for term, root, gain in zip(terms, self.roots, self.gains, strict=True):
            above = joint.take(term.parent, axis=2)
            cross = -product(gain, above)
            own = product(root, transposed(root)) - product(cross, transposed(gain))
            joint = np.vstack([np.hstack([above, transposed(cross)]), np.hstack([cross, own])])
        return joint.take(terms[-1].groups, axis=2)

    def log_volumes(self) -> Floats:
        count = len(self.block.top_weights)
        pairs = zip(self.block.terms, self.roots, strict=True)
        volumes = [np.bincount(t.top, batched.log_determinant(root), count) for t, root in pairs]
        return np.sum(volumes, axis=0)


class CrossedPrecision(Precision):
    """With the largest term whitened, H = [[I, W], [W′, R]], and S = R − W′W is factored."""

    def __init__(self, block: Block, loadings: Floats, curvatures: Floats) -> None:
        super().__init__(block, loadings)
        self.inner = inner = max(block.terms, key=lambda term: term.count * term.size)
        self.others = [term for term in block.terms if term is not inner]
        self.rest = np.delete(np.arange(len(loadings)), inner.span)
        counts = [term.count for term in self.others for _ in range(term.size)]
        groups = [term.groups for term in self.others for _ in range(term.size)]
        starts = [place.start for place in consecutive(counts)]
        # Where each row's effects stand among the rest's columns, and among W's rows.
        self.columns = np.reshape(groups, (-1, len(curvatures))).astype(np.intp)
        self.columns += np.array(starts, np.intp)[:, None]
        self.cells = inner.groups + inner.count * np.arange(inner.size)[:, None]
        own, self.outer, size = loadings[inner.span], loadings[self.rest], sum(counts)
        total = group_totals(own[:, None] * (own * curvatures), inner.groups, inner.count)
        self.root = batched.inverse_root(total + batched.identity(inner.size))
        self.whitened = apply(transposed(self.root).take(inner.groups, axis=2), own)
        self.weighted = self.outer * curvatures
        shape = (inner.count * inner.size, size)
        self.crossing = _summed(self.whitened, self.weighted, self.cells, self.columns, shape)
        schur = _summed(self.outer, self.weighted, self.columns, self.columns, (size, size))
        schur = schur - self.crossing.T @ self.crossing
        schur = (schur.toarray() if sparse.issparse(schur) else schur) + np.eye(size)
        try:
            self.factor = np.linalg.cholesky(schur)
        except np.linalg.LinAlgError:  # only at a wild trial point
            self.factor = np.full_like(schur, np.nan)

    def solve(self, slopes: Floats, effects: Sequence[Floats]) -> list[Floats]:
        terms, inner = self.block.terms, self.inner
        pulls = {
            term: group_totals(self.loadings[term.span] * slopes, term.groups, term.count) - own
            for term, own in zip(terms, effects, strict=True)
        }
        own = apply(transposed(self.root), pulls[inner]).ravel()
        rest = np.concatenate([np.zeros(0), *(pulls[term].ravel() for term in self.others)])
        rest = self._divide(rest - self.crossing.T @ own)
        steps = {inner: apply(self.root, (own - self.crossing @ rest).reshape(inner.size, -1))}
        places = consecutive([term.count * term.size for term in self.others])
        for term, place in zip(self.others, places, strict=True):
            steps[term] = rest[place].reshape(term.size, -1)
        return [steps[term] for term in terms]

    def row_covariances(self) -> Floats:
        inner, inverse = self.inner, self._divide(np.eye(len(self.factor)))
        cells, columns = np.broadcast_arrays(self.cells[:, None], self.columns)
        picked = np.empty(cells.shape)  # W S⁻¹, where rows need it
        step = max(_DENSE // max(len(inverse), 1), 1)
        for start in range(0, self.crossing.shape[0], step):
            here = (cells >= start) & (cells < start + step)
            slab = self.crossing[start : start + step] @ inverse
            picked[here] = slab[cells[here] - start, columns[here]]
        added = apply(picked, self.weighted)[:, None] * self.whitened
        own = group_totals(added, inner.groups, inner.count) + batched.identity(inner.size)
        own = product(product(self.root, own), transposed(self.root))
        cross = -product(self.root.take(inner.groups, axis=2), picked)
        joint = np.empty((len(self.loadings), *self.loadings.shape))
        joint[inner.span, inner.span] = own.take(inner.groups, axis=2)
        joint[inner.span, self.rest], joint[self.rest, inner.span] = cross, transposed(cross)
        joint[self.rest[:, None], self.rest] = inverse[self.columns[:, None], self.columns]
        return joint

    def log_volumes(self) -> Floats:
        tops = [self.inner.top, *(np.tile(term.top, term.size) for term in self.others)]
        logs = [batched.log_determinant(self.root), -np.log(np.diag(self.factor))]
        return group_totals(
            np.concatenate(logs), np.concatenate(tops), len(self.block.top_weights)
        )

    def solved_products(self, slopes: sparse.csr_array) -> Floats:
        """B′H⁻¹B, where each column of B is Σ slope × a for a column of `slopes`, (rows, any)."""
        own = summing(self.whitened, self.cells, self.crossing.shape[0]) @ slopes
        products = weighted_products(own, np.ones(own.shape[0]), own).toarray()
        if len(self.factor):
            rest = (summing(self.outer, self.columns, len(self.factor)) @ slopes).toarray()
            rest -= self.crossing.T @ own
            rest = linalg.solve_triangular(self.factor, rest, lower=True, check_finite=False)
            products += large_matrices.product(rest.T, rest)
        return np.asarray(products)

    def _divide(self, values: Floats) -> Floats:
        if not values.size:
            return values
        return linalg.cho_solve((self.factor, True), values, check_finite=False)


def _summed(left: Floats, right: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> Any:
    """Σ left right′ over the data's rows, each product in its cell; sparse if that is large."""
    values = (left[:, None] * right).ravel()
    if shape[0] * shape[1] <= _DENSE:
        cells = (rows[:, None] * shape[1] + columns).ravel()
        return np.bincount(cells, values, shape[0] * shape[1]).reshape(shape)
    places = tuple(one.ravel() for one in np.broadcast_arrays(rows[:, None], columns))
    return sparse.csr_array((values, places), shape=shape)
