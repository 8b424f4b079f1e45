"""Find collinear columns, and give the others a basis in which a fit is well conditioned."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.core.threads import inner, map_rows, sum_rows
from limina.design.columns import Column, Design, column_values
from limina.design.frame import Frame

# A column is collinear if the earlier ones leave less than this share of its variance. It lies
# between the rounding in a sum of `float` variables and what calendar year leaves of its square.
COLLINEAR = 1e-10


@dataclass(frozen=True, eq=False)
class Basis:
    """An orthonormal basis Q = T′X of a design's kept columns X, stored as (columns, rows).

    The weighted mean of q q′ over the rows is the identity, and X′β = Q′θ when β = Tθ.
    """

    design: Design
    values: Floats  # Q, as (kept columns, rows)
    transform: Floats  # T, with a row of zeros for each omitted column
    shares: Floats | None  # the rows' weights, with a mean of 1; None if they are equal

    def at(self, theta: Floats) -> Floats:
        """Return the linear predictor Q′θ, (rows,)."""
        values, combined = self.values, np.empty(self.values.shape[1])
        map_rows(lambda rows: np.matmul(theta, values[:, rows], combined[rows]), len(combined))
        return combined

    def coefficients(self, target: Floats | float) -> Floats:
        """Return the θ of the weighted least-squares regression of `target` on the basis.

        One round of iterative refinement keeps a large mean from leaving rounding in the slopes.
        """
        size, shares = self.values.shape[1], self.shares
        target = np.broadcast_to(target, size)

        def correction(theta: Floats | None, rows: slice) -> Floats:
            columns = self.values[:, rows]
            residuals = target[rows] if theta is None else target[rows] - theta @ columns
            return np.einsum(
                "kn,n->k", columns, residuals if shares is None else residuals * shares[rows]
            )

        first = sum_rows(partial(correction, None), size) / size
        return first + sum_rows(partial(correction, first), size) / size

    def fitted(self, target: Floats | float) -> Floats:
        """Return least-squares fitted values for every row, even those where `target` is NaN."""
        values, gaps = self.values, np.isnan(target)
        if not np.any(gaps):
            return self.at(self.coefficients(target))
        known = values * np.where(gaps, 0.0, 1.0 if self.shares is None else self.shares)
        inverse, fitted = np.linalg.pinv(known @ values.T, hermitian=True), np.zeros(len(gaps))
        for _ in range(2):  # the second round is iterative refinement
            fitted += inverse @ (known @ np.where(gaps, 0, target - fitted)) @ values
        return fitted


def whiten(design: Design, frame: Frame, weights: Floats | None, keep: bool = False) -> Basis:
    """Return an orthonormal basis for the design, with its collinear columns marked omitted.

    A column is collinear if the constant and the columns before it explain it. With `keep`, such a
    column is not omitted: it keeps its place in the basis, where its values are 0.
    """
    kept = design.kept
    order = kept[-1:] + kept[:-1] if design.constant else kept
    shares = None if weights is None else weights / weights.mean()
    centred, moments = _centred_with_moments([design.columns[at] for at in kept], frame, shares)
    permutation = [kept.index(at) for at in order]
    ordered, independent = _orthonormalize(moments[:, permutation])
    transform = np.zeros((len(design.columns), len(kept)))
    transform[order] = ordered
    if not keep:
        transform = transform[:, independent]
        columns = list(design.columns)
        for at in np.array(order, np.intp)[~independent]:
            columns[at] = replace(columns[at], omission="collinear")
        design = replace(design, columns=tuple(columns))
    effective = np.where(independent, transform[kept], 0.0) if keep else transform[kept]
    values, shift = centred[: effective.shape[1]], (moments[0] @ effective)[:, None]
    map_rows(
        lambda rows: np.add(effective.T @ centred[:, rows], shift, out=values[:, rows]), frame.size
    )
    return Basis(design, values, transform, shares)


def whiten_centred(
    design: Design, frame: Frame, weights: Floats | None, keep: bool = False
) -> tuple[Basis, Floats]:
    """The basis of a design whose constant is elsewhere in the model, and the columns' means m.

    The basis is centred, so that (X − m)′β = Q′θ. A column that the constant explains is omitted.
    """
    whole = whiten(replace(design, columns=(*design.columns, Column())), frame, weights, keep)
    design = replace(design, columns=whole.design.columns[:-1])
    means = np.zeros(len(design.columns))
    if design.kept:
        means[design.kept] = np.average(design.matrix(frame), axis=1, weights=weights)
    return Basis(design, whole.values[1:], whole.transform[:-1, 1:], whole.shares), means


def independent_columns(columns: Sequence[Column], frame: Frame) -> Bools:
    """Return a mask of the columns that are not linear combinations of earlier ones."""
    return _orthonormalize(_centred_with_moments(columns, frame, None)[1])[1]


def _centred_with_moments(
    columns: Sequence[Column], frame: Frame, shares: Floats | None
) -> tuple[Floats, Floats]:
    """Return the centred columns, (columns, rows), and their moments, (1 + columns, columns).

    The moments are the means m, stacked above a Cholesky root R of the covariance. The mean cross
    product of the columns is mm′ + R′R, so the moments can be orthonormalized in place of the
    data, and a large mean causes no cancellation.
    """
    centred = np.empty((len(columns), frame.size))

    def weighted(values: Floats, rows: slice) -> Floats:
        return values if shares is None else values * shares[rows]

    def fill(rows: slice) -> Floats:
        centred[:, rows] = values = column_values(columns, frame.take(rows))
        return np.asarray(weighted(values, rows).sum(axis=1))

    def centre(rows: slice) -> Floats:
        centred[:, rows] = values = centred[:, rows] - means[:, None]
        return inner(weighted(values, rows), values)

    with np.errstate(over="ignore", invalid="ignore"):
        means = sum_rows(fill, frame.size) / frame.size
        products = sum_rows(centre, frame.size) / frame.size
    if not np.isfinite(products).all() or not np.abs(means).max(initial=0) < 1e150:
        raise LiminaError(1400, "a regressor is too large to be squared; rescale it")
    return centred, np.vstack([means, _cholesky_root(products, means)])


def _cholesky_root(products: Floats, means: Floats) -> Floats:
    """R with R′R = `products`, whose rows are zero where a column adds nothing."""
    root = np.zeros_like(products)
    for at in range(len(products)):
        rest = products[at, at:] - root[:at, at] @ root[:at, at:]
        # The second bound is the rounding left by centring a column that never varies.
        if rest[0] > max(COLLINEAR * products[at, at], (1e-14 * means[at]) ** 2):
            root[at, at:] = rest / np.sqrt(rest[0])
    return root


def _orthonormalize(columns: Floats) -> tuple[Floats, Bools]:
    """Return the triangular T that orthonormalizes the columns, and a mask of independent ones.

    The method is Gram–Schmidt with reorthogonalization. Row 0 of `columns` holds the means.
    """
    count = columns.shape[1]
    basis, transform = np.zeros_like(columns), np.eye(count)
    independent = np.zeros(count, bool)
    for at, column in enumerate(columns.T):
        residual = column.copy()
        for _ in range(2):  # the second round removes the rounding of the first
            projections = residual @ basis[:, :at]
            residual -= basis[:, :at] @ projections
            transform[:, at] -= transform[:, :at] @ projections
        floor = max(COLLINEAR * column[1:] @ column[1:], (1e-13 * column[0]) ** 2)
        independent[at] = residual @ residual > floor
        length = np.linalg.norm(residual if independent[at] else column) or 1.0
        if independent[at]:
            basis[:, at] = residual / length
        transform[:, at] /= length
    return transform, independent
