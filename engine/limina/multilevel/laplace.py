"""Laplace's approximation, ln L = Σ ℓ − v′v/2 − ½ ln det H at the mode, and its exact gradient.

The mode moves with θ, which matters through ln det H alone. A row has the loadings a = Λ′z and the
leverage h = a′H⁻¹a. The determinant pulls on its index by t = ℓ‴h/2, and r = H⁻¹ Σ t a carries
that pull through the mode.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from limina.core.arrays import Floats
from limina.families.jet import Values
from limina.multilevel import batched
from limina.multilevel.batched import apply, group_totals
from limina.multilevel.blocks import Block, Parameters, Rows
from limina.multilevel.coded_derivatives import CodedDerivatives, summing, weighted_products
from limina.multilevel.integrator import Integral, Integrator, Moments
from limina.multilevel.modes import Mode, find_mode, log_posterior
from limina.multilevel.precision import CrossedPrecision

_STEP = 1e-4  # of a numerical third derivative, in the natural units of an index


@dataclass(frozen=True, eq=False)
class _Skewness:
    covariances: Floats  # H⁻¹a, as (effects, rows)
    pulls: list[list[Values]]  # t, on each index of each part, and not weighted
    shifts: list[Floats]  # r, for each term


class Laplace(Integrator):
    def integrate(self, parameters: Parameters, accuracy: float, derivatives: bool) -> Integral:
        block = self.block
        self.mode = mode = find_mode(block, parameters, self.mode)
        indices = _indices_at(block, parameters, mode)
        jets = block.jets(indices, whole=derivatives)
        values = log_posterior(block, mode.effects, jets) + mode.precision.log_volumes()
        values = values if mode.found else values * np.nan
        if not derivatives:
            return Integral(values)
        skewness = _skewness(block, indices, mode)
        shift = block.stacked(skewness.shifts)
        carried = (mode.precision.loadings * shift).sum(axis=0)
        in_coefficients = [np.zeros((len(beta), len(values))) for beta in parameters.coefficients]
        in_varying = []
        coded = CodedDerivatives(parameters, self.basis, len(values)) if block.coded else None
        for part, places, jet, pulls in zip(
            block.parts, block.copies, jets, skewness.pulls, strict=True
        ):
            moves = dict(zip(part.varying, (carried[place] for place in places), strict=False))
            in_indices = [
                jet.d(k) + pull + sum(jet.d(i, k) * move for i, move in moves.items())
                for k, pull in enumerate(pulls)
            ]
            in_varying.append([in_indices[i] for i in part.varying])
            for equation, index, slope in zip(
                part.equations, part.indices, in_indices, strict=True
            ):
                rows = index.x * (slope * part.weights)
                in_coefficients[equation] += self._by_group(rows, places[0])
            for i, codes in part.codes.items():
                assert coded is not None
                slopes = in_indices[i] * part.weights
                coded.scores += summing(slopes, block.top[places[0]], len(values)) @ codes
        in_loadings = block.joined(in_varying) * block.stacked(mode.effects)
        in_loadings += block.curvatures(jets) * skewness.covariances + block.slopes(jets) * shift
        in_root = np.array(
            [(matrix.T @ block.z * in_loadings).sum(axis=0) for matrix in self.basis]
        )
        first, *others = in_coefficients
        scores = np.vstack([first, self._by_group(in_root, slice(None)), *others])
        return Integral(values, scores, coded=coded)

    def means(
        self, parameters: Parameters, tolerance: float, iterations: int
    ) -> tuple[Moments, bool]:
        """The modes plus r, which is the leading correction for the posterior's skewness."""
        mode = find_mode(self.block, parameters, self.mode, tolerance, iterations)
        shifts = _skewness(self.block, _indices_at(self.block, parameters, mode), mode).shifts
        pairs = zip(mode_moments(self.block, mode), shifts, strict=True)
        return [(peak + shift, covariance) for (peak, covariance), shift in pairs], mode.found

    def coded_curvature(self, parameters: Parameters) -> Floats:
        """The Hessian of Σ ℓ − v′v/2 at its mode in the coded coefficients.

        It is Σ ℓ″xx′ + B′H⁻¹B with B = Σ ℓ″ax′, as (θ, θ). That leaves out only the curvature of
        ln det H, which is 0 in a linear model. Only the top level may have weights.
        """
        block, size = self.block, len(parameters.theta)
        self.mode = mode = find_mode(block, parameters, self.mode)
        jets = block.jets(_indices_at(block, parameters, mode), whole=True)
        precision, weights = mode.precision, block.top_weights[block.top]
        if not isinstance(precision, CrossedPrecision):  # which serves for nested levels too
            precision = CrossedPrecision(block, precision.loadings, -block.curvatures(jets))
        direct, slopes = sparse.csr_array((size, size)), sparse.csr_array((len(block.top), size))
        for part, places, jet in zip(block.parts, block.copies, jets, strict=True):
            for j, codes in part.codes.items():
                for i, others in part.codes.items():
                    direct += weighted_products(
                        others, jet.d(i, j) * part.weights * weights[places[0]], codes
                    )
                for i, place in zip(part.varying, places, strict=False):
                    listed = np.arange(place.start, place.stop)
                    slopes += summing(jet.d(i, j) * part.weights, listed, len(block.top)) @ codes
        slopes = sparse.diags_array(np.sqrt(weights)) @ slopes
        return np.asarray(direct + precision.solved_products(slopes))

    def _by_group(self, rows: Floats, place: slice) -> Floats:
        count = len(self.block.top_weights)
        if count == 1:
            return rows.sum(axis=1, keepdims=True)
        return group_totals(rows, self.block.top[place], count)


def mode_moments(block: Block, mode: Mode) -> Moments:
    """The modes, and the inverse of the curvature there."""
    joint, moments = mode.precision.row_covariances(), []
    for term, effects in zip(block.terms, mode.effects, strict=True):
        covariance = np.repeat(batched.identity(term.size), term.count, axis=2)
        covariance[:, :, term.groups] = joint[term.span, term.span]
        moments.append((effects, covariance))
    return moments


def _indices_at(block: Block, parameters: Parameters, mode: Mode) -> list[list[Values]]:
    shifts = (mode.precision.loadings * block.stacked(mode.effects)).sum(axis=0)
    return block.indices([part.fixed(parameters) for part in block.parts], shifts)


def _skewness(block: Block, indices: list[list[Values]], mode: Mode) -> _Skewness:
    precision = mode.precision
    covariances = apply(precision.row_covariances(), precision.loadings)
    halves = (covariances * precision.loadings).sum(axis=0) / 2
    pulls: list[list[Values]] = [
        [
            sum(third * halves[place] for third, place in zip(thirds, places, strict=True))
            for thirds in _third_derivatives(part, own)
        ]
        for part, own, places in zip(block.parts, indices, block.copies, strict=True)
    ]
    pairs = zip(block.parts, pulls, strict=True)
    on_varying = block.joined([[own[i] for i in part.varying] for part, own in pairs])
    shifts = precision.solve(on_varying, [0 * effects for effects in mode.effects])
    return _Skewness(covariances, pulls, shifts)


def _third_derivatives(part: Rows, indices: list[Values]) -> list[list[Values]]:
    """For each index, the slopes in it of the curvatures along the part's directions."""
    if part.varying == [0] and (known := part.density.third(*indices)) is not None:
        return [[slope] for slope in known]
    slopes = []
    for k, index in enumerate(part.indices):
        step = _STEP * index.unit
        above, below = (
            part.curvatures(part.density.jet(*indices[:k], indices[k] + move, *indices[k + 1 :]))
            for move in (step, -step)
        )
        slopes.append([(up - down) / (2 * step) for up, down in zip(above, below, strict=True)])
    return slopes
