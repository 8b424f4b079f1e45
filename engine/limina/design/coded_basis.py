"""A well-conditioned basis for a design with large factors, which stays as sparse as they are.

Making every column orthogonal to all before it would fill in the indicators' zeros. Instead the
coded columns of each level are made orthonormal among themselves, and the other columns are made
orthogonal to all of those and to each other. With one large factor the basis is then orthonormal.
With several it is nearly so, unless their levels almost determine each other.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from limina.core.arrays import Bools, Floats
from limina.core.coded import Coded, Regressors
from limina.core.errors import LiminaError
from limina.core.large_matrices import cholesky_in_order, ridge_solver
from limina.core.threads import inner
from limina.design.columns import Design, Part


def independent_in_order(x: Coded, shares: Floats | float, constant: bool, least: float) -> Bools:
    """Which columns the constant and the columns before them leave more than `least` of.

    That is a share of the column's variance. Any constant is the last column.
    """
    size = x.shape[1]
    with np.errstate(over="ignore", invalid="ignore"):
        means = x @ np.broadcast_to(shares, size) / size
        centred = replace(x, dense=x.dense - means[x.places, None])
        products = centred * shares @ centred.T / size
    if not np.isfinite(products).all() or not np.abs(means).max() < 1e150:
        raise LiminaError(1400, "a regressor is too large to be squared; rescale it")
    left = means.copy()  # the means that the centring has not taken out
    left[x.places] = 0
    products -= np.outer(left, left)
    floors = np.maximum(least * products.diagonal(), (1e-13 * means) ** 2)
    floors[left != 0] = np.maximum(floors, 1e-14 * means**2)[left != 0]
    if not constant:
        products += np.outer(means, means)
        floors = np.maximum(floors, 1e-14 * means**2)
    independent = cholesky_in_order(products, floors).diagonal() > 0
    independent[-1] |= constant
    return independent


def coded_basis(design: Design, x: Coded, shares: Floats | float) -> tuple[Coded, Floats]:
    """The basis Q = T′X, and T, for the kept columns X of a design, which must be independent.

    Column j of Q stands where column j of X does.
    """
    size, count = x.shape[1], len(x)
    within = _within_levels(design, x, shares)
    coded = Coded((x.entries @ within).tocsr(), x.dense[:0], x.places[:0])
    solve = normal_equations(coded, shares)
    # The constant goes first, so that no other column has a part in it alone.
    places = np.roll(x.places, design.constant)
    dense, weights = np.roll(x.dense, design.constant, axis=0), np.zeros((count, len(places)))
    weights[places, np.arange(len(places))] = 1  # the dense columns' part of T
    if design.constant:
        weights[-1, 1:] = -(dense[1:] * shares).mean(axis=1)
        dense[1:] += weights[-1, 1:, None]
    for _ in range(2):  # the second round removes the rounding of the first
        explained = solve(dense.T)
        dense -= explained.T @ coded
        weights -= within @ explained
        inverse = np.linalg.inv(np.linalg.cholesky(dense * shares @ dense.T / size))
        dense, weights = inverse @ dense, weights @ inverse.T
    transform = within.toarray()
    transform[:, places] = weights
    return Coded(coded.entries, dense, places), transform


def normal_equations(x: Regressors, weights: Floats | float) -> Callable[[Floats], Floats]:
    """The function that gives the weighted least-squares coefficients of targets, (rows, ...).

    A column that is 0 wherever there is weight gets a coefficient of 0.
    """
    weighted = x * weights
    solve = ridge_solver(inner(weighted, x))
    return lambda targets: solve(weighted @ targets)


def least_squares(x: Regressors, target: Floats, weights: Floats | float = 1.0) -> Floats:
    """The coefficients of the weighted regression on x, from the rows whose target is finite."""
    known = np.isfinite(target)
    if isinstance(x, np.ndarray):
        root = np.sqrt(weights)
        return np.asarray(np.linalg.lstsq((x * root).T[known], (target * root)[known])[0])
    target, solve = np.where(known, target, 0.0), normal_equations(x, known * weights)
    first = solve(target)
    return first + solve(target - first @ x)  # one round of iterative refinement


def _within_levels(design: Design, x: Coded, shares: Floats | float) -> sparse.csr_array:
    """The part of T that makes each level's coded columns, as 2.a and 2.a#c.x, orthonormal."""
    cells: dict[frozenset[Part], list[int]] = {}
    columns = [design.columns[at] for at in design.kept]
    for at in np.setdiff1d(np.arange(len(x)), x.places).tolist():
        cells.setdefault(frozenset(columns[at].levels), []).append(at)
    products = ((x * shares).entries.T @ x.entries).tocsr() / x.shape[1]
    transform = sparse.csr_array(products.shape)
    for size in {len(members) for members in cells.values()}:
        alike = np.array([members for members in cells.values() if len(members) == size])
        rows, others = alike.repeat(size, axis=1).ravel(), np.tile(alike, size).ravel()
        roots = np.linalg.cholesky(products[rows, others].reshape(-1, size, size))
        inverses = np.linalg.inv(roots).ravel()
        transform += sparse.csr_array((inverses, (others, rows)), products.shape)
    return transform
