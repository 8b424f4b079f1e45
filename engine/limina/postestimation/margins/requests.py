"""Check what margins are asked for, and turn it into the parts of a `Job`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError, Location
from limina.core.wording import counted
from limina.data.dataset import Dataset
from limina.design.columns import Factor
from limina.design.frame import Frame
from limina.families.interval_means import AWEIGHT
from limina.fitting.result import Fit
from limina.postestimation.margins.compute import Effect, read_directly
from limina.postestimation.margins.linear import check_count
from limina.postestimation.margins.population import Population, cell_count
from limina.postestimation.margins.scenarios import AtRule, Covariates, Scenario
from limina.postestimation.prediction_spec import PredictionSpec
from limina.postestimation.responses import Response
from limina.postestimation.smearing import with_smearing_error


@dataclass(frozen=True, eq=False)
class MarginsSample:
    rows: Bools  # of the data
    population: Population
    notes: list[str]


def margins_response(
    fit: Fit, wanted: PredictionSpec, force: bool = False, at: Location | None = None
) -> Response:
    """The response to average; r(322) if the delta method would miss some of its uncertainty."""
    residual = wanted.statistic is not None and not wanted.statistic.in_margins
    if residual and wanted.name == "quantile":
        message = "the quantile of a categorical outcome is a category, which has no slope"
        raise LiminaError(322, f"{message}; use cdf() or above()", at)
    if wanted.name == "stdp" or (residual and not force):
        message = f"{wanted.name} depends on more than e(b), so it has no margins"
        raise LiminaError(322, message, at)
    if wanted.statistic and AWEIGHT in wanted.statistic.variables:
        message = f"a row's {wanted.name} depends on its aweight, which margins cannot fix"
        raise LiminaError(322, f"{message}; use predict, or pr() for a row of average weight", at)
    if wanted.conditional:
        message = "empirical Bayes effects depend on more than e(b)"
        raise LiminaError(322, f"{message}; use marginal or conditional(fixedonly)", at)
    response = wanted.response(fit.fitted_model())
    if wanted.name == "duan":
        return with_smearing_error(fit, response)
    if wanted.effects == "marginal":
        return replace(response, label=f"{response.label}, marginal")
    return response


def margins_df(fit: Fit, linear: bool) -> float | None:
    """Margins have a t distribution if they are of linear predictions, or are from a survey."""
    return fit.df if linear or fit.surveyed else None


def margins_sample(
    data: Dataset,
    rows: Bools,
    weights: Floats,
    weight_kind: str,
    covariates: Covariates,
    responses: Sequence[Response],
    over: Sequence[str] = (),
    within: Sequence[str] = (),
    outside_sample: bool = False,
) -> MarginsSample:
    """Those of the `rows` that can be averaged over, with their weights and groups.

    Rows `outside_sample` may lack a covariate, and are then left out.
    """
    required = [*covariates.names, *(name for response in responses for name in response.required)]
    for name in (*required, *over, *within):
        data.numbers(name)
    extras = [name for response in responses for name in response.extras]
    frame, notes = Frame.of(data, [*required, *extras, *over, *within]), []
    needs = {"a group": frame.complete([*over, *within]), "a weight": ~np.isnan(weights)}
    if outside_sample:
        needs["a covariate"] = frame.complete(required)
    for what, present in needs.items():
        if count := (rows & ~present).sum():
            notes.append(f"Note: Left out for lack of {what}: {counted(count, 'row')}.")
        rows = rows & present
    rows &= weights != 0
    if not rows.any():
        raise LiminaError(2000, "no observations are left to average over")
    if not rows.all():
        frame, weights = frame.take(rows), weights[rows]
    if (weights < 0).any():
        raise LiminaError(402, "weights cannot be negative")
    if weight_kind == "fweight" and (weights != np.floor(weights)).any():
        raise LiminaError(401, "frequency weights must be whole numbers")
    size = float(weights.sum() if weight_kind == "fweight" else frame.size)
    axes = [
        tuple(_group_axis(data, covariates, frame, name) for name in names)
        for names in (over, within)
    ]
    check_count(cell_count(axes[0] + axes[1]))
    return MarginsSample(rows, Population(frame, weights, size, *axes), notes)


def estimation_rows(fit: Fit, data: Dataset) -> tuple[Bools, list[str]]:
    """The rows of the data that were fitted, and notes if those are not all that were."""
    rows, notes = fit.in_sample(data), []
    if lost := len(fit.sample) - int(rows.sum()):
        notes.append(f"Note: The data no longer have {counted(lost, 'row')} of e(sample).")
    if subpop := fit.details.get("subpop"):
        notes.append(f"Note: Only rows of the fitted subpopulation ({subpop}) are averaged over.")
    return rows, notes


def weight_factors(fit: Fit) -> list[str]:
    """The expressions whose product is a row's weight in margins: its own, and its groups'.

    After svy they are the weights of the stages, which the model holds under other names.
    """
    if fit.surveyed and "marginswexp" in fit.details:
        return str(fit.details["marginswexp"]).removeprefix("=").strip().split("*")
    random = fit.fitted_model().random
    of_groups = random.weights if random and not random.is_panel else ()
    return [factor for factor in (fit.weight_expression, *of_groups) if factor]


def combinations(choices: Mapping[str, Sequence[AtRule]], earlier: int = 0) -> list[Scenario]:
    """A scenario for each combination of the variables' rules, the last varying fastest."""
    check_count(earlier + math.prod(map(len, choices.values())))
    return [
        {
            name: rule
            for name, rule in zip(choices, rules, strict=True)
            if rule.kind != "asobserved"
        }
        for rules in product(*choices.values())
    ]


def marginal_effects(
    name: str,
    derivative: str,
    covariates: Covariates,
    responses: Sequence[Response],
    levels: Iterable[int] | None = None,
    continuous: bool = False,
    at: Location | None = None,
) -> list[Effect]:
    """The slope in a covariate; or for a factor, the change from its base to each of `levels`.

    If `continuous`, a factor has slopes in its indicators instead.
    """
    factor = covariates.factors.get(name)
    if factor is None:
        if any(name in response.extras for response in responses):
            message = f"{name} is also a limit, or is otherwise read outside the linear indices"
            raise LiminaError(322, f"{message}, so no derivative is taken in it; use at()", at)
        return [Effect(name)]
    if not continuous and derivative.endswith("ex"):
        message = f"{name} is a factor, which has no logarithm for {derivative}()"
        raise LiminaError(459, message, at)
    if continuous and any(name in read_directly(response) for response in responses):
        raise LiminaError(322, f"the response reads {name} itself, and not its indicators", at)
    chosen = set(levels or factor.levels)
    for level in chosen - set(factor.levels):
        raise LiminaError(111, f"{name} has no level {level} in the estimation sample", at)
    wanted = [level for level in factor.levels if level in chosen or level == factor.base]
    return [Effect(name, level, factor.base, not continuous) for level in wanted]


def _group_axis(data: Dataset, covariates: Covariates, frame: Frame, name: str) -> Factor:
    values, labels = np.unique(frame[name]), data.labels_of(name)
    if (values < 0).any() or (values != np.floor(values)).any() or values[-1] > 2**53:
        raise LiminaError(452, f"{name} makes groups, so it must hold whole numbers, 0 or more")
    levels, factor = tuple(map(int, values)), covariates.factors.get(name)
    base = factor.base if factor and factor.base in levels else levels[0]
    return Factor(name, levels, tuple(labels.get(level, "") for level in levels), base, True)
