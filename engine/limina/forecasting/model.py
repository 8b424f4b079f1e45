"""A forecast model, as the immutable list of what has been added to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from limina.core.arrays import Bools, Floats
from limina.core.timeseries import split_operator
from limina.estimation.variance.factored import Factored
from limina.fitting.result import Fit, Result
from limina.forecasting.formulas import Formula
from limina.language.fragment import Fragment
from limina.postestimation.responses import Response


@dataclass(frozen=True, eq=False)
class ModelEntry:
    line: str  # the command that added it

    @property
    def defines(self) -> list[str]:
        """The endogenous variables that it determines."""
        return []


@dataclass(frozen=True, eq=False)
class Prediction:
    outcome: str  # it may carry differences, as `D.y` does
    response: Response
    spread: Response | None = None  # of a normal error, as a multiple of what `Estimates` draws

    @property
    def variable(self) -> str:
        return split_operator(self.outcome)[1]


@dataclass(frozen=True, eq=False)
class Estimates(ModelEntry):
    """Equations that share a vector of parameters."""

    name: str
    predictions: tuple[Prediction, ...]
    b: Floats
    variance: Factored | None
    positive: Bools  # the parameters that are variances or standard deviations
    errors: Floats | None  # the covariance of the equations' additive normal errors

    @property
    def defines(self) -> list[str]:
        return [prediction.variable for prediction in self.predictions]


@dataclass(frozen=True, eq=False)
class Fitted(Estimates):
    command: str
    statistic: str
    fit: Fit
    additive: bool  # the outcome less its prediction is the equation's error


@dataclass(frozen=True, eq=False)
class Vector(Estimates):
    variance_name: str
    errors_name: str


@dataclass(frozen=True, eq=False)
class Identity(ModelEntry):
    variable: str
    formula: Formula

    @property
    def defines(self) -> list[str]:
        return [self.variable]


@dataclass(frozen=True, eq=False)
class Adjustment(ModelEntry):
    variable: str
    formula: Formula
    condition: Formula | None
    range: Fragment | None


@dataclass(frozen=True, eq=False)
class Exogenous(ModelEntry):
    variables: tuple[str, ...]


@dataclass(frozen=True)
class Solved:
    """What the last `forecast solve` did."""

    results: Mapping[str, Result] = field(default_factory=dict)
    variables: tuple[str, ...] = ()  # those that it created


_Kind = TypeVar("_Kind", bound=ModelEntry)


@dataclass(frozen=True)
class ForecastModel:
    name: str = ""
    entries: tuple[ModelEntry, ...] = ()
    solved: Solved | None = None

    @property
    def title(self) -> str:
        return f"Forecast model {self.name}".strip()

    @property
    def endogenous(self) -> list[str]:
        return [name for entry in self.entries for name in entry.defines]

    @property
    def exogenous(self) -> list[str]:
        """The variables that were declared exogenous."""
        return list(
            dict.fromkeys(name for entry in self.all(Exogenous) for name in entry.variables)
        )

    def all(self, kind: type[_Kind]) -> list[_Kind]:
        return [entry for entry in self.entries if isinstance(entry, kind)]

    def adjustments(self, variable: str) -> list[Adjustment]:
        return [
            adjustment for adjustment in self.all(Adjustment) if adjustment.variable == variable
        ]
