"""Groups with one random effect, as far as their uncensored rows go: all in closed form.

`sufficient_rows` leaves each group one such row: y = β′x + λzv + σe. So y is normal with
variance V = σ² + λ²z², and v given y is normal too.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from limina.core.arrays import Floats, Ints
from limina.core.threads import inner
from limina.families.likelihood import Index
from limina.families.normal import LOG_ROOT_2PI, ExactNormal
from limina.multilevel.blocks import Block, Parameters, Rows
from limina.multilevel.coded_derivatives import CodedDerivatives, summing, weighted_products


@dataclass(frozen=True, eq=False)
class GaussianPosterior:
    """For each group: the log density of its sufficient row, and the law of v given it."""

    values: Floats
    mean: Floats
    precision: Floats


def sufficient_by_group(block: Block) -> Rows:
    """Each group's sufficient row. One with no uncensored rows gets a blank row of weight 0."""
    count, pattern = len(block.top_weights), block.parts[0]
    x, z, (y, weights) = (
        np.zeros((len(pattern.x), count)),
        np.zeros((1, count)),
        np.zeros((2, count)),
    )
    source, codes = (
        np.zeros(count, np.intp),
        {i: sparse.csr_array((count, one.shape[1])) for i, one in pattern.codes.items()},
    )
    for part, place in zip(block.parts, block.places, strict=True):
        if isinstance(part.density, ExactNormal):
            groups: Ints = block.top[place]
            x[:, groups], z[:, groups], y[groups], weights[groups] = (
                part.x,
                part.z,
                part.density.y,
                1,
            )
            source[groups] = part.source
            codes = {
                i: summing(part.weights, groups, count) @ one for i, one in part.codes.items()
            }
    rows = replace(pattern, density=ExactNormal(y), indices=(Index(x, 0.0), *pattern.indices[1:]))
    return replace(rows, z=z, weights=weights, source=source, exact=True, codes=codes)


def gaussian_posterior(rows: Rows, at: Parameters) -> GaussianPosterior:
    residuals, loadings, noise, variances = _pieces(rows, at)
    slopes = residuals / variances
    values = (-0.5 * (residuals * slopes + np.log(variances)) - LOG_ROOT_2PI) * rows.weights
    return GaussianPosterior(values, loadings * slopes, variances / noise)


def marginal_derivatives(
    rows: Rows, at: Parameters, weights: Floats, coded: CodedDerivatives | None
) -> tuple[Floats, Floats]:
    """Each row's scores in (β, λ, ln σ), and the Hessian of their sum with these weights.

    The terms of any large factors are added to `coded`, with the scores after those that it has.
    """
    residuals, loadings, noise, variances = _pieces(rows, at)
    x, z, size = rows.x, rows.z[0], len(rows.x)
    precisions = rows.weights / variances
    slopes = residuals * precisions
    in_variance = (slopes**2 - precisions) / 2
    chain = np.array([2 * loadings * z, np.full(len(z), 2 * noise)])  # V's slopes in λ and ln σ
    precisions, bends = precisions * weights, in_variance * weights
    hessian = np.zeros((size + 2, size + 2))
    hessian[:size, :size] = inner(x * -precisions, x)
    hessian[:size, size:] = inner(x, chain * (-slopes * precisions))
    hessian[size:, :size] = hessian[:size, size:].T
    hessian[size:, size:] = inner(chain * (precisions * (0.5 / variances - slopes**2)), chain)
    hessian[size:, size:] += np.diag([2 * bends @ z**2, 4 * noise * bends.sum()])
    if coded:
        codes = rows.codes[0]
        coded.scores = sparse.vstack([coded.scores, sparse.diags_array(slopes) @ codes], "csr")
        coded.own -= weighted_products(codes, precisions, codes)
        coded.cross -= codes.T @ (np.vstack([x, chain * slopes]) * precisions).T
    return np.vstack([x * slopes, chain * in_variance]), hessian


def _pieces(rows: Rows, at: Parameters) -> tuple[Floats, Floats, float, Floats]:
    """y − β′x, λz, σ² and V."""
    assert isinstance(rows.density, ExactNormal)
    loadings, noise = at.root[0, 0] * rows.z[0], np.exp(2 * at.ancillary[0])
    return rows.density.y - rows.fixed(at)[0], loadings, noise, noise + loadings**2
