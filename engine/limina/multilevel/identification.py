"""Whether the groups and covariates let the variance components be told apart.

The outcomes' covariance matrix is V = σ²I + Σ b_t V_t. The components are identified if I and
the V_t are linearly independent, which their inner products tr(V_s V_t) show. A fit cannot be
left to find this out, since quadrature error gives such a ridge a slight curvature.
"""

from itertools import combinations_with_replacement

import numpy as np

from limina.language.arrays import Bools, Floats
from limina.multilevel.batched import group_totals
from limina.multilevel.groups import Hierarchy, path_weights, ranks
from limina.threads import inner


def confounded(hierarchy: Hierarchy, weights: Floats) -> Bools:
    """For each equation, and last for the residual: whether its variances are not identified."""
    products = _inner_products(hierarchy, weights)
    lengths = np.sqrt(np.where(np.diag(products) > 0, np.diag(products), 1))
    values, vectors = np.linalg.eigh(products / np.outer(lengths, lengths))
    involved = np.abs(vectors[:, np.abs(values) < 1e-13]).sum(axis=1) > 1e-4
    starts = np.cumsum([0, *(covariance.size for covariance in hierarchy.covariances)])
    return np.logical_or.reduceat(involved, starts)


def _inner_products(hierarchy: Hierarchy, weights: Floats) -> Floats:
    """tr(V_s V_t), with I last. A row or group counts as often as its weight says."""
    z, terms, basis = hierarchy.z, hierarchy.terms, hierarchy.basis
    shapes = basis + basis.swapaxes(1, 2)
    copies = path_weights(terms) if hierarchy.nested else [term.weights for term in terms]
    if (copies[-1] != 1).any():
        weights = weights * copies[-1][terms[-1].groups]
    weighted = z * weights
    products = np.full((len(shapes) + 1,) * 2, weights.sum())
    products[-1, :-1] = products[:-1, -1] = np.tensordot(shapes, inner(weighted, z), 2)
    for first, second in combinations_with_replacement(range(len(terms)), 2):
        one, other = terms[first].span, terms[second].span
        cells, counts = terms[second].groups, copies[second]  # rows together in both terms
        if not hierarchy.nested:
            cells = ranks(terms[first].groups * len(counts) + cells)
            counts = np.ones(cells.max() + 1)
        sums = group_totals(z[one, None] * weighted[other], cells, len(counts))
        rows, columns = (np.flatnonzero(shapes[:, span].any(axis=(1, 2))) for span in (one, other))
        left = np.einsum("sij,jkg->sikg", shapes[rows][:, one, one], sums / counts)
        right = np.einsum("ijg,tjk->tikg", sums, shapes[columns][:, other, other])
        block = np.tensordot(left, right, ([1, 2, 3], [1, 2, 3]))
        products[np.ix_(rows, columns)], products[np.ix_(columns, rows)] = block, block.T
    return products
