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
    """Columns Q = T′X with weighted mean squares and products I, so that Xβ = Qθ if β = Tθ."""

    design: Design
    values: Floats  # Q, as (kept columns, rows)
    transform: Floats  # T, with a row of zeros for each omitted column
    shares: Floats | None  # the rows' weights, with a mean of 1; None if they are equal

    def at(self, theta: Floats) -> Floats:
        """Qθ."""
        values, combined = self.values, np.empty(self.values.shape[1])
        map_rows(lambda rows: np.matmul(theta, values[:, rows], combined[rows]), len(combined))
        return combined

    def coefficients(self, target: Floats | float) -> Floats:
        """Least squares, refined once so that a large mean leaves no rounding in the slopes."""
        size, shares = self.values.shape[1], self.shares
        target = np.broadcast_to(target, size)

        def correction(known: Floats | None, rows: slice) -> Floats:
            own = self.values[:, rows]
            left = target[rows] if known is None else target[rows] - known @ own
            return np.einsum("kn,n->k", own, left if shares is None else left * shares[rows])

        first = sum_rows(partial(correction, None), size) / size
        return first + sum_rows(partial(correction, first), size) / size

    def fitted(self, target: Floats | float) -> Floats:
        """The fit by least squares, in every row. The target may have gaps."""
        values, gaps = self.values, np.isnan(target)
        if not np.any(gaps):
            return self.at(self.coefficients(target))
        known = values * (~gaps if self.shares is None else self.shares * ~gaps)
        inverse, fitted = np.linalg.pinv(known @ values.T, hermitian=True), np.zeros(len(gaps))
        for _ in range(2):  # refined as above
            fitted += inverse @ (known @ np.where(gaps, 0, target - fitted)) @ values
        return fitted


def whiten(design: Design, frame: Frame, weights: Floats | None, keep: bool = False) -> Basis:
    """The basis of a design in which each column that earlier ones explain is omitted.

    The constant comes first in that contest. With `keep`, such a column stays, and is 0 in Q.
    """
    kept = design.kept
    order = kept[-1:] + kept[:-1] if design.constant else kept
    shares = None if weights is None else weights / weights.mean()
    centred, small = _condensed([design.columns[at] for at in kept], frame, shares)
    shuffle = [kept.index(at) for at in order]
    ordered, independent = _orthonormalize(small[:, shuffle])
    transform = np.zeros((len(design.columns), len(kept)))
    transform[order] = ordered
    if not keep:
        transform = transform[:, independent]
        columns = list(design.columns)
        for at in np.array(order, np.intp)[~independent]:
            columns[at] = replace(columns[at], omission="collinear")
        design = replace(design, columns=tuple(columns))
    effective = transform[kept] * independent if keep else transform[kept]
    values, shift = centred[: effective.shape[1]], (small[0] @ effective)[:, None]
    map_rows(
        lambda rows: np.add(effective.T @ centred[:, rows], shift, out=values[:, rows]), frame.size
    )
    return Basis(design, values, transform, shares)


def independent_columns(columns: Sequence[Column], frame: Frame) -> Bools:
    """Which columns those before them do not explain."""
    return _orthonormalize(_condensed(columns, frame, None)[1])[1]


def _condensed(
    columns: Sequence[Column], frame: Frame, shares: Floats | None
) -> tuple[Floats, Floats]:
    """The centred columns; and their means m above a root R of their covariance.

    X′X/n = mm′ + R′R, so that small matrix has the geometry of X without its cancellation.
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
    return centred, np.vstack([means, _root(products, means)])


def _root(products: Floats, means: Floats) -> Floats:
    """R with R′R = `products`, whose rows are zero where a column adds nothing."""
    root = np.zeros_like(products)
    for at in range(len(products)):
        rest = products[at, at:] - root[:at, at] @ root[:at, at:]
        # The second bound is the rounding left by centring a column that never varies.
        if rest[0] > max(COLLINEAR * products[at, at], (1e-14 * means[at]) ** 2):
            root[at, at:] = rest / np.sqrt(rest[0])
    return root


def _orthonormalize(columns: Floats) -> tuple[Floats, Bools]:
    """Gram–Schmidt: the triangular T, and which columns are independent. Row 0 holds means."""
    count = columns.shape[1]
    basis, transform = np.zeros_like(columns), np.eye(count)
    independent = np.zeros(count, bool)
    for at, column in enumerate(columns.T):
        rest = column.copy()
        for _ in range(2):  # the second round removes the rounding of the first
            shares = rest @ basis[:, :at]
            rest -= basis[:, :at] @ shares
            transform[:, at] -= transform[:, :at] @ shares
        floor = max(COLLINEAR * column[1:] @ column[1:], (1e-13 * column[0]) ** 2)
        independent[at] = rest @ rest > floor
        length = np.linalg.norm(rest if independent[at] else column) or 1.0
        basis[:, at] = rest / length * independent[at]
        transform[:, at] /= length
    return transform, independent
