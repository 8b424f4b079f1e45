"""Quadrature over the innermost groups of a tobit, by polynomials in the nodes.

A group's nodes are v = m + Ra, for standard nodes a that all groups share. So v and each row's t
are linear in a, and the log densities of the prior and of the exact rows are quadratic in it. Each
is held as a few coefficients, which one matrix product evaluates at every node. Another turns
weights at the nodes into moments of a. `tobit_rows` defines t and the linear parameters.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse

from limina.core.arrays import Floats
from limina.core.threads import inner
from limina.families.log_cdf import FAR, log_cdf, normal_hazard
from limina.families.normal import LOG_ROOT_2PI
from limina.multilevel.batched import log_determinant, product
from limina.multilevel.blocks import Parameters
from limina.multilevel.coded_derivatives import CodedDerivatives
from limina.multilevel.gaussian.tobit_rows import TobitRows
from limina.multilevel.rules import QuadratureRule
from limina.multilevel.tiers import Tier

_SLAB_CELLS = 60_000  # rows × nodes in one slab
_SAFE_EXPONENT = 100


class TobitTier(Tier):
    """Arrays are (..., paths, groups) or (..., paths, rows), for the paths above this level.

    `up` keeps the coefficients of (1, a) in `v` and `t`, and the moments of (1, a) in `posterior`.
    """

    def __init__(self, tier: Tier, rows: TobitRows) -> None:
        """Take the place of a `tier` that has no children."""
        super().__init__(**vars(tier))
        self.rows, rule, (paths, count) = rows, self.placement.rule, self.placement.shape
        cells = np.cumsum(np.bincount(rows.groups, minlength=count) + 1) * paths
        cuts = np.flatnonzero(np.diff(cells * len(rule.log_weights) // _SLAB_CELLS)) + 1
        self.slabs = [_Slab(rows, slice(*ends), rule) for ends in pairwise([0, *cuts, count])]

    def up(self, parameters: Parameters, above: Floats) -> tuple[Floats, Floats | float]:
        above, rule, rows = self.parents.spread(above), self.placement.rule, self.rows
        middle, root = self.placement.affine(above)
        self.v = np.zeros((len(above) + len(root), 1 + len(root), *self.placement.shape))
        own = self.v[len(above) :]
        self.v[: len(above), 0], own[:, 0], own[:, 1:] = above, middle, root
        in_v = rows.coefficients(parameters)
        self.fixed = in_v[0]
        self.t = np.einsum("jn,jcpn->cpn", in_v[1:], self.v.take(rows.groups, axis=-1))
        self.t[0] += self.fixed
        (left, right), exact = rule.pairs, self.t[..., rows.exact]
        quadratic = rows.exact_groups.totals(exact[left] * exact[right])
        quadratic += np.einsum("jcpg,jcpg->cpg", own[:, left], own[:, right])
        quadratic *= np.where(left == right, -0.5, -1.0)[:, None, None]
        sums, log_scale = np.empty(quadratic.shape), np.empty(self.placement.shape)
        for slab in self.slabs:
            here = slab.groups
            log_scale[:, here], sums[..., here] = slab.integrate(quadratic[..., here], self.t)
        self.total = sums[0]
        self.posterior = (sums / self.total)[rule.pair_places]
        drift = self.placement.match(self.posterior[0, 1:], self.posterior[1:, 1:])
        value = log_scale + np.log(self.total) + log_determinant(root) + rows.constants(parameters)
        value = self.parents.totals(value * self.weights)
        return value, self.parents.totals(np.asarray(drift)) if np.ndim(drift) else 0.0

    def down(
        self,
        parameters: Parameters,
        above: Floats,
        posterior: Floats,
        hessian: Floats,
        coded: CodedDerivatives | None = None,
    ) -> Floats:
        rule, rows, size = self.placement.rule, self.rows, len(hessian)
        # The floor lets the scores' means be recovered from sums that carry these weights.
        weights = np.maximum(self.parents.spread(posterior) * self.weights, 1e-100)
        sums, second = np.empty((size, *weights.shape)), np.zeros((size, size))
        bends = np.empty((len(rule.monomials), len(weights), rows.censored.stop))
        shares = weights / self.total
        for slab in self.slabs:
            products, sums[..., slab.groups], bends[..., slab.censored] = slab.differentiate(
                self.t, self.v, self.fixed, shares
            )
            second += products
        means = sums / weights
        second -= inner(sums.reshape(size, -1), means.reshape(size, -1))
        at_rows = self.v.take(rows.groups[rows.censored], axis=-1)
        of_censored = _moments(at_rows, bends[rule.pair_places])
        of_exact = rows.exact_groups.spread(_moments(self.v, self.posterior * weights))
        second -= rows.information(self.fixed, np.concatenate([of_censored, of_exact], axis=-1))
        means *= self.weights
        scores, second = rows.converted(parameters, self.parents.totals(means), second, posterior)
        hessian += second
        scores[..., -1] -= self.parents.totals(rows.exact_counts * self.weights)
        return scores

    def moments(self, posterior: Floats) -> Iterator[tuple[Tier, Floats, Floats]]:
        weights, own = self.parents.spread(posterior), self.v[-self.placement.size :].copy()
        mean = np.einsum("jcpg,cpg,pg->jg", own, self.posterior[0], weights)
        own[:, 0] -= mean[:, None]
        yield self, mean, _moments(own, self.posterior * weights)[1:, 1:]

    def release(self) -> None:
        self.v = self.t = self.fixed = self.total = self.posterior = np.empty(0)
        for slab in self.slabs:
            slab.values = slab.heights = np.empty(0)


class _Slab:
    """A run of a tier's groups, few enough that their rows at every node suit the cache.

    Its arrays are (groups, paths × nodes) or (rows, paths × nodes).
    """

    def __init__(self, rows: TobitRows, groups: slice, rule: QuadratureRule) -> None:
        self.groups, self.rule = groups, rule
        ends, count = (groups.start, groups.stop), groups.stop - groups.start
        censored = np.searchsorted(rows.groups[rows.censored], ends)
        exact = np.searchsorted(rows.groups[rows.exact], ends) + rows.exact.start
        self.censored, self.split = slice(*censored), censored[1] - censored[0]
        self.rows = np.concatenate([np.arange(*censored), np.arange(*exact)])
        self.owners = rows.groups[self.rows] - groups.start
        starts = np.searchsorted(self.owners[: self.split], np.arange(count + 1))
        pattern = rows.weights[self.censored], np.arange(self.split), starts
        self.totals = sparse.csr_array(pattern, (count, self.split))
        # `scores` takes the rows' ℓ′ to each group's Σ ℓ′ × column, for each linear parameter.
        # The entries in a row of Λ share a column, so the last of them alone holds that sum.
        layout, order = rows.layout, np.argsort(self.owners, kind="stable")
        holders = layout.entries[np.searchsorted(layout.rows, layout.rows, "right") - 1]
        self.entries = list(zip(layout.entries, holders, layout.columns, strict=True))
        self.sorted_rows, self.sorted_weights = self.rows[order], rows.weights[self.rows[order]]
        filled = np.ones(layout.size, bool)
        filled[layout.entries] = layout.entries == holders
        z = rows.z[:, self.sorted_rows][layout.rows[filled[layout.entries]]]
        columns = np.vstack([rows.x[:, self.sorted_rows], z, np.zeros(len(order))])
        columns *= self.sorted_weights
        sizes = np.outer(filled, np.bincount(self.owners, minlength=count))
        pattern = columns.ravel(), np.tile(order, len(columns)), np.append(0, np.cumsum(sizes))
        self.scores = sparse.csr_array(pattern, (sizes.size, len(order)))

    def integrate(self, quadratic: Floats, t: Floats) -> tuple[Floats, Floats]:
        """Return a log scale, and the sums of the monomials times the integrand on that scale.

        `quadratic` has the part of the log integrand that is not from the censored rows.
        """
        _, paths, count = quadratic.shape
        self.values = log_cdf(_at_nodes(t[..., self.censored], self.rule))
        terms = _at_nodes(quadratic, self.rule)
        terms += self.totals @ self.values
        terms += np.tile(self.rule.log_weights, paths)
        terms = terms.reshape(count, paths, -1)
        # The middle node is nearly always about the highest, and is quicker to find.
        scale = terms[..., self.rule.middle, None]
        self.heights = terms - scale
        if not self.heights.max() < _SAFE_EXPONENT:
            scale = terms.max(axis=-1, keepdims=True)
            self.heights = terms - scale
        np.exp(self.heights, out=self.heights)
        return scale[..., 0].T, _sums(self.heights, self.rule)

    def differentiate(
        self, t: Floats, v: Floats, fixed: Floats, shares: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Sums over the nodes, whose weights are their `heights` times their paths' `shares`.

        Returns the sum of the scores' outer products; of each group's scores on each path; and
        of −ℓ″ times each monomial, for each censored row on each path.
        """
        (count, paths, nodes), censored = self.heights.shape, slice(self.split)
        roots = np.sqrt(self.heights * shares[:, self.groups].T[..., None])
        at_rows = roots.reshape(count, -1).take(self.owners, axis=0)
        # An exact row has ℓ′ = −t. A censored one has the hazard ℓ′ = h, and −ℓ″ = h(h + t).
        slopes = _at_nodes(-t[..., self.rows], self.rule)
        hazards = _hazards(slopes[censored], self.values)
        bends = hazards - slopes[censored]
        slopes[censored] = hazards
        slopes *= at_rows
        bends *= slopes[censored]
        bends *= at_rows[censored]
        data = self.scores.data  # Its last column is the fixed part of t, which changes with θ.
        data[len(data) - len(self.rows) :] = fixed[self.sorted_rows] * self.sorted_weights
        scores = (self.scores @ slopes).reshape(-1, roots.size)
        effects = [_at_nodes(effect[..., self.groups], self.rule).ravel() for effect in v]
        for entry, holder, k in self.entries:
            np.multiply(scores[holder], effects[k], out=scores[entry])
        products = inner(scores, scores)
        scores *= roots.ravel()
        sums = inner(scores.reshape(-1, nodes), np.ones(nodes)).reshape(-1, count, paths)
        return products, sums.swapaxes(1, 2), _sums(bends.reshape(-1, paths, nodes), self.rule)


def _at_nodes(coefficients: Floats, rule: QuadratureRule) -> Floats:
    """Polynomials in a, given as (monomials, paths, n), at the nodes: (n, paths × nodes)."""
    size, paths, count = coefficients.shape
    values = coefficients.swapaxes(1, 2).reshape(size, -1).T @ rule.monomials[:size]
    return values.reshape(count, paths * values.shape[1])


def _sums(weights: Floats, rule: QuadratureRule) -> Floats:
    """Σ weights × monomials, from weights (n, paths, nodes) to sums (monomials, paths, n)."""
    sums = inner(rule.monomials, weights.reshape(-1, weights.shape[-1]))
    return sums.reshape(len(sums), *weights.shape[:2]).swapaxes(1, 2)


def _moments(v: Floats, moments: Floats) -> Floats:
    """From the moments of (1, a) on each path to those of (1, v), summed over the paths."""
    cross = product(v, moments)
    result = np.empty((len(v) + 1, len(v) + 1, v.shape[-1]))
    result[0, 0] = moments[0, 0].sum(axis=0)
    result[0, 1:] = result[1:, 0] = cross[:, 0].sum(axis=1)
    result[1:, 1:] = np.einsum("jcpn,kcpn->jkn", cross, v)
    return result


def _hazards(z: Floats, values: Floats) -> Floats:
    """φ(z) / Φ(−z), given the `values` ln Φ(−z)."""
    hazards = z * z
    hazards *= -0.5
    hazards -= values
    hazards -= LOG_ROOT_2PI
    np.exp(hazards, out=hazards)
    if (far := z > FAR).any():
        hazards[far] = normal_hazard(z[far])
    return hazards
