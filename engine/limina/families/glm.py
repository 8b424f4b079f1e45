"""Generalized linear models (McCullagh and Nelder, 1989): the family of `glm`.

There is one index, η = g(μ), and the variance is φ V(μ). The scale φ is not a parameter of the
likelihood, but is held at a value that the estimator chooses. Each distribution is one of the
other families, whose own indices are worked out from η and φ.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np
from scipy import special

from limina.core.arrays import Bools, Floats, Ints
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.binary import LINKS
from limina.families.binomial import Binomial
from limina.families.counts.families import Counts
from limina.families.family import Density, Family, Freedom, Piece, Regression, Start, Statistic
from limina.families.formula_density import FormulaDensity
from limina.families.gamma import Gamma
from limina.families.inverse_gaussian import InverseGaussian
from limina.families.jet import Jet, Values
from limina.families.least_squares import LeastSquares

# With "lognormal", everything that is said of the outcome, such as μ, is of its logarithm.
Distribution: TypeAlias = Literal[
    "gaussian", "gamma", "igaussian", "poisson", "nbinomial", "binomial", "lognormal"
]
# A number is a power of the mean: 1 is the identity link, and 0 stands for the logarithm.
GlmLink: TypeAlias = Literal["logit", "probit", "cloglog"] | float


@dataclass(frozen=True, eq=False)
class Linked(FormulaDensity):
    """Another family's density, as a function of η."""

    family: Glm
    density: Density
    jacobian: Values  # the logarithm of that of a transformed outcome

    def formula(self, *indices: Jet) -> Jet:
        inner = self.family.base_indices(indices[0])
        found = self.density.jet(*(index.value for index in inner)).through(*inner)
        # A count's distribution has no scale, so one that is not 1 makes a quasi-likelihood.
        return found / self.family.scale if self.family.is_discrete else found + self.jacobian

    def take(self, rows: Ints | slice) -> Self:
        return replace(super().take(rows), density=self.density.take(rows))


@dataclass(frozen=True)
class Glm(Family):
    outcome: str
    distribution: Distribution
    link: GlmLink
    trials: float | str = 1.0  # of a binomial
    alpha: float = 1.0  # of a negative binomial, whose variance is μ + αμ²
    scale: float = 1.0

    statistics = ("mu", "response", "pearson", "xb", "stdp")
    mean = "mu"

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome, self.trials]

    @property
    def is_normal(self) -> bool:
        return self.distribution in ("gaussian", "lognormal")

    @property
    def is_discrete(self) -> bool:
        return self.distribution in ("poisson", "nbinomial", "binomial")

    @property
    def is_count(self) -> bool:  # type: ignore[override]
        return self.is_discrete

    @property
    def dispersion(self) -> float:
        return self.scale

    @property
    def base(self) -> Family:
        """The family that has this distribution."""
        if self.is_normal:
            return LeastSquares(self.outcome, self.scale**0.5)
        if self.distribution == "gamma":
            return Gamma(self.outcome)
        if self.distribution == "igaussian":
            return InverseGaussian(self.outcome)
        if self.distribution == "binomial":
            link = self.link if isinstance(self.link, str) else "logit"
            return Binomial(self.outcome, self.trials, link)
        return Counts(self.outcome, "mean" if self.distribution == "nbinomial" else "")

    def base_indices(self, index: Jet) -> list[Jet]:
        """The indices of `base`. They are missing where μ is outside the distribution's range."""
        if isinstance(self.link, str):
            return [index]
        if self.is_normal:
            return [self.inverse_link(index)]
        log_mean = jet.log(index) / self.link if self.link else index
        if self.distribution == "binomial":
            return [log_mean - jet.log(1 - jet.exp(log_mean))]
        if self.distribution == "poisson":
            return [log_mean]
        if self.distribution == "igaussian":
            return [log_mean, Jet(np.log(self.scale))]
        fixed = self.scale**0.5 if self.distribution == "gamma" else self.alpha
        return [log_mean, Jet(np.log(fixed))]

    def inverse_link(self, index: Jet) -> Jet:
        """The mean, which for a binomial is that of one trial."""
        if isinstance(self.link, str):
            success = LINKS[self.link](self.outcome).density(np.ones(1))
            return jet.exp(success.jet(index.value).through(index))
        if self.link in (1, -1):
            return index if self.link == 1 else 1 / index
        return jet.exp(jet.log(index) / self.link if self.link else index)

    def link_of(self, mean: float) -> float:
        if isinstance(self.link, str):
            return LINKS[self.link](self.outcome).quantile(mean)
        return float(mean**self.link if self.link else np.log(mean))

    def response(self, frame: Frame) -> Floats:
        y = frame[self.outcome]
        return np.log(y) if self.distribution == "lognormal" else y

    def fitted(self, index: Jet, frame: Frame) -> Jet:
        """μ."""
        return self.inverse_link(index) * frame.limit(self.trials, np.nan)

    def variance(self, mean: Jet, trials: Values) -> Jet:
        """V(μ)."""
        if self.is_normal:
            return Jet(1.0)
        if self.distribution == "binomial":
            return mean * (1 - mean / trials)
        if self.distribution == "nbinomial":
            return mean * (mean * self.alpha + 1)
        if self.distribution == "igaussian":
            return mean * mean * mean
        return mean * mean if self.distribution == "gamma" else mean

    def pearson_residuals(self, index: Jet, frame: Frame) -> Jet:
        mean = self.fitted(index, frame)
        variance = self.variance(mean, frame.limit(self.trials, np.nan))
        gap = self.response(frame) - mean
        return jet.where(gap.value == 0, gap, gap * variance**-0.5)

    def deviances(self, index: Floats, frame: Frame) -> Floats:
        """Twice each row's shortfall from a perfect fit's log likelihood, at a scale of 1."""
        y, mean = self.response(frame), self.fitted(Jet(index), frame).value
        if self.is_normal:
            return np.asarray((y - mean) ** 2)
        if self.distribution == "gamma":
            return np.asarray(2 * ((y - mean) / mean - np.log(y / mean)))
        if self.distribution == "igaussian":
            return np.asarray((y / mean - 1) ** 2 / y)
        if self.distribution == "poisson":
            return np.asarray(2 * special.kl_div(y, mean))
        if self.distribution == "binomial":
            trials = frame.limit(self.trials, np.nan)
            rest = special.rel_entr(trials - y, trials - mean)
        else:
            size = 1 / self.alpha
            rest = -(y + size) * np.log1p((y - mean) / (mean + size))
        return np.asarray(2 * (special.rel_entr(y, mean) + rest))

    def observed(self, frame: Frame) -> Bools:
        if self.distribution == "lognormal":
            return frame[self.outcome] > 0
        return self.base.observed(frame)

    def pieces(self, frame: Frame) -> list[Piece]:
        y = self.response(frame)
        pieces = self.base.pieces(replace(frame, columns={**frame.columns, self.outcome: y}))
        jacobian = -y if self.distribution == "lognormal" else 0.0
        return [Piece(piece.rows, Linked(self, piece.density, jacobian), (0,)) for piece in pieces]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        """A constant mean is in range under any link. The identity and the log can do better."""
        y, mean, step = self.response(frame), self._typical_mean(frame), self._step(frame)
        unit = step if self._has_units else min(step, 1.0)
        if self.is_normal and self.link == 1:
            return [Start(y, unit)]
        if self.link == 0 and self.distribution != "binomial":
            return [Start(regression(0, np.log((np.maximum(y, 0) + mean) / 2)), unit)]
        return [Start(self.link_of(mean), unit)]

    def information_scale(self, frame: Frame) -> float:
        return 1.0 if self._has_units else min(self._step(frame) ** -2, 1.0)

    @property
    def _has_units(self) -> bool:
        """Whether η changes in scale with the outcome's unit."""
        return not isinstance(self.link, str) and self.link != 0

    def _typical_mean(self, frame: Frame) -> float:
        size = float(np.abs(self.response(frame)).sum())
        if self.distribution == "binomial":
            return (size + 0.5) / (float(frame.limit(self.trials, np.nan).sum()) + 1)
        return size / frame.size or 1.0

    def _step(self, frame: Frame) -> float:
        """The standard error of η from one typical row."""
        mean = self._typical_mean(frame)
        slope = self.inverse_link(Jet.variable(np.array([self.link_of(mean)]), 0)).d(0)
        variance = self.scale * self.variance(Jet(mean), 1.0).value
        return float(np.mean(np.sqrt(variance) / np.abs(slope)))

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self.base.above(self.base_indices(indices[0]), frame, self._as_response(threshold))

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        inner = self.base_indices(indices[0])
        return self.base.at_most(inner, frame, self._as_response(threshold))

    def _as_response(self, threshold: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            logged = self.distribution == "lognormal"
            return np.log(np.maximum(threshold, 0)) if logged else threshold

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        inner = [index.value for index in self.base_indices(Jet(indices[0]))]
        drawn = self.base.draw(inner, frame, rng)
        return np.exp(drawn) if self.distribution == "lognormal" else drawn

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        inner = self.base_indices(indices[0])
        if self.distribution == "lognormal":  # of the outcome itself, as its draws are
            return np.exp(2 * inner[0].value + self.scale) * np.expm1(self.scale)
        return self.base.observed_variance(inner, frame)

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        def mean(indices: Sequence[Jet], frame: Frame) -> Jet:
            return self.fitted(indices[0], frame)

        def residual(indices: Sequence[Jet], frame: Frame) -> Jet:
            if name == "pearson":
                return self.pearson_residuals(indices[0], frame)
            return self.response(frame) - mean(indices, frame)

        if name == "mu":
            return Statistic(f"Predicted mean {self.outcome}", mean, (self.trials,))
        label = f"{name.capitalize()} residual"
        return Statistic(label, residual, tuple(self.variables), in_margins=False)

    def check(self, frame: Frame) -> None:
        if self.distribution != "binomial":
            self.base.check(frame)
            return
        # Unlike `Binomial`, this allows the outcome to be a fraction.
        y, trials = frame[self.outcome], frame.limit(self.trials, np.nan)
        if (trials <= 0).any():
            raise LiminaError(459, "the number of trials must be above 0")
        if wrong := int(((y < 0) | (y > trials)).sum()):
            rule = f"{self.outcome} must be from 0 to the number of trials"
            raise LiminaError(459, f"{rule}, but is not in {wrong:,} of the rows")

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        if self.is_discrete:
            self.base.check_informative(frame, freedom)
