"""A multilevel model's rows, and the blocks that each method of integration cuts them into."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from limina.core.arrays import Bools, Floats, Ints
from limina.core.coded import Coded
from limina.core.errors import LiminaError
from limina.core.memory import is_large
from limina.core.threads import BLOCK_ROWS, map_blocks
from limina.families.family import Piece
from limina.families.likelihood import Index, consecutive
from limina.families.normal import ExactNormal
from limina.multilevel.blocks import Block, Parameters, Rows, cut_blocks
from limina.multilevel.equations import Method
from limina.multilevel.gaussian.sufficient_rows import WithinGroups, sufficient_rows
from limina.multilevel.gaussian.tobit_rows import is_tobit
from limina.multilevel.groups import GroupTerm, Hierarchy
from limina.multilevel.integrator import Integrator
from limina.multilevel.laplace import Laplace
from limina.multilevel.one_effect.rule import OneEffect
from limina.multilevel.quadrature import Quadrature, points_by_group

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
        normal: bool,
    ) -> None:
        """With `normal`, the rows that are seen exactly are reduced to sufficient rows."""
        self.hierarchy, self.basis, self.indices = hierarchy, hierarchy.basis, indices
        first, *others = (index.size for index in indices)
        beta, self.random_place, *later = consecutive([first, len(self.basis), *others])
        self.places, self.normal = [beta, *later], normal
        self.size = first + len(self.basis) + sum(others)
        self.within: WithinGroups | None = None
        groups = hierarchy.terms[-1].groups
        # The integrators see only the dense columns. Large factors go with the rows as codes.
        positions, dense_indices, codes = np.arange(self.size), list(indices), {}
        self.dense_places = [positions[place] for place in self.places]
        for equation, (index, place) in enumerate(zip(indices, self.places, strict=True)):
            if index.coded:
                assert isinstance(index.x, Coded)
                dense_indices[equation] = replace(index, x=index.x.dense)
                self.dense_places[equation] = place.start + index.x.places
                entries = index.x.entries
                pattern = entries.data, entries.indices + place.start, entries.indptr
                codes[equation] = sparse.csr_array(pattern, (len(groups), self.size))
        # The positions in θ of the parameters that are not coded, in the integrators' order.
        self.dense = np.concatenate(
            [self.dense_places[0], positions[self.random_place], *self.dense_places[1:]]
        )
        self.coded = bool(codes)

        def gathered(piece: Piece, order: Ints) -> Rows:
            rows = piece.rows[order]
            return Rows(
                piece.density.take(order),
                piece.equations,
                tuple(dense_indices[equation].for_rows(rows) for equation in piece.equations),
                hierarchy.z.take(rows, axis=1),
                np.array(piece.equations)[:, None] == hierarchy.targets,
                weights[rows] * piece.sign,
                rows,
                codes={i: codes[k][rows] for i, k in enumerate(piece.equations) if k in codes},
            )

        self.parts: list[Rows] = []
        for piece in pieces:
            own = groups[piece.rows]
            order = np.argsort(own, kind="stable")
            if normal and hierarchy.nested and isinstance(piece.density, ExactNormal):
                runs = [order] if self.coded else _whole_groups(order, own[order])
                part, self.within = sufficient_rows(
                    partial(gathered, piece), runs, hierarchy, self.dense_places[0], first
                )
            else:
                part = gathered(piece, order)
            self.parts.append(part)

    @property
    def exact(self) -> bool:
        """Whether every row is normal and seen exactly, so that the posterior is normal too."""
        return self.normal and all(isinstance(part.density, ExactNormal) for part in self.parts)

    def parameters(self, theta: Floats) -> Parameters:
        root = (theta[self.random_place, None, None] * self.basis).sum(axis=0)
        coefficients = [theta[place] for place in self.dense_places]
        pairs = zip(self.indices[1:], coefficients[1:], strict=True)
        ancillary = [index.at(beta) for index, beta in pairs if index.uniform]
        return Parameters(coefficients, root, np.array(ancillary), theta)

    @cached_property
    def _has_one_effect(self) -> bool:
        """Whether the fast path for one random effect applies."""
        all_equations = tuple(range(len(self.indices)))
        return (
            self.hierarchy.targets.tolist() == [0]
            and all(index.uniform and index.unit == 1 for index in self.indices[1:])
            and all(part.equations == all_equations for part in self.parts)
        )

    def integrators(self, method: Method, points: int) -> list[Integrator]:
        """One for each block; r(198) if the method would need too many nodes."""
        if method == "laplace" or (method, points) == ("mcaghermite", 1):
            return [Laplace(block, self.basis) for block in self._laplace_blocks()]

        keep = not is_large(len(self.hierarchy.top))

        def integrator(block: Block) -> Integrator:
            if method == "mvaghermite" and self._has_one_effect:
                return OneEffect(block, self.basis, points, self.normal, keep)
            sizes = [len(places) for places in self.dense_places]
            return Quadrature(block, self.basis, method, points, sizes)

        cells, target = self.cells(method, points), BLOCK_CELLS
        if not (self._has_one_effect or self.coded) and all(map(is_tobit, self.parts)):
            # These blocks suit the cache by working in slabs, so a large model can have fewer.
            target = int(np.clip(cells.sum() / 16, 2 * BLOCK_CELLS, 4 * BLOCK_CELLS))
        return map_blocks(integrator, cut_blocks(self.parts, self.hierarchy, cells, target))

    def cells(self, method: Method, points: int) -> Floats:
        """Rows × nodes in each top-level group; r(198) if that is out of reach."""
        (terms, rows, inexact), nodes = self._innermost, np.ones(1)
        for term, own in zip(terms, points_by_group(terms, inexact, method, points), strict=True):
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
        """The terms, with innermost groups in place of rows; their sizes; which need nodes."""
        last = self.hierarchy.terms[-1]
        rows, inexact = np.zeros(last.count, np.intp), np.zeros(last.count, bool)
        for part in self.parts:
            own = np.bincount(last.groups[part.source], minlength=last.count)
            rows += own
            inexact |= (own > 0) & (not part.exact)
        terms: list[GroupTerm] = []
        groups = np.arange(last.count)
        for term in reversed(self.hierarchy.terms):
            terms.insert(0, replace(term, groups=groups))
            groups = term.parent[groups]
        return terms, rows, inexact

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
