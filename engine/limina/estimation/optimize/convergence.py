"""When to stop iterating: by Stata's rule, and by default only once the digits have settled."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats
from limina.estimation.optimize.settings import Settings

POLISHED = 1e-12  # this g H⁻¹ g′ is a millionth of a standard error from the maximum
# Near the maximum, a Newton step divides g H⁻¹ g′ by at least this, even if adaptive nodes move.
_LEAST_SHRINKAGE = 100
_SHORT_STEP = 1e-7  # in θ, where 1 is about a residual standard deviation
_SMALL_SAMPLE = 10_000  # with fewer rows, POLISHED is tightened to keep seven digits


@dataclass
class Convergence:
    """The convergence test, which is based on the Newton decrement g H⁻¹ g′.

    The decrement is proportional to the weights, so its thresholds are scaled by `weight`, the
    mean weight of the likelihood's independent units. `mass` is the total weight of the rows.
    """

    settings: Settings
    weight: float
    mass: float
    settled: bool = False  # the last step changed b or the log likelihood very little
    gaining: bool = False  # the last step moved b and raised the log likelihood noticeably
    smallest_decrement: float = math.inf
    stalls: int = 0  # consecutive iterations in which the decrement hardly fell

    def record_step(self, b: Floats, previous_b: Floats, value: float, previous: float) -> str:
        """Record the relative changes that a step made, and return them as a line for the log."""
        change_in_b = float((np.abs(b - previous_b) / (np.abs(previous_b) + 1)).max())
        change_in_value = abs(value - previous) / (abs(previous) + 1)
        self.settled = (
            change_in_b <= self.settings.tolerance or change_in_value <= self.settings.ltolerance
        )
        self.gaining = change_in_b > 1e-3 and value - previous > 1e-9 * self.weight
        return f"change in b = {change_in_b:.3e}, in lnL = {change_in_value:.3e}"

    def near(self, decrement: float) -> bool:
        """Whether Stata's rule is met: the last step was small, and so is the decrement."""
        return self.settled and decrement < self.settings.nrtolerance * min(self.weight, 1)

    def within_a_step(self, decrement: float, step: Floats) -> bool:
        """Whether this Newton step is sure to converge, and too short to change the Hessian."""
        short = np.abs(step).max(initial=0) < _SHORT_STEP
        return bool(
            self.settings.polish
            and short
            and decrement < _LEAST_SHRINKAGE * self._polished_decrement
        )

    @property
    def _polished_decrement(self) -> float:
        return POLISHED * min(self.weight, self.mass / _SMALL_SAMPLE)

    def reached(self, decrement: float) -> bool:
        """Whether to stop, because the digits have settled or rounding prevents any progress."""
        if decrement < self._polished_decrement:
            return True
        stalled = decrement > 0.9 * self.smallest_decrement and not self.gaining
        self.stalls = self.stalls + 1 if stalled else 0
        self.smallest_decrement = min(self.smallest_decrement, decrement)
        return self.near(decrement) and (self.stalls > 1 or not self.settings.polish)
