"""Extrapolate Newton's steps when the likelihood has its supremum at infinity.

The log likelihood then behaves like c − e^(−t) in some direction t, as when an overdispersion α
goes to 0 or a dummy predicts its rows perfectly. Newton's step in t is 1 wherever it starts, so
about thirty iterations would be needed without extrapolation.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats
from limina.estimation.optimize.directions import Curvature

_MAX_DECREMENT = 0.1  # with a larger g H⁻¹ g′, extrapolation could skip a finite maximum
_TARGET_DECREMENT = 1e-13  # the g H⁻¹ g′ that extrapolation aims to reach
_SAME_STEP = 0.25  # the relative difference between steps that count as the same
_FIRST_LENGTH = 5.0  # of the first extrapolation, in Newton steps
_GROWTH = 6.0  # each success multiplies the length by this


@dataclass
class StepExtrapolation:
    """Watches Newton's steps, and proposes a much longer one when a step repeats the last."""

    last: Floats | None = None
    length: float = _FIRST_LENGTH

    def proposed(self, step: Floats, curvature: Curvature, decrement: float) -> Floats | None:
        """Return the vector to add to this step, or None. `decrement` is per unit of weight."""
        components = step @ curvature.eigenvectors
        # Small components belong to parameters that are converging, and are not extrapolated.
        large = np.abs(components) > 0.2 * np.abs(components).max(initial=0)
        direction = curvature.eigenvectors @ np.where(large, components, 0.0)
        last, self.last = self.last, direction
        if (
            last is None
            or not direction.any()
            or not (curvature.concave and 100 * _TARGET_DECREMENT < decrement < _MAX_DECREMENT)
        ):
            return None
        if np.linalg.norm(direction - last) > _SAME_STEP * np.linalg.norm(direction):
            return None
        return direction * min(self.length, math.log(decrement / _TARGET_DECREMENT))

    def landed(self, step: Floats | None) -> bool:
        """Whether to accept the extrapolated point.

        It is accepted only if the likelihood is higher there and the next Newton step points the
        same way. `step` is that next step, or None if the likelihood was not higher.
        """
        accepted = step is not None and self.last is not None and bool(step @ self.last > 0)
        self.length = self.length * _GROWTH if accepted else _FIRST_LENGTH
        self.last = self.last if accepted else None
        return accepted
