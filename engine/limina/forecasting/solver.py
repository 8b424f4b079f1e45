"""Solve a forecast model period by period, for all panels and draws at once."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.missing import valid_or_missing
from limina.forecasting.formulas import Formula
from limina.forecasting.iteration import SolverSettings, fixed_point
from limina.forecasting.model import Adjustment, Estimates, ForecastModel
from limina.forecasting.rules import (
    EquationBlock,
    ForecastRule,
    ordered_blocks,
    predicted,
    unknown_level,
)
from limina.forecasting.timeline import Paths, Timeline, lag_weights
from limina.language.clauses import row_range
from limina.language.scope import Scope


@dataclass(frozen=True, eq=False)
class Scenario:
    """What differs between draws, by endogenous variable."""

    draws: int
    b: Mapping[str, Floats]  # (draws, parameters), or one row for all
    shocks: Mapping[str, Floats] = field(default_factory=dict)  # (horizon, draws × panels)
    scaled: bool = False  # the shocks are to be multiplied by the equations' spreads


@dataclass(frozen=True, eq=False)
class ForecastProblem:
    model: ForecastModel
    timeline: Timeline
    scope: Scope
    horizon: range
    static: bool
    actuals: bool  # an endogenous variable keeps the values that it has
    method: SolverSettings

    @cached_property
    def blocks(self) -> list[EquationBlock]:
        return ordered_blocks(self.model)

    @property
    def estimates(self) -> dict[str, Floats]:
        """The `b` of a scenario in which no parameter is drawn."""
        return {
            name: entry.b[None] for entry in self.model.all(Estimates) for name in entry.defines
        }

    def forecast(self) -> tuple[Floats, list[int]]:
        """The forecasts as (variables, horizon, panels), and each period's iterations."""
        self._check_exogenous()
        run = _Run(self, Scenario(1, self.estimates), strict=True)
        return run.solution()[:, :, 0], run.iterations

    def simulated(self, scenario: Scenario) -> Floats:
        """The forecasts as (variables, horizon, draws, panels), missing where a draw fails."""
        return _Run(self, scenario, strict=False).solution()

    def _check_exogenous(self) -> None:
        for name in self.model.exogenous:
            absent = np.argwhere(np.isnan(self.timeline.actual(name)[self.horizon]))
            if len(absent):
                place = self.timeline.place(self.horizon[absent[0, 0]], absent[0, 1])
                raise LiminaError(416, f"the exogenous variable {name} is missing at {place}")


class _Run:
    def __init__(self, problem: ForecastProblem, scenario: Scenario, strict: bool) -> None:
        self.problem, self.scenario, self.strict = problem, scenario, strict
        solved: dict[str, dict[int, Floats]] = {name: {} for name in problem.model.endogenous}
        self.paths = Paths(problem.timeline, scenario.draws, problem.static, solved)
        self.iterations: list[int] = []
        self.period = problem.horizon[0]

    def solution(self) -> Floats:
        with np.errstate(all="ignore"):
            for period in self.problem.horizon:
                self.period = period
                self.iterations.append(max(map(self._solve, self.problem.blocks)))
        values = np.array([list(path.values()) for path in self.paths.solved.values()])
        return values.reshape(*values.shape[:2], self.scenario.draws, -1)

    def _solve(self, block: EquationBlock) -> int:
        """Put the block's variables on their paths, and give the iterations that it took."""

        def equation(at: int, x: Floats) -> Floats:
            self._put(block, x)
            return self._value(block.rules[at])

        if block.simultaneous:
            x, count = fixed_point(equation, self._start(block), self.problem.method)
        else:
            x, count = self._value(block.rules[0])[None], 1
        if self.strict and np.isnan(x).any():
            raise self._failure(block, int(np.isnan(x).any(axis=0).argmax()), equation)
        self._put(block, x)
        return count

    def _put(self, block: EquationBlock, x: Floats) -> None:
        for name, values in zip(block.variables, x, strict=True):
            self.paths.solved[name][self.period] = values

    def _start(self, block: EquationBlock) -> Floats:
        """The last period's values; failing those 1, where logarithms and ratios are defined."""
        last = np.array([self.paths.lagged(name, self.period, 1) for name in block.variables])
        return np.where(np.isnan(last), 1.0, last)

    def _value(self, rule: ForecastRule) -> Floats:
        values = self._unadjusted(rule)
        for adjustment in rule.adjustments:
            values = self._adjusted(adjustment, values)
        if self.problem.actuals:
            actual = self.paths.actual(rule.variable, self.period)
            values = np.where(np.isnan(actual), values, actual)
        return valid_or_missing(values)

    def _unadjusted(self, rule: ForecastRule) -> Floats:
        source, scenario, period = rule.source, self.scenario, self.period
        if isinstance(source, Formula):
            return self._evaluated(source)
        b = scenario.b[rule.variable]
        values = predicted(source.response, self.paths.frame(rule.inputs, period), b)
        if rule.variable in scenario.shocks:
            shocks = scenario.shocks[rule.variable][period - self.problem.horizon[0]]
            if scenario.scaled and (spread := source.spread):
                shocks = shocks * predicted(spread, self.paths.frame(spread.required, period), b)
            values = values + shocks
        return self.paths.level(source.outcome, values, period)

    def _adjusted(self, adjustment: Adjustment, values: Floats) -> Floats:
        self.paths.solved[adjustment.variable][self.period] = values
        rows, applies = self.paths.rows(self.period), np.ones(self.paths.size, bool)
        if adjustment.range:
            within = row_range(adjustment.range, self.problem.scope.size)
            applies = (rows >= within.start) & (rows < within.stop)
        if adjustment.condition:
            applies &= self._evaluated(adjustment.condition) != 0
        return np.where(applies, self._evaluated(adjustment.formula), values)

    def _evaluated(self, formula: Formula) -> Floats:
        frame = self.paths.frame(formula.variables, self.period)
        return formula.values(self.problem.scope, self.paths.rows(self.period), frame)

    def _failure(
        self, block: EquationBlock, panel: int, equation: Callable[[int, Floats], Floats]
    ) -> LiminaError:
        """The error that says why the block has no solution in this panel."""
        place, start = self.problem.timeline.place(self.period, panel), self._start(block)
        for at, rule in enumerate(block.rules):
            if np.isnan(equation(at, start)[panel]):
                self._put(block, start)
                cause = self._cause(rule, panel)
                if cause or not block.simultaneous:
                    cause = cause or "its equation gives a missing value"
                    message = f"{rule.variable} cannot be forecast at {place}: {cause}"
                    return LiminaError(416, message)
        return LiminaError(
            430,
            f"the equations for {', '.join(block.variables)} did not converge at {place}; "
            "check that they have a solution, or try technique() or iterate()",
        )

    def _cause(self, rule: ForecastRule, panel: int) -> str:
        source, names = rule.source, rule.reads
        if not isinstance(source, Formula):
            if unknown_level(source.response, self.paths.frame(names, self.period))[panel]:
                return "a factor variable has a value that the model was not fitted on"
            lags = filter(None, lag_weights(source.outcome)[1])
            past = [f"L{lag if lag > 1 else ''}.{rule.variable}" for lag in lags]
            names = [*source.response.required, *past, *names]
        absent = (name for name in names if np.isnan(self.paths.column(name, self.period)[panel]))
        return next((f"{name} is missing" for name in absent), "")
