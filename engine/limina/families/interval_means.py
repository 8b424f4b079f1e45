"""Interval regression of means: the family of `intreg` with analytic weights.

A row with weight a is the mean of a observations, so its standard deviation is σ/√a. Every row's
log likelihood then counts once. The weights are scaled to average 1 in the estimation sample.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.design.frame import Frame, Limit
from limina.families.censored import IntervalOutcome
from limina.families.family import Density, Piece, Statistic
from limina.families.jet import Jet, Values

AWEIGHT = "[aweight]"  # the frame's column of weights as typed; no variable can have this name


@dataclass(frozen=True, eq=False)
class DensityOfMean(Density):
    """A normal density with σ/√a in place of σ. A shift in ln σ keeps the derivatives' form."""

    normal: Density
    log_root_weight: Floats  # ln √a

    def value(self, *indices: Values) -> Floats:
        return self.normal.value(indices[0], indices[1] - self.log_root_weight)

    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        return self.normal.jet(indices[0], indices[1] - self.log_root_weight, value=value)

    def take(self, rows: Ints | slice) -> Self:
        return replace(super().take(rows), normal=self.normal.take(rows))


@dataclass(frozen=True)
class IntervalMeans(IntervalOutcome):
    """The second index is the ln σ of a row whose weight is `mean_weight`."""

    mean_weight: float

    @property
    def variables(self) -> list[Limit]:
        return [*super().variables, AWEIGHT]

    def observed(self, frame: Frame) -> Bools:
        return super().observed(frame) & (frame[AWEIGHT] > 0)

    def averaging_weights(self, frame: Frame) -> Values:
        return frame[AWEIGHT] / self.mean_weight

    def pieces(self, frame: Frame) -> list[Piece]:
        log_root_weight = np.log(self.averaging_weights(frame)) / 2
        return [
            replace(piece, density=DensityOfMean(piece.density, log_root_weight[piece.rows]))
            for piece in super().pieces(frame)
        ]

    def row_lnsigma(self, lnsigma: Jet, frame: Frame) -> Jet:
        return lnsigma - np.log(self.averaging_weights(frame)) / 2

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        note = f"{name}() uses the sigma of a row of average weight, whatever a row's own aweight"
        return replace(super().statistic(name, bounds), note=note)
