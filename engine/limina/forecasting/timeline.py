"""The data as a grid of periods by panels, and the paths that forecasts take through it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.core.formats import macro_text, parse_format
from limina.core.timeseries import split_operator
from limina.data.dataset import Dataset
from limina.design.frame import Frame


@dataclass(frozen=True, eq=False)
class Timeline:
    data: Dataset
    rows: Ints  # of the data, as (periods, panels)
    time: str
    unit: str
    _columns: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, data: Dataset) -> Timeline:
        """Raise r(459) unless every panel has the same periods, with no gaps."""
        panel = data.panel
        if panel is None or not panel.time:
            raise LiminaError(111, "a forecast needs a time variable; set one with tsset or xtset")
        times = data.numbers(panel.time)
        units = data.numbers(panel.unit) if panel.unit else np.zeros(len(data))
        if np.isnan(times + units).any():
            keys = " or ".join(filter(None, (panel.unit, panel.time)))
            raise LiminaError(459, f"{keys} is missing in some rows; drop them before forecasting")
        shape = panel.shape(times, units)
        if shape.gaps:
            raise LiminaError(459, f"{panel.time} has gaps, and a forecast needs every period")
        if shape.balance != "strongly balanced":
            message = "a forecast needs the same periods in every panel"
            raise LiminaError(459, f"the panels are {shape.balance}; {message}")
        rows = np.lexsort((units, times)).reshape(-1, len(np.unique(units)))
        return cls(data, rows, panel.time, panel.unit)

    @property
    def panels(self) -> int:
        return int(self.rows.shape[1])

    @property
    def times(self) -> Floats:
        return self.actual(self.time)[:, 0]

    def actual(self, name: str) -> Floats:
        """The variable, which may carry operators, as (periods, panels)."""
        if name not in self._columns:
            self._columns[name] = self.data.numbers(name)[self.rows]
        return self._columns[name]

    def date(self, period: int) -> str:
        format, time = self.data.variables[self.time].format, float(self.times[period])
        return parse_format(format)(time).strip() if "t" in format else macro_text(time)

    def place(self, period: int, panel: int | None = None) -> str:
        """`year = 1990`, and the panel if there are several, for messages."""
        text = f"{self.time} = {self.date(period)}"
        if panel is None or not self.unit:
            return text
        return f"{text}, {self.unit} = {macro_text(float(self.actual(self.unit)[0, panel]))}"


@lru_cache(maxsize=4096)
def lag_weights(name: str) -> tuple[str, dict[int, int]]:
    """The bare variable, and the weight that the name's operators give each of its lags."""
    operator, variable = split_operator(name)
    return variable, {lag: weight for lag, weight in operator.weights().items() if weight}


@dataclass(frozen=True, eq=False)
class Paths:
    """The forecasts so far. A period's values run over the panels, once for each draw."""

    timeline: Timeline
    draws: int
    static: bool  # lags are the actual values
    solved: dict[str, dict[int, Floats]]  # by endogenous variable and period

    @property
    def size(self) -> int:
        return self.draws * self.timeline.panels

    def rows(self, period: int) -> Ints:
        return np.tile(self.timeline.rows[period], self.draws)

    def actual(self, name: str, period: int) -> Floats:
        if period < 0:
            return np.full(self.size, np.nan)
        return np.tile(self.timeline.actual(name)[period], self.draws)

    def lagged(self, variable: str, period: int, lag: int) -> Floats:
        found = None if self.static and lag else self.solved[variable].get(period - lag)
        return self.actual(variable, period - lag) if found is None else found

    def column(self, name: str, period: int) -> Floats:
        variable, weights = lag_weights(name)
        if variable not in self.solved:
            return self.actual(name, period)
        terms = (weight * self.lagged(variable, period, lag) for lag, weight in weights.items())
        return sum(terms, np.zeros(self.size))

    def frame(self, names: Iterable[str], period: int) -> Frame:
        return Frame(self.size, {name: self.column(name, period) for name in names})

    def level(self, outcome: str, values: Floats, period: int) -> Floats:
        """The variable at which an outcome such as `D.y` has these values."""
        variable, weights = lag_weights(outcome)
        past = (w * self.lagged(variable, period, lag) for lag, w in weights.items() if lag)
        return values - sum(past)
