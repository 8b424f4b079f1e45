"""Derivatives in the coefficients of large factors, whose indicators are kept as codes.

An integrator treats those factors as an offset, and finds the derivatives in the other, *dense*,
parameters. The rest follow from the same identity of Louis (1982): the Hessian is the posterior
mean of the node Hessians plus the posterior covariance of the node scores. A group's scores are 0
for every level that it has no row in, so they are held as sparse matrices with a column for each
element of θ. A *path* is a choice of node at each level of the hierarchy so far.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from limina.core.arrays import Floats, Ints
from limina.core.large_matrices import product
from limina.families.jet import Jet
from limina.families.likelihood import consecutive
from limina.multilevel.blocks import Parameters, Rows


class CodedDerivatives:
    """One block's scores and Hessian in the coded coefficients, as they are added up."""

    def __init__(
        self, at: Parameters, basis: Floats, groups: int, chain: Floats | None = None
    ) -> None:
        """`chain` takes the integrator's scores to the dense parameters', if they differ."""
        self.chain = chain
        first, *others = map(len, at.coefficients)
        beta, self.random_place, *later = consecutive([first, len(basis), *others])
        self.places, self.basis, self.size = [beta, *later], basis, len(at.theta)
        self.scores = sparse.csr_array((groups, self.size))  # of each top-level group
        self.own = sparse.csr_array((self.size, self.size))  # between two coded coefficients
        self.cross = np.zeros((self.size, first + len(basis) + sum(others)))  # with a dense one

    def of_rows(
        self, rows: Rows, groups: Ints, jet: Jet, posterior: Floats, v: Floats
    ) -> sparse.csr_array:
        """Add the rows' mean Hessian, and return the scores, (paths × groups, θ).

        `posterior` is the weight of each path, (paths, groups), and `v` has the standardized
        effects there, (effects, paths, groups).
        """
        (paths, count), weights = posterior.shape, posterior[:, groups] * rows.weights
        scores = sparse.csr_array((paths * count, self.size))
        cells = np.arange(paths)[:, None] * count + groups
        for i, codes in rows.codes.items():
            scores += summing(jet.d(i) * rows.weights, cells, paths * count) @ codes
            for j, (equation, index) in enumerate(zip(rows.equations, rows.indices, strict=True)):
                bends = weights * jet.d(i, j)
                mean = bends.sum(axis=0)
                self.cross[:, self.places[equation]] += codes.T @ (index.dense * mean).T
                if rows.enters[j].any():
                    moments = np.array([(bends * effect[:, groups]).sum(axis=0) for effect in v])
                    z = rows.z * rows.enters[j][:, None]
                    in_root = np.einsum("tab,an,bn->nt", self.basis, z, moments)
                    self.cross[:, self.random_place] += codes.T @ in_root
                if j in rows.codes:
                    self.own += weighted_products(codes, mean, rows.codes[j])
        return scores

    def over_nodes(
        self, scores: sparse.csr_array, posterior: Floats, joint: Floats, deviations: Floats
    ) -> sparse.csr_array:
        """Add the scores' covariance over the nodes, and return their means, (paths × groups, θ).

        `posterior` has the nodes' probabilities given each path, (paths, nodes, groups), and
        `joint` is that times the path's weight. `deviations` has the dense scores less their
        means and times √joint, as (paths × nodes × groups, dense parameters).
        """
        paths, nodes, count = posterior.shape
        cells = np.arange(paths * count).reshape(paths, count).repeat(nodes, axis=0).ravel()
        means = summing(posterior.ravel(), cells, paths * count) @ scores
        self.own += weighted_products(scores, joint.ravel(), scores)
        self.own -= weighted_products(means, joint.sum(axis=1).ravel(), means)
        cross = scores.T @ (deviations * np.sqrt(joint).reshape(-1, 1))
        self.cross += cross if self.chain is None else cross @ self.chain
        return means

    def add_to(self, hessian: Floats, dense: Ints) -> None:
        """Add to the whole Hessian, in which the dense parameters have these positions."""
        cells = self.own.tocoo()
        hessian[cells.row, cells.col] += cells.data
        hessian[:, dense] += self.cross
        hessian[dense] += self.cross.T


def summing(values: Floats, cells: Ints, count: int) -> sparse.csr_array:
    """The matrix that adds up rows, times `values`, in `count` cells.

    `cells` is (rows,), or (layers, rows) if each row goes to several.
    """
    cells = np.atleast_2d(cells)
    layers, size = cells.shape
    data = np.broadcast_to(values, cells.shape).T.ravel()
    pattern = data, cells.T.ravel(), np.arange(size + 1) * layers
    return sparse.csc_array(pattern, shape=(count, size)).tocsr()


def weighted_products(
    left: sparse.csr_array, weights: Floats, right: sparse.csr_array
) -> sparse.csr_array:
    """Σ over rows of weight × left′ right. Rows that are rather full are multiplied as arrays."""
    scaled = sparse.csr_array(
        (left.data * np.repeat(weights, np.diff(left.indptr)), left.indices, left.indptr),
        left.shape,
    )
    if left.nnz > 0.1 * left.shape[0] * left.shape[1]:
        return sparse.csr_array(product(scaled.toarray().T, right.toarray()))
    return scaled.T.tocsr() @ right
