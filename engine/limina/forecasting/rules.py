"""How each endogenous variable is computed within a period, and in what order."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.design.frame import Frame
from limina.families import jet
from limina.forecasting.formulas import Formula
from limina.forecasting.model import (
    Adjustment,
    Estimates,
    ForecastModel,
    Identity,
    Prediction,
)
from limina.forecasting.timeline import lag_weights
from limina.postestimation.responses import Response


@dataclass(frozen=True, eq=False)
class ForecastRule:
    variable: str
    source: Prediction | Formula
    adjustments: tuple[Adjustment, ...]

    @cached_property
    def inputs(self) -> list[str]:
        """What the equation itself reads, with operators."""
        source = self.source
        if isinstance(source, Formula):
            return source.variables
        return [*source.response.required, *source.response.extras]

    @property
    def formulas(self) -> list[Formula]:
        """The formulas and conditions of the adjustments."""
        return [
            formula
            for adjustment in self.adjustments
            for formula in (adjustment.formula, adjustment.condition)
            if formula
        ]

    @cached_property
    def reads(self) -> list[str]:
        return [*self.inputs, *(name for formula in self.formulas for name in formula.variables)]

    @cached_property
    def waits_for(self) -> set[str]:
        """The variables whose values in the same period it needs.

        An adjustment reads its own variable as the equation has just left it.
        """
        return _current(self.inputs) | (_current(self.reads) - {self.variable})


@dataclass(frozen=True)
class EquationBlock:
    """One rule that needs only earlier blocks, or rules that must be solved together."""

    rules: tuple[ForecastRule, ...]

    @property
    def variables(self) -> list[str]:
        return [rule.variable for rule in self.rules]

    @cached_property
    def simultaneous(self) -> bool:
        return len(self.rules) > 1 or self.rules[0].variable in self.rules[0].waits_for


def ordered_blocks(model: ForecastModel) -> list[EquationBlock]:
    """The smallest blocks, each after those that it needs."""
    from scipy.sparse.csgraph import connected_components

    rules = _rules(model)
    needs = np.array([[other.variable in rule.waits_for for other in rules] for rule in rules])
    labels = connected_components(needs, connection="strong")[1]
    earlier = {
        label: set(labels[needs[labels == label].any(axis=0)]) - {label} for label in labels
    }
    return [
        EquationBlock(tuple(rules[at] for at in np.flatnonzero(labels == label)))
        for label in TopologicalSorter(earlier).static_order()
    ]


def predicted(response: Response, frame: Frame, b: Floats) -> Floats:
    """The response under each row of `b`, to which the frame gives equal runs of its rows."""
    indices = []
    for index in response.indices:
        shape = len(index.positions), len(b), frame.size // len(b)
        sums = np.einsum(
            "dk,kdp->dp", b[:, index.positions], index.design.matrix(frame).reshape(shape)
        )
        indices.append(sums.ravel() + index.design.offsets(frame))
    values = response.function(jet.variables(indices, 0), frame).value
    known = frame.complete(response.required) & ~unknown_level(response, frame)
    return np.where(known, values, np.nan)


def unknown_level(response: Response, frame: Frame) -> Bools:
    """The rows in which a factor has a value that the equation says nothing about."""
    unknown = response.unseen(frame)
    columns = (column for index in response.indices for column in index.design.columns)
    for name in {part.variable for column in columns for part in column.levels}:
        unknown |= frame[name] % 1 > 0
    return unknown


def _current(names: list[str]) -> set[str]:
    return {variable for variable, weights in map(lag_weights, names) if 0 in weights}


def _rules(model: ForecastModel) -> list[ForecastRule]:
    sources: dict[str, Prediction | Formula] = {}
    for entry in model.entries:
        if isinstance(entry, Estimates):
            sources |= {prediction.variable: prediction for prediction in entry.predictions}
        elif isinstance(entry, Identity):
            sources[entry.variable] = entry.formula
    rules = [
        ForecastRule(name, source, tuple(model.adjustments(name)))
        for name, source in sources.items()
    ]
    for rule in rules:
        _check(rule, set(sources))
    return rules


def _check(rule: ForecastRule, endogenous: set[str]) -> None:
    """Refuse what would read the data where it ought to read a forecast."""
    for name in rule.reads:
        variable, weights = lag_weights(name)
        if variable in endogenous and min(weights) < 0:
            message = "a lead of an endogenous variable, which is not yet known"
            raise LiminaError(498, f"{rule.variable} depends on {name}, {message}")
    for formula in (part for part in (rule.source, *rule.formulas) if isinstance(part, Formula)):
        for name in formula.subscripted:
            if name in endogenous:
                message = f"{name} is endogenous, so it takes lags such as L.{name}"
                raise formula.text.error(198, f"{message}, and no subscripts")
