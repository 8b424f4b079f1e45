"""Cut the rows into blocks of whole top-level groups, which can be integrated apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np
from scipy import sparse

from limina.core.arrays import Bools, Floats, Ints
from limina.core.threads import block_count, map_blocks
from limina.families.family import Density
from limina.families.jet import Jet, Values
from limina.families.likelihood import Index, consecutive
from limina.multilevel.groups import GroupTerm, Hierarchy


@dataclass(frozen=True, eq=False)
class Parameters:
    """θ in its parts. Equation k has the index base + β_k′x + z_k′Λv, with v standard normal."""

    coefficients: list[Floats]  # each equation's β, less those of large factors that are coded
    root: Floats  # Λ
    ancillary: Floats  # the later equations' indices, if each is one number for all rows
    theta: Floats  # the whole of it, from which the coded coefficients are read
    # Steps that differ between groups: the position in θ that moves for each row of the
    # estimation sample, and how far. See `coded_differences`.
    moves: tuple[tuple[Ints, float], ...] = ()

    @property
    def beta(self) -> Floats:
        return self.coefficients[0]


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows that have one density, in the order of their groups."""

    density: Density
    equations: tuple[int, ...]  # whose indices the density takes
    indices: tuple[Index, ...]  # the fixed part of each of those
    z: Floats  # (effects, rows)
    enters: Bools  # (indices, effects): which effects enter each index
    weights: Floats  # negative for a term that is subtracted, as a truncation's is
    source: Ints  # for each row, a row of the estimation sample that has the same groups
    exact: bool = False  # whether these rows summarize the uncensored rows of a normal outcome
    # For each index that has large factors, their columns as (rows, θ). Its x leaves them out.
    codes: dict[int, sparse.csr_array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.source)

    @property
    def x(self) -> Floats:
        return self.indices[0].dense

    @cached_property
    def varying(self) -> list[int]:
        """The indices that have random effects. If none has, the first stands in, with zeros."""
        return np.flatnonzero(self.enters.any(axis=1)).tolist() or [0]

    @cached_property
    def directions(self) -> list[tuple[int, ...]]:
        """Each varying index, and then each pair of them. See `Block`."""
        return [*((i,) for i in self.varying), *combinations(self.varying, 2)]

    def fixed(self, parameters: Parameters) -> list[Values]:
        """Each index without its random effects."""
        pairs = zip(self.indices, self.equations, strict=True)
        fixed = [index.at(parameters.coefficients[equation]) for index, equation in pairs]
        for i, codes in self.codes.items():
            fixed[i] = fixed[i] + codes @ parameters.theta
            for positions, step in parameters.moves if len(self) else ():
                fixed[i] += step * codes[np.arange(len(self)), positions[self.source]]
        return fixed

    def curvatures(self, jet: Jet) -> list[Values]:
        """Return a coefficient c for each of the `directions`, from the second derivatives h.

        Σ h_ij z_i z_j′ = Σ c_i z_i z_i′ + Σ_{i<j} c_ij (z_i + z_j)(z_i + z_j)′, where c_ij = h_ij
        and c_i = h_ii − Σ_{j≠i} h_ij.
        """
        along = [
            jet.d(i, i) - sum(jet.d(i, j) for j in self.varying if j != i) for i in self.varying
        ]
        return along + [jet.d(*pair) for pair in self.directions[len(along) :]]

    def take(self, rows: Ints | slice) -> Rows:
        return replace(
            self,
            density=self.density.take(rows),
            indices=tuple(index.for_rows(rows) for index in self.indices),
            z=self.z[:, rows],
            weights=self.weights[rows],
            source=self.source[rows],
            codes={i: codes[rows] for i, codes in self.codes.items()},
        )


@dataclass(frozen=True, eq=False)
class Block:
    """Some top-level groups with their rows. Its groups are numbered from 0.

    The curvature of the log likelihood in the effects is Σ c zz′, with one term for a row that has
    effects in one index. A row with effects in two indices needs three terms, along z_1, z_2 and
    z_1 + z_2. So the block lists each row once for each of its part's `directions`, part by part,
    and the arrays here that run over rows run over that list.
    """

    parts: list[Rows]
    terms: list[GroupTerm]
    top: Ints  # each row's top-level group
    top_weights: Floats
    nested: bool
    coded: bool = False  # whether the model has large factors, even if these rows have none

    @cached_property
    def copies(self) -> list[list[slice]]:
        """Where each part's rows stand, for each of its directions."""
        sizes = [len(part) for part in self.parts for _ in part.directions]
        places = iter(consecutive(sizes))
        return [[next(places) for _ in part.directions] for part in self.parts]

    @property
    def places(self) -> list[slice]:
        """Where each part's rows first stand."""
        return [places[0] for places in self.copies]

    @cached_property
    def z(self) -> Floats:
        """The effects' design, (effects, listed rows), with 0 outside each row's direction."""
        along = (
            np.where(np.any(part.enters[list(direction)], axis=0, keepdims=True).T, part.z, 0.0)
            for part in self.parts
            for direction in part.directions
        )
        return np.concatenate(list(along), axis=1)

    def stacked(self, effects: Sequence[Floats]) -> Floats:
        """Each row's effects, (effects, rows), from each term's (effects, groups)."""
        pairs = zip(self.terms, effects, strict=True)
        return np.concatenate([values.take(term.groups, axis=1) for term, values in pairs])

    def indices(self, fixed: Sequence[list[Values]], shifts: Floats) -> list[list[Values]]:
        """Each part's indices, given their fixed parts and each row's z′Λv."""
        indices = [list(of_part) for of_part in fixed]
        for of_part, part, places in zip(indices, self.parts, self.copies, strict=True):
            for i, place in zip(part.varying, places, strict=False):
                of_part[i] = of_part[i] + shifts[place]
        return indices

    def jets(self, indices: Sequence[list[Values]], whole: bool = False) -> list[Jet]:
        """Return each part's log density with its first and second derivatives.

        Unless `whole` is set, derivatives in the indices with no random effects may be left out.
        """
        return [
            part.density.first_jet(*part_indices)
            if part.varying == [0] and not whole
            else part.density.jet(*part_indices)
            for part, part_indices in zip(self.parts, indices, strict=True)
        ]

    def slopes(self, jets: Sequence[Jet]) -> Floats:
        pairs = zip(self.parts, jets, strict=True)
        return self.joined([[jet.d(i) for i in part.varying] for part, jet in pairs])

    def curvatures(self, jets: Sequence[Jet]) -> Floats:
        pairs = zip(self.parts, jets, strict=True)
        return self.joined([part.curvatures(jet) for part, jet in pairs])

    def joined(self, values: Sequence[Sequence[Values]]) -> Floats:
        """Weight `values[part][direction]` by row, and join them into one (listed rows,) array.

        A part may give values for only its first few directions. The others are filled with 0.
        """
        joined = np.zeros(len(self.top))
        for places, part, of_part in zip(self.copies, self.parts, values, strict=True):
            for place, value in zip(places, of_part, strict=False):
                np.multiply(value, part.weights, out=joined[place])
        return joined


def cut_blocks(
    parts: list[Rows], hierarchy: Hierarchy, costs: Floats, target: float
) -> list[Block]:
    """Cut the top-level groups, whose `costs` are given, into blocks that cost about `target`."""
    total = costs.sum()
    count = block_count(total, target)
    middles = np.cumsum(costs) - costs / 2
    edges = np.searchsorted(middles, np.arange(count + 1) * total / count)
    edges[-1] = len(costs)
    coded = any(part.codes for part in parts)
    tops = [hierarchy.top[part.source] for part in parts]

    def block(ends: tuple[int, int]) -> Block:
        block_parts = [
            part.take(slice(*np.searchsorted(top, ends)))
            for part, top in zip(parts, tops, strict=True)
        ]
        source = np.concatenate([part.source for part in block_parts for _ in part.directions])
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
        block_parts = [part for part in block_parts if len(part)] or block_parts[:1]
        return Block(block_parts, terms, top, weights, hierarchy.nested, coded)

    return map_blocks(block, list(pairwise(np.unique(edges))))
