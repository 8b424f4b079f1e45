"""Read which statistic is wanted of a fit, from the keywords of predictions and margins."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, TypeAlias

from limina.api.data import variable_name
from limina.core.errors import LiminaError
from limina.design.frame import Limit
from limina.families.categorical import Categorical
from limina.families.counts.inflated import InflatedCounts
from limina.fitting.models.categorical import place_by_name
from limina.fitting.result import Fit
from limina.language.equations import find_equation
from limina.language.fragment import Fragment
from limina.postestimation.distribution import OF_DISTRIBUTION
from limina.postestimation.prediction_spec import (
    TREATMENTS,
    PredictionSpec,
    prediction_spec,
    statistic_name,
)

Bound: TypeAlias = float | str | None  # a number, a column's heading, or no bound
Treatment: TypeAlias = Literal["ebmeans", "ebmodes", "fixedonly", "marginal"]


@dataclass(frozen=True)
class StatisticRequest:
    """The arguments of `Results.predict`, as they were given."""

    statistic: str | None = None
    lower: Bound = None
    upper: Bound = None
    value: Bound = None
    effects: Treatment | None = None
    equation: str | None = None
    offset: bool = True

    def headings(self, fit: Fit) -> list[str]:
        """The columns that hold bounds."""
        categorical = fit.model and isinstance(fit.model.family, Categorical)
        if categorical and self.statistic not in OF_DISTRIBUTION:
            return []  # a string is the label of a category
        return [bound for bound in (self.lower, self.upper, self.value) if isinstance(bound, str)]

    def treatment(self) -> Treatment | None:
        if self.effects not in (None, *TREATMENTS):
            raise LiminaError(198, f"effects= takes one of {', '.join(map(repr, TREATMENTS))}")
        return self.effects

    def spec(self, fit: Fit, default_effects: Treatment) -> PredictionSpec:
        effects, equation = self.treatment(), None
        if self.equation is not None:
            names = [equation.name for equation in fit.fitted_model().equations]
            equation = find_equation(Fragment.of(str(self.equation)), names)
        model, given = fit.fitted_model(), self.statistic
        if given is None and isinstance(model.family, Categorical):
            in_panel = model.random and model.random.is_panel and default_effects != "marginal"
            given = "xb" if in_panel and self.value is None else "pr"
        return prediction_spec(
            fit,
            given,
            self._bounds(fit, statistic_name(fit, given)),
            effects=effects,
            default_effects=default_effects,
            equation=equation,
            offset=self.offset,
        )

    def allow_only(self, name: str, allowed: Collection[str]) -> None:
        """Raise r(198) for any keyword that was given, other than those allowed."""
        for keyword, default in vars(StatisticRequest(self.statistic)).items():
            if keyword not in allowed and getattr(self, keyword) != default:
                raise LiminaError(198, f'{keyword}= has no meaning for "{name}"')

    def _bounds(self, fit: Fit, name: str) -> list[Limit]:
        family = fit.fitted_model().family
        if isinstance(family, Categorical) and name in ("pr", "mu", "pu0"):
            self.allow_only(name, ["effects", "offset", "value"])
            if self.value is None:
                raise LiminaError(198, f'"{name}" needs value=, which names one of the outcomes')
            return [family.categories[place_by_name(family, self.value, labels_first=True)]]
        statistics = family.statistics
        counts, normal = "n" in statistics, "e" in statistics
        hurdle = bool(family.censoring) and "residuals" in statistics
        lower, upper = _limit(fit, self.lower, -math.inf), _limit(fit, self.upper, math.inf)
        usual = ["effects", "equation", "offset"]
        if name in OF_DISTRIBUTION or (
            counts and name in ("pr", "cpr") and self.value is not None
        ):
            if self.value is None:
                raise LiminaError(198, f'"{name}" needs value=')
            self.allow_only(name, [*usual, "value"])
            return [_limit(fit, self.value, math.nan)]
        if name not in ("pr", "cpr", "e", "ystar") or not (counts or normal):
            self.allow_only(name, usual)
            return []
        self.allow_only(name, [*usual, "lower", "upper"])
        if self.lower is None and self.upper is None:
            if isinstance(family, InflatedCounts):
                return []  # the probability of being always 0
            if not hurdle:
                raise LiminaError(198, f'"{name}" needs lower=, upper= or both')
            if name == "ystar":
                return []
        return [0.0 if counts and lower is None else lower, upper]


def _limit(fit: Fit, bound: Any, open_end: float) -> Limit:
    if isinstance(bound, str):
        return variable_name(fit, bound)
    if bound is None or (isinstance(bound, Real) and float(bound) == open_end):
        return None
    return finite_number(bound, "a bound is a number or the heading of a column")


def finite_number(value: Any, rule: str) -> float:
    """The value as a float; r(198), which states the rule, if it is no finite number."""
    if not isinstance(value, Real) or not math.isfinite(value):
        raise LiminaError(198, f"{rule}, not {value!r}")
    return float(value)


def percent(level: Any) -> float:
    """A confidence level, which is in percent as it is in the commands."""
    rule = "level= is a percentage from 10 to 99.99"
    if not 10 <= finite_number(level, rule) <= 99.99:
        raise LiminaError(198, f"{rule}, not {level!r}")
    return float(level)
