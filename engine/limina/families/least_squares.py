"""Linear regression as a family, so that what works on a likelihood works after `regress`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, TypeAlias

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families.distribution import draw_shape, normal_tail
from limina.families.family import Density, Family, Piece, Regression, Start, Statistic
from limina.families.jet import Jet, Values
from limina.families.normal import LOG_ROOT_2PI
from limina.families.normal_moments import bounded_statistic

# Within groups; random effects by GLS; between groups, unweighted or weighted by their sizes.
GroupedMethod: TypeAlias = Literal["fe", "re", "be", "wls"]


@dataclass(frozen=True, eq=False)
class KnownVariance(Density):
    """ln φ((y − η)/σ) − ln σ, as a function of η alone."""

    y: Floats
    variance: float

    def value(self, *indices: Values) -> Floats:
        squares = (self.y - indices[0]) ** 2 / self.variance
        return -0.5 * (squares + np.log(self.variance)) - LOG_ROOT_2PI

    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        slope = (self.y - indices[0]) / self.variance
        return Jet(self.value(*indices), {0: slope}, {(0, 0): -1 / self.variance})


@dataclass(frozen=True)
class LeastSquares(Family):
    """A normal outcome with σ held at the root MSE, so the information is X′X/σ²."""

    outcome: str
    sigma: float

    statistics: ClassVar[tuple[str, ...]] = ("xb", "stdp", "residuals", "pr", "e", "ystar")

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome]

    @property
    def dispersion(self) -> float:
        return self.sigma**2 or 1.0  # any value serves a perfect fit

    def pieces(self, frame: Frame) -> list[Piece]:
        density = KnownVariance(frame[self.outcome], self.dispersion)
        return [Piece(np.arange(frame.size), density, (0,))]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        return [Start(frame[self.outcome], self.dispersion**0.5)]

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return normal_tail(indices[0], Jet(np.log(self.sigma)), threshold, above=True)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return normal_tail(indices[0], Jet(np.log(self.sigma)), threshold, above=False)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        return indices[0] + self.sigma * rng.standard_normal(draw_shape(indices, frame))

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        y = self.outcome
        if name == "residuals":
            label = f"Residual: {y} - xb"
            return Statistic(label, lambda xb, frame: frame[y] - xb[0], (y,), in_margins=False)
        normal = bounded_statistic(name, y, bounds)

        def compute(indices: Sequence[Jet], frame: Frame) -> Jet:
            return normal.function([indices[0], Jet(np.log(self.sigma))], frame)

        return replace(normal, function=compute)

    def observed_mean(self) -> Statistic:
        return self.statistic("ystar", [None, None])

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        return self.sigma**2


@dataclass(frozen=True)
class GroupedLeastSquares(LeastSquares):
    """Least squares on data that were transformed by groups, as in `xtreg` and `areg`.

    The groups' effects are not among the parameters, so single rows have no scores.
    """

    group: str
    method: GroupedMethod

    statistics = ("xb", "stdp")

    def check_distribution(self) -> None:
        message = f"a row's distribution depends on the effect of its {self.group}"
        raise LiminaError(322, f"{message}, which is not among the estimates; mixed has one")
