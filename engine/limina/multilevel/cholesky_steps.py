"""Straight steps for an unstructured covariance matrix.

Σ = ΛΛ′ is unchanged if Λ's columns are rotated. Where the first variance is small, keeping Λ
triangular takes a large rotation for a small change in Σ, and Newton's method would crawl round
that bend. So a step leaves out its rotation, and Λ is made triangular again afterwards.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np

from limina.core.arrays import Floats

# Where Λ is smaller than this, the gradient in λ is mostly rounding, and says nothing of G.
_VANISHED = 1e-9


def turned(basis: Floats, theta: Floats, step: Floats) -> Floats:
    """λ after the step."""
    root = np.tensordot(theta, basis, 1) + np.tensordot(step, _straightened(basis, theta), 1)
    lower = np.asarray(np.linalg.qr(root.T, "r")).T
    agreement = (lower * np.tensordot(theta + step, basis, 1)).sum(axis=0)
    return (basis * np.where(agreement < 0, -lower, lower)).sum(axis=(1, 2))


def bending(basis: Floats, theta: Floats, gradient: Floats) -> Floats:
    """What stepping in that way adds to the Hessian: 2 tr G(DD′ − EE′), where G = ∂lnL/∂Σ."""
    changes = basis @ np.tensordot(theta, basis, 1).T
    changes = (changes + changes.swapaxes(1, 2)).reshape(len(basis), -1)
    cutoff = max(_VANISHED / max(np.abs(changes).max(), _VANISHED), 1e-12)
    slope = (np.linalg.pinv(changes, rtol=cutoff) @ gradient).reshape(basis.shape[1:])
    straight, plain = (
        np.einsum("ij,tjk,sik->ts", slope, moves, moves)
        for moves in (_straightened(basis, theta), basis)
    )
    return 2 * (straight - plain)


def _straightened(basis: Floats, theta: Floats) -> Floats:
    """Each E_t less its projection on the rotations of Λ."""
    if np.abs(theta).max() < _VANISHED:
        return basis
    root, eye = np.tensordot(theta, basis, 1), np.eye(basis.shape[1])
    turns = [np.outer(eye[j], eye[k]) for j, k in combinations(range(len(eye)), 2)]
    rotations = np.array([(root @ (turn - turn.T)).ravel() for turn in turns])
    flat = basis.reshape(len(basis), -1)
    return (flat - flat @ np.linalg.pinv(rotations, rtol=1e-6) @ rotations).reshape(basis.shape)
