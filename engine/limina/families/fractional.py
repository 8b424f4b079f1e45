"""A mean that is F(xβ), or F(xβ / exp(zγ)): the families of `fracreg` and `hetprobit`.

Both maximize y ln F + (1 − y) ln(1 − F). For a share y this is a quasi-likelihood, which estimates
the mean consistently whatever the distribution (Papke and Wooldridge, 1996). For a yes or no it is
the likelihood of Harvey's (1976) heteroskedastic probit.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.binary import Probit
from limina.families.distribution import confined, draw_shape
from limina.families.family import Family, Freedom, Piece, Regression, Start, Statistic
from limina.families.formula_density import FormulaDensity
from limina.families.jet import Jet, Values
from limina.families.latent import Link, cdf, log_cdf, quantile
from limina.families.selection import beyond

_SIGMA = Statistic("Sigma", lambda indices, frame: jet.exp(indices[1]), equations=(1,))
_NO_DISTRIBUTION = "fracreg models the mean alone, and so gives no distribution of the outcome"


def standardized(indices: Sequence[Jet]) -> Jet:
    """The first index, divided by σ if there is a second index for ln σ."""
    return indices[0] * jet.exp(-indices[1]) if len(indices) > 1 else indices[0]


@dataclass(frozen=True, eq=False)
class BernoulliShare(FormulaDensity):
    """y ln F(t) + (1 − y) ln F(−t)."""

    y: Floats
    link: Link

    def formula(self, *indices: Jet) -> Jet:
        t = standardized(indices)
        return log_cdf(t, self.link) * self.y + log_cdf(-t, self.link) * (1 - self.y)


@dataclass(frozen=True)
class Fractional(Family):
    """An outcome from 0 to 1, of which only the mean is modelled."""

    outcome: str
    link: Link = "logit"
    scaled: bool = False  # there is a second equation, for ln σ

    statistics = ("cm", "sigma", "xb", "stdp")

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome]

    def pieces(self, frame: Frame) -> list[Piece]:
        density = BernoulliShare(frame[self.outcome], self.link)
        return [Piece(np.arange(frame.size), density, (0, 1) if self.scaled else (0,))]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        mean = _scored(frame[self.outcome], self.link, regression)
        return [mean, Start(0.0)] if self.scaled else [mean]

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        if name == "sigma" and not self.scaled:
            raise LiminaError(198, "sigma needs a model with het()")
        if name == "sigma":
            return _SIGMA
        label = f"Conditional mean of {self.outcome}"
        return Statistic(label, lambda indices, frame: cdf(standardized(indices), self.link))

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        raise LiminaError(322, _NO_DISTRIBUTION)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        raise LiminaError(322, _NO_DISTRIBUTION)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        raise LiminaError(322, _NO_DISTRIBUTION)

    def check_distribution(self) -> None:
        raise LiminaError(322, _NO_DISTRIBUTION)

    def check(self, frame: Frame) -> None:
        y = frame[self.outcome]
        if ((y < 0) | (y > 1)).any():
            found = f"it runs from {y.min():g} to {y.max():g}"
            raise LiminaError(459, f"{self.outcome} must lie between 0 and 1, but {found}")

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        y = frame[self.outcome]
        if freedom.free_constant[0] and not np.ptp(y) and y[0] in (0, 1):
            raise LiminaError(2000, f"{self.outcome} does not vary: it is always {y[0]:g}")


@dataclass(frozen=True)
class HeteroskedasticProbit(Family):
    """Pr(y ≠ 0) = Φ(η / σ). The indices are η and ln σ."""

    outcome: str

    statistics = ("pr", "sigma", "xb", "stdp")
    is_count = True

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome]

    def pieces(self, frame: Frame) -> list[Piece]:
        side = np.where(frame[self.outcome] != 0, 1.0, -1.0)
        return [Piece(np.arange(frame.size), beyond(np.zeros(frame.size), side, "probit"), (0, 1))]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        y = 1.0 * (frame[self.outcome] != 0)
        return [_scored(y, "probit", regression), Start(0.0)]

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        if bounds:
            raise LiminaError(198, "pr takes no bounds here: it is the probability of a success")
        if name == "sigma":
            return _SIGMA
        return Statistic(f"Pr({self.outcome})", lambda indices, frame: cdf(standardized(indices)))

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return confined(cdf(standardized(indices)), threshold, 0.0, 1.0, above=True)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return confined(cdf(-standardized(indices)), threshold, 0.0, 1.0, above=False)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        errors = np.exp(indices[1]) * rng.standard_normal(draw_shape(indices, frame))
        return np.heaviside(indices[0] + errors, 0.0)

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        return Probit(self.outcome).observed_variance([standardized(indices)], frame)

    def recorded(self, frame: Frame) -> tuple[Floats, Floats]:
        return Probit(self.outcome).recorded(frame)

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        Probit(self.outcome).check_informative(frame, freedom)

    def tallies(self, frame: Frame) -> Mapping[str, Bools]:
        failures = frame[self.outcome] == 0
        return {"N_f": failures, "N_s": ~failures}


def _scored(y: Floats, link: Link, regression: Regression) -> Start:
    """One scoring step from the overall mean. At η = 0, ln σ would have no effect to search by."""
    share = float(np.clip(y.mean(), 1e-3, 1 - 1e-3))
    index = quantile(share, link)
    slope = cdf(jet.variables([index], 1)[0], link).d(0)
    return Start(regression(0, index + (y - share) / slope))
