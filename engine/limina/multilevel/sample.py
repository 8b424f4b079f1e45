"""A multilevel model's rows, and the blocks that each method of integration cuts them into."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.errors import LiminaError
from limina.core.threads import BLOCK_ROWS, map_blocks
from limina.families.family import Piece
from limina.families.likelihood import Index
from limina.families.normal import ExactNormal
from limina.multilevel.blocks import Block, Parameters, Rows, cut_blocks
from limina.multilevel.equations import Method
from limina.multilevel.groups import GroupTerm, Hierarchy
from limina.multilevel.integrator import Integrator
from limina.multilevel.laplace import Laplace
from limina.multilevel.one_effect.rule import OneEffect
from limina.multilevel.quadrature import Quadrature, points_by_group
from limina.multilevel.within import Within, split_uncensored

# Rows × nodes in a block. Smaller ones suit the cache, but then threads wait on each other.
BLOCK_CELLS = 250_000
MAX_NODES = 1_000_000  # per row
MAX_CELLS = 150_000_000  # rows × nodes in one top-level group, which are all in memory at once
MAX_CROSSED = 10_000  # effects left in one top-level group once the largest factor is eliminated


class MultilevelSample:
    """A model's rows, sorted and reduced, ready for any method of integration."""

    def __init__(
        self,
        pieces: Sequence[Piece],
        indices: Sequence[Index],
        weights: Floats,
        hierarchy: Hierarchy,
    ) -> None:
        fixed, *self.ancillary = indices
        self.hierarchy, self.basis, self.coefficients = hierarchy, hierarchy.basis, len(fixed.x)
        self.size = self.coefficients + len(self.basis) + len(self.ancillary)
        self.within: Within | None = None
        base = np.broadcast_to(fixed.base, len(weights))
        groups = hierarchy.terms[-1].groups

        def gathered(piece: Piece, order: Ints) -> Rows:
            rows = piece.rows[order]
            x, z = fixed.x.take(rows, axis=1), hierarchy.z.take(rows, axis=1)
            own = piece.density.take(order), x, z, base[rows], weights[rows] * piece.sign
            return Rows(*own, rows)

        self.parts: list[Rows] = []
        for piece in pieces:
            own = groups[piece.rows]
            order = np.argsort(own, kind="stable")
            if hierarchy.nested and isinstance(piece.density, ExactNormal):
                runs = _whole_groups(order, own[order])
                part, self.within = split_uncensored(partial(gathered, piece), runs, hierarchy)
            else:
                part = gathered(piece, order)
            self.parts.append(part)

    @property
    def exact(self) -> bool:
        """Whether no row is censored, so that the effects' posterior is normal."""
        return all(isinstance(part.density, ExactNormal) for part in self.parts)

    def parameters(self, theta: Floats) -> Parameters:
        first, last = self.coefficients, self.size - len(self.ancillary)
        root, rest = (theta[first:last, None, None] * self.basis).sum(axis=0), theta[last:]
        ancillary = [index.at(rest[at : at + 1]) for at, index in enumerate(self.ancillary)]
        return Parameters(theta[:first], root, np.array(ancillary))

    def integrators(self, method: Method, points: int) -> list[Integrator]:
        """One for each block; r(198) if the method would need too many nodes."""
        if method == "laplace" or (method, points) == ("mcaghermite", 1):
            return [Laplace(block, self.basis) for block in self._laplace_blocks()]

        def integrator(block: Block) -> Integrator:
            if method == "mvaghermite" and len(self.hierarchy.z) == 1:
                return OneEffect(block, self.basis, points)
            return Quadrature(block, self.basis, method, points, self.size)

        cells = self.cells(method, points)
        return map_blocks(integrator, cut_blocks(self.parts, self.hierarchy, cells, BLOCK_CELLS))

    def cells(self, method: Method, points: int) -> Floats:
        """Rows × nodes in each top-level group; r(198) if that is out of reach."""
        (terms, rows, censored), nodes = self._innermost, np.ones(1)
        for term, own in zip(terms, points_by_group(terms, censored, method, points), strict=True):
            nodes = nodes * (own.astype(np.float64) ** term.size)[term.groups]
        cells = np.bincount(terms[-1].top, nodes * rows, len(self.hierarchy.top_weights))
        if nodes.max(initial=0) > MAX_NODES or cells.max() > MAX_CELLS:
            count = f"{nodes.max():,.0f}" if nodes.max() < 1e15 else f"{nodes.max():.1e}"
            raise LiminaError(
                198,
                f"{points} points for {len(self.hierarchy.z)} random effects need {count} nodes "
                "per row, which is too many here; use fewer points, or intmethod(laplace)",
            )
        return np.maximum(cells, 1)

    def cost(self, method: Method, points: int) -> float:
        """Rows × nodes in all; infinite if that is out of reach."""
        try:
            return float(self.cells(method, points).sum())
        except LiminaError:
            return np.inf

    @cached_property
    def _innermost(self) -> tuple[list[GroupTerm], Ints, Bools]:
        """The terms, with innermost groups in place of rows; their sizes; which are censored."""
        last = self.hierarchy.terms[-1]
        rows, censored = np.zeros(last.count, np.intp), np.zeros(last.count, bool)
        for part in self.parts:
            own = np.bincount(last.groups[part.source], minlength=last.count)
            rows += own
            censored |= (own > 0) & (not isinstance(part.density, ExactNormal))
        terms: list[GroupTerm] = []
        groups = np.arange(last.count)
        for term in reversed(self.hierarchy.terms):
            terms.insert(0, replace(term, groups=groups))
            groups = term.parent[groups]
        return terms, rows, censored

    def _laplace_blocks(self) -> list[Block]:
        hierarchy, count = self.hierarchy, len(self.hierarchy.top_weights)
        costs = np.bincount(hierarchy.top, minlength=count).astype(np.float64)
        if not hierarchy.nested:
            effects = [
                np.bincount(term.top, minlength=count) * term.size for term in hierarchy.terms
            ]
            rest = np.sum(effects, axis=0) - max(effects, key=np.sum)
            if rest.max() > MAX_CROSSED:
                message = f"beside the largest factor there are {rest.max():,} crossed effects"
                raise LiminaError(908, f"{message}, and Limina can take at most {MAX_CROSSED:,}")
            costs += 200 * rest  # so that a block's dense matrix stays small
        return cut_blocks(self.parts, hierarchy, costs, BLOCK_CELLS / 5)


def _whole_groups(order: Ints, groups: Ints) -> list[Ints]:
    """Rows in order of their groups, cut into runs that suit the cache."""
    cuts = np.unique(np.searchsorted(groups, groups[BLOCK_ROWS::BLOCK_ROWS]))
    return np.split(order, cuts[cuts > 0])
