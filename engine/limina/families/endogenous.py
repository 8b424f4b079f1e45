"""A probit or tobit whose continuous regressors are endogenous: `ivprobit` and `ivtobit`.

The latent outcome is xβ + u, and each endogenous regressor is w = zπ + v, where u and the v are
jointly normal. A row's likelihood is the density of the v, times the likelihood of the outcome
given them. The errors are numbered from 1, u first. The equations are the outcome's, each first
stage, atanh ρ for each of the `correlated_pairs`, and ln σ for each error; a probit's u has σ = 1.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.binary import Probit
from limina.families.censored import Tobit, normal_start
from limina.families.family import Density, Family, Freedom, Piece, Regression, Start, Statistic
from limina.families.formula_density import FormulaDensity
from limina.families.jet import Jet, Values
from limina.families.normal import LOG_ROOT_2PI

_STRUCTURAL = (
    "This statistic is structural: the endogenous regressors are taken as set from outside, "
    "and it is not conditional on the first-stage residuals"
)


def correlated_pairs(count: int) -> list[tuple[int, int]]:
    """The pairs of errors, in the order of their equations, for so many endogenous regressors."""
    return [
        (row, column) for column in range(1, count + 1) for row in range(column + 1, count + 2)
    ]


def given_first_stage(indices: Sequence[Jet], regressors: Floats) -> tuple[list[Jet], Jet]:
    """The outcome's indices given the endogenous regressors; and the log density of those.

    `regressors` is (rows, regressors). The Cholesky root of the errors' correlations, with u
    last, turns the first-stage errors into independent shocks, on which u is then regressed.
    Correlations that are not positive definite give missing values.
    """
    count = regressors.shape[1]
    pairs = correlated_pairs(count)
    correlations = dict(zip(pairs, map(_tanh, indices[count + 1 :]), strict=False))
    lnsigmas = indices[count + 1 + len(pairs) :]
    order = [*range(2, count + 2), 1]
    root: list[list[Jet]] = []
    for error in order:
        row: list[Jet] = []
        for other, above in zip(order, root, strict=False):
            correlation = correlations[max(error, other), min(error, other)]
            row.append((correlation - _dot(row, above)) / above[-1])
        root.append([*row, (1 - _dot(row, row)) ** 0.5])
    shocks: list[Jet] = []
    density = Jet(-count * LOG_ROOT_2PI)
    for at, lnsigma in enumerate(lnsigmas[-count:]):
        standardized = (regressors[:, at] - indices[1 + at]) * jet.exp(-lnsigma)
        shocks.append((standardized - _dot(shocks, root[at])) / root[at][-1])
        density = density - shocks[-1] * shocks[-1] / 2 - lnsigma - jet.log(root[at][-1])
    shift, spread = _dot(shocks, root[-1]), root[-1][-1]
    if len(lnsigmas) == count:
        return [(indices[0] + shift) / spread], density
    return [indices[0] + shift * jet.exp(lnsigmas[0]), lnsigmas[0] + jet.log(spread)], density


@dataclass(frozen=True, eq=False)
class JointDensity(FormulaDensity):
    """ln f(y | w) + ln f(w)."""

    outcome: Density
    regressors: Floats  # (rows, endogenous regressors)

    def formula(self, *indices: Jet) -> Jet:
        given, first_stage = given_first_stage(indices, self.regressors)
        return self.outcome.jet(*(index.value for index in given)).through(*given) + first_stage

    def take(self, rows: Ints | slice) -> Self:
        return replace(self, outcome=self.outcome.take(rows), regressors=self.regressors[rows])


@dataclass(frozen=True)
class Endogenous(Family):
    """Its statistics are structural. Its distribution is that given the first-stage residuals."""

    structural: Probit | Tobit
    regressors: tuple[str, ...]  # the endogenous ones

    @property
    def variables(self) -> list[Limit]:
        return [*self.structural.variables, *self.regressors]

    @property
    def censoring(self) -> Mapping[str, Limit]:
        return self.structural.censoring

    @property
    def lnsigma(self) -> int:
        """The first of the equations for ln σ, which in a tobit is the outcome's."""
        return 1 + len(self.regressors) + len(correlated_pairs(len(self.regressors)))

    @property
    @abstractmethod
    def _outcome_equations(self) -> tuple[int, ...]:
        """The equations whose indices the structural family takes."""

    def pieces(self, frame: Frame) -> list[Piece]:
        count = self.lnsigma + len(self.regressors) + len(self._outcome_equations) - 1
        regressors, equations = self._regressors(frame), tuple(range(count))
        return [
            Piece(piece.rows, JointDensity(piece.density, regressors[piece.rows]), equations)
            for piece in self.structural.pieces(frame)
        ]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        """Each equation starts as it would alone, with no correlation."""

        def first_stage(number: int, name: str) -> list[Start]:
            return normal_start(frame[name], lambda _, values: regression(number, values), name)

        outcome, *lnsigma = self.structural.start(frame, regression)
        stages = [first_stage(*numbered) for numbered in enumerate(self.regressors, 1)]
        means, lnsigmas = zip(*stages, strict=True)
        correlations = [Start(0.0) for _ in correlated_pairs(len(stages))]
        return [outcome, *means, *correlations, *lnsigma, *lnsigmas]

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        plain, equations = self.structural.statistic(name, bounds), self._outcome_equations

        def function(indices: Sequence[Jet], frame: Frame) -> Jet:
            return plain.function([indices[at] for at in equations], frame)

        label = f"{plain.label}, structural"
        return Statistic(label, function, plain.variables, equations, note=_STRUCTURAL)

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self.structural.above(self._given(indices, frame), frame, threshold)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self.structural.at_most(self._given(indices, frame), frame, threshold)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        given = self._given([Jet(index) for index in indices], frame)
        return self.structural.draw([index.value for index in given], frame, rng)

    def observed_mean(self) -> Statistic:
        plain = self.structural.observed_mean()

        def function(indices: Sequence[Jet], frame: Frame) -> Jet:
            return plain.function(self._given(indices, frame), frame)

        return Statistic(f"{plain.label}, given the first stage", function, self.conditions)

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        return self.structural.observed_variance(self._given(indices, frame), frame)

    def recorded(self, frame: Frame) -> tuple[Floats, Floats]:
        return self.structural.recorded(frame)

    def check(self, frame: Frame) -> None:
        self.structural.check(frame)

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        free = tuple(freedom.free_constant[at] for at in self._outcome_equations)
        self.structural.check_informative(frame, replace(freedom, free_constant=free))

    def tallies(self, frame: Frame) -> Mapping[str, Bools]:
        return self.structural.tallies(frame)

    def _regressors(self, frame: Frame) -> Floats:
        return np.column_stack([frame[name] for name in self.regressors])

    def _given(self, indices: Sequence[Jet], frame: Frame) -> list[Jet]:
        return given_first_stage(indices, self._regressors(frame))[0]


@dataclass(frozen=True)
class EndogenousProbit(Endogenous):
    statistics = ("xb", "stdp", "pr")
    is_count = True

    @property
    def _outcome_equations(self) -> tuple[int, ...]:
        return (0,)


@dataclass(frozen=True)
class EndogenousTobit(Endogenous):
    statistics = Tobit.statistics

    @property
    def _outcome_equations(self) -> tuple[int, ...]:
        return (0, self.lnsigma)


def _tanh(x: Jet) -> Jet:
    value = np.tanh(x.value)
    slope = 1 - value**2
    return x.apply(value, slope, -2 * value * slope)


def _dot(left: Sequence[Jet], right: Sequence[Jet]) -> Jet:
    """The sum of products, over as many terms as the shorter has."""
    return sum((one * other for one, other in zip(left, right, strict=False)), Jet(0.0))
