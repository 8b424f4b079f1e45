"""The estimation sample: the rows that have everything that a model needs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.errors import LiminaError, Location
from limina.core.timeseries import split_operator
from limina.core.wording import counted
from limina.data.dataset import Dataset
from limina.design.columns import Design
from limina.design.expansion import expand
from limina.design.frame import Frame, Limit
from limina.design.limits import rounded_pile
from limina.design.terms import term_variables
from limina.fitting.options import FitOptions
from limina.fitting.spec import Extreme, LimitSpec, ModelSpec, Predictor, RandomEffects
from limina.fitting.survey_sample import SurveySample


class EstimationSample:
    """The rows and weights that a model is fitted on, after listwise deletion.

    Each call of `need` may drop rows. So declare every variable before using `frame`, `design`
    or `limit`, whose results depend on which rows are left.
    """

    def __init__(self, spec: ModelSpec, data: Dataset, options: FitOptions) -> None:
        self.data, self.outcomes = data, spec.outcomes
        self.notes: list[str] = []  # on what became of the user's rows and variables
        self.weight_kind: str = spec.weights.kind if spec.weights else ""
        self.truncated = 0.0  # the number of observations dropped for lying beyond a limit
        self.survey: SurveySample | None = None
        self._rows = np.ones(len(data), bool) if spec.rows is None else spec.rows.copy()
        self._weights = spec.weights.values if spec.weights else np.broadcast_to(1.0, len(data))
        self._names: list[str] = []
        self._required: list[str] = []
        self._extra_columns: dict[str, Floats] = {}
        self._frame: Frame | None = None
        if spec.weights:
            self._keep_weighted(self._weights, spec.weights.kind, spec.weights.at)
        if options.survey:
            self.survey = survey = SurveySample.of(data, options.survey, options.vce, self._rows)
            self._rows = survey.eligible & survey.inside & (survey.weights > 0)
            self._weights, self.weight_kind = survey.weights, "pweight"
        self._eligible = self._rows.copy()
        groups = [options.cluster, *options.resampling.clusters, *options.resampling.strata]
        self.need(filter(None, groups), strings=True)
        complete = spec.estimator.needs_complete_rows
        self.need(spec.outcomes, required=complete and spec.estimator.needs_every_outcome)
        self.need_predictor(spec.predictor, required=complete)
        self.random = self._weighted_levels(spec.random)

    def need(self, names: Iterable[str], required: bool = True, strings: bool = False) -> None:
        """Add variables to the frame. If they are `required`, drop the rows that lack them."""
        for name in names:
            if not strings:
                self.data.numbers(name)  # This raises an error for a string variable.
            if required:
                self._rows &= ~self.data.variable(name).missing
                self._required.append(name)
            self._names.append(name)
        self._frame = None

    def need_predictor(self, predictor: Predictor, required: bool = True) -> None:
        for atom in (atom for term in predictor.terms for atom in term):
            if atom.variable in self.outcomes:
                message = f"{atom.variable} is the outcome, so it cannot be a regressor"
                raise LiminaError(198, message, atom.at)
        self.need(filter(None, [predictor.offset, predictor.exposure]), required)
        self.need(term_variables(predictor.terms), required)

    def keep(self, rows: Bools) -> None:
        """Keep only these rows of the frame."""
        self._rows[self._rows] = rows
        self._frame = None

    def move_weights_to_frame(self, name: str) -> None:
        """Make the weights a column of the frame, for the model to use. Each row counts once."""
        self._extra_columns[name], self._weights = self._weights, np.ones(len(self.data))
        self._frame = None

    def limit(self, option: str, limit: LimitSpec) -> Limit:
        """Return the lower limit if `option` is "ll", or the upper if it is "ul".

        Outcomes that differ from the limit only by rounding to single precision are taken to be
        at the limit, with a note.
        """
        outcome, lower = self.outcomes[0], option == "ll"
        if isinstance(limit, Extreme):
            return float(self.frame[outcome].min() if lower else self.frame[outcome].max())
        if isinstance(limit, str):
            self.need([limit], required=False)
        if limit is not None and (pile := rounded_pile(self.frame, outcome, limit, lower)):
            self.data = self.data.amended(split_operator(outcome)[1], type="float")
            self._frame = None
            self.notes.append(
                f"note: in {counted(pile, 'row')} {outcome} equals {option}() to the precision of "
                "a float, and is taken to be at that limit"
            )
        return limit

    def design(self, predictor: Predictor) -> Design:
        if predictor.exposure and (self.frame[predictor.exposure] <= 0).any():
            raise LiminaError(459, "an exposure must be above 0", option="exposure")
        design = expand(predictor.terms, self.frame, self.data, predictor.constant)
        return replace(design, offset=predictor.offset, exposure=predictor.exposure)

    def lacking_only(self, outcome: str) -> Bools:
        """The rows of the data that would be in the sample if they had an outcome."""
        rows = self._eligible & self.data.variable(outcome).missing
        if rows.any():
            others = [name for name in self._required if name != outcome]
            rows &= Frame.of(self.data, others).complete(others)
        return rows

    @property
    def rows(self) -> Bools:
        """Which rows of the data are in the sample; r(2000) if none is."""
        if not self._rows.any():
            raise LiminaError(2000, "no observations are left to fit the model on")
        return self._rows

    @property
    def frame(self) -> Frame:
        if self._frame is None:
            frame = Frame.of(self.data, self._names)
            if not self.rows.all():  # Otherwise it shares the data's columns, which never change.
                frame = frame.take(self.rows)
            extra = {name: values[self.rows] for name, values in self._extra_columns.items()}
            self._frame = replace(frame, columns={**frame.columns, **extra})
        return self._frame

    @property
    def weights(self) -> Floats:
        weights = self._weights[self.rows]
        if self.survey and (poststrata := self.survey.poststrata(rows := self.design_rows)):
            return poststrata.adjusted(self._weights[rows])[self.rows[rows]]
        return weights / weights.mean() if self.weight_kind == "aweight" else weights

    @property
    def count(self) -> float:
        """The number of observations, which under frequency weights is the sum of the weights."""
        return float(self.weights.sum() if self.weight_kind == "fweight" else self.rows.sum())

    @property
    def row_ids(self) -> Ints:
        return self.data.row_ids if self._rows.all() else self.data.row_ids[self._rows]

    @property
    def design_rows(self) -> Bools:
        """In a survey, the rows of the design. They include those outside the subpopulation."""
        assert self.survey is not None
        complete = Frame.of(self.data, self._required).complete(self._required)
        return self.survey.rows(self.rows, complete)

    def _keep_weighted(self, weights: Floats, kind: str, at: Location | None) -> None:
        """Check weights that are given for all the data, and drop rows that have none."""
        used = weights[self._rows & ~np.isnan(weights)]
        if (used < 0).any():
            raise LiminaError(402, "weights cannot be negative", at)
        if kind == "fweight" and (used != np.floor(used)).any():
            raise LiminaError(401, "frequency weights must be whole numbers", at)
        self.keep(weights[self._rows] > 0)

    def _weighted_levels(self, levels: tuple[RandomEffects, ...]) -> tuple[RandomEffects, ...]:
        """Add the variables of the random effects to the frame, and check each level's weights.

        Return the levels. Under svy, each takes its weights from the matching sampling stage.
        """
        for depth, level in enumerate(levels):
            self.need([*level.path[-1:], *filter(None, [level.factor])], strings=True)
            self.need_predictor(level.predictor)
            self.need_predictor(level.selection or Predictor())
            if level.weight_kind is None:
                continue
            if self.survey:
                raise LiminaError(101, "under svy, the weights are those of svyset", level.at)
            if self.weight_kind not in ("", level.weight_kind):
                message = f"{level.weight_kind}s cannot be mixed with {self.weight_kind}s"
                raise LiminaError(198, message, level.at)
            if any(other.weight and other.path == level.path for other in levels[:depth]):
                raise LiminaError(198, "this level already has weights", level.at)
            self.weight_kind = level.weight_kind
            self.need([level.weight])
            self._keep_weighted(self.data.numbers(level.weight), level.weight_kind, level.at)
        if not (self.survey and levels):
            return levels
        groups = [level.path[-1] for level in levels if level.path]
        names, self._weights = self.survey.level_weights(groups)
        self.need(names.values())
        return tuple(
            replace(level, weight=names.get(level.path[-1], "")) if level.path else level
            for level in levels
        )
