"""Laplace's approximation, ln L = Σ ℓ − v′v/2 − ½ ln det H at the mode, and its exact gradient.

The mode moves with θ, which matters through ln det H alone. With leverages h = a′H⁻¹a, that term
pulls on each row's index by t = ℓ‴h/2, and r = H⁻¹ Σ t a carries the pull through the mode.
"""

from __future__ import annotations

import numpy as np

from limina.core.arrays import Floats
from limina.multilevel import batched
from limina.multilevel.batched import apply, group_totals
from limina.multilevel.blocks import Block, Parameters
from limina.multilevel.integrator import Integral, Integrator, Moments
from limina.multilevel.modes import Mode, find_mode, log_posterior


class Laplace(Integrator):
    def integrate(self, at: Parameters, accuracy: float, derivatives: bool) -> Integral:
        block, count = self.block, len(self.block.top_weights)
        self.mode = mode = find_mode(block, at, self.mode)
        jets = block.jets(_index(block, at, mode), at.ancillary, whole=derivatives)
        values = log_posterior(block, mode.effects, jets) + mode.precision.log_volumes()
        values = values if mode.found else values * np.nan
        if not derivatives:
            return Integral(values)
        covariances, pulls, shifts = _skewness(block, at, mode)
        slopes, curvatures = (block.joined([jet.d(*key) for jet in jets]) for key in ([0], [0, 0]))
        shift = block.stacked(shifts)
        carried = (mode.precision.loadings * shift).sum(axis=0)
        on_index = slopes + pulls[0] + curvatures * carried
        on_loadings = on_index * block.stacked(mode.effects) + curvatures * covariances
        on_loadings += slopes * shift
        x = np.concatenate([part.x for part in block.parts], axis=1)
        on_root = [(matrix.T @ block.z * on_loadings).sum(axis=0) for matrix in self.basis]
        on_ancillary = [
            block.joined([jet.d(k) for jet in jets])
            + block.joined([jet.d(0, k) for jet in jets]) * carried
            + pulls[k]
            for k in range(1, len(pulls))
        ]
        rows = np.vstack([x * on_index, *on_root, *on_ancillary])
        scores = group_totals(rows, block.top, count) if count > 1 else rows.sum(1, keepdims=True)
        return Integral(values, scores)

    def means(self, at: Parameters, tolerance: float, iterations: int) -> tuple[Moments, bool]:
        """The modes plus r, which is the leading correction for the posterior's skewness."""
        mode = find_mode(self.block, at, self.mode, tolerance, iterations)
        pairs = zip(
            mode_moments(self.block, mode), _skewness(self.block, at, mode)[2], strict=True
        )
        return [(own + shift, covariance) for (own, covariance), shift in pairs], mode.found


def mode_moments(block: Block, mode: Mode) -> Moments:
    """The modes, and the inverse of the curvature there."""
    joint, moments = mode.precision.row_covariances(), []
    for term, own in zip(block.terms, mode.effects, strict=True):
        covariance = np.repeat(batched.identity(term.size), term.count, axis=2)
        covariance[:, :, term.groups] = joint[term.span, term.span]
        moments.append((own, covariance))
    return moments


def _index(block: Block, at: Parameters, mode: Mode) -> Floats:
    return block.fixed(at.beta) + (mode.precision.loadings * block.stacked(mode.effects)).sum(0)


def _skewness(
    block: Block, at: Parameters, mode: Mode
) -> tuple[Floats, list[Floats], list[Floats]]:
    """H⁻¹a for each row; the pull t on its index and on each ancillary parameter; and r."""
    precision, index = mode.precision, _index(block, at, mode)
    covariances = apply(precision.row_covariances(), precision.loadings)
    leverages = (covariances * precision.loadings).sum(axis=0)
    thirds = [
        part.density.third(index[place], *at.ancillary)
        for part, place in zip(block.parts, block.places, strict=True)
    ]
    pulls = [block.joined(third) * leverages / 2 for third in zip(*thirds, strict=True)]
    return covariances, pulls, precision.solve(pulls[0], [0 * own for own in mode.effects])
