"""Derivatives with the nodes held fixed in v.

The gradient is the posterior mean of the node scores. The Hessian is the posterior mean of the
node Hessians, plus the posterior covariance of the node scores.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from limina.core.arrays import Floats
from limina.core.threads import inner
from limina.families.jet import Jet, Values
from limina.families.likelihood import consecutive
from limina.multilevel.batched import Segments
from limina.multilevel.blocks import Parameters, Rows
from limina.multilevel.one_effect.parts import RowsAtTheta


@dataclass(frozen=True, eq=False)
class Pass:
    """The groups at their nodes."""

    v: Floats
    posterior: Floats
    values: Floats  # each group's log likelihood
    jets: list[Jet]  # of each censored part, if derivatives were asked for


class Derivatives:
    """Of groups with these rows: the censored ones, and last their carriers."""

    def __init__(self, parts: list[tuple[Rows, Segments]], weights: Floats) -> None:
        self.weights, self.totals = weights, _score_matrix(parts, len(weights))

    def at(
        self, at: Parameters, parts: list[RowsAtTheta], last: Pass, functions: Floats
    ) -> tuple[Floats, Floats]:
        """The posterior means of the scores times these functions of the node; and the Hessian.

        The means are (functions, θ, groups). The first function must be 1.
        """
        (nodes, count), size, weights = last.v.shape, len(at.beta) + 2, self.weights
        hessian, roots = np.zeros((size, size)), np.sqrt(last.posterior)
        slopes, in_scale = np.empty((self.totals.shape[1], nodes)), np.zeros((nodes, count))
        places = consecutive([len(part.rows) for part in parts])
        jets = [*last.jets, parts[-1].rows.density.jet(parts[-1].index(last.v), *at.ancillary)]
        for part, jet, place in zip(parts, jets, places, strict=True):
            v, own_roots, own_weights = map(part.groups.spread, (last.v, roots, weights))
            np.multiply(jet.d(0), own_roots, out=slopes[place].T)
            in_scale += part.groups.totals(jet.d(1))
            hessian += _mean_hessian(part.rows, jet, v, own_roots**2, own_weights)
        scores = (self.totals @ slopes).reshape(size, count, nodes)  # times √posterior
        scores[-2] *= last.v.T
        np.multiply(in_scale, roots, out=scores[-1].T)
        weighted = scores if (weights == 1).all() else scores * np.sqrt(weights)[:, None]
        hessian += inner(weighted.reshape(size, -1), weighted.reshape(size, -1))
        scores *= np.ascontiguousarray(roots.T)
        means = inner(functions, scores.reshape(-1, nodes)).reshape(len(functions), size, count)
        return means, hessian - inner(means[0] * weights, means[0])


def expected(posterior: Floats, values: Values) -> Floats:
    return np.einsum("kn,kn->n", posterior, values)


def _mean_hessian(rows: Rows, jet: Jet, v: Floats, posterior: Floats, weights: Floats) -> Floats:
    """Σ over rows of the posterior mean Hessian. The index has the slopes x in β and zv in λ."""
    x, z, size, weights = rows.x, rows.z[0], len(rows.x), rows.weights * weights
    hessian, bends = np.empty((size + 2, size + 2)), posterior * jet.d(0, 0)
    hessian[:size, :size] = inner(x * (bends.sum(axis=0) * weights), x)
    bends *= v
    hessian[size, :size] = inner(x, bends.sum(axis=0) * z * weights)
    hessian[size, size] = inner(expected(bends, v), z**2 * weights)
    cross = np.multiply(posterior, jet.d(0, 1), out=bends)
    hessian[-1, :size] = inner(x, cross.sum(axis=0) * weights)
    hessian[-1, size] = hessian[size, -1] = inner(expected(cross, v), z * weights)
    hessian[-1, -1] = inner(expected(posterior, jet.d(1, 1)), weights)
    hessian[:size, size:] = hessian[size:, :size].T
    return hessian


def _score_matrix(parts: list[tuple[Rows, Segments]], count: int) -> sparse.csr_array:
    """From the rows' slopes in their index to each group's Σ slope × x, Σ slope × z, and 0."""
    groups = np.concatenate([own.groups for _, own in parts])
    order = np.argsort(groups, kind="stable").astype(np.int32)
    x = np.hstack([np.vstack([rows.x, rows.z]) * rows.weights for rows, _ in parts])
    sizes = np.outer([1] * len(x) + [0], np.bincount(groups, minlength=count))
    ends = np.append(0, np.cumsum(sizes)).astype(np.int32 if x.size < 2**31 else np.int64)
    pattern = x.take(order, axis=1).ravel(), np.tile(order, len(x)), ends
    return sparse.csr_array(pattern, shape=(sizes.size, len(groups)))
