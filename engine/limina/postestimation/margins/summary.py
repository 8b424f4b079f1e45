"""What `margins`, `contrast` or `pwcompare` computed, as tables and `marginsplot` read it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

from limina.core.arrays import Floats
from limina.core.parameter_names import Name

AT, PREDICT, EFFECT, PAIR = "_at", "_predict", "_deriv", "_pw"  # dimensions that are no variable
Role: TypeAlias = Literal["effect", "predict", "at", "over", "within", "factor", "pair"]
Kind: TypeAlias = Literal["margins", "effects", "contrasts", "comparisons"]
Status: TypeAlias = Literal["", "base", "empty", "not estimable"]


@dataclass(frozen=True)
class Level:
    """A place along one dimension.

    Of a variable, it is a value and its value label, if any. `_at`, `_predict`, `_deriv` and
    `_pw` count from 1; the last two are labelled as `1.union` and `2 vs 1` are. A contrast has
    the value of the level that it is about (or its degree, or number), and a label like `2 vs 1`.
    """

    variable: str
    value: int
    label: str = ""

    def __str__(self) -> str:
        return self.label or str(self.value)


@dataclass(frozen=True)
class Dimension:
    """Something that the estimates vary over. `_at` and `_predict` are one only if they vary."""

    variable: str  # a variable's name, or AT, PREDICT, EFFECT or PAIR
    role: Role
    levels: tuple[Level, ...]  # all that some entry has, in order of appearance
    label: str = ""  # the variable label, if any
    contrasted: bool = False  # its levels are contrasts


@dataclass(frozen=True)
class Setting:
    """What `at()` did to one covariate, with an item for each scenario: level 1, 2… of `_at`."""

    variable: str
    values: tuple[float, ...]  # missing where it is not fixed at one number for all rows
    labels: tuple[str, ...]  # a value label, or words for a missing value: `x+1`, `asobserved`
    label: str = ""  # the variable label, if any
    factor: bool = False


@dataclass(frozen=True)
class Entry:
    """One estimate. It has a level of some dimensions only: `margins a b` has two terms."""

    name: Name  # in r(b)
    term: str  # the heading that it stands under: `_at#sex`, `sex@_at`; "" for a lone margin
    levels: tuple[Level, ...]  # in the order of the heading, after that of `_deriv`, if any
    status: Status = ""  # a base is the 0 that a factor's effects start from; others are missing
    count: float = 0.0  # the observations behind it

    def level(self, variable: str) -> Level | None:
        return next((level for level in self.levels if level.variable == variable), None)


@dataclass(frozen=True, eq=False)
class Margins:
    """`entries`, `b`, `V`, `lower` and `upper` are in the same order.

    `contrasts.multiple.adjusted(margins, level, method)` gives other intervals than those here.
    """

    kind: Kind  # contrasts and comparisons are of effects if there is a `derivative`
    title: str  # "Predictive margins", "Average marginal effects", "Contrasts of …"
    responses: tuple[str, ...]  # in words, one for each `predict()`: "Linear prediction"
    dimensions: tuple[Dimension, ...]  # in the order of `Role`, then as typed
    entries: tuple[Entry, ...]
    b: Floats  # missing where not estimable or empty
    V: Floats  # missing in those rows and columns, and everywhere after `nose`
    lower: Floats  # the confidence limits that the table showed, with any `mcompare()` applied
    upper: Floats
    level: float = 95.0
    df: float | None = None  # of t; None for z
    derivative: str = ""  # "dy/dx", "ey/ex", "dy/ex" or "ey/dx"
    at: tuple[Setting, ...] = ()
    method: str = "noadjust"  # of `mcompare()`: or "bonferroni", "sidak" or "scheffe"
    adjust_all: bool = False  # comparisons are counted over all terms
    notes: tuple[str, ...] = ()  # those of the model, which may not be the active one any more
