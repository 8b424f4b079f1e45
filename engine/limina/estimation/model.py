"""A model together with the sample that it is fitted on."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.parameter_names import Name
from limina.design.coded_columns import compact_matrix
from limina.design.columns import Design
from limina.design.frame import Frame
from limina.estimation.sample_summary import SampleSummary
from limina.families.family import Equation, Family
from limina.families.grouped.base import GroupedFamily
from limina.families.likelihood import consecutive
from limina.multilevel.equations import RandomPart


@dataclass(frozen=True, eq=False)
class Model:
    """Its parameters are the equations', then the random effects', then any residual variance."""

    family: Family
    equations: tuple[Equation, ...]
    frame: Frame
    weights: Floats  # of the rows, given their groups
    random: RandomPart | None = None
    sample_summary: SampleSummary | None = (
        None  # if there is one, the frame is absent and the weights are empty
    )

    @cached_property
    def names(self) -> list[Name]:
        names = [equation.names for equation in self.equations]
        names.insert(self._before_effects, self.random.names if self.random else [])
        return [name for group in names for name in group]

    @property
    def places(self) -> list[slice]:
        """Where each equation's parameters stand."""
        places = self._all_places()
        del places[self._before_effects]
        return places

    @property
    def random_place(self) -> slice:
        return self._all_places()[self._before_effects]

    @property
    def omitted(self) -> Bools:
        omitted = np.zeros(len(self.names), bool)
        for equation, place in zip(self.equations, self.places, strict=True):
            omitted[place] = [bool(column.omission) for column in equation.design.columns]
        return omitted

    @property
    def designs(self) -> list[Design]:
        """Those of the equations, and then those of the random effects."""
        random = self.random.equations if self.random else ()
        return [one.design for one in self.equations] + [one.design for one in random]

    @property
    def covariates(self) -> list[str]:
        return list(dict.fromkeys(name for design in self.designs for name in design.covariates))

    @property
    def group_variables(self) -> list[str]:
        return self.random.keys if self.random else []

    @property
    def unit_keys(self) -> tuple[str, ...]:
        """The variables that mark the likelihood's independent groups; none if those are rows."""
        if isinstance(self.family, GroupedFamily):
            return (self.family.group,)
        return self.random.levels[0] if self.random else ()

    @property
    def row_weights(self) -> Floats:
        """The product of each row's weights at all levels."""
        columns = [
            self.frame[name] for name in (self.random.weights if self.random else ()) if name
        ]
        return math.prod(columns, start=self.weights * self.family.averaging_weights(self.frame))

    def index_values(self, b: Floats) -> list[Floats]:
        """Each equation's index in the rows of the sample, without any random effects."""
        designs = [equation.design for equation in self.equations]
        return [
            b[place][design.kept] @ compact_matrix(design, self.frame) + design.offsets(self.frame)
            for design, place in zip(designs, self.places, strict=True)
        ]

    def informing_rows(self, equation: int) -> Bools:
        """The rows whose likelihood involves this equation; in a hurdle, that is not all."""
        if isinstance(self.family, GroupedFamily):
            return np.ones(self.frame.size, bool)
        rows = np.zeros(self.frame.size, bool)
        for piece in self.family.pieces(self.frame):
            rows[piece.rows] |= equation in piece.equations
        return rows

    def without_slopes(self, equations: int) -> Model:
        """The model with only a constant in each of the first `equations`."""
        bare = [replace(one, design=one.design.without_slopes()) for one in self.equations]
        return replace(self, equations=(*bare[:equations], *self.equations[equations:]))

    @property
    def _before_effects(self) -> int:
        """The number of equations whose parameters come before those of the random effects."""
        residual_last = self.equations[-1].power or (self.random and self.random.as_logarithms)
        return len(self.equations) - (1 if residual_last else 0)

    def _all_places(self) -> list[slice]:
        sizes = [len(equation.design.columns) for equation in self.equations]
        sizes.insert(self._before_effects, len(self.random.names) if self.random else 0)
        return consecutive(sizes)
