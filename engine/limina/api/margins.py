"""Margins from Python's keywords, and as a tidy frame."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from limina.api.data import sources_of, transformed_variables, variable_name
from limina.api.names import FIGURES, Names, level_code, level_value
from limina.api.statistics import StatisticRequest, finite_number
from limina.api.wording import warn
from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.core.parameter_names import Name
from limina.data.dataset import Dataset
from limina.data.origin import row_positions
from limina.design.columns import Part
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit
from limina.postestimation.cautions import ROUNDED
from limina.postestimation.checks.decomposition import PARTS, MeanParts, decompose
from limina.postestimation.contrasts.multiple import adjusted
from limina.postestimation.margins import requests
from limina.postestimation.margins.compute import Effect, Job, compute
from limina.postestimation.margins.record import Reporting, described, laid_out, recorded
from limina.postestimation.margins.scenarios import AtRule, Covariates, Scenario, designs_of
from limina.postestimation.margins.summary import AT, EFFECT, Entry, Margins
from limina.postestimation.responses import Response
from limina.reports.coefficients import Line


@dataclass(frozen=True)
class MarginsRequest:
    """The arguments of `Results.margins`. Variables go by their headings."""

    statistic: StatisticRequest
    dydx: Sequence[str] = ()
    factors: Sequence[str] = ()
    over: Sequence[str] = ()
    at: Mapping[str, Any] = field(default_factory=dict)
    atmeans: bool = False
    level: float = 95.0


@dataclass(frozen=True, eq=False)
class ComputedMargins:
    job: Job
    margins: Margins

    def tidy(self) -> pd.DataFrame:
        """A row for each margin: what it is of, and then its estimate and inference."""
        margins, names = self.margins, Names(self.job.fit)
        tests = adjusted(margins, margins.level, margins.method)
        with np.errstate(all="ignore"):
            errors = np.sqrt(np.where(np.isnan(tests.critical), np.nan, np.diag(margins.V)))
            figures = margins.b, errors, margins.b / errors, tests.p, tests.lower, tests.upper
        frame = pd.DataFrame([self._place(entry, names) for entry in margins.entries])
        frame = pd.concat([frame, pd.DataFrame(np.transpose(figures), columns=FIGURES)], axis=1)
        return frame[[entry.status != "base" for entry in margins.entries]].reset_index(drop=True)

    def _place(self, entry: Entry, names: Names) -> dict[str, Any]:
        """The effect, the fixed values and the levels that a margin is of, by their columns."""
        place, factors = dict[str, Any](), self.job.covariates.factors
        if level := entry.level(EFFECT):
            place["term"] = _term(self.job.effects[level.value - 1], self.job.covariates, names)
        scenario = entry.level(AT)
        for name, rule in self.job.scenarios[scenario.value - 1 if scenario else 0].items():
            if rule.kind == "value":
                label = factors[name].part(int(rule.value)).label if name in factors else ""
                heading = f"at_{name}" if entry.level(name) else names.variable(name)
                place[heading] = level_value(rule.value, label)
        for level in entry.levels:
            if level.variable not in (AT, EFFECT):
                place[names.variable(level.variable)] = level_value(level.value, level.label)
        return place


def computed_margins(
    fit: Fit, data: Dataset, request: MarginsRequest, outside_sample: bool
) -> ComputedMargins:
    """Average over the estimation sample within `data`, or if `outside_sample` over all of it."""
    wanted = request.statistic.spec(fit, "marginal")
    response = requests.margins_response(fit, wanted)
    reader = _Reader(fit, Covariates.of(designs_of(fit.fitted_model())), response)
    over = [variable_name(fit, heading) for heading in request.over]
    factors = [reader.factor(heading) for heading in request.factors]
    for name in factors:
        others = [variable_name(fit, heading) for heading in (*request.dydx, *request.at)]
        if name in (*over, *others):
            raise LiminaError(198, f"{name} is in factors=, so not in dydx=, at= or over= too")
    rows, weights, notes = _rows(fit, data, outside_sample)
    sample = requests.margins_sample(
        data,
        rows,
        weights,
        fit.weight_kind,
        reader.covariates,
        [response],
        over,
        (),
        outside_sample,
    )
    term = tuple(reader.covariates.factors[name] for name in factors)
    effects = [effect for heading in request.dydx for effect in reader.effects(heading)]
    scenarios = reader.scenarios(request.at, request.atmeans)
    job = Job(fit, sample.population, [response], scenarios, [term], effects)
    df = requests.margins_df(fit, linear=wanted.name in ("xb", "eta"))
    description = described(job, data, [response.label], df)
    entries, _, values = laid_out(compute(job))
    margins, _ = recorded(description, description.kind, entries, values, Reporting(request.level))
    if any(entry.status in ("not estimable", "empty") for entry in margins.entries):
        notes.append("Some margins are not estimable, or have no rows, and are missing.")
    if values.inner.is_rounded(values.loadings, margins.V.diagonal()):
        notes.append(ROUNDED)
    warn([*notes, *sample.notes, *fit.warnings, *wanted.notes_with_slopes])
    return ComputedMargins(job, replace(margins, notes=fit.notes))


def decomposition_frame(
    fit: Fit,
    data: Dataset,
    headings: Sequence[str],
    duan: bool,
    level: float,
    outside_sample: bool,
) -> pd.DataFrame:
    """A row for each part of each covariate's effect, over the rows that margins would use."""
    parts = MeanParts.of(fit, duan)
    covariates = Covariates.of(designs_of(fit.fitted_model()))
    reader, names = _Reader(fit, covariates, parts.mean), Names(fit)
    effects = [effect for heading in headings for effect in reader.effects(heading)]
    if all(effect.is_base for effect in effects):
        raise LiminaError(198, "decompose() needs a covariate of the model")
    rows, weights, notes = _rows(fit, data, outside_sample)
    sample = requests.margins_sample(
        data, rows, weights, fit.weight_kind, covariates, [parts.mean], (), (), outside_sample
    )
    found = decompose(fit, parts, sample.population, effects)
    if np.isnan(found.b).any():
        notes.append("Some parts are not estimable, and are missing.")
    warn([*notes, *sample.notes, *found.notes])
    df, records = requests.margins_df(fit, linear=False), []
    for effect, values, errors in zip(found.effects, found.b, found.errors, strict=True):
        term = _term(effect, covariates, names)
        for part, value, error in zip(PARTS, values, errors, strict=True):
            line = Line.of(Parameter(Name(term, part)), value, error, level, df)
            test = (np.nan, np.nan) if part.endswith("share") else (line.statistic, line.p)
            records.append((term, part, value, line.error, *test, line.lower, line.upper))
    return pd.DataFrame(records, columns=["term", "part", *FIGURES])


def _term(effect: Effect, covariates: Covariates, names: Names) -> str:
    """The covariate, or the factor's level, whose effect this is."""
    if effect.level is None:
        return names.product([Part(effect.variable)])
    return names.product([covariates.factors[effect.variable].part(effect.level)])


def _rows(fit: Fit, data: Dataset, outside_sample: bool) -> tuple[Bools, Floats, list[str]]:
    """The rows to average over, a weight for each row of the data, and notes."""
    model, weights = fit.fitted_model(), np.ones(len(data))
    if "poststrata" in fit.details and (outside_sample or model.sample_summary):
        raise LiminaError(322, "poststratified weights are known only for the fitted rows")
    if outside_sample or model.sample_summary or (fit.surveyed and model.random):
        for name in requests.weight_factors(fit):
            if name not in data.variables:
                raise LiminaError(111, f"the fit is weighted, so the data need a column {name!r}")
            weights = weights * data.numbers(name)
    else:
        weights = model.row_weights[row_positions(fit.sample, data.row_ids)]
    if outside_sample:
        return np.ones(len(data), bool), weights, []
    rows, notes = requests.estimation_rows(fit, data)
    if not rows.any():
        raise LiminaError(459, "the rows that were fitted are not at hand; give data=")
    return rows, weights, notes


@dataclass(frozen=True, eq=False)
class _Reader:
    """Finds the covariates that the keywords name."""

    fit: Fit
    covariates: Covariates
    response: Response

    def factor(self, heading: str) -> str:
        name = self._variable(heading, self.covariates.names)
        if name not in self.covariates.factors:
            raise LiminaError(198, f"{heading} is not a factor of the model; give it in at=")
        return name

    def effects(self, heading: str) -> list[Effect]:
        name = self._variable(heading, self.covariates.names)
        return requests.marginal_effects(name, "dydx", self.covariates, [self.response])

    def scenarios(self, at: Mapping[str, Any], atmeans: bool) -> list[Scenario]:
        allowed = [*self.covariates.names, *self.response.required, *self.response.extras]
        choices = {}
        for heading, given in at.items():
            name = self._variable(heading, allowed)
            values = list(given) if pd.api.types.is_list_like(given) else [given]
            if not values:
                raise LiminaError(198, f"at= gives no value for {heading}")
            if factor := self.covariates.factors.get(name):
                values = [level_code(factor, value) for value in values]
            rule = f"at= takes numbers for {heading}"
            choices[name] = [AtRule("value", finite_number(value, rule)) for value in values]
        for name in self.covariates.names if atmeans else ():
            choices.setdefault(name, [AtRule("mean")])
        return requests.combinations(choices)

    def _variable(self, heading: str, allowed: Collection[str]) -> str:
        """A variable that can be changed, in that every use of it in the response would follow."""
        name, sources = variable_name(self.fit, heading), sources_of(self.fit)
        if not sources and heading in allowed:  # a command's own name, such as the lag L.x
            return heading
        read = {*self.response.required, *self.response.extras} & sources.keys()
        inputs = [sources[other].headings for other in read if sources[other].is_derived]
        if name in transformed_variables(self.fit) or any(heading in used for used in inputs):
            message = (
                f"{heading} enters the model through a transform, which margins cannot follow"
            )
            raise LiminaError(322, f"{message}; name the transform, or compare predictions")
        if name not in allowed:
            raise LiminaError(322, f"{heading} is not a covariate of the model")
        return name
