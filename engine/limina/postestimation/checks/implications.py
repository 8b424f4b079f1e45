"""What rival models imply: the outcome's mean, its shares at the limits, and effects on the mean.

All are averages over the estimation sample, with any random effects integrated out.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.names import suggestion
from limina.design.columns import Part
from limina.design.frame import Frame, Limit
from limina.estimation.model import Model
from limina.estimation.replicates.refit import reweighted
from limina.families.family import Statistic
from limina.families.heckman import Heckman
from limina.families.jet import Jet
from limina.families.linear_mixed import LinearMixed
from limina.fitting.result import Fit
from limina.postestimation.margins.compute import Job, compute
from limina.postestimation.margins.population import Population
from limina.postestimation.margins.requests import marginal_effects
from limina.postestimation.margins.scenarios import Covariates, designs_of
from limina.postestimation.responses import Response, statistic_response

_LIMIT = "[limit]"  # no variable can have this name
_ESTIMABLE = 1e-5  # the tolerance that margins has by default


@dataclass(frozen=True, eq=False)
class Implications:
    """Each array has an entry for each model."""

    # Both are by "mean", and by "share_ll" and "share_ul" if some rows are at that limit.
    observed: dict[str, float]
    predicted: dict[str, Floats]
    lower_is_zero: bool
    # By covariate or level, the effects and their errors: missing where a model lacks it.
    effects: dict[Part, tuple[Floats, Floats]]
    notes: list[str]


def implications(
    fits: Mapping[str, Fit], models: Mapping[str, Model], weights: Floats, dydx: Sequence[str]
) -> Implications:
    """The models must have the same rows in the same order, which have these weights."""
    notes, first = [], next(iter(models.values()))
    if isinstance(first.family, Heckman):
        rows = first.family.selected(first.frame)
        models = {name: reweighted(model, rows.astype(float)) for name, model in models.items()}
        weights = weights[rows]
        notes.append("Note: The mean and the effects are those of the selected rows.")
    means = [_mean_response(model) for model in models.values()]
    observed, latent = {"mean": np.nan}, []
    for name, model in models.items():
        lowest, highest = model.family.recorded(model.frame)
        if (lowest == highest).all():
            observed["mean"] = float(np.average(lowest, weights=weights))
        else:
            latent.append(name)
    averages = [
        np.average(mean.values(model.frame, fit.b), weights=weights)
        for mean, model, fit in zip(means, models.values(), fits.values(), strict=True)
    ]
    predicted, lower_is_zero = {"mean": np.array(averages)}, False
    for side in ("ll", "ul"):
        limited = (model for model in models.values() if _limit(model, side) is not None)
        if (reference := next(limited, None)) is None:
            continue
        limit, (outcome, _) = _limit(reference, side), reference.family.recorded(reference.frame)
        limits = reference.frame.limit(limit, -np.inf if side == "ll" else np.inf)
        if not (reached := outcome <= limits if side == "ll" else outcome >= limits).any():
            continue
        lower_is_zero |= side == "ll" and limit == 0
        chances = [_chance_at_limit(models[name], fits[name].b, side, limits) for name in fits]
        observed[f"share_{side}"] = float(np.average(reached, weights=weights))
        predicted[f"share_{side}"] = np.average(chances, axis=1, weights=weights)
    effects: dict[Part, tuple[Floats, Floats]] = {}
    for variable in dydx:
        effects |= _effects(variable, fits, models, means, weights)
    if latent:
        notes.append(
            f"Note: For {', '.join(latent)}, the mean and the effects are those of the latent "
            "outcome, which is not always seen."
        )
    return Implications(observed, predicted, lower_is_zero, effects, notes)


def _mean_response(model: Model) -> Response:
    marginal = not isinstance(model.family, LinearMixed)  # whose effects average out of the mean
    return statistic_response(model, model.family.observed_mean(), marginal=marginal)


def _limit(model: Model, side: str) -> Limit:
    """The model's limit on this side. A count with no lower limit has 0."""
    family = model.family
    if (limit := family.censoring.get(side)) is None and side == "ll" and family.is_count:
        return 0.0 if family.recorded(model.frame)[0].min() == 0 else None
    return limit


def _chance_at_limit(model: Model, b: Floats, side: str, limits: Floats) -> Floats:
    """Each row's probability of being at or beyond its limit.

    The model's own limit is used if it has one, since it may differ from `limits` by rounding.
    """
    family, frame = model.family, model.frame
    own = frame.limit(family.censoring.get(side), np.nan)
    limits = np.where(np.isclose(own, limits, rtol=1e-6, atol=0), own, limits)

    def chance(indices: Sequence[Jet], rows: Frame) -> Jet:
        if side == "ll":
            return family.at_most(indices, rows, rows[_LIMIT])
        return family.above(indices, rows, np.nextafter(rows[_LIMIT], -np.inf))

    statistic = Statistic("Share at the limit", chance, (_LIMIT, *family.variables))
    frame = replace(frame, columns={**frame.columns, _LIMIT: limits})
    return statistic_response(model, statistic, marginal=True).values(frame, b)


def _effects(
    variable: str,
    fits: Mapping[str, Fit],
    models: Mapping[str, Model],
    means: Sequence[Response],
    weights: Floats,
) -> dict[Part, tuple[Floats, Floats]]:
    """The average slope of each model's mean in a covariate, or its changes between levels.

    The first model that has it as a factor sets the base level for all.
    """
    covariates = [Covariates.of(designs_of(model)) for model in models.values()]
    known = {name for own in covariates for name in own.names}
    if variable not in known:
        hint = suggestion(variable, known)
        raise LiminaError(322, f"{variable} is not a covariate of any of the models{hint}")
    factor = next((own.factors[variable] for own in covariates if variable in own.factors), None)
    found: dict[Part, tuple[Floats, Floats]] = {}
    for at, (name, own, mean) in enumerate(zip(fits, covariates, means, strict=True)):
        if variable not in own.names:
            continue
        if factor and variable in own.factors:
            own = replace(own, factors={**own.factors, variable: factor})
        effects = marginal_effects(variable, "dydx", own, [mean])
        effects = [effect for effect in effects if not effect.is_base]
        population = Population(models[name].frame, weights, float(weights.sum()))
        job = Job(fits[name], population, [mean], [{}], [()], effects)
        for effect, cells in zip(effects, compute(job), strict=True):
            level = effect.level
            part = Part(variable) if factor is None or level is None else factor.part(level)
            missing = np.full(len(fits), np.nan)
            estimates, errors = found.setdefault(part, (missing, missing.copy()))
            if cells.values.estimable(_ESTIMABLE)[0]:
                estimates[at], errors[at] = cells.values.b[0], cells.values.variance()[0, 0] ** 0.5
    return found
