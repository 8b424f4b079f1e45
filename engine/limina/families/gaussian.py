"""A normal outcome that is always seen exactly, with the identity link or the log link."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.censored import CensoredNormal, normal_start
from limina.families.distribution import draw_shape, normal_tail
from limina.families.family import Density, Family, Freedom, Piece, Regression, Start, Statistic
from limina.families.jet import Jet, Values
from limina.families.normal import ExactNormal


@dataclass(frozen=True)
class Gaussian(CensoredNormal):
    """The indices are the mean and ln σ."""

    statistics = ("mu", *CensoredNormal.statistics)
    mean = "mu"

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome]

    def _bounds(self, frame: Frame) -> tuple[Floats, Floats]:
        return frame[self.outcome], frame[self.outcome]

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        if name != "mu":
            return super().statistic(name, bounds)
        return Statistic(
            "Predicted mean", lambda indices, frame: indices[0], equations=(0,), linear=True
        )

    def tallies(self, frame: Frame) -> Mapping[str, Bools]:
        return {}


@dataclass(frozen=True, eq=False)
class NormalAboutExp(Density):
    """The log density of a normal outcome whose mean is exp(η)."""

    y: Floats

    def value(self, *indices: Values) -> Floats:
        return ExactNormal(self.y).value(np.exp(indices[0]), indices[1])

    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        index, lnsigma = jet.variables(indices)
        mean = jet.exp(index)
        in_mean = ExactNormal(self.y).jet(mean.value, lnsigma.value, value=value)
        return in_mean.through(mean, lnsigma)


@dataclass(frozen=True)
class LogLinkGaussian(Family):
    """The indices are the logarithm of the mean, and ln σ. The outcome may have either sign."""

    outcome: str

    statistics = ("mu", "xb", "stdp")
    mean = "mu"

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome]

    @property
    def family_and_link(self) -> tuple[str, str]:
        return "gaussian", "log"

    def pieces(self, frame: Frame) -> list[Piece]:
        return [Piece(np.arange(frame.size), NormalAboutExp(frame[self.outcome]), (0, 1))]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        """Each outcome is drawn halfway to the average size, so that it has a logarithm."""
        y = frame[self.outcome]
        size = float(np.abs(y).mean()) or 1.0
        _, lnsigma = normal_start(y, lambda equation, values: values.mean(), self.outcome)
        return [Start(regression(0, np.log((np.maximum(y, 0) + size) / 2))), lnsigma]

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return normal_tail(jet.exp(indices[0]), indices[1], threshold, above=True)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return normal_tail(jet.exp(indices[0]), indices[1], threshold, above=False)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        errors = rng.standard_normal(draw_shape(indices, frame))
        return np.exp(indices[0]) + np.exp(indices[1]) * errors

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        return Statistic(
            "Predicted mean", lambda indices, frame: jet.exp(indices[0]), equations=(0,)
        )

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        return np.exp(2 * indices[1].value)

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        if not np.ndim(freedom.offset):  # an offset does not shift this outcome, but scales it
            Gaussian(self.outcome).check_informative(frame, freedom)
