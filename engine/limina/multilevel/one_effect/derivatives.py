"""Derivatives with the nodes held fixed in v.

The gradient is the posterior mean of the node scores. The Hessian is the posterior mean of the
node Hessians, plus the posterior covariance of the node scores (Louis, 1982).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from limina.core.arrays import Floats
from limina.core.memory import supplier
from limina.core.threads import inner
from limina.families.jet import Jet, Values
from limina.families.likelihood import consecutive
from limina.multilevel.batched import Segments
from limina.multilevel.blocks import Parameters, Rows
from limina.multilevel.coded_derivatives import CodedDerivatives
from limina.multilevel.one_effect.parts import RowsAtTheta


@dataclass(frozen=True, eq=False)
class NodeValues:
    """The groups at their nodes, after one pass over the rows."""

    v: Floats
    posterior: Floats
    values: Floats  # each group's log likelihood
    jets: list[Jet]  # of each part that needs nodes, if derivatives were asked for


class Derivatives:
    """The derivatives for groups that have these parts, and these weights."""

    def __init__(
        self, parts: list[tuple[Rows, Segments]], weights: Floats, ancillary: int, keep: bool
    ) -> None:
        self.weights = weights
        self.totals = supplier(partial(_score_matrix, parts, len(weights), ancillary), keep)

    def at(
        self,
        at: Parameters,
        parts: list[RowsAtTheta],
        last: NodeValues,
        functions: Floats,
        coded: CodedDerivatives | None,
    ) -> tuple[Floats, Floats]:
        """The posterior means of the scores times these functions of the node; and the Hessian.

        The means are (functions, θ, groups). The first function must be 1. The terms of any
        large factors are added to `coded`.
        """
        (nodes, count), weights, at_root = last.v.shape, self.weights, len(at.beta)
        size = at_root + 1 + len(at.ancillary)
        hessian, roots = np.zeros((size, size)), np.sqrt(last.posterior)
        totals = self.totals()
        slopes = np.empty((totals.shape[1], nodes))
        in_ancillary = np.zeros((len(at.ancillary), nodes, count))
        places = consecutive([len(part.rows) for part in parts])
        exact = parts[len(last.jets) :]  # the pass took these in closed form
        jets = [*last.jets, *(p.rows.density.jet(p.index(last.v), *at.ancillary) for p in exact)]
        for part, jet, place in zip(parts, jets, places, strict=True):
            v, own_roots, own_weights = map(part.groups.spread, (last.v, roots, weights))
            np.multiply(jet.d(0), own_roots, out=slopes[place].T)
            for k, total in enumerate(in_ancillary, 1):
                total += part.groups.totals(np.broadcast_to(jet.d(k), v.shape))
            hessian += _mean_hessian(part.rows, jet, v, own_roots**2, own_weights)
        scores = (totals @ slopes).reshape(size, count, nodes)  # times √posterior
        scores[at_root] *= last.v.T
        for score, total in zip(scores[at_root + 1 :], in_ancillary, strict=True):
            np.multiply(total, roots, out=score.T)
        weighted = scores if (weights == 1).all() else scores * np.sqrt(weights)[:, None]
        hessian += inner(weighted.reshape(size, -1), weighted.reshape(size, -1))
        if coded and count:
            self._add_coded(coded, parts, jets, last, scores.transpose(2, 1, 0))
        scores *= np.ascontiguousarray(roots.T)
        means = inner(functions, scores.reshape(-1, nodes)).reshape(len(functions), size, count)
        return means, hessian - inner(means[0] * weights, means[0])

    def _add_coded(
        self,
        coded: CodedDerivatives,
        parts: list[RowsAtTheta],
        jets: list[Jet],
        last: NodeValues,
        dense: Floats,
    ) -> None:
        """`dense` has the other parameters' scores times √posterior, as (nodes, groups, θ)."""
        joint, roots = last.posterior * self.weights, np.sqrt(last.posterior)[..., None]
        first, *others = (
            coded.of_rows(part.rows, part.groups.groups, jet, joint, last.v[None])
            for part, jet in zip(parts, jets, strict=True)
        )
        deviations = (dense - roots * (roots * dense).sum(axis=0)) * np.sqrt(self.weights)[:, None]
        coded.scores = coded.over_nodes(
            sum(others, first),
            last.posterior[None],
            joint[None],
            deviations.reshape(joint.size, -1),
        )


def expected(posterior: Floats, values: Values) -> Floats:
    return np.einsum("kn,kn->n", posterior, np.broadcast_to(values, posterior.shape))


def _mean_hessian(rows: Rows, jet: Jet, v: Floats, posterior: Floats, weights: Floats) -> Floats:
    """Σ over rows of the posterior mean Hessian. The index has the slopes x in β and zv in λ."""
    x, z, at_root, weights = rows.x, rows.z[0], len(rows.x), rows.weights * weights
    lower, bends = np.zeros((at_root + len(rows.indices),) * 2), posterior * jet.d(0, 0)
    lower[:at_root, :at_root] = inner(x * (bends.sum(axis=0) * weights), x)
    bends *= v
    lower[at_root, :at_root] = inner(x, bends.sum(axis=0) * z * weights)
    lower[at_root, at_root] = inner(expected(bends, v), z**2 * weights)
    for k in range(1, len(rows.indices)):
        cross = np.multiply(posterior, jet.d(0, k), out=bends)
        lower[at_root + k, :at_root] = inner(x, cross.sum(axis=0) * weights)
        lower[at_root + k, at_root] = inner(expected(cross, v), z * weights)
        for other in range(1, k + 1):
            lower[at_root + k, at_root + other] = inner(
                expected(posterior, jet.d(other, k)), weights
            )
    return np.tril(lower) + np.tril(lower, -1).T


def _score_matrix(
    parts: list[tuple[Rows, Segments]], count: int, ancillary: int
) -> sparse.csr_array:
    """From the rows' slopes in their index to each group's Σ slope × x and Σ slope × z.

    Rows of zeros follow, to leave room for the scores of the ancillary parameters.
    """
    groups = np.concatenate([segments.groups for _, segments in parts])
    order = np.argsort(groups, kind="stable").astype(np.int32)
    x = np.hstack([np.vstack([rows.x, rows.z]) * rows.weights for rows, _ in parts])
    sizes = np.outer([1] * len(x) + [0] * ancillary, np.bincount(groups, minlength=count))
    ends = np.append(0, np.cumsum(sizes)).astype(np.int32 if x.size < 2**31 else np.int64)
    pattern = x.take(order, axis=1).ravel(), np.tile(order, len(x)), ends
    return sparse.csr_array(pattern, shape=(sizes.size, len(groups)))
