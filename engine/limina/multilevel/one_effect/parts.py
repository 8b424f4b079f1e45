"""A block's rows as functions of their groups' effects, and where their posterior peaks."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats
from limina.multilevel.batched import Segments
from limina.multilevel.blocks import Parameters, Rows
from limina.multilevel.gaussian.one_effect import GaussianPosterior


@dataclass(frozen=True, eq=False)
class RowsAtTheta:
    """Rows of one density at some θ. Their index is `fixed` + `loadings` × v."""

    rows: Rows
    groups: Segments
    fixed: Floats
    loadings: Floats

    @classmethod
    def at(cls, at: Parameters, rows: Rows, groups: Segments) -> RowsAtTheta:
        return cls(rows, groups, np.asarray(rows.fixed(at)[0]), at.root[0, 0] * rows.z[0])

    def index(self, v: Floats) -> Floats:
        index = self.groups.spread(v) * self.loadings
        index += self.fixed
        return index


def find_modes(
    at: Parameters, parts: list[RowsAtTheta], prior: GaussianPosterior, v: Floats, tolerance: float
) -> tuple[Floats, Floats]:
    """Each group's posterior mode, and the standard deviation that its curvature implies.

    Newton's method from v, which bisects where it would leave the interval that holds the mode.
    """
    low, high, previous = np.full(len(v), -np.inf), np.full(len(v), np.inf), np.inf
    for _ in range(200):
        slope, information = (prior.mean - v) * prior.precision, np.zeros(len(v))
        for part in parts:
            jet = part.rows.density.first_jet(part.index(v), *at.ancillary)
            slope += part.groups.totals(jet.d(0) * part.loadings)
            information -= part.groups.totals(jet.d(0, 0) * part.loadings**2)
        precision, reach = prior.precision + np.maximum(information, 0), 3 * (1 + np.abs(v))
        # Under a log link, a full step from far below would overshoot by orders of magnitude.
        onward = v + np.clip(slope / precision, -reach, reach)
        size = math.sqrt((slope**2 / precision).max(initial=0))
        # A small step that no longer shrinks is rounding.
        if not size > tolerance or previous / 2 < size < 1e-5:
            break
        low, high, previous = np.where(slope >= 0, v, low), np.where(slope <= 0, v, high), size
        v = np.where((onward < low) | (onward > high), (low + high) / 2, onward)
    return onward, 1 / np.sqrt(precision)
