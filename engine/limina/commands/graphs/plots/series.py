"""What each kind of plot is asked for, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from limina.commands.data import showing
from limina.commands.state import State
from limina.core.arrays import Bools, Floats, Ints
from limina.core.numbers import number_or_none
from limina.data.dataset import Dataset
from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.language.varlist import varlist, varname
from limina.reports.graphs.series import Series

POINTS = Option("n", "the number of points on the curve", "#")
RANGE = Option("RAnge", "its first and last x, or a variable to take them from", "# #")
MAX_POINTS = 1_000_000


@dataclass(frozen=True)
class PlotRequest:
    """One plot of a graph, as typed."""

    state: State
    arguments: Fragment
    mark: str
    options: Options
    selected: Bools  # by if, in and the weights
    weights: Floats | None = None  # of every row
    weight_kind: str = ""
    notes: list[str] = field(default_factory=list)  # for the user, added as it is drawn

    def variables(self, least: int, most: float, form: str) -> list[str]:
        """The numeric variables listed. `form` says what is needed, should they not fit."""
        data = self.state.data
        names = varlist(self.arguments, data.variables, operators=True)
        if not least <= len(names) <= most:
            raise self.arguments.error(102 if len(names) < least else 103, f"this needs {form}")
        for name in names:
            if data.variable(name).is_string:
                raise self.arguments.error(109, f"{name} is a string, and cannot be plotted")
        return names

    def y_and_x(self) -> list[str]:
        return self.variables(2, 2, "a y variable and an x variable")

    @property
    def level(self) -> float:
        return self.options.level(self.state.settings["level"])

    def complete(self, rows: Ints, *names: str) -> Ints:
        """Those of the rows in which none of these variables is missing."""
        for name in names:
            rows = rows[~np.isnan(self.state.data.numbers(name)[rows])]
        return rows

    def weights_of(self, rows: Ints) -> Floats | None:
        return None if self.weights is None else self.weights[rows]

    def points(self, low: float, high: float, count: int) -> Floats:
        """Evenly spaced values as `range()` and `n()` say; by default, as given here."""
        count = self.options.integer("n", count, 2, MAX_POINTS)
        listed, data = self.options.get("range"), self.state.data
        if listed is None:
            return np.linspace(low, high, count)
        words = listed.words()
        if len(words) == 2:
            ends = [
                usual if word.text == "." else numbers.real(word, "an end of range()")
                for word, usual in zip(words, (low, high), strict=True)
            ]
            return np.linspace(ends[0], ends[1], count)
        if len(words) != 1 or number_or_none(listed.text) is not None:
            raise listed.error(198, "range() takes two numbers, or a variable")
        name = varname(listed, data.variables)
        values = data.numbers(name)[self.complete(np.flatnonzero(self.selected), name)]
        if not len(values):
            raise listed.error(2000, "no observations")
        return np.linspace(values.min(), values.max(), count)


# From the rows of one panel to its series, which are as many in every panel.
Plotter: TypeAlias = Callable[[Ints], list[Series]]


@dataclass(frozen=True)
class Kind:
    spelling: str
    mark: str
    prepare: Callable[[PlotRequest], Plotter]
    options: Sequence[Option] = ()  # besides those of its mark
    weights: Sequence[str] = ()


def value_texts(data: Dataset, name: str, rows: Ints, format: str = "") -> list[str]:
    """The variable in these rows as `list` shows it."""
    variable = data.variable(name)
    shown = format or variable.format
    return list(showing.value_texts(variable.values[rows], shown, data.labels_of(name)))
