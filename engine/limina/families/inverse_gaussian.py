"""A positive outcome with an inverse Gaussian distribution: its mean is μ, and its variance φ μ³.

The indices are ln μ and ln φ. `glm` is built on this, and holds the second one fixed. See Chhikara
and Folks (1989), The Inverse Gaussian Distribution.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.distribution import confined, draw_shape, normal_tail
from limina.families.family import Family, Piece, Regression, Start, Statistic
from limina.families.formula_density import FormulaDensity
from limina.families.jet import Jet, Values


@dataclass(frozen=True, eq=False)
class ExactInverseGaussian(FormulaDensity):
    """ln f(y) = −½ [(y/μ − 1)² / (φ y) + ln(2π φ y³)]."""

    y: Floats

    def formula(self, *indices: Jet) -> Jet:
        log_mean, log_scale = indices
        gap = jet.exp(-log_mean) * self.y - 1
        squares = gap * gap * jet.exp(-log_scale) / self.y
        return (squares + log_scale + np.log(2 * np.pi) + 3 * np.log(self.y)) * -0.5


@dataclass(frozen=True)
class InverseGaussian(Family):
    outcome: str

    statistics = ("mu", "xb", "stdp")
    mean = "mu"

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome]

    def observed(self, frame: Frame) -> Bools:
        return frame[self.outcome] > 0

    def pieces(self, frame: Frame) -> list[Piece]:
        return [Piece(np.arange(frame.size), ExactInverseGaussian(frame[self.outcome]), (0, 1))]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        y = frame[self.outcome]
        return [Start(np.log(y.mean())), Start(np.log(np.mean(1 / y) - 1 / y.mean()))]

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        return Statistic("Predicted mean", lambda indices, _: jet.exp(indices[0]), equations=(0,))

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._tail(indices, threshold, above=True)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._tail(indices, threshold, above=False)

    def _tail(self, indices: Sequence[Jet], threshold: Floats, above: bool) -> Jet:
        """From F(a) = Φ(u) + exp(−u²/2) g(v), where u and v are (a/μ ∓ 1) / √(φ a).

        Here g(v) = exp(v²/2) Φ(−v), which stays finite where the textbook's exp(2/(φ μ)) does not.
        """
        log_mean, log_scale = indices
        a = np.where((threshold > 0) & np.isfinite(threshold), threshold, 1.0)
        root, ratio = jet.exp(log_scale * -0.5) * a**-0.5, jet.exp(-log_mean) * a
        u, v = root * (ratio - 1), root * (ratio + 1)
        g = special.erfcx(v.value / np.sqrt(2)) / 2
        slope = v.value * g - (2 * np.pi) ** -0.5
        extra = Jet(g, {0: slope}, {(0, 0): g + v.value * slope}).through(v) * jet.exp(
            u * u * -0.5
        )
        normal = normal_tail(-u, Jet(0.0), np.zeros(1), above=above)
        tail = normal - extra if above else normal + extra
        return confined(tail, threshold, np.finfo(float).tiny, np.inf, above=above)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        return rng.wald(np.exp(indices[0]), np.exp(-indices[1]), draw_shape(indices, frame))

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        return np.exp(3 * indices[0].value + indices[1].value)

    def check(self, frame: Frame) -> None:
        if count := int((frame[self.outcome] <= 0).sum()):
            message = f"{self.outcome} must be above 0 for an inverse Gaussian model"
            raise LiminaError(459, f"{message}, but is not in {count:,} of the rows")
