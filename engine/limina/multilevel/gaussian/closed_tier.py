"""Innermost groups that have no censored row, integrated in closed form.

Let u be 1 and the effects above, less their average over the paths. Given u, a group's own effects
are normal, so (1, v) = M(u, a) for a standard normal a. The log likelihood and its scores are then
quadratic in u, and their coefficients are summed within parents before any path is looked at.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from limina.core.arrays import Floats
from limina.core.threads import inner
from limina.multilevel import batched
from limina.multilevel.batched import apply, product, transposed
from limina.multilevel.blocks import Parameters
from limina.multilevel.coded_derivatives import CodedDerivatives
from limina.multilevel.gaussian.tobit_rows import TobitRows
from limina.multilevel.tiers import Tier


class ClosedTier(Tier):
    """Arrays have the groups, their rows or their parents on the last axis."""

    def __init__(self, tier: Tier, rows: TobitRows) -> None:
        """Take the place of a `tier` that has no children."""
        super().__init__(**vars(tier))
        self.rows = rows

    def up(self, parameters: Parameters, above: Floats) -> tuple[Floats, Floats | float]:
        groups, centre = self.rows.exact_groups, above.mean(axis=1)
        self.u = np.concatenate([np.ones((1, *above.shape[1:])), above - centre[:, None]])
        known, own = slice(len(self.u)), slice(len(self.u), None)
        in_v = self.rows.coefficients(parameters)
        self.map = np.repeat(batched.identity(len(in_v)), groups.count, axis=2)  # M
        self.map[1 : len(self.u), 0] = self.parents.spread(centre)
        products = product(groups.totals(in_v[own, None] * in_v), self.map)
        root = batched.inverse_root(products[:, own] + batched.identity(self.placement.size))
        mean = -product(root, product(transposed(root), products[:, known]))
        self.map[own, known], self.map[own, own] = mean, root
        self.fixed, self.t = in_v[0], apply(transposed(groups.spread(self.map)), in_v)
        quadratic = groups.totals(self.t[known, None] * self.t[known])
        quadratic = -0.5 * (quadratic + product(transposed(mean), mean))
        quadratic[0, 0] += batched.log_determinant(root) + self.rows.constants(parameters)
        return self._on_paths(quadratic), 0.0

    def down(
        self,
        parameters: Parameters,
        above: Floats,
        posterior: Floats,
        hessian: Floats,
        coded: CodedDerivatives | None = None,
    ) -> Floats:
        """A score is a product of two linear functions of (u, a): −Σ t × column, and a factor.

        So it has the form u′Au + u′Ba + a′Ca, with C symmetric. Given u, its mean is u′Au + tr C,
        and the covariance of two scores is u′B₁B₂′u + 2 tr C₁C₂.
        """
        rows, known, own = self.rows, slice(len(self.u)), slice(len(self.u), None)
        totals = -rows.exact_groups.totals(rows.columns(self.fixed)[:, None] * self.t)
        forms = totals[:, :, None] * self.map[rows.factors][:, None]
        forms += forms.swapaxes(1, 2).copy()  # This holds 2A, B and 2C.
        moments = self._moments(posterior) * self.weights
        linear, curved = forms[:, known, own], forms[:, own, own]
        weighted = np.einsum("uwg,cwag->cuag", moments[known, known], linear)
        second = _inner(weighted, linear) + _inner(curved * (moments[0, 0] / 2), curved)
        in_v = product(product(self.map, moments), transposed(self.map))
        second -= rows.information(self.fixed, rows.exact_groups.spread(in_v))
        means = forms[:, known, known] / 2
        means[:, 0, 0] += np.einsum("caag->cg", curved) / 2
        scores, second = rows.converted(parameters, self._on_paths(means), second, posterior)
        hessian += second
        scores[..., -1] -= self.parents.totals(rows.exact_counts * self.weights)
        return scores

    def moments(self, posterior: Floats) -> Iterator[tuple[Tier, Floats, Floats]]:
        moments, own = self._moments(posterior), self.map[len(self.u) :].copy()
        mean = apply(own, moments[0])
        own[:, 0] -= mean
        yield self, mean, product(product(own, moments), transposed(own))

    def release(self) -> None:
        self.u = self.map = self.fixed = self.t = np.empty(0)

    def _on_paths(self, forms: Floats) -> Floats:
        """Each parent's Σ u′Au over its groups, (..., paths, parents), given the groups' A."""
        totals = self.parents.totals(forms * self.weights)
        return np.einsum("...uwn,uwpn->...pn", totals, self.u[:, None] * self.u)

    def _moments(self, posterior: Floats) -> Floats:
        """Each group's Σ over the paths of their `posterior` weight times E (u, a)(u, a)′."""
        of_u = self.parents.spread(np.einsum("upn,wpn->uwn", self.u * posterior, self.u))
        moments = batched.identity(len(self.map)) * of_u[0, 0]
        moments[: len(of_u), : len(of_u)] = of_u
        return moments


def _inner(left: Floats, right: Floats) -> Floats:
    """Σ left × right over every axis but the first."""
    return inner(left.reshape(len(left), -1), right.reshape(len(right), -1))
