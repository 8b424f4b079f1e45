"""Whether the groups and covariates let the variance components be told apart.

The outcomes' covariance matrix is V = σ²I + Σ c_t V_t. The components are identified if I and
the V_t are linearly independent, which their inner products tr(V_s V_t) show. If they are not,
the likelihood has a ridge. A search cannot be left to find that out, since quadrature error
gives the ridge a slight curvature, which would lead it off to wherever the rule is worst.
With an outcome that is not normal, V is that of the indices, and has no term in I.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from limina.core.arrays import Floats
from limina.core.threads import inner
from limina.multilevel.batched import group_totals
from limina.multilevel.groups import Hierarchy, path_weights, ranks
from limina.multilevel.sample import MultilevelSample


@dataclass(frozen=True, eq=False)
class Confounding:
    """Variance components of which the data can measure only some combinations."""

    sample: MultilevelSample
    measured: Floats  # those combinations, as (combinations, c and then σ²)

    @classmethod
    def of(cls, sample: MultilevelSample, weights: Floats) -> Confounding | None:
        """None if every component is identified."""
        products = _inner_products(sample.hierarchy, weights)
        if not sample.normal:  # there is no residual variance for the others to trade with
            products = products[:-1, :-1]
        lengths = np.sqrt(np.where(np.diag(products) > 0, np.diag(products), 1))
        values, vectors = np.linalg.eigh(products / np.outer(lengths, lengths))
        identified = np.abs(values) >= 1e-13
        return None if identified.all() else cls(sample, vectors[:, identified].T * lengths)

    def slopes(self, theta: Floats) -> Floats:
        """Rows that are orthogonal to a direction in θ just if it changes no outcome's law."""
        sample, at = self.sample, self.sample.parameters(theta)
        basis, eye = sample.basis, np.eye(len(theta))
        shapes, changes = (
            (matrices + matrices.swapaxes(1, 2)).reshape(len(basis), -1)
            for matrices in (basis, basis @ at.root.T)
        )
        chain = np.linalg.lstsq(shapes.T, changes.T)[0] @ eye[sample.random_place]
        if sample.normal:
            chain = np.vstack([chain, 2 * np.exp(2 * at.ancillary[0]) * eye[sample.places[1]]])
        variances = self.measured @ chain
        others = [eye[place] for place in (sample.places[:1] if sample.normal else sample.places)]
        return np.vstack([*others, variances / np.abs(variances).max()])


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
        sums *= (hierarchy.targets[one, None] == hierarchy.targets[other])[..., None]
        rows, columns = (np.flatnonzero(shapes[:, span].any(axis=(1, 2))) for span in (one, other))
        left = np.einsum("sij,jkg->sikg", shapes[rows][:, one, one], sums / counts)
        right = np.einsum("ijg,tjk->tikg", sums, shapes[columns][:, other, other])
        block = np.tensordot(left, right, ([1, 2, 3], [1, 2, 3]))
        products[np.ix_(rows, columns)], products[np.ix_(columns, rows)] = block, block.T
    return products
