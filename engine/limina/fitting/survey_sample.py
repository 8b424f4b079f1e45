"""A survey's design, for the rows that a model is to use."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.errors import LiminaError
from limina.data.dataset import Dataset
from limina.data.survey import (
    REPLICATE_WEIGHTS,
    StageNames,
    Svyset,
    design_variables,
    weight_variables,
)
from limina.design.frame import Frame
from limina.estimation.variance.survey import Poststrata, Stage, SurveyDesign
from limina.fitting.options import Survey
from limina.multilevel.groups import group_numbers, is_constant, per_group


@dataclass(frozen=True, eq=False)
class SurveySample:
    """Each array has an item for every row of the data."""

    data: Dataset
    declared: Svyset
    eligible: Bools  # selected, and with all that the design needs
    inside: Bools  # the subpopulation
    weights: Floats

    @classmethod
    def of(cls, data: Dataset, survey: Survey, method: str, selected: Bools) -> SurveySample:
        declared, everywhere = survey.declared, np.ones(len(data), bool)
        replicates = declared[REPLICATE_WEIGHTS.get(method, "")].split()
        names = [*design_variables(declared), *replicates]
        if absent := [name for name in names if name not in data.variables]:
            raise LiminaError(111, f"variable {absent[0]}, which svyset names, is not in the data")
        inside = everywhere if survey.subpopulation is None else survey.subpopulation
        known = everywhere if survey.known is None else survey.known
        eligible = selected & known & Frame.of(data, names).complete(names)
        columns = [data.numbers(name) for name in weight_variables(declared)]
        if any((column[eligible] < 0).any() for column in columns):
            raise LiminaError(402, "sampling weights cannot be negative")
        weights = math.prod(columns, start=np.ones(len(data)))
        return cls(data, declared, eligible, inside, weights)

    def rows(self, used: Bools, complete: Bools) -> Bools:
        """The rows of the design, given those that the model uses and those that it could use.

        A stratum with none of the subpopulation adds nothing, and is left out.
        """
        rows = used | self.eligible & (~self.inside | complete & (self.weights == 0))
        if (name := self.declared.stages[0].strata) and not self.declared["posts"]:
            strata = group_numbers(Frame.of(self.data, [name]).take(rows), [name])
            rows[rows] = np.isin(strata, strata[self.inside[rows]])
        return rows

    def poststrata(self, rows: Bools) -> Poststrata | None:
        name, sizes = self.declared["posts"], self.declared["postw"]
        if not name:
            return None
        frame = Frame.of(self.data, [name, sizes]).take(rows)
        members = group_numbers(frame, [name])
        known = _constant(frame, sizes, members, "poststrata")
        if (known <= 0).any() or not np.bincount(members, self.weights[rows]).all():
            raise LiminaError(459, "each poststratum needs a size, and a total weight, above 0")
        return Poststrata(members, known)

    def design(self, rows: Bools, used: Bools, groups: Ints | None) -> SurveyDesign:
        """`groups` gives each used row's top-level group, if the model has random effects."""
        frame = Frame.of(self.data, design_variables(self.declared)).take(rows)
        stages, places = _stages(frame, self.declared.stages), np.flatnonzero(used[rows])
        if groups is not None:
            stages, places = _above(stages, places, groups), per_group(places, groups)
        return SurveyDesign(
            self.data.row_ids[rows],
            tuple(stages),
            self.weights[rows],
            self.poststrata(rows),
            self.declared["singleunit"],
            self.inside[rows],
            places,
        )

    def level_weights(self, levels: Sequence[str]) -> tuple[dict[str, str], Floats]:
        """For a model with these levels: the names of their weights, and the rows' weights."""
        declared = self.declared
        if declared["wvar"] or declared["posts"]:
            what = "one overall weight" if declared["wvar"] else "poststrata"
            message = f"a multilevel model needs svyset's weight() for each stage, and not {what}"
            raise LiminaError(459, message)
        names, row_weights = {}, np.ones(len(self.data))
        for number, stage in enumerate(declared.stages, 1):
            if not stage.weight:
                continue
            if stage.su in levels:
                names[stage.su] = stage.weight
            elif not stage.su or self._samples_within(levels, declared.stages[:number]):
                row_weights = row_weights * self.data.numbers(stage.weight)
            else:
                advice = "multiply it into the next stage's"
                if number == len(declared.stages):
                    advice = "in svyset, give each weight to a stage named as a level of the model"
                message = f"the model has no level {stage.su} to take that stage's weight"
                raise LiminaError(459, f"{message}; {advice}")
        return names, row_weights

    def _samples_within(self, levels: Sequence[str], stages: Sequence[StageNames]) -> bool:
        """Whether the last of these stages samples parts of the model's innermost groups.

        Its weight is then that of a row, given the row's group.
        """
        keys = [name for stage in stages for name in (stage.strata, stage.su) if name]
        frame = Frame.of(self.data, [*keys, *levels])
        frame = frame.take(self.eligible & frame.complete(levels))
        if not frame.size:
            return True  # the model will report that it has no observations
        units, groups = group_numbers(frame, keys), group_numbers(frame, levels)
        return bool(units.max() > groups.max()) and is_constant(groups, units)


def _stages(frame: Frame, declared: Sequence[StageNames]) -> list[Stage]:
    """A unit's number need only be unique within its stratum, and within the units above."""
    stages, keys, reach = [], list[str](), np.ones(frame.size)
    for number, names in enumerate(declared, 1):
        if names.strata:
            keys.append(names.strata)
        strata = group_numbers(frame, keys)
        if names.su:
            keys.append(names.su)
        units = group_numbers(frame, keys) if names.su else np.arange(frame.size)
        sizes = np.bincount(per_group(strata, units))
        rates = _rates(frame, names.fpc, strata, sizes) if names.fpc else np.zeros(len(sizes))
        stages.append(Stage(units, per_group(strata, units), rates, per_group(reach, strata)))
        reach = reach * rates[strata]
        if not names.su and number < len(declared):
            raise LiminaError(459, "in svyset, only the last stage may sample observations")
    return stages


def _rates(frame: Frame, name: str, strata: Ints, sizes: Ints) -> Floats:
    given = _constant(frame, name, strata, "strata")
    if ((given >= 0) & (given <= 1)).all():
        return given
    if (given < sizes).any():
        message = (
            "must hold rates up to 1 throughout, or else counts of at least the units sampled"
        )
        raise LiminaError(459, f"{name}, in fpc(), {message}")
    return sizes / given


def _constant(frame: Frame, name: str, groups: Ints, what: str) -> Floats:
    if frame[name].dtype == object or not is_constant(frame[name], groups):
        raise LiminaError(459, f"{name} must be a number that is constant within {what}")
    return per_group(frame[name], groups)


def _above(stages: list[Stage], places: Ints, groups: Ints) -> list[Stage]:
    """The stages whose units hold whole groups: a group has one score, which cannot be split."""
    whole = [is_constant(stage.units[places], groups) for stage in stages]
    if not whole[0]:
        raise LiminaError(459, "each top-level group of the model must lie in one sampling unit")
    return stages[: [*whole, False].index(False)]
