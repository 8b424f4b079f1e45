"""The bottom of the recursion in `tiers`: rows of one density, at every node of their groups."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from limina.core.arrays import Floats, Ints
from limina.core.threads import inner
from limina.families.jet import Values
from limina.multilevel.batched import Segments
from limina.multilevel.blocks import Parameters, Rows
from limina.multilevel.coded_derivatives import CodedDerivatives


@dataclass(frozen=True, eq=False)
class Layout:
    """The order of the leaves' derivatives: as in θ, but with Λ's free entries in place of λ."""

    coefficients: Sequence[Ints]  # where each equation's stand
    entries: Ints  # where Λ's stand
    rows: Ints  # of Λ, for each entry
    columns: Ints
    size: int


@dataclass(frozen=True, eq=False)
class _Slopes:
    """An index's slopes in the parameters: x in its coefficients, and z_j v_k in entry (j, k)."""

    x: Floats  # (coefficients, rows)
    z: Floats  # (entries, rows)
    k: Ints  # for each entry
    positions: Ints  # of the coefficients, and then of the entries


class Leaf:
    """Arrays are (paths, rows) or (paths, groups). A path is a choice of node at every level.

    Λ and the nodes' scale are lower triangular. So if the rows' indices involve only the first
    effects of the last level, as a hurdle's outcome does, they are the same along runs of
    `repeats` paths, and are evaluated once for each run.
    """

    def __init__(
        self, rows: Rows, groups: Segments, layout: Layout, effects: int, points: int
    ) -> None:
        """The last level has so many `effects`, each with so many `points`."""
        self.rows, self.groups, self.size = rows, groups, layout.size
        self.slopes = []
        for equation, index, enters in zip(rows.equations, rows.indices, rows.enters, strict=True):
            own = enters[layout.rows]
            x = np.broadcast_to(index.x, (len(index.x), len(rows)))
            positions = np.concatenate([layout.coefficients[equation], layout.entries[own]])
            self.slopes.append(
                _Slopes(x, rows.z[layout.rows[own]], layout.columns[own], positions)
            )
        last_used = max(slopes.k.max(initial=-1) for slopes in self.slopes)
        self.repeats = points ** min(len(rows.z) - 1 - last_used, effects)
        # For sums within groups. The first index's has a column for every parameter, so that its
        # sums can serve as the array of scores.
        first, *others = ((np.vstack([s.x, s.z]) * rows.weights).T for s in self.slopes)
        self.columns = [np.zeros((len(rows), self.size)), *map(np.ascontiguousarray, others)]
        self.columns[0][:, self.slopes[0].positions] = first

    def up(self, parameters: Parameters, v: Floats) -> tuple[Floats, Floats | float]:
        """Each group's log likelihood on each path, given the effects v there."""
        effects = self.groups.spread(v[:, :: self.repeats])
        self.values = self.rows.density.value(*self._indices(parameters, effects))
        return self._repeated(self.groups.totals(self.values)), 0.0

    def down(
        self,
        parameters: Parameters,
        v: Floats,
        posterior: Floats,
        hessian: Floats,
        coded: CodedDerivatives | None = None,
    ) -> Floats:
        """The scores, (paths, groups, parameters). Their mean Hessian is added to `hessian`."""
        v, groups = v[:, :: self.repeats], self.groups
        if self.repeats > 1:
            posterior = posterior.reshape(-1, self.repeats, posterior.shape[1]).sum(axis=1)
        effects = groups.spread(v)
        jet = self.rows.density.jet(*self._indices(parameters, effects), value=self.values)
        if coded:
            cells = np.arange(posterior.size).reshape(len(posterior), -1).repeat(self.repeats, 0)
            in_codes = coded.of_rows(self.rows, groups.groups, jet, posterior, v)
            self.coded_scores: sparse.csr_array = in_codes[cells.ravel()]
        weights = groups.spread(posterior) * self.rows.weights
        for (i, j), curvature in (jet.second or {}).items():
            left, right = self.slopes[i], self.slopes[j]
            block = _mean_products(left, right, weights * curvature, effects)
            hessian[np.ix_(left.positions, right.positions)] += block
            if i != j:
                hessian[np.ix_(right.positions, left.positions)] += block.T
        scores = np.zeros(0)
        for i, (slopes, columns) in enumerate(zip(self.slopes, self.columns, strict=True)):
            totals = groups.totals(np.broadcast_to(jet.d(i), weights.shape), columns)
            entries = slopes.positions if i == 0 else np.arange(len(slopes.positions))
            for column, k in zip(entries[len(slopes.x) :], slopes.k, strict=True):
                totals[..., column] *= v[k]
            if i == 0:
                scores = totals
            else:
                scores[..., slopes.positions] += totals
        return self._repeated(scores)

    def release(self) -> None:
        self.values = self.coded_scores = np.empty(0)

    def _repeated(self, values: Floats) -> Floats:
        return values if self.repeats == 1 else np.repeat(values, self.repeats, axis=0)

    def _indices(self, parameters: Parameters, effects: Floats) -> list[Values]:
        rows, indices = self.rows, self.rows.fixed(parameters)
        for i in rows.varying:
            loadings = parameters.root[rows.enters[i]].T @ rows.z[rows.enters[i]]
            shift = np.einsum("jn,jpn->pn", loadings, effects)
            shift += indices[i]
            indices[i] = shift
        return indices


def _mean_products(left: _Slopes, right: _Slopes, weights: Floats, effects: Floats) -> Floats:
    """Σ over paths and rows of the weights times one index's slopes times another's."""
    p, q = len(left.x), len(right.x)
    block = np.empty((len(left.positions), len(right.positions)))
    block[:p, :q] = inner(left.x * weights.sum(axis=0), right.x)
    if len(left.k) and len(right.k):
        weighted = weights * effects
        moments = weighted.sum(axis=1)
        squares = np.einsum("jpn,kpn->jkn", weighted, effects)[left.k[:, None], right.k]
        block[p:, q:] = np.einsum("rn,sn,rsn->rs", left.z, right.z, squares)
    elif len(left.k) or len(right.k):
        moments = np.einsum("pn,kpn->kn", weights, effects)
    else:
        return block
    block[:p, q:] = inner(left.x, right.z * moments[right.k])
    block[p:, :q] = inner(left.z * moments[left.k], right.x)
    return block
