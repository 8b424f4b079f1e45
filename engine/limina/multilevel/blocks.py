"""Cut the rows into blocks of whole top-level groups, which can be integrated apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.threads import block_count, map_blocks
from limina.families.family import Density
from limina.families.jet import Jet, Values
from limina.families.likelihood import consecutive
from limina.multilevel.groups import GroupTerm, Hierarchy


@dataclass(frozen=True, eq=False)
class Parameters:
    """θ in its parts: the index is base + β′x + z′Λv, and the ancillary ones are numbers."""

    beta: Floats
    root: Floats  # Λ
    ancillary: Floats


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows with one density, in order of their groups."""

    density: Density
    x: Floats  # (coefficients, rows)
    z: Floats  # (effects, rows)
    base: Floats
    weights: Floats
    source: Ints  # a row of the sample that is in the same groups

    def __len__(self) -> int:
        return len(self.base)

    def take(self, rows: Ints | slice) -> Rows:
        x, z = (np.ascontiguousarray(matrix[:, rows]) for matrix in (self.x, self.z))
        rest = self.base[rows], self.weights[rows], self.source[rows]
        return Rows(self.density.take(rows), x, z, *rest)


@dataclass(frozen=True, eq=False)
class Block:
    """Its rows are those of `parts`, end to end. Its groups are numbered from 0."""

    parts: list[Rows]
    terms: list[GroupTerm]
    top: Ints  # each row's top-level group
    top_weights: Floats
    nested: bool

    @cached_property
    def places(self) -> list[slice]:
        return consecutive([len(part) for part in self.parts])

    @cached_property
    def z(self) -> Floats:
        return np.concatenate([part.z for part in self.parts], axis=1)

    @cached_property
    def weights(self) -> Floats:
        return np.concatenate([part.weights for part in self.parts])

    def fixed(self, beta: Floats) -> Floats:
        """The fixed part of each row's index."""
        return np.concatenate([part.base + beta @ part.x for part in self.parts])

    def stacked(self, effects: Sequence[Floats]) -> Floats:
        """Each row's effects, (effects, rows), from each term's (effects, groups)."""
        pairs = zip(self.terms, effects, strict=True)
        return np.concatenate([own.take(term.groups, axis=1) for term, own in pairs])

    def jets(self, index: Floats, ancillary: Floats, whole: bool = False) -> list[Jet]:
        """Each part's jet: in the index alone, unless the `whole` of it is wanted."""
        return [
            (part.density.jet if whole else part.density.first_jet)(index[place], *ancillary)
            for part, place in zip(self.parts, self.places, strict=True)
        ]

    def joined(self, values: Sequence[Values]) -> Floats:
        """Each part's values, end to end and times the rows' weights."""
        joined = np.empty(len(self.top))
        for place, part, own in zip(self.places, self.parts, values, strict=True):
            np.multiply(own, part.weights, out=joined[place])
        return joined


def cut_blocks(
    parts: list[Rows], hierarchy: Hierarchy, costs: Floats, target: float
) -> list[Block]:
    """Blocks of about `target` cost, given each top-level group's."""
    total = costs.sum()
    count = block_count(total, target)
    middles = np.cumsum(costs) - costs / 2
    edges = np.searchsorted(middles, np.arange(count + 1) * total / count)
    edges[-1] = len(costs)
    tops = [hierarchy.top[part.source] for part in parts]

    def block(ends: tuple[int, int]) -> Block:
        own = [
            part.take(slice(*np.searchsorted(top, ends)))
            for part, top in zip(parts, tops, strict=True)
        ]
        source = np.concatenate([part.source for part in own])
        terms, above = [], ends[0]
        for term in hierarchy.terms:
            groups = slice(*np.searchsorted(term.top, ends))
            terms.append(
                replace(
                    term,
                    groups=term.groups[source] - groups.start,
                    top=term.top[groups] - ends[0],
                    parent=term.parent[groups] - above,
                    weights=term.weights[groups],
                )
            )
            above = groups.start
        top, weights = hierarchy.top[source] - ends[0], hierarchy.top_weights[slice(*ends)]
        own = [part for part in own if len(part)] or own[:1]
        return Block(own, terms, top, weights, hierarchy.nested)

    return map_blocks(block, list(pairwise(np.unique(edges))))
