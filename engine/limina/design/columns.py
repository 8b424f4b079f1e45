"""A stored design: the columns of one equation, which can be rebuilt on any data."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.timeseries import split_operator
from limina.design.frame import Frame

Omission: TypeAlias = Literal["", "base", "empty", "collinear", "typed"]  # "typed" is by o.
_PART = re.compile(r"(?:([0-9]+)|c?)(bn|b|o)?\.(.+)")


@dataclass(frozen=True)
class Part:
    """A continuous variable, or the indicator of one of a factor's levels."""

    variable: str
    level: int | None = None
    mark: str = ""  # "b" on a base level; "bn" on the first level of a factor with no base
    label: str = ""  # the level's value label

    def values(self, frame: Frame) -> Floats | Bools:
        values = frame[self.variable]
        return values if self.level is None else values == self.level

    def name(self, interacted: bool, omitted: bool) -> str:
        """`x`, `c.x`, `2.a`, `1b.a`, `2o.a`, `co.x`, `cL.x` and so on."""
        continuous_prefix = "c" if interacted else ""
        prefix = continuous_prefix if self.level is None else f"{self.level}{self.mark}"
        if omitted and self.mark != "b":
            prefix = prefix.removesuffix("bn") + "o"
        operator, bare = split_operator(self.variable)
        return f"{prefix}{operator}.{bare}" if prefix else self.variable


@dataclass(frozen=True)
class Column:
    """A column of the model matrix, which is the product of its parts. The constant has none."""

    parts: tuple[Part, ...] = ()
    omission: Omission = ""  # why its coefficient is 0 and not estimated

    @classmethod
    def named(cls, name: str) -> Column:
        """The column that has this `name`. Any name that no term could have is one plain part."""
        if name == "_cons":
            return cls()
        parts, marks = [], set()
        for text in name.split("#"):
            found = _PART.fullmatch(text)
            level, mark = (found[1], found[2] or "") if found else (None, "")
            marks.add(mark)
            variable = found[3] if found else text
            parts.append(Part(variable, int(level) if level else None, mark.removesuffix("o")))
        column = cls(tuple(parts), "base" if "b" in marks else "typed" if "o" in marks else "")
        return column if column.name == name else cls((Part(name),))

    @property
    def name(self) -> str:
        """The name in e(b)."""
        interacted, omitted = len(self.parts) > 1, bool(self.omission)
        return "#".join(part.name(interacted, omitted) for part in self.parts) or "_cons"

    @property
    def plain_name(self) -> str:
        """The name with no marks of bases and omissions."""
        return Column(tuple(replace(part, mark="") for part in self.parts)).name

    @property
    def term(self) -> str:
        """The name of the term that it belongs to: `a`, `a#c.x`."""
        if len(self.parts) < 2:
            return self.parts[0].variable if self.parts else "_cons"
        names = (p.name(True, False) if p.level is None else p.variable for p in self.parts)
        return "#".join(names)

    @property
    def levels(self) -> tuple[Part, ...]:
        return tuple(part for part in self.parts if part.level is not None)


@dataclass(frozen=True)
class Factor:
    """The levels that a factor variable had in the estimation sample."""

    variable: str
    levels: tuple[int, ...]
    labels: tuple[str, ...]
    base: int | None
    whole: bool  # every level has a column, so the model says nothing of any other value

    def part(self, level: int) -> Part:
        mark = "b" if level == self.base else ""
        if self.base is None and self.whole and level == self.levels[0]:
            mark = "bn"
        label = self.labels[self.levels.index(level)] if level in self.levels else ""
        return Part(self.variable, level, mark, label)


@dataclass(frozen=True)
class Design:
    """The columns of one equation, and its offset. Any constant is the last column."""

    columns: tuple[Column, ...] = (Column(),)
    factors: tuple[Factor, ...] = ()
    offset: str = ""  # a variable whose coefficient is 1
    exposure: str = ""  # a variable whose logarithm has coefficient 1
    dropped: tuple[Column, ...] = ()  # empty cells that are not among the columns

    @property
    def constant(self) -> bool:
        return bool(self.columns) and not self.columns[-1].parts

    @property
    def covariates(self) -> list[str]:
        parts = (part for column in self.columns for part in column.parts)
        return list(dict.fromkeys(part.variable for part in parts))

    @property
    def variables(self) -> list[str]:
        return [*self.covariates, *filter(None, [self.offset, self.exposure])]

    @property
    def kept(self) -> list[int]:
        """The positions of the columns whose coefficients are estimated."""
        return [at for at, column in enumerate(self.columns) if not column.omission]

    @property
    def empty(self) -> list[Column]:
        """The cells of interactions that had no observations."""
        return [column for column in (*self.columns, *self.dropped) if column.omission == "empty"]

    def matrix(self, frame: Frame) -> Floats:
        """The kept columns, as (columns, rows)."""
        return column_values([self.columns[at] for at in self.kept], frame)

    def offsets(self, frame: Frame) -> Floats | float:
        """The part of the index that has no coefficient; missing if an exposure is not above 0."""
        if self.exposure:
            exposure = frame[self.exposure]
            return np.log(np.where(exposure > 0, exposure, np.nan))
        return frame[self.offset] if self.offset else 0.0

    def without_slopes(self) -> Design:
        return replace(self, columns=self.columns[-1:] if self.constant else (), factors=())

    def without_offset(self) -> Design:
        return replace(self, offset="", exposure="")

    def unseen(self, frame: Frame) -> Bools:
        """The rows with a level, or a combination of levels, that the sample did not have."""
        unseen = np.zeros(frame.size, bool)
        for factor in self.factors:
            if factor.whole:
                unseen |= ~np.isin(frame[factor.variable], factor.levels)
        for column in self.empty:
            unseen |= column_values([Column(column.levels)], frame)[0] == 1
        return unseen & frame.complete(self.covariates)


def column_values(columns: Sequence[Column], frame: Frame) -> Floats:
    """The values of these columns, as (columns, rows)."""
    matrix = np.empty((len(columns), frame.size))
    for row, column in zip(matrix, columns, strict=True):
        factors: Iterable[Floats | Bools] = (part.values(frame) for part in column.parts)
        row[:] = next(iter(factors), 1.0)
        for values in factors:
            row *= values
    return matrix
