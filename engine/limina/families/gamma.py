"""A positive outcome with a gamma distribution, whose mean is exp(η).

The second index is ln s, where s is the coefficient of variation. The shape is k = 1/s².
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.distribution import confined, draw_shape
from limina.families.family import Density, Family, Freedom, Piece, Regression, Start, Statistic
from limina.families.jet import Jet, Values

_EXACT = -12.0  # ln s, below which the outcome is its mean to five digits
_STEP = 1e-3  # in ln s, for the slope of a tail, which has no closed form


@dataclass(frozen=True, eq=False)
class ExactGamma(Density):
    """ln f(y) = k ln k − k − ln Γ(k) + k (1 + d − eᵈ) − ln y, where d = ln y − η."""

    log_y: Floats

    def value(self, *indices: Values) -> Floats:
        shape, gap = np.exp(-2 * indices[1]), self.log_y - indices[0]
        peak = shape * (np.log(shape) - 1) - special.gammaln(shape)
        return peak + shape * (gap - np.expm1(gap)) - self.log_y

    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        shape, gap = np.exp(-2 * indices[1]), self.log_y - indices[0]
        excess = np.expm1(gap)  # y over its mean, less 1
        in_shape = shape * (np.log(shape) - special.digamma(shape) + gap - excess)  # per ln k
        bend = in_shape + shape * (1 - shape * special.polygamma(1, shape))
        return Jet(
            self.value(*indices) if value is None else value,
            {0: shape * excess, 1: -2 * in_shape},
            {(0, 0): -shape * (excess + 1), (0, 1): -2 * shape * excess, (1, 1): 4 * bend},
        )


@dataclass(frozen=True)
class Gamma(Family):
    outcome: str

    statistics = ("mu", "xb", "stdp")
    mean = "mu"

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome]

    @property
    def family_and_link(self) -> tuple[str, str]:
        return "gamma", "log"

    def observed(self, frame: Frame) -> Bools:
        return frame[self.outcome] > 0

    def pieces(self, frame: Frame) -> list[Piece]:
        return [Piece(np.arange(frame.size), ExactGamma(np.log(frame[self.outcome])), (0, 1))]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        """Least squares on ln y, at the level of y; then the shape by Thom's approximation."""
        log_y = np.log(frame[self.outcome])
        index = regression(0, log_y)
        index = index + special.logsumexp(log_y - index) - np.log(len(log_y))
        spread = max(float(np.mean(index - log_y)), 1e-8)
        shape = (1 + np.sqrt(1 + 4 * spread / 3)) / (4 * spread)
        return [Start(index, unit=min(shape**-0.5, 1.0)), Start(-np.log(shape) / 2)]

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        return Statistic("Predicted mean", lambda indices, _: jet.exp(indices[0]), equations=(0,))

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return _tail(indices, threshold, above=True)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return _tail(indices, threshold, above=False)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        shape = np.exp(-2 * indices[1])
        return rng.gamma(shape, np.exp(indices[0]) / shape, draw_shape(indices, frame))

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        return np.exp(2 * (indices[0].value + indices[1].value))

    def check(self, frame: Frame) -> None:
        if count := int((frame[self.outcome] <= 0).sum()):
            message = f"{self.outcome} must be above 0 for a gamma model, but is not in {count:,}"
            raise LiminaError(459, f"{message} of the rows; churdle gamma allows for zeros")

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        if freedom.can_collapse(1) and not np.ptp(np.log(frame[self.outcome]) - freedom.offset):
            message = f"{self.outcome} does not vary where it is above 0"
            raise LiminaError(498, f"{message}, so there is nothing to fit")

    def watch(self, frame: Frame, indices: Callable[[], list[Values]]) -> None:
        if np.min(indices()[1]) < _EXACT:
            message = f"the model fits {self.outcome} exactly, so its variance is going to 0"
            raise LiminaError(430, f"the likelihood has no maximum: {message}")


def _tail(indices: Sequence[Jet], threshold: Floats, above: bool) -> Jet:
    """Either tail. Its slopes in η are exact, and those in ln s are five-point differences."""
    inside = (threshold > 0) & np.isfinite(threshold)
    log_threshold = np.log(np.where(inside, threshold, 1.0))
    log_mean, log_s = indices[0].value, indices[1].value
    function, sign = (special.gammaincc, 1.0) if above else (special.gammainc, -1.0)

    def tail(steps: int) -> Floats:
        shape = np.exp(-2 * (log_s + steps * _STEP))
        return function(shape, shape * np.exp(log_threshold - log_mean))

    # The upper tail rises with η at the rate a f(a), where a is the threshold.
    density = ExactGamma(log_threshold).jet(log_mean, log_s)
    rate, middle = sign * np.exp(density.value + log_threshold), tail(0)
    first, second = {0: rate}, {(0, 0): rate * density.d(0), (0, 1): rate * density.d(1)}
    if indices[1].first:
        far_below, below, over, far_over = (tail(steps) for steps in (-2, -1, 1, 2))
        first[1] = (8 * (over - below) - (far_over - far_below)) / (12 * _STEP)
        bend = 16 * (over + below) - (far_over + far_below) - 30 * middle
        second[1, 1] = bend / (12 * _STEP**2)
    found = Jet(middle, first, second).through(*indices)
    return confined(found, threshold, np.finfo(float).tiny, np.inf, above=above)
