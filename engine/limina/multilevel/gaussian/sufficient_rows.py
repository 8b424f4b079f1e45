"""Replace each group's uncensored rows by a few sufficient rows.

Within an innermost group, rotate the uncensored rows so that all but rank(Z) of them have z = 0.
Those few are ordinary uncensored rows. The rest do not depend on the random effects, and leave
the integral as a plain regression. For a random intercept these are the mean and the deviations.

The indicators of large factors are not rotated, which would fill in their zeros. Their cross
products within groups are those of the whole rows, less those of the sufficient rows.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse

from limina.core.arrays import Floats, Ints
from limina.core.coded import Coded, Regressors
from limina.core.memory import is_large
from limina.core.threads import inner, map_blocks
from limina.families.likelihood import Index
from limina.families.normal import LOG_ROOT_2PI, ExactNormal
from limina.multilevel.batched import group_totals
from limina.multilevel.blocks import Parameters, Rows
from limina.multilevel.coded_derivatives import summing, weighted_products
from limina.multilevel.groups import Hierarchy, path_weights, per_group

# It gives a run of rows, as x and then y, with each row's top-level group.
Run: TypeAlias = Callable[[], tuple[Floats, Ints]]


@dataclass(frozen=True, eq=False)
class WithinGroups:
    """For each top-level group, −count × ln(σ√2π) − Σ (y − β′x)² / 2σ²."""

    runs: list[Run]
    counts: Floats
    top_weights: Floats

    @cached_property
    def products(self) -> Floats:
        plain = (self.top_weights == 1).all()

        def product(run: Run) -> Floats:
            columns, top = run()
            return inner(columns if plain else columns * self.top_weights[top], columns)

        return np.sum(map_blocks(product, self.runs), axis=0)

    def totals(self, at: Parameters, size: int) -> tuple[float, Floats, Floats]:
        """The weighted sum, with its gradient and Hessian in all `size` parameters."""
        lnsigma, count = at.ancillary[0], self.counts @ self.top_weights
        products, beta = self.products * np.exp(-2 * lnsigma), slice(len(self.products) - 1)
        contrast = np.append(-at.theta[beta], 1)
        slopes = products @ contrast
        squares = contrast @ slopes
        gradient, hessian = np.zeros(size), np.zeros((size, size))
        gradient[beta], gradient[-1] = slopes[:-1], squares - count
        hessian[beta, beta], hessian[-1, -1] = -products[:-1, :-1], -2 * squares
        hessian[beta, -1] = hessian[-1, beta] = -2 * slopes[:-1]
        return -squares / 2 - count * (lnsigma + LOG_ROOT_2PI), gradient, hessian

    def by_group(self, at: Parameters, size: int) -> tuple[Floats, Regressors]:
        """Each top-level group's value and scores."""
        lnsigma, beta = at.ancillary[0], slice(len(at.beta))
        scores = np.zeros((size, len(self.counts)))
        for run in self.runs:
            columns, top = run()
            residuals = np.append(-at.beta, 1) @ columns
            slopes, own = residuals * np.exp(-2 * lnsigma), slice(top[0], top[-1] + 1)
            places, count = top - top[0], top[-1] - top[0] + 1
            scores[beta, own] += group_totals(columns[:-1] * slopes, places, count)
            scores[-1, own] += np.bincount(places, slopes * residuals, count)
        values = -scores[-1] / 2 - self.counts * (lnsigma + LOG_ROOT_2PI)
        scores[-1] -= self.counts
        return values, scores


@dataclass(frozen=True, eq=False)
class CodedWithinGroups(WithinGroups):
    """The same with large factors. There is one run of rows, which has the dense columns."""

    codes: sparse.csr_array  # (rows, θ), weighted as the run is but not rotated
    rotation: sparse.csr_array  # (sufficient rows, rows), with orthonormal rows
    places: Ints  # of the dense columns among the coefficients
    size: int  # the number of coefficients

    @cached_property
    def products(self) -> Floats:
        (columns, top), codes = self.runs[0](), self.codes[:, : self.size + 1]
        weights, places = self.top_weights[top], np.append(self.places, self.size)
        products = weighted_products(codes, weights, codes).toarray()
        squares, taken = products.diagonal().copy(), self.rotation @ codes
        products -= weighted_products(taken, self.rotation**2 @ weights, taken).toarray()
        cross = codes.T @ (columns * weights).T
        products[:, places], products[places] = cross, cross.T
        products[np.ix_(places, places)] = inner(columns * weights, columns)
        # Nothing but rounding is left of an indicator that is constant within groups.
        constant = products.diagonal() < 1e-12 * squares
        products[constant], products[:, constant] = 0, 0
        return np.asarray(products)

    def by_group(self, at: Parameters, size: int) -> tuple[Floats, Regressors]:
        (columns, top), lnsigma, count = self.runs[0](), at.ancillary[0], len(self.counts)
        coded = self.codes @ at.theta
        coded -= self.rotation.T @ (self.rotation @ coded)
        residuals = np.append(-at.beta, 1) @ columns - coded
        slopes = residuals * np.exp(-2 * lnsigma)
        dense = group_totals(np.vstack([columns[:-1], residuals]) * slopes, top, count)
        values = -dense[-1] / 2 - self.counts * (lnsigma + LOG_ROOT_2PI)
        dense[-1] -= self.counts
        entries = summing(slopes, top, count) @ self.codes
        return values, Coded(entries, dense, np.append(self.places, size - 1))


def sufficient_rows(
    gathered: Callable[[Ints], Rows],
    runs: Sequence[Ints],
    hierarchy: Hierarchy,
    places: Ints,
    size: int,
) -> tuple[Rows, WithinGroups]:
    """The few rows that still involve the random effects, and the rest.

    `gathered` gives the rows of a run, which holds whole innermost groups in their order. The
    dense columns stand at `places` among `size` coefficients; any others need a single run.
    """
    term, effects = hierarchy.terms[-1], len(hierarchy.z)
    coded = len(places) < size
    above, counts = path_weights(hierarchy.terms)[-1], np.zeros(term.count)

    def split(run: Ints) -> tuple[Floats, Ints, tuple[Floats, Ints], sparse.csr_array | None]:
        rows = gathered(run)
        assert isinstance(rows.density, ExactNormal)
        groups = term.groups[rows.source]
        columns = np.vstack([rows.z, rows.x, rows.density.y - rows.indices[0].base])
        columns *= np.sqrt(rows.weights)
        sufficient, owners, rotation = rotate_groups(columns, groups - groups[0], effects, coded)
        left = np.bincount(groups - groups[0], rows.weights)
        counts[groups[0] : groups[-1] + 1] = left - np.bincount(owners, minlength=len(left))
        rest = columns[effects:] * np.sqrt(above[groups])
        return sufficient, owners + groups[0], (rest, term.top[groups]), rotation

    def reduced(run: Ints) -> tuple[Floats, Ints, Run, sparse.csr_array | None]:
        sufficient, owners, rest, rotation = split(run)
        if is_large(len(term.groups)) and not coded:
            return sufficient, owners, lambda: split(run)[2], rotation
        return sufficient, owners, lambda: rest, rotation

    taken, owners, rests, rotations = zip(*map_blocks(reduced, runs), strict=True)
    sufficient, owner = np.concatenate(taken, axis=1), np.concatenate(owners)
    source = per_group(np.arange(len(term.groups)), term.groups)[owner]
    x, z = sufficient[effects:-1], sufficient[:effects]
    by_top = group_totals(counts * above, term.top, len(hierarchy.top_weights))
    within = WithinGroups(list(rests), by_top, hierarchy.top_weights)
    pattern = gathered(runs[0][:0])
    indices = Index(x, 0.0, unit=pattern.indices[0].unit), *pattern.indices[1:]
    few = replace(pattern, density=ExactNormal(sufficient[-1]), indices=indices, z=z)
    if coded:
        rows, (rotation,) = gathered(runs[0]), rotations
        codes = sparse.diags_array(np.sqrt(rows.weights)) @ rows.codes[0]
        few = replace(few, codes={0: rotation @ codes})
        codes = sparse.diags_array(np.sqrt(above[term.groups[rows.source]])) @ codes
        within = CodedWithinGroups(
            within.runs, by_top, hierarchy.top_weights, codes, rotation, places, size
        )
    return replace(few, weights=np.ones(len(owner)), source=source, exact=True), within


def rotate_groups(
    columns: Floats, groups: Ints, effects: int, as_matrix: bool
) -> tuple[Floats, Ints, sparse.csr_array | None]:
    """Take the span of the first `effects` columns out of all of them, in place.

    Gives what was taken, as rows in order of their groups, and those groups. With `as_matrix`,
    it also gives the matrix that takes the same from any other column.
    """
    count = groups[-1] + 1
    lengths = group_totals(columns[:effects] ** 2, groups, count)
    taken, owners, rotations = [], [], []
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
        if as_matrix:
            rotations.append(summing(direction, groups, count)[live])
    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    rotation = sparse.vstack(rotations, format="csr")[order] if as_matrix else None
    return np.concatenate(taken, axis=1).take(order, axis=1), owner[order], rotation
