"""StepExtrapolation towards a supremum that lies at infinity.

There the log likelihood is about c − e^(−t), as when α goes to 0 or a dummy fits its rows
perfectly. Newton's step is then 1 in t wherever it starts, and thirty would be needed.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats
from limina.estimation.optimize.directions import Curvature

_NEAR = 0.1  # g H⁻¹ g′ above which a leap could pass over a maximum that matters
_DONE = 1e-13  # and at which to aim
_ALIKE = 0.25  # the relative difference between steps that count as the same
_FIRST, _GROWTH = 5.0, 6.0  # in steps


@dataclass
class StepExtrapolation:
    """It follows Newton's steps, and proposes a leap when one repeats the last."""

    last: Floats | None = None
    length: float = _FIRST

    def proposed(self, step: Floats, curvature: Curvature, decrement: float) -> Floats | None:
        """What to add to this step, if anything. `decrement` is per unit of weight."""
        moves = step @ curvature.vectors
        # The short moves are other parameters settling, which must not be multiplied.
        onward = curvature.vectors @ (moves * (np.abs(moves) > 0.2 * np.abs(moves).max(initial=0)))
        last, self.last = self.last, onward
        if last is None or not (curvature.concave and 100 * _DONE < decrement < _NEAR):
            return None
        if np.linalg.norm(onward - last) > _ALIKE * np.linalg.norm(onward):
            return None
        return onward * min(self.length, math.log(decrement / _DONE))

    def landed(self, step: Floats | None) -> bool:
        """Whether the leap stands: Newton's step from there, if it is higher, must lead on."""
        stands = step is not None and self.last is not None and bool(step @ self.last > 0)
        self.length = self.length * _GROWTH if stands else _FIRST
        self.last = self.last if stands else None
        return stands
