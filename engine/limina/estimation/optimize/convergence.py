"""When to stop: Stata's rule, and by default some way beyond it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats
from limina.estimation.optimize.settings import Settings

POLISHED = 1e-12  # g H⁻¹ g′: a millionth of a standard error
_LAST_STEP = 100  # a step shrinks g H⁻¹ g′ at least so much, even where nodes move
_SHORT = 1e-7  # in θ, whose units are natural ones
_SMALL_SAMPLE = 10_000  # rows below which that is too coarse for seven digits


@dataclass
class Convergence:
    """It judges the decrement g H⁻¹ g′, which grows with the units' mean `weight`."""

    settings: Settings
    weight: float
    mass: float
    settled: bool = False  # the last step changed b or the log likelihood very little
    gaining: bool = False  # it moved b some way and gained more than rounding, as round a bend
    least: float = math.inf  # decrement so far
    stalls: int = 0

    def record_step(self, b: Floats, previous_b: Floats, value: float, previous: float) -> str:
        """Take note of a step, and describe it."""
        in_b = float((np.abs(b - previous_b) / (np.abs(previous_b) + 1)).max())
        in_value = abs(value - previous) / (abs(previous) + 1)
        self.settled = in_b <= self.settings.tolerance or in_value <= self.settings.ltolerance
        self.gaining = in_b > 1e-3 and value - previous > 1e-9 * self.weight
        return f"change in b = {in_b:.3e}, in lnL = {in_value:.3e}"

    def near(self, decrement: float) -> bool:
        """Stata's rule."""
        return self.settled and decrement < self.settings.nrtolerance * min(self.weight, 1)

    def within_a_step(self, decrement: float, step: Floats) -> bool:
        """Whether this Newton step will polish the digits, and hardly move the Hessian."""
        short = np.abs(step).max(initial=0) < _SHORT
        return bool(self.settings.polish and short and decrement < _LAST_STEP * self._polished)

    @property
    def _polished(self) -> float:
        return POLISHED * min(self.weight, self.mass / _SMALL_SAMPLE)

    def reached(self, decrement: float) -> bool:
        """Polishing ends when the digits have settled, or when rounding stops all progress."""
        if decrement < self._polished:
            return True
        stalled = decrement > 0.9 * self.least and not self.gaining
        self.stalls = self.stalls + 1 if stalled else 0
        self.least = min(self.least, decrement)
        return self.near(decrement) and (self.stalls > 1 or not self.settings.polish)
