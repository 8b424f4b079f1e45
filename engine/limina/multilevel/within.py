"""Replace each group's uncensored rows by a few sums.

Within an innermost group, rotate the uncensored rows so that all but rank(Z) of them have z = 0.
Those few are ordinary uncensored rows. The rest do not depend on the random effects, and leave
the integral as a plain regression. For a random intercept these are the mean and the deviations.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.language.arrays import Floats, Ints
from limina.models.normal import LOG_ROOT_2PI, Point
from limina.multilevel.batched import group_totals
from limina.multilevel.blocks import Parameters, Rows
from limina.multilevel.groups import Hierarchy, path_weights, per_group


@dataclass(frozen=True, eq=False)
class Within:
    """For each top-level group, −count × ln(σ√2π) − Σ (y − β′x)² / 2σ²."""

    columns: Floats  # x, then y, as (coefficients + 1, rows)
    top: Ints
    counts: Floats
    top_weights: Floats

    @cached_property
    def products(self) -> Floats:
        if (self.top_weights == 1).all():
            return self.columns @ self.columns.T
        return self.columns * self.top_weights[self.top] @ self.columns.T

    def totals(self, at: Parameters, size: int) -> tuple[float, Floats, Floats]:
        """The weighted sum, with its gradient and Hessian in all `size` parameters."""
        lnsigma, count, beta = at.ancillary[0], self.counts @ self.top_weights, slice(len(at.beta))
        products = self.products * np.exp(-2 * lnsigma)
        contrast = np.append(-at.beta, 1)
        slopes = products @ contrast
        squares = contrast @ slopes
        gradient, hessian = np.zeros(size), np.zeros((size, size))
        gradient[beta], gradient[-1] = slopes[:-1], squares - count
        hessian[beta, beta], hessian[-1, -1] = -products[:-1, :-1], -2 * squares
        hessian[beta, -1] = hessian[-1, beta] = -2 * slopes[:-1]
        return -squares / 2 - count * (lnsigma + LOG_ROOT_2PI), gradient, hessian

    def by_group(self, at: Parameters, size: int) -> tuple[Floats, Floats]:
        """Each top-level group's value and scores."""
        lnsigma, count = at.ancillary[0], len(self.counts)
        residuals = np.append(-at.beta, 1) @ self.columns
        slopes = residuals * np.exp(-2 * lnsigma)
        squares = np.bincount(self.top, slopes * residuals, count)
        scores = np.zeros((size, count))
        scores[: len(at.beta)] = group_totals(self.columns[:-1] * slopes, self.top, count)
        scores[-1] = squares - self.counts
        return -squares / 2 - self.counts * (lnsigma + LOG_ROOT_2PI), scores


def split_uncensored(rows: Rows, hierarchy: Hierarchy) -> tuple[Rows, Within]:
    """The few rows that carry the random effects, and the rest."""
    assert isinstance(rows.density, Point)
    term, effects = hierarchy.terms[-1], len(rows.z)
    groups = term.groups[rows.source]
    columns = np.vstack([rows.z, rows.x, rows.density.y - rows.base])
    columns *= np.sqrt(rows.weights)
    lengths = group_totals(columns[:effects] ** 2, groups, term.count)
    counts = group_totals(rows.weights, groups, term.count)
    carriers, owners = [], []
    for j in range(effects):  # modified Gram–Schmidt, in every group at once
        squares = np.bincount(groups, columns[j] ** 2, term.count)
        live = squares > 1e-22 * lengths[j]
        direction = columns[j] / np.sqrt(np.where(live, squares, np.inf))[groups]
        shares = np.zeros((len(columns), term.count))
        for column, share in zip(columns[j:], shares[j:], strict=True) if live.any() else ():
            share[:] = np.bincount(groups, column * direction, term.count)
            column -= direction * share[groups]
        carriers.append(shares[:, live])
        owners.append(np.flatnonzero(live))
        counts -= live
    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    carried = np.concatenate(carriers, axis=1).take(order, axis=1)
    source = per_group(np.arange(len(term.groups)), term.groups)[owner[order]]
    x, z, zeros = carried[effects:-1], carried[:effects], np.zeros(len(owner))
    above = path_weights(hierarchy.terms)[-1]
    columns[effects:] *= np.sqrt(above)[groups]
    by_top = group_totals(counts * above, term.top, len(hierarchy.top_weights))
    within = Within(columns[effects:], term.top[groups], by_top, hierarchy.top_weights)
    return Rows(Point(carried[-1]), x, z, zeros, zeros + 1, source), within
