"""Split an effect on the mean into the parts through being off the limit and through the amount.

Let P be the probability of being off the limits, and m the mean outcome given that. If the limits
L have probabilities P_L, the mean is P m + Σ P_L L, and its slope in a covariate is

    Σ (L − m) ∂P_L  +  P ∂m.

The first part is that through being off the limit; with one limit, at 0, it is m ∂P. The second is
that through the amount. A discrete change is split in the same way, with P and m at their averages
over its two ends, which makes the sum exact. Random effects are integrated out of P and of P m.
See McDonald and Moffitt (1980), The uses of tobit analysis.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families.censored import Tobit
from limina.families.counts.inflated import InflatedCounts
from limina.families.cragg import TwoTiers
from limina.families.endogenous import EndogenousTobit
from limina.families.family import Statistic
from limina.families.hurdle import Hurdle
from limina.families.jet import Jet
from limina.families.two_part import TwoPart
from limina.fitting.result import Fit
from limina.postestimation.cautions import ROUNDED
from limina.postestimation.margins.averages import Target
from limina.postestimation.margins.compute import Effect, Job, averaged, check_rows, stacked
from limina.postestimation.margins.estimability import index_columns
from limina.postestimation.margins.fixing import Fixing
from limina.postestimation.margins.forms import ColumnsByCell
from limina.postestimation.margins.linear import LinearEstimates
from limina.postestimation.margins.population import Population
from limina.postestimation.margins.record import Reporting
from limina.postestimation.margins.requests import margins_response
from limina.postestimation.margins.unconditional import Unconditional
from limina.postestimation.prediction_spec import PredictionSpec, prediction_spec
from limina.postestimation.responses import Response

PARTS = ("total", "limit", "amount", "limit_share", "amount_share")
_TOLERANCE = Reporting().tolerance  # of estimability
_HELD = "[held] {}"  # a copy of a variable; no variable can have this name


@dataclass(frozen=True, eq=False)
class MeanParts:
    """The mean of the observed outcome, and the P and m that it is made of."""

    mean: Response
    chance: Response  # P
    amount: Response  # m
    notes: Sequence[str]  # on what the mean is

    @classmethod
    def of(cls, fit: Fit, duan: bool = False) -> MeanParts:
        """r(321) unless the model is a tobit, or has a hurdle or inflated zeros.

        With `duan`, the mean is the smeared one.
        """
        mean, chance, amount = _predictions(fit)
        if duan:
            mean = prediction_spec(fit, "duan")
            amount = _ratio(mean, chance)
        response = partial(margins_response, fit)
        return cls(response(mean), response(chance), response(amount), mean.notes)


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Each effect's `PARTS`. Those that are not estimable are missing."""

    effects: Sequence[Effect]
    b: Floats  # (effects, parts)
    V: Floats  # of b, flattened row by row
    notes: Sequence[str]

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.maximum(np.diag(self.V), 0)).reshape(self.b.shape)


def decompose(
    fit: Fit,
    parts: MeanParts,
    population: Population,
    effects: Sequence[Effect],
    unconditional: Unconditional | None = None,
) -> Decomposition:
    """Average each effect and its two parts over the population, with their joint variance.

    The total is the marginal effect on the mean, as `margins` finds it. The part through the
    amount is the effect on P m with the covariates in P held, and the other part is the rest.
    """
    effects = [effect for effect in effects if not effect.is_base]
    job = Job(fit, population, [parts.mean], [{}], [()], effects, unconditional=unconditional)
    frame, (rows,) = population.frame, population.groups
    check_rows(job, parts.mean, {}, frame)
    columns = [
        ColumnsByCell(index_columns(fit.fitted_model(), index)) for index in parts.mean.indices
    ]
    totals = averaged(job, parts.mean, columns, *_targets(effects, held=False), frame, rows)
    copies = {_HELD.format(name): values for name, values in frame.columns.items()}
    frame = replace(frame, columns={**frame.columns, **copies})
    amounts = averaged(job, *_held_product(fit, parts), *_targets(effects, held=True), frame, rows)
    values = _with_shares(stacked(job, [totals, amounts]))
    known, variance = values.estimable(_TOLERANCE), values.variance()
    variance[~known] = variance[:, ~known] = np.nan
    notes = [*fit.warnings, *parts.notes]
    if values.inner.is_rounded(values.loadings, variance.diagonal()):
        notes.append(ROUNDED)
    b = np.where(known, values.b, np.nan).reshape(len(effects), len(PARTS))
    return Decomposition(effects, b, variance, notes)


def _predictions(fit: Fit) -> tuple[PredictionSpec, PredictionSpec, PredictionSpec]:
    """The mean, P and m, as the statistics that `margins` has for them."""

    def named(name: str, *bounds: Limit) -> PredictionSpec:
        return prediction_spec(fit, name, bounds, default_effects="marginal")

    family = fit.model.family if fit.model else None
    if isinstance(family, Tobit | EndogenousTobit):
        limits = family.censoring["ll"], family.censoring["ul"]
        if limits != (None, None):
            return named("ystar", *limits), named("pr", *limits), named("e", *limits)
    if isinstance(family, Hurdle | TwoTiers):
        return named("ystar"), named("pr", None, None), named("e", None, None)
    if isinstance(family, TwoPart):
        mean, chance = named(family.mean), named("pr")
        return mean, chance, named("cm") if "cm" in family.statistics else _ratio(mean, chance)
    if isinstance(family, InflatedCounts):
        mean, chance = named("n"), named("above", 0.0)
        return mean, chance, _ratio(mean, chance)
    wanted = "a tobit with a limit, or a hurdle, two-part or zero-inflated model"
    raise LiminaError(321, f"effects can be decomposed only after {wanted}")


def _ratio(mean: PredictionSpec, chance: PredictionSpec) -> PredictionSpec:
    """E(y | y > 0) = E(y) / Pr(y > 0), for an outcome whose limit is 0."""
    assert mean.statistic is not None and chance.statistic is not None
    whole, positive = mean.statistic.function, chance.statistic.function

    def ratio(indices: Sequence[Jet], frame: Frame) -> Jet:
        return whole(indices, frame) / positive(indices, frame)

    return replace(mean, statistic=Statistic("Conditional mean", ratio, given=positive))


def _held_product(fit: Fit, parts: MeanParts) -> tuple[Response, list[ColumnsByCell]]:
    """P m and the columns of its indices, with P reading copies of the covariates.

    A change in a covariate then moves m alone, while a change in b still moves both.
    """
    model, chance, amount = fit.fitted_model(), parts.chance, parts.amount
    indices, count = list(amount.indices), len(amount.indices)
    columns = [index_columns(model, index) for index in indices]
    for index in chance.indices:
        offset, exposure = (
            name and _HELD.format(name) for name in (index.design.offset, index.design.exposure)
        )
        design = replace(index.design, offset=offset, exposure=exposure)
        indices.append(replace(index, design=design))
        columns.append(
            [
                (position, tuple((_HELD.format(name), level) for name, level in product))
                for position, product in index_columns(model, index)
            ]
        )

    def function(jets: Sequence[Jet], frame: Frame) -> Jet:
        return amount.function(jets[:count], frame) * chance.function(jets[count:], frame)

    return Response("Part through the amount", tuple(indices), function), [
        *map(ColumnsByCell, columns)
    ]


def _targets(effects: Sequence[Effect], held: bool) -> tuple[list[Target], Floats]:
    """What to average, and the weights that make effects of it, (effects, targets).

    If `held`, a discrete change is the mean of those with the factor's copy at either end.
    """
    terms: list[tuple[int, Target, float]] = []
    as_observed = Fixing()
    for row, effect in enumerate(effects):
        if effect.level is None or effect.base is None:
            terms.append((row, Target(as_observed, effect), 1.0))
            continue
        name, ends = effect.variable, {effect.level: 1.0, effect.base: -1.0}
        copies = [{_HELD.format(name): level} for level in ends] if held else [{}]
        terms += [
            (row, Target(Fixing({name: level, **copy})), sign / len(copies))
            for level, sign in ends.items()
            for copy in copies
        ]
    weights = np.zeros((len(effects), len(terms)))
    for column, (row, _, weight) in enumerate(terms):
        weights[row, column] = weight
    return [target for _, target, _ in terms], weights


def _with_shares(values: LinearEstimates) -> LinearEstimates:
    """Each effect's `PARTS` in turn, given all the totals and then all the amounts' parts."""
    count, found = len(values.b) // 2, []
    for effect in range(count):
        pair = values.take([effect, count + effect])
        sums = pair.combined(np.array([[1.0, 0.0], [1.0, -1.0], [0.0, 1.0]]))
        total = sums.b[0] or np.inf  # a total of 0 has no shares
        shares = sums.b[1:] / total
        # By the delta method, the error of part/total is that of (part − share × total)/total.
        errors = sums.combined(np.column_stack([-shares, np.eye(2)]) / total)
        lacking = np.isinf(total) or not sums.estimable(_TOLERANCE).all()
        found += [sums, replace(errors, b=shares, void=errors.void + lacking)]
    return LinearEstimates.stack(found)
