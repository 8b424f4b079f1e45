"""A yes-or-no outcome: the families of `probit`, `logit` and `cloglog`. Only 0 is a failure."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families import jet, latent
from limina.families.distribution import confined, draw_shape
from limina.families.family import Density, Family, Freedom, Piece, Regression, Start, Statistic
from limina.families.jet import Jet, Values
from limina.families.normal import Tail

BinaryLink: TypeAlias = Literal["logit", "probit", "cloglog"]
_HIGHEST_INDEX = 300.0  # exp(η) stops rising here, so that sums of its square stay finite


@dataclass(frozen=True, eq=False)
class Logistic(Density):
    """ln Λ(side × η), where Λ(t) = 1 / (1 + exp(−t))."""

    side: Floats

    def value(self, *indices: Values) -> Floats:
        return special.log_expit(self.side * indices[0])

    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        value = self.value(*indices) if value is None else value
        other = -np.expm1(value)  # the probability of the outcome that was not seen
        return Jet(value, {0: self.side * other}, {(0, 0): -other * np.exp(value)})


@dataclass(frozen=True, eq=False)
class ExtremeValue(Density):
    """With t = exp(η): ln(1 − exp(−t)) where `side` is 1, and −t where it is −1."""

    side: Floats

    def value(self, *indices: Values) -> Floats:
        t = np.exp(np.minimum(indices[0], _HIGHEST_INDEX))
        unlikely = indices[0] + np.log(special.exprel(-t))
        likely = np.log1p(-np.exp(-np.maximum(t, 1)))
        return np.where(self.side > 0, np.where(t < 1, unlikely, likely), -t)

    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        value = self.value(*indices) if value is None else value
        t, slope, growth = self._success_terms(indices[0])
        slope, curvature = (np.where(self.side > 0, term, -t) for term in (slope, slope * growth))
        return Jet(value, {0: slope}, {(0, 0): curvature})

    def third(self, *indices: Values) -> list[Values]:
        t, slope, growth = self._success_terms(indices[0])
        return [np.where(self.side > 0, slope * (growth * (growth - slope) - t), -t)]

    @staticmethod
    def _success_terms(index: Values) -> tuple[Floats, Floats, Floats]:
        """t; a success's slope h = t / (exp(t) − 1); and h′/h = 1 − t − h, or its series."""
        t = np.exp(np.minimum(index, _HIGHEST_INDEX))
        slope = 1 / special.exprel(t)
        return t, slope, np.where(t < 1e-4, -t / 2 - t**2 / 12, 1 - t - slope)


@dataclass(frozen=True)
class Binary(Family):
    """Pr(y ≠ 0) = F(η), for a distribution function F."""

    outcome: str

    statistics = ("pr", "xb", "stdp")
    mean = "pr"
    link: ClassVar[BinaryLink]
    is_count = True

    @abstractmethod
    def density(self, side: Floats) -> Density:
        """ln F(η) where `side` is 1, and ln(1 − F(η)) where it is −1."""

    @abstractmethod
    def quantile(self, share: float) -> float:
        """The inverse of F."""

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome]

    @property
    def family_and_link(self) -> tuple[str, str]:
        return "bernoulli", self.link

    def pieces(self, frame: Frame) -> list[Piece]:
        side = np.where(frame[self.outcome] != 0, 1.0, -1.0)
        return [Piece(np.arange(frame.size), self.density(side), (0,))]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        share = float(np.mean(frame[self.outcome] != 0))
        return [Start(self.quantile(share) if 0 < share < 1 else 0.0)]

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._tail(indices, frame, threshold, above=True)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._tail(indices, frame, threshold, above=False)

    def _tail(self, indices: Sequence[Jet], frame: Frame, threshold: Floats, above: bool) -> Jet:
        side = np.full(frame.size, 1.0 if above else -1.0)
        chance = jet.exp(self.density(side).jet(indices[0].value).through(indices[0]))
        return confined(chance, threshold, 0.0, 1.0, above=above)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        success = np.exp(self.density(np.ones(frame.size)).value(indices[0]))
        return np.heaviside(success - rng.random(draw_shape(indices, frame)), 0.0)

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        success, failure = (self.density(np.full(frame.size, side)) for side in (1.0, -1.0))
        return np.exp(success.value(indices[0].value) + failure.value(indices[0].value))

    def recorded(self, frame: Frame) -> tuple[Floats, Floats]:
        success = 1.0 * (frame[self.outcome] != 0)
        return success, success

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        if bounds:
            raise LiminaError(198, "pr takes no bounds here: it is the probability of a success")

        def success(indices: Sequence[Jet], frame: Frame) -> Jet:
            (index,) = indices
            return jet.exp(self.density(np.ones(frame.size)).jet(index.value).through(index))

        return Statistic(f"Pr({self.outcome})", success)

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        successes = frame[self.outcome] != 0
        if freedom.free_constant[0] and (successes.all() or not successes.any()):
            always = "never" if successes.all() else "always"
            message = f"{self.outcome} does not vary: it is {always} 0, the code for a failure"
            raise LiminaError(2000, message)


@dataclass(frozen=True)
class Probit(Binary):
    link = "probit"

    def latent_variance(self, indices: Sequence[Jet]) -> Jet:
        return Jet(latent.VARIANCE["probit"])

    def density(self, side: Floats) -> Density:
        return Tail(np.zeros(len(side)), side)

    def quantile(self, share: float) -> float:
        return float(latent.quantile(share, "probit"))


@dataclass(frozen=True)
class Logit(Binary):
    link = "logit"

    def latent_variance(self, indices: Sequence[Jet]) -> Jet:
        return Jet(latent.VARIANCE["logit"])

    def density(self, side: Floats) -> Density:
        return Logistic(side)

    def quantile(self, share: float) -> float:
        return float(latent.quantile(share, "logit"))


@dataclass(frozen=True)
class Cloglog(Binary):
    """F(η) = 1 − exp(−exp(η)), the chance that a Poisson count with mean exp(η) is not 0."""

    link = "cloglog"

    def latent_variance(self, indices: Sequence[Jet]) -> Jet:
        return Jet(np.pi**2 / 6)

    def density(self, side: Floats) -> Density:
        return ExtremeValue(side)

    def quantile(self, share: float) -> float:
        return float(np.log(-np.log1p(-share)))


LINKS: dict[str, type[Logit | Probit | Cloglog]] = {
    "logit": Logit,
    "probit": Probit,
    "cloglog": Cloglog,
}
