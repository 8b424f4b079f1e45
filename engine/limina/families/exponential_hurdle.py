"""The exponential hurdle model, in which ln y is truncated normal between the limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.hurdle import Hurdle
from limina.families.jet import Jet, Values
from limina.families.normal import ExactNormal
from limina.families.normal_moments import log_probability


@dataclass(frozen=True, eq=False)
class ExactLognormal(ExactNormal):
    """The log density of an outcome whose logarithm is `y`: the normal's, less y."""

    def value(self, *indices: Values) -> Floats:
        return super().value(*indices) - self.y

    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        normal = super().jet(*indices)
        return replace(normal, value=normal.value - self.y)


@dataclass(frozen=True)
class ExponentialHurdle(Hurdle):
    """The limits enter the selection indices as they are, not as logarithms."""

    @property
    def is_truncated(self) -> bool:
        """Whether the limits cut off part of the distribution of ln y, as ll(0) alone does not."""
        return self.lower != 0 or self.upper is not None

    def normal_scale(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(np.isinf(values), values, np.log(values))

    def outcome_scale(self, values: Floats) -> Floats:
        return np.exp(values)

    def point(self, y: Floats) -> ExactNormal:
        return ExactLognormal(y)

    def check(self, frame: Frame) -> None:
        reason = "as the exponential model takes logarithms"
        if (frame.limit(self.lower, 0.0) < 0).any():
            raise LiminaError(198, f"the limit in ll() cannot be negative, {reason}")
        if (frame.limit(self.upper, 1.0) <= 0).any():
            raise LiminaError(198, f"the limit in ul() must be above 0, {reason}")
        if (frame[self.outcome][self.interior(frame)] <= 0).any():
            raise LiminaError(459, f"{self.outcome} must be above 0 or at a limit, {reason}")
        super().check(frame)

    def checked_bounds(self, name: str, bounds: Sequence[Limit]) -> tuple[Limit, Limit]:
        if any(isinstance(bound, float) and bound < 0 for bound in bounds):
            raise LiminaError(198, "a bound cannot be negative in the exponential model")
        return super().checked_bounds(name, bounds)

    def interior_mean(self, mean: Jet, lnsigma: Jet, lower: Floats, upper: Floats) -> Jet:
        """exp(η + σ²/2) P(η + σ²) / P(η), where P(m) = Pr(ln lower < N(m, σ²) < ln upper)."""
        variance, logs = jet.exp(lnsigma * 2.0), [self.normal_scale(end) for end in (lower, upper)]
        tilted = log_probability(mean + variance, lnsigma, *logs)
        plain = log_probability(mean, lnsigma, *logs)
        return jet.exp(mean + variance / 2 + (tilted - plain))

    def interior_variance(self, mean: Jet, lnsigma: Jet, lower: Floats, upper: Floats) -> Values:
        """E y² / (E y)² is exp(σ²) P(η + 2σ²) P(η) / P(η + σ²)²."""
        variance, logs = jet.exp(lnsigma * 2.0), [self.normal_scale(end) for end in (lower, upper)]
        plain, once, twice = (
            log_probability(mean + variance * power, lnsigma, *logs).value for power in range(3)
        )
        excess = np.expm1(variance.value + twice - 2 * once + plain)
        return self.interior_mean(mean, lnsigma, lower, upper).value ** 2 * excess

    def advice(self) -> str:
        return "that is on the scale of its logarithm, so check the limits and the regressors"
