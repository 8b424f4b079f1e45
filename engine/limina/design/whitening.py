"""Find collinear columns, and give the others a basis in which a fit is well conditioned."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.coded import Coded
from limina.core.errors import LiminaError
from limina.core.large_matrices import cholesky_in_order, times_inverse
from limina.core.threads import inner, map_rows, sum_rows
from limina.design.coded_basis import coded_basis, independent_in_order, least_squares
from limina.design.coded_columns import coded_terms, compact_values
from limina.design.columns import Column, Design, column_values
from limina.design.frame import Frame

# A column is collinear if the earlier ones leave less than this share of its variance. It lies
# between the rounding in a sum of `float` variables and what calendar year leaves of its square.
COLLINEAR = 1e-10


@dataclass(frozen=True, eq=False)
class Whitening:
    """The map from any rows' columns X to a basis: matrix × (X − means) + shift."""

    columns: Sequence[Column]
    means: Floats  # (columns, 1)
    matrix: Floats
    shift: Floats  # (basis, 1)

    def values(self, frame: Frame) -> Floats:
        centred = column_values(self.columns, frame)
        centred -= self.means
        values = self.matrix @ centred
        values += self.shift
        return values

    def without_first(self) -> Whitening:
        return replace(self, matrix=self.matrix[1:], shift=self.shift[1:])


@dataclass(frozen=True, eq=False)
class Basis:
    """An orthonormal basis Q = T′X of a design's kept columns X, stored as (columns, rows).

    The weighted mean of q q′ over the rows is the identity, and X′β = Q′θ when β = Tθ.
    """

    design: Design
    values: Floats  # Q, as (kept columns, rows)
    transform: Floats  # T, with a row of zeros for each omitted column
    shares: Floats | None  # the rows' weights, with a mean of 1; None if they are equal
    whitening: Whitening | None = None  # if each row's values depend on that row alone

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
        size, target = len(gaps), np.asarray(target)

        def known(rows: slice) -> Floats:
            shares = 1.0 if self.shares is None else self.shares[rows]
            return values[:, rows] * np.where(gaps[rows], 0.0, shares)

        def slopes(rows: slice) -> Floats:
            return inner(known(rows), np.where(gaps[rows], 0, target[rows] - fitted[rows]))

        products = sum_rows(lambda rows: inner(known(rows), values[:, rows]), size)
        inverse, fitted = np.linalg.pinv(products, hermitian=True), np.zeros(size)
        for _ in range(2):  # the second round is iterative refinement
            fitted += self.at(inverse @ sum_rows(slopes, size))
        return fitted


@dataclass(frozen=True, eq=False)
class CodedBasis:
    """As `Basis`, for a design with large factors. It is only nearly orthonormal."""

    design: Design
    values: Coded
    transform: Floats
    shares: Floats | None

    def at(self, theta: Floats) -> Floats:
        return theta @ self.values

    def coefficients(self, target: Floats | float) -> Floats:
        target = np.broadcast_to(target, self.values.shape[1])
        return least_squares(self.values, target, 1.0 if self.shares is None else self.shares)

    def fitted(self, target: Floats | float) -> Floats:
        return self.at(self.coefficients(target))


def compact_basis(
    design: Design, frame: Frame, weights: Floats | None, keep: bool = False
) -> Basis | CodedBasis:
    """What `whiten` gives, but never as large as rows × levels."""
    if not _has_large_factors(design, frame):
        return whiten(design, frame, weights, keep)
    narrowed = without_collinear(design, frame, weights)
    shares = None if weights is None else weights / weights.mean()
    x = compact_values([narrowed.columns[at] for at in narrowed.kept], frame)
    if not isinstance(x, Coded):  # Too few of the factors' columns are left.
        return whiten(design if keep else narrowed, frame, weights, keep)
    values, own = coded_basis(narrowed, x, 1.0 if shares is None else shares)
    transform = np.zeros((len(design.columns), len(own)))
    transform[narrowed.kept] = own
    basis = CodedBasis(narrowed, values, transform, shares)
    return _with_collinear(basis, design, frame) if keep else basis


def basis_of_codes(design: Design, x: Coded, weights: Floats | None) -> CodedBasis:
    """As `compact_basis`, where x stands in for the design's kept columns."""
    shares = None if weights is None else weights / weights.mean()
    each = 1.0 if shares is None else shares
    independent = independent_in_order(x, each, design.constant, COLLINEAR)
    design = _marked_collinear(design, np.array(design.kept)[~independent])
    values, own = coded_basis(design, x[independent], each)
    transform = np.zeros((len(design.columns), len(own)))
    transform[design.kept] = own
    return CodedBasis(design, values, transform, shares)


def _with_collinear(basis: CodedBasis, design: Design, frame: Frame) -> CodedBasis:
    """Add a column of zeros for each collinear one: that column, less what the others explain."""
    lost = sorted({*design.kept} - {*basis.design.kept})
    added = np.zeros((len(design.columns), len(lost)))
    for column, at in zip(added.T, lost, strict=True):
        values = column_values([design.columns[at]], frame)[0]
        column[:] = -basis.transform @ basis.coefficients(values)
        column[at] = 1
        column /= np.sqrt(np.mean(values**2)) or 1.0
    zeros = Coded.indicators(np.zeros(frame.size, np.intp), max(len(lost), 1)) * 0.0
    values = Coded.stacked([zeros, basis.values]) if lost else basis.values
    return CodedBasis(design, values, np.hstack([added, basis.transform]), basis.shares)


def without_collinear(design: Design, frame: Frame, weights: Floats | None) -> Design:
    """The design, with the columns that `whiten` would omit marked so."""
    if not _has_large_factors(design, frame):
        return whiten(design, frame, weights).design
    x = compact_values([design.columns[at] for at in design.kept], frame)
    assert isinstance(x, Coded)
    shares = 1.0 if weights is None else weights / weights.mean()
    independent = independent_in_order(x, shares, design.constant, COLLINEAR)
    return _marked_collinear(design, np.array(design.kept)[~independent])


def _has_large_factors(design: Design, frame: Frame) -> bool:
    return bool(coded_terms([design.columns[at] for at in design.kept], frame.size))


def _marked_collinear(design: Design, positions: Ints) -> Design:
    columns = list(design.columns)
    for at in positions:
        columns[at] = replace(columns[at], omission="collinear")
    return replace(design, columns=tuple(columns))


def whiten(design: Design, frame: Frame, weights: Floats | None, keep: bool = False) -> Basis:
    """Return an orthonormal basis for the design, with its collinear columns marked omitted.

    A column is collinear if the constant and the columns before it explain it. With `keep`, such a
    column is not omitted: it keeps its place in the basis, where its values are 0.
    """
    kept = design.kept
    order = kept[-1:] + kept[:-1] if design.constant else kept
    shares = None if weights is None else weights / weights.mean()
    columns = [design.columns[at] for at in kept]
    centred, moments = _centred_with_moments(columns, frame, shares)
    permutation = [kept.index(at) for at in order]
    ordered, independent = _orthonormalize(moments[:, permutation])
    transform = np.zeros((len(design.columns), len(kept)))
    transform[order] = ordered
    if not keep:
        transform = transform[:, independent]
        design = _marked_collinear(design, np.array(order, np.intp)[~independent])
    effective = np.where(independent, transform[kept], 0.0) if keep else transform[kept]
    values, shift = centred[: effective.shape[1]], (moments[0] @ effective)[:, None]
    map_rows(
        lambda rows: np.add(effective.T @ centred[:, rows], shift, out=values[:, rows]), frame.size
    )
    whitening = Whitening(columns, moments[0][:, None], effective.T, shift)
    return Basis(design, values, transform, shares, whitening)


def whiten_centred(
    design: Design, frame: Frame, weights: Floats | None, keep: bool = False
) -> tuple[Basis | CodedBasis, Floats]:
    """The basis of a design whose constant is elsewhere in the model, and the columns' centres m.

    The basis is centred, so that (X − m)′β = Q′θ. A column that the constant explains is omitted.
    """
    with_constant = replace(design, columns=(*design.columns, Column()))
    whole = compact_basis(with_constant, frame, weights, keep)
    design = replace(design, columns=whole.design.columns[:-1])
    means = np.zeros(len(design.columns))
    if isinstance(whole, CodedBasis):  # Its constant is last, and its indicators are not centred.
        transform, x = whole.transform[:-1, :-1], whole.values
        means[design.kept] = -times_inverse(whole.transform[-1, :-1], transform[design.kept])
        values = Coded(x.entries[:, :-1], x.dense[1:], x.places[1:])
        return CodedBasis(design, values, transform, whole.shares), means
    if design.kept:
        means[design.kept] = np.average(design.matrix(frame), axis=1, weights=weights)
    transform, whitening = whole.transform[:-1, 1:], whole.whitening
    whitening = whitening and whitening.without_first()
    return Basis(design, whole.values[1:], transform, whole.shares, whitening), means


def independent_columns(columns: Sequence[Column], frame: Frame) -> Bools:
    """Return a mask of the columns that are not linear combinations of earlier ones.

    Where there are large factors, a constant counts as the first column, wherever it stands.
    """
    if coded_terms(columns, frame.size):
        order = np.argsort([not column.parts for column in columns], kind="stable")
        x = compact_values([columns[at] for at in order], frame)
        assert isinstance(x, Coded)
        constant = not columns[order[-1]].parts
        return independent_in_order(x, 1.0, constant, COLLINEAR)[np.argsort(order)]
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
    # The second bound is the rounding left by centring a column that never varies.
    floors = np.maximum(COLLINEAR * products.diagonal(), (1e-14 * means) ** 2)
    return centred, np.vstack([means, cholesky_in_order(products, floors)])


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
