"""Read an estimation command's variables, and narrow the sample as each is named."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import counted
from limina.commands.declaration import Call
from limina.commands.estimation.limits import read_limit
from limina.commands.estimation.vce import VCETYPES, VceChoice
from limina.commands.scope import evaluate, selected_rows
from limina.commands.state import State
from limina.commands.survey.sample import SurveySample
from limina.data.dataset import Dataset
from limina.design.columns import Design
from limina.design.expansion import expand
from limina.design.frame import Frame, Limit
from limina.design.limits import rounded_pile
from limina.design.terms import Term, parse_terms, term_variables
from limina.estimation.settings import Progress
from limina.estimation.survey import SurveyDesign
from limina.language.arrays import Bools, Floats, Ints
from limina.language.errors import LiminaError
from limina.language.fragment import Fragment
from limina.language.timeseries import split_operator
from limina.language.values import numeric
from limina.language.varlist import varlist, varname


class Request:
    """Name every variable first; `frame`, `design` and a bare `limit` depend on the sample."""

    def __init__(
        self, name: str, state: State, call: Call, vcetypes: Sequence[str] = VCETYPES
    ) -> None:
        self.name, self.state, self.call, self.options = name, state, call, call.options
        self.data = state.data
        self.notes: list[str] = []  # shown before the iteration log
        self.progress = Progress()
        self._rows = selected_rows(state, call)
        self._names: list[str] = []
        self._required: list[str] = []
        self._outcomes: list[str] = []
        self._frame: Frame | None = None
        self._weight_columns: dict[str, Floats] = {}
        self.weight_kind = call.weight.kind if call.weight else ""
        self._weights = np.ones(len(self.data))
        if call.weight:
            expression = call.weight.expression
            self._weights = numeric(evaluate(state, expression), expression)
            self.keep_weighted(self._weights, call.weight.kind, expression)
        known = self.data.variables
        choice = VceChoice.read(call, known, vcetypes)
        self.vce, self.cluster, self.resampling = choice.kind, choice.cluster, choice.resampling
        self.resampled = {name: choice.resampled(name, known) for name in ("cluster", "strata")}
        self.survey = self._read_survey()
        self._eligible = self._rows.copy()
        groups = [self.cluster, *self.resampled["cluster"], *self.resampled["strata"]]
        self.need(filter(None, groups), strings=True)
        self.options.one_of("offset", "exposure")
        self._offset = self.variable(self.options.get("offset"))
        self._exposure = self.variable(self.options.get("exposure"))

    def outcomes(self, count: int = 1, required: bool = True) -> tuple[list[str], list[Term]]:
        """The first `count` variables of the main list, and the terms that follow them."""
        names, rest = list[str](), self.call.main
        while len(names) < count:
            word, rest = rest.first_word()
            if not word:
                raise self.call.main.error(102, f"{self.name} needs {count} outcome variables")
            names += varlist(word, self.data.variables, operators=True)
        names, more = names[:count], names[count:]
        self.need(names, required)
        self._outcomes = names
        return names, self.terms(Fragment.of(" ".join(more))) + self.terms(rest)

    def terms(self, text: Fragment) -> list[Term]:
        """The regressors that the text lists, for any of the model's equations."""
        terms = parse_terms(text, self.data.variables)
        for atom in (atom for term in terms for atom in term):
            if atom.variable in self._outcomes:
                message = f"{atom.variable} is the outcome, so it cannot be a regressor"
                raise atom.at.error(198, message)
        self.need(term_variables(terms))
        return terms

    def variable(self, word: Fragment | None, required: bool = True, strings: bool = False) -> str:
        """The variable that an option's argument names; "" if there is no argument."""
        if word is None:
            return ""
        name = varname(word, self.data.variables, operators=True)
        self.need([name], required, strings)
        return name

    def need(self, names: Iterable[str], required: bool = True, strings: bool = False) -> None:
        """Put these in the frame. If they are `required`, rows that lack them leave the sample."""
        for name in names:
            if not strings:
                self.data.numbers(name)
            if required:
                self._rows &= ~self.data.variable(name).missing
                self._required.append(name)
            self._names.append(name)
        self._frame = None

    def keep(self, rows: Bools) -> None:
        """Keep only these rows of the frame."""
        self._rows[self._rows] = rows
        self._frame = None

    def keep_weighted(self, weights: Floats, kind: str, at: Fragment) -> None:
        """Check weights that are given for all the data, and drop rows that have none."""
        used = weights[self._rows & ~np.isnan(weights)]
        if (used < 0).any():
            raise at.error(402, "weights cannot be negative")
        if kind == "fweight" and (used != np.floor(used)).any():
            raise at.error(401, "frequency weights must be whole numbers")
        self.keep(weights[self._rows] > 0)

    def move_weights_to_frame(self, name: str) -> None:
        """Make the weights a column of the frame, for the family to use. Each row counts once."""
        self._weight_columns[name], self._weights = self._weights, np.ones(len(self.data))
        self._frame = None

    def limit(self, option: str, outcome: str) -> Limit:
        """The number or variable in `ll()` or `ul()`; for a bare option, the outcome's extreme."""
        word = self.options.get(option)
        if word is None:
            extreme = np.min if option == "ll" else np.max
            return float(extreme(self.frame[outcome])) if option in self.options else None
        limit = read_limit(word, self.state)
        self.need([limit] if isinstance(limit, str) else [], required=False)
        if pile := rounded_pile(self.frame, outcome, limit, lower=option == "ll"):
            self.data, self._frame = self._as_float(outcome), None
            self.notes.append(
                f"note: in {counted(pile, 'row')} {outcome} equals {option}() to the precision of "
                "a float, and is taken to be at that limit"
            )
        return limit

    def lacking_only(self, outcome: str) -> Bools:
        """The rows of the data that would be in the sample if they had an outcome."""
        rows = self._eligible & self.data.variable(outcome).missing
        if rows.any():
            others = [name for name in self._required if name != outcome]
            rows &= Frame.of(self.data, others).complete(others)
        return rows

    def design(self, terms: list[Term], constant: bool = True) -> Design:
        return expand(terms, self.frame, self.data, constant)

    def main_design(self, terms: list[Term]) -> Design:
        """The first equation's, to which `noconstant`, `offset()` and `exposure()` apply."""
        if self._exposure and (self.frame[self._exposure] <= 0).any():
            raise self.options.at("exposure").error(459, "an exposure must be above 0")
        design = self.design(terms, "noconstant" not in self.options)
        return replace(design, offset=self._offset, exposure=self._exposure)

    @property
    def frame(self) -> Frame:
        if self._frame is None:
            frame = Frame.of(self.data, self._names)
            frame = replace(frame, columns={**frame.columns, **self._weight_columns})
            self._frame = frame.take(self._sample)
        return self._frame

    @property
    def weights(self) -> Floats:
        weights = self._weights[self._sample]
        if self.survey and (poststrata := self.survey.poststrata(rows := self.design_rows)):
            return poststrata.adjusted(self._weights[rows])[self._sample[rows]]
        return weights / weights.mean() if self.weight_kind == "aweight" else weights

    @property
    def row_ids(self) -> Ints:
        return self.data.row_ids[self._rows]

    @property
    def design_rows(self) -> Bools:
        """Under `svy`, the rows of the design. They include those outside the subpopulation."""
        assert self.survey is not None
        complete = Frame.of(self.data, self._required).complete(self._required)
        return self.survey.rows(self._sample, complete)

    def survey_design(self, groups: Ints | None) -> SurveyDesign:
        """`groups` gives each row's top-level group, if the model has random effects."""
        assert self.survey is not None
        return self.survey.design(self.design_rows, self._sample, groups)

    def stage_weights(self, levels: Sequence[str]) -> dict[str, str]:
        """Under `svy`, hand the stages' weights to these levels; rows keep only their own."""
        if self.survey is None:
            return {}
        names, self._weights = self.survey.level_weights(levels)
        self.need(names.values())
        return names

    def _as_float(self, name: str) -> Dataset:
        return self.data.amended(split_operator(name)[1], type="float")

    def _read_survey(self) -> SurveySample | None:
        call = self.call
        if call.prefix is None or call.prefix.name != "svy":
            return None
        if call.weight:
            raise call.weight.whole.error(101, "under svy, the weights are those of svyset")
        survey = SurveySample.read(self.state, call.prefix, self._rows)
        self._rows = survey.eligible & survey.inside & (survey.weights > 0)
        self._weights, self.weight_kind = survey.weights, "pweight"
        return survey

    @property
    def _sample(self) -> Bools:
        if not self._rows.any():
            raise LiminaError(2000, "no observations are left to fit the model on")
        return self._rows
