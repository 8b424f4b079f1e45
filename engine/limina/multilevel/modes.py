"""The joint posterior mode of a block's standardized effects, by Newton's method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats
from limina.families.jet import Jet
from limina.multilevel.blocks import Block, Parameters
from limina.multilevel.groups import path_weights
from limina.multilevel.precision import CrossedPrecision, NestedPrecision, Precision

EXACT = 1e-9


@dataclass(frozen=True, eq=False)
class Mode:
    effects: list[Floats]  # each term's v, as (effects, groups)
    precision: Precision
    found: bool


def find_mode(
    block: Block,
    at: Parameters,
    start: Mode | None = None,
    tolerance: float = EXACT,
    iterations: int = 200,
) -> Mode:
    """The mode, once a step moves nothing by more than `tolerance` standard deviations."""
    fixed, loadings = [part.fixed(at) for part in block.parts], at.root.T @ block.z

    def index(effects: Sequence[Floats]) -> Floats:
        return np.einsum("jn,jn->n", loadings, block.stacked(effects))

    effects = [np.zeros((term.size, term.count)) for term in block.terms]
    effects = start.effects if start and start.found else effects
    jets, previous = block.jets(block.indices(fixed, index(effects))), np.inf
    for _ in range(max(iterations, 1)):
        curvatures = -block.curvatures(jets)
        precision = _precision(block, loadings, curvatures)
        steps = precision.solve(block.slopes(jets), effects)
        size = np.sqrt((np.abs(curvatures) * index(steps) ** 2).max(initial=0))
        size = max(size, *(np.abs(step).max() for step in steps))
        # A small step that no longer shrinks is rounding.
        if not size > tolerance or previous / 2 < size < 1e-5:
            return Mode(_moved(block, effects, steps), precision, bool(np.isfinite(size)))
        before, previous = (effects, jets), size
        lengths = np.ones(len(block.top_weights))
        for _ in range(40):
            effects = _moved(block, before[0], steps, lengths)
            jets = block.jets(block.indices(fixed, index(effects)))
            if size < 0.3:
                break
            floor = log_posterior(block, *before)
            overshot = ~(log_posterior(block, effects, jets) >= floor - 1e-9 * (1 + np.abs(floor)))
            if not overshot.any():
                break
            lengths[overshot] /= 2
    return Mode(effects, precision, False)


def _precision(block: Block, loadings: Floats, curvatures: Floats) -> Precision:
    """The observed curvature; but where that is not positive definite, only its concave terms."""
    factor = NestedPrecision if block.nested else CrossedPrecision
    precision = factor(block, loadings, curvatures)
    if curvatures.min(initial=0) >= 0:
        return precision
    indefinite = ~np.isfinite(precision.log_volumes())
    if not indefinite.any():
        return precision
    return factor(block, loadings, np.where(indefinite[block.top], curvatures.clip(0), curvatures))


def log_posterior(block: Block, effects: Sequence[Floats], jets: Sequence[Jet]) -> Floats:
    """Σ ℓ − v′v/2 in each top-level group."""
    terms, count = block.terms, len(block.top_weights)
    weights = path_weights(terms) if block.nested else [term.weights for term in terms]
    rows = block.joined([[jet.value] for jet in jets]) * weights[-1][terms[-1].groups]
    total = np.bincount(block.top, rows, count).astype(np.float64)
    for term, own, weight in zip(terms, effects, weights, strict=True):
        total -= np.bincount(term.top, weight * (own**2).sum(axis=0), count) / 2
    return total


def _moved(
    block: Block, effects: Sequence[Floats], steps: Sequence[Floats], lengths: Floats | None = None
) -> list[Floats]:
    return [
        own + (step if lengths is None else step * lengths[term.top])
        for term, own, step in zip(block.terms, effects, steps, strict=True)
    ]
