"""Replace each group's uncensored rows by a few sufficient rows.

Within an innermost group, rotate the uncensored rows so that all but rank(Z) of them have z = 0.
Those few are ordinary uncensored rows. The rest do not depend on the random effects, and leave
the integral as a plain regression. For a random intercept these are the mean and the deviations.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.threads import inner, map_blocks
from limina.families.likelihood import Index
from limina.families.normal import LOG_ROOT_2PI, ExactNormal
from limina.multilevel.batched import group_totals
from limina.multilevel.blocks import Parameters, Rows
from limina.multilevel.groups import Hierarchy, path_weights, per_group


@dataclass(frozen=True, eq=False)
class WithinGroups:
    """For each top-level group, −count × ln(σ√2π) − Σ (y − β′x)² / 2σ²."""

    runs: list[tuple[Floats, Ints]]  # of rows: x and then y, and each row's top-level group
    counts: Floats
    top_weights: Floats

    @cached_property
    def products(self) -> Floats:
        plain = (self.top_weights == 1).all()

        def product(run: tuple[Floats, Ints]) -> Floats:
            columns, top = run
            return inner(columns if plain else columns * self.top_weights[top], columns)

        return np.sum(map_blocks(product, self.runs), axis=0)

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
        lnsigma, beta = at.ancillary[0], slice(len(at.beta))
        scores = np.zeros((size, len(self.counts)))
        for columns, top in self.runs:
            residuals = np.append(-at.beta, 1) @ columns
            slopes, own = residuals * np.exp(-2 * lnsigma), slice(top[0], top[-1] + 1)
            places, count = top - top[0], top[-1] - top[0] + 1
            scores[beta, own] += group_totals(columns[:-1] * slopes, places, count)
            scores[-1, own] += np.bincount(places, slopes * residuals, count)
        values = -scores[-1] / 2 - self.counts * (lnsigma + LOG_ROOT_2PI)
        scores[-1] -= self.counts
        return values, scores


def sufficient_rows(
    gathered: Callable[[Ints], Rows], runs: Sequence[Ints], hierarchy: Hierarchy
) -> tuple[Rows, WithinGroups]:
    """The few rows that still involve the random effects, and the rest.

    `gathered` gives the rows of a run, which holds whole innermost groups in their order.
    """
    term, effects = hierarchy.terms[-1], len(hierarchy.z)
    above, counts = path_weights(hierarchy.terms)[-1], np.zeros(term.count)

    def split(run: Ints) -> tuple[Floats, Ints, tuple[Floats, Ints]]:
        rows = gathered(run)
        assert isinstance(rows.density, ExactNormal)
        groups = term.groups[rows.source]
        columns = np.vstack([rows.z, rows.x, rows.density.y - rows.indices[0].base])
        columns *= np.sqrt(rows.weights)
        sufficient, owners = _rotate(columns, groups - groups[0], effects)
        left = np.bincount(groups - groups[0], rows.weights)
        counts[groups[0] : groups[-1] + 1] = left - np.bincount(owners, minlength=len(left))
        rest = columns[effects:] * np.sqrt(above[groups])
        return sufficient, owners + groups[0], (rest, term.top[groups])

    taken, owners, rests = zip(*map_blocks(split, runs), strict=True)
    sufficient, owner = np.concatenate(taken, axis=1), np.concatenate(owners)
    source = per_group(np.arange(len(term.groups)), term.groups)[owner]
    x, z = sufficient[effects:-1], sufficient[:effects]
    by_top = group_totals(counts * above, term.top, len(hierarchy.top_weights))
    within = WithinGroups(list(rests), by_top, hierarchy.top_weights)
    pattern = gathered(runs[0][:0])
    indices = Index(x, 0.0, unit=pattern.indices[0].unit), *pattern.indices[1:]
    few = replace(pattern, density=ExactNormal(sufficient[-1]), indices=indices, z=z)
    return replace(few, weights=np.ones(len(owner)), source=source, exact=True), within


def _rotate(columns: Floats, groups: Ints, effects: int) -> tuple[Floats, Ints]:
    """Take the span of the first `effects` columns out of all of them, in place.

    Gives what was taken, as rows in order of their groups, and those groups.
    """
    count = groups[-1] + 1
    lengths = group_totals(columns[:effects] ** 2, groups, count)
    taken, owners = [], []
    for j in range(effects):  # modified Gram–Schmidt, in every group at once
        squares = np.bincount(groups, columns[j] ** 2, count)
        live = squares > 1e-22 * lengths[j]
        direction = columns[j] / np.sqrt(np.where(live, squares, np.inf))[groups]
        shares = np.zeros((len(columns), count))
        for column, share in zip(columns[j:], shares[j:], strict=True) if live.any() else ():
            share[:] = np.bincount(groups, column * direction, count)
            column -= direction * share[groups]
        taken.append(shares[:, live])
        owners.append(np.flatnonzero(live))
    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    return np.concatenate(taken, axis=1).take(order, axis=1), owner[order]
