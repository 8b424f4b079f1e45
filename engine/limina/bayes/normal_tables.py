"""The standard normal distribution function Φ and its inverse, interpolated from tables.

SciPy works out each value in turn, which would take nearly half of the sampler's time. A cubic on
a fine grid takes a few operations on whole arrays, and is right to about 12 decimals.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from limina.core.arrays import Floats

_JUST_OVER_ONE = np.nextafter(1.0, 2.0)  # gives a chance of 1 finite odds


@dataclass(frozen=True)
class _CubicTable:
    """A smooth function from `low` to `high`, as one cubic for each of many short steps."""

    function: Callable[[Floats], Floats]
    low: int
    high: int
    steps_per_unit: int

    @cached_property
    def _coefficients(self) -> Floats:
        """The cubic through four points of each step, as (steps, powers), the highest first."""
        steps = np.arange(self.low * self.steps_per_unit, self.high * self.steps_per_unit + 1)
        fractions = np.array([0, 0.25, 0.75, 1])
        values = self.function((steps[:, None] + fractions) / self.steps_per_unit)
        return np.ascontiguousarray(np.linalg.solve(np.vander(fractions), values.T).T)

    def interpolate(self, x: Floats) -> Floats:
        """No x may lie below `low`. One above `high` is taken as `high`."""
        fractions = np.minimum(x, self.high)
        fractions *= self.steps_per_unit
        steps = np.floor(fractions)
        fractions -= steps
        steps -= self.low * self.steps_per_unit
        cubic = self._coefficients.take(steps.astype(np.intp), axis=0, mode="clip").T
        values = cubic[0] * fractions  # Horner's rule, in place
        for coefficient in cubic[1:3]:
            values += coefficient
            values *= fractions
        values += cubic[3]
        return values


def _quantile_at_log_odds(log_odds: Floats) -> Floats:
    return np.copysign(special.ndtri(special.expit(-np.abs(log_odds))), log_odds)


_LOG_CDF = _CubicTable(special.log_ndtr, -30, 9, steps_per_unit=256)
_QUANTILE = _CubicTable(_quantile_at_log_odds, -500, 37, steps_per_unit=128)


def log_cdf(x: Floats) -> Floats:
    """ln Φ(x), for x from −30 up."""
    return _LOG_CDF.interpolate(x)


def quantile(chances: Floats) -> Floats:
    """Φ⁻¹, for chances from exp(−500) to 1. In the log odds it is smooth, even in the tails."""
    return _QUANTILE.interpolate(np.log(chances / (_JUST_OVER_ONE - chances)))
