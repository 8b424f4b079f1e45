"""Margins for every effect, term, prediction, scenario and group."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product

import numpy as np
from scipy import sparse

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.design.columns import Factor, Part
from limina.design.frame import Frame
from limina.estimation.smearing import Smearing
from limina.estimation.variance.factored import Factored
from limina.fitting.result import Fit
from limina.postestimation.at_infinity import limits_with_slopes
from limina.postestimation.margins.averages import Averager, Averages, Target, averages
from limina.postestimation.margins.estimability import (
    NullSpace,
    empty_cells,
    index_columns,
    unknown_variance,
)
from limina.postestimation.margins.fixing import Fixing
from limina.postestimation.margins.forms import ColumnsByCell, Slope
from limina.postestimation.margins.linear import Cells, LinearEstimates, check_count
from limina.postestimation.margins.population import Population, cell_count, numbered
from limina.postestimation.margins.scenarios import (
    Covariates,
    Scenario,
    designs_of,
    fixing_of,
    generated,
)
from limina.postestimation.margins.summary import AT, EFFECT, PREDICT, Level
from limina.postestimation.margins.unconditional import MOST_NUMBERS, Direct, Unconditional
from limina.postestimation.responses import Response
from limina.postestimation.smearing import smearing_in, smearing_influence

_RULES_THAT_IGNORE_DATA = ("value", "shares", "asbalanced")


@dataclass(frozen=True)
class Effect(Slope):
    """A slope, or if `discrete` the change from the base to the level."""

    discrete: bool = False

    @property
    def is_base(self) -> bool:
        return self.level is not None and self.level == self.base

    @property
    def name(self) -> str:
        prefix = "" if self.level is None else f"{self.level}{'b' if self.is_base else ''}."
        return prefix + self.variable


@dataclass(frozen=True, eq=False)
class Job:
    """Everything that one call of `margins` asks for."""

    fit: Fit
    population: Population
    responses: Sequence[Response]
    scenarios: Sequence[Scenario]
    terms: Sequence[tuple[Factor, ...]]  # an empty one is the overall margin
    effects: Sequence[Effect] = ()
    derivative: str = "dydx"
    reweight: bool = False
    unconditional: Unconditional | None = None  # None for the delta method
    watcher: Callable[[str], None] = lambda news: None  # is told how far the work has come

    @cached_property
    def covariates(self) -> Covariates:
        return Covariates.of(designs_of(self.fit.fitted_model()))

    @cached_property
    def null_space(self) -> NullSpace:
        return NullSpace.of(self.fit.fitted_model())

    @cached_property
    def smearing(self) -> Smearing | None:
        return smearing_in(self.responses)

    @cached_property
    def smearing_influence(self) -> Floats:
        assert self.unconditional is not None
        return smearing_influence(self.fit, self.unconditional.influence)

    @property
    def size(self) -> int:
        """The number of parameters: those in b, and then the errors of any smearing factor."""
        return len(self.fit.b) + (len(self.smearing.slopes) if self.smearing else 0)

    @cached_property
    def fixings(self) -> list[list[Fixing]]:
        """The fixed covariates, indexed by scenario and then by group."""
        population = self.population
        return [
            [
                fixing_of(scenario, self.covariates, population.frame, population.weights, rows)
                if len(rows)
                else Fixing()
                for rows in population.groups
            ]
            for scenario in self.scenarios
        ]

    @property
    def axes(self) -> tuple[Factor, ...]:
        """The axes that every table starts with: prediction, scenario and group."""
        predictions, scenarios = len(self.responses), len(self.scenarios)
        return (*numbered(PREDICT, predictions), *numbered(AT, scenarios), *self.population.axes)

    @property
    def width(self) -> int:
        """The number of margins for one prediction, scenario and group."""
        return max(len(self.effects), 1) * sum(map(cell_count, self.terms))


def compute(job: Job) -> list[Cells]:
    """Return a table of margins for each effect and term, with the terms varying fastest.

    A margin is Σ w f(x, b) / Σ w over a group's rows, with some of the covariates x fixed; f is
    the response, its derivative, or its discrete change. The variance is J V J′, where J is the
    exact gradient in b, unless `job.unconditional` allows for the sampling of x as well. See
    Graubard and Korn (1999), Predictive margins with survey data.
    """
    check_count(cell_count(job.axes) * job.width)
    values = stacked(job, _group_margins(job))
    population, copies = job.population, len(job.responses) * len(job.scenarios)
    counts = [np.tile(population.counts(population.axes + term), copies) for term in job.terms]
    places, start, tables = np.arange(len(values.b)).reshape(-1, job.width), 0, []
    for number, effect in enumerate(job.effects or [None], 1):
        for term, count in zip(job.terms, counts, strict=True):
            term_margins = values.take(places[:, start : start + cell_count(term)].ravel())
            start += cell_count(term)
            if population.within:  # a nested level belongs to some groups only
                term_margins = replace(term_margins, void=term_margins.void + (count == 0))
            cells = Cells(job.axes + term, term_margins, count)
            if effect:
                level, part = Level(EFFECT, number, effect.name), Part(effect.variable)
                if effect.level is not None:
                    part = job.covariates.factors[effect.variable].part(effect.level)
                cells = replace(cells, effect=level, equation=effect.name, part=part)
            tables.append(cells)
    return tables


@dataclass(frozen=True, eq=False)
class Averaged:
    """The means of some targets over one group, and the margins that are made of them."""

    means: LinearEstimates
    weights: sparse.csr_array  # (margins, targets)
    direct: Direct  # on the margins; it is asked for only if the variance is unconditional


def stacked(job: Job, parts: Iterable[Averaged]) -> LinearEstimates:
    """The margins of all the parts in one list, with the variance that the job asks for."""
    parts = list(parts)
    weights = sparse.block_diag([part.weights for part in parts], format="csr")
    job.watcher("standard errors")
    values = LinearEstimates.stack([part.means for part in parts]).combined(weights)
    if not job.unconditional:
        return values
    direct = [part.direct for part in parts]
    inner = job.unconditional.variance(direct, values.jacobian, job.watcher)
    return replace(values, loadings=np.eye(len(inner)), inner=Factored.of(inner))


def _group_margins(job: Job) -> Iterator[Averaged]:
    """The margins for each prediction, scenario and group."""
    model, population = job.fit.fitted_model(), job.population
    done, total = 0, len(job.responses) * len(job.scenarios) * population.frame.size
    for response, (scenario, fixings) in product(
        job.responses, zip(job.scenarios, job.fixings, strict=True)
    ):
        frame = generated(scenario, population.frame)
        check_rows(job, response, scenario, frame)
        _check_shares(response, fixings)
        columns = [ColumnsByCell(index_columns(model, index)) for index in response.indices]
        for rows, fixing in zip(population.groups, fixings, strict=True):
            targets, weights = _targets(job, fixing, rows)
            span, done = (done / total, (done + len(rows)) / total), done + len(rows)
            if len(rows) and targets:
                yield averaged(job, response, columns, targets, weights, frame, rows, span)
                continue
            zero = _estimates(job, np.zeros(1), np.zeros((1, job.size)))
            yield Averaged(
                replace(zero, void=np.full(1, float(not len(rows)))),
                sparse.csr_array(np.ones((job.width, 1))),
                lambda units: np.zeros((job.width, len(units))),
            )


def averaged(
    job: Job,
    response: Response,
    columns: Sequence[ColumnsByCell],
    targets: Sequence[Target],
    weights: Floats,
    frame: Frame,
    rows: Ints,
    span: tuple[float, float] = (0, 1),
) -> Averaged:
    """Average the targets over these rows. `weights`, (margins, targets), makes margins of them.

    `span` holds the shares of the whole job that are done before and after this part.
    """
    fit, count, row_weights = job.fit, len(job.fit.b), job.population.weights
    combinations = sparse.csr_array(weights)

    def average(b: Floats, rows: Ints, keep: bool, remark: str | None = "") -> Averages:
        def report(share: float) -> None:
            if remark is not None:
                job.watcher(f"{np.interp(share, (0, 1), span):.0%}{remark}")

        padded = np.pad(b, (0, job.size - count))
        averager_of = partial(Averager, response, columns, padded, job.derivative)
        return averages(averager_of, targets, frame, row_weights, rows, keep, report)

    def evaluated(b: Floats) -> tuple[Floats, Floats]:
        there = average(b, rows, False, ", as coefficients go to infinity")
        _check_averages(there, job.derivative)
        return there.means, there.gradients[:, :count]

    # Values that would be too many to keep are computed again, a block of rows at a time.
    passes = len(job.responses) * len(job.scenarios)
    keep = bool(job.unconditional) and len(targets) * passes * frame.size <= MOST_NUMBERS
    found = average(fit.b, rows, keep)
    _check_averages(found, job.derivative)
    in_b, in_smearing = np.hsplit(found.gradients, [count])

    def departures(places: Ints) -> Floats:
        """f − p for each margin, in the rows that stand at these places in the group."""
        values = (
            found.values[:, places] if keep else average(fit.b, rows[places], True, None).values
        )
        return np.asarray(combinations @ (values - found.means[:, None]))

    def direct(units: Ints) -> Floats:
        assert job.unconditional is not None
        influence = job.unconditional.direct(
            departures, combinations.shape[0], row_weights, rows, units
        )
        if job.smearing:
            influence += combinations @ in_smearing @ job.smearing_influence[:, units]
        return influence

    means, in_b = limits_with_slopes(fit, evaluated, found.means, in_b)
    estimates = _estimates(job, means, np.hstack([in_b, in_smearing]))
    unknown = [unknown_variance(response, target.fixing, frame, rows) for target in targets]
    return Averaged(replace(estimates, void=np.array(unknown, np.float64)), combinations, direct)


def _estimates(job: Job, means: Floats, gradients: Floats) -> LinearEstimates:
    """Means with the variance of the delta method, given gradients of the job's `size`."""
    fit = job.fit
    values = LinearEstimates.of(means, gradients[:, : len(fit.b)], fit, job.null_space)
    if job.smearing is None:
        return values
    return replace(values, loadings=gradients, inner=job.smearing.joint_variance(fit.variance))


def _targets(job: Job, common: Fixing, rows: Ints) -> tuple[list[Target], Floats]:
    """Return the targets to average for one group, and weights of shape (margins, targets)."""
    empty = empty_cells(designs_of(job.fit.fitted_model())) if job.reweight else []
    frame, fixings = job.population.frame, dict[tuple[tuple[str, int], ...], Fixing]()
    # A group's own levels hold in all its rows, unless at() has changed them. Reweighting must
    # know them, and they spare the work on the columns of other levels.
    held = {
        axis.variable: int(frame[axis.variable][rows[0]])
        for axis in job.population.axes
        if len(rows) and not any(axis.variable in scenario for scenario in job.scenarios)
    }
    targets: dict[tuple[Fixing, Slope | None], int] = {}

    def target(levels: dict[str, int], slope: Slope | None = None) -> int:
        if (key := tuple(levels.items())) not in fixings:
            fixings[key] = common.at(held | levels).reweighted(empty)
        return targets.setdefault((fixings[key], slope), len(targets))

    cells = [
        {factor.variable: level for factor, level in zip(term, levels, strict=True)}
        for term in job.terms
        for levels in product(*(factor.levels for factor in term))
    ]
    margins: list[dict[int, float]] = []
    effects: Sequence[Effect | None] = job.effects or [None]
    for effect, cell in product(effects, cells):
        if effect and effect.is_base:
            margins.append({})
        elif effect and effect.discrete:
            assert effect.level is not None and effect.base is not None
            ends = (
                target(cell | {effect.variable: level}) for level in (effect.level, effect.base)
            )
            margins.append(dict(zip(ends, (1.0, -1.0), strict=True)))
        else:
            margins.append({target(cell, effect): 1.0})
    weights = np.zeros((len(margins), len(targets)))
    for row, margin in zip(weights, margins, strict=True):
        row[list(margin)] = list(margin.values())
    return [Target(*key) for key in targets], weights


def check_rows(job: Job, response: Response, scenario: Scenario, frame: Frame) -> None:
    """Raise error 322 if a row has a missing covariate, or a level that the model never saw.

    All of such a row's indicators are 0, so it would otherwise be taken for the base level.
    """
    given = set.intersection(*({factor.variable for factor in term} for term in job.terms))
    given |= {name for name, rule in scenario.items() if rule.kind in _RULES_THAT_IGNORE_DATA}
    for name in response.required:
        if name not in given and (count := np.isnan(frame[name]).sum()):
            message = f"{name} is missing in {count:,} of the rows, which have no prediction"
            raise LiminaError(322, f"{message}; leave them out with if")
    factors = {
        factor for index in response.indices for factor in index.design.factors if factor.whole
    }
    for factor in (factor for factor in factors if factor.variable not in given):
        if count := (~np.isin(frame[factor.variable], factor.levels)).sum():
            message = f"{factor.variable} has a level that the model was not fitted on"
            raise LiminaError(322, f"{message} in {count:,} of the rows; leave them out with if")


def _check_shares(response: Response, fixings: Sequence[Fixing]) -> None:
    """Raise error 322 if a variable that the response reads directly is fixed at shares."""
    for name in read_directly(response):
        if any(name in fixing.mixed and name not in fixing.values for fixing in fixings):
            raise LiminaError(322, f"the response reads {name} itself, so fix it at one level")


def read_directly(response: Response) -> list[str]:
    """The response's offsets, bounds and other variables that are in no column."""
    designs = [index.design for index in response.indices]
    return [*response.extras, *(design.offset or design.exposure for design in designs)]


def _check_averages(found: Averages, derivative: str) -> None:
    if count := found.missing.sum():
        what = "the prediction, or its logarithm," if "ey" in derivative else "the prediction"
        message = f"{what} is missing or has no slope in {count:,} of the rows"
        raise LiminaError(322, f"{message}; leave them out with if")
    if not (np.isfinite(found.gradients).all() and np.isfinite(found.means).all()):
        raise LiminaError(322, "the prediction has no derivative in e(b) in some of the rows")
