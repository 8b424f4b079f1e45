"""The predictions that use random numbers: a simulated outcome, and quantile residuals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.design.frame import Frame
from limina.families.family import Statistic
from limina.families.jet import Jet
from limina.postestimation.distribution import possible_outcomes, quantile_residuals
from limina.postestimation.effect_draws import level_effects, with_new_effects
from limina.postestimation.prediction import Predicted, Predictor
from limina.postestimation.prediction_spec import PredictionSpec, with_effects
from limina.postestimation.quantiles import THRESHOLD
from limina.postestimation.responses import statistic_response

RANDOM_STATISTICS = ("simulate", "qresiduals")


def random_statistic(
    predictor: Predictor, name: str, effects: str | None, seed: int, option: str = "effects"
) -> Predicted:
    """One of `RANDOM_STATISTICS`. `option` is what the user called `effects`, for errors."""
    fit = predictor.fit
    fit.fitted_model().family.check_distribution()
    if effects and not fit.multilevel:
        raise LiminaError(
            198, f"option {option} has no meaning after {fit.command}", option=option
        )
    rng = np.random.default_rng(seed)
    if name == "simulate":
        return _simulated(predictor, effects or "marginal", rng)
    if effects not in (None, "marginal"):
        message = (
            "qresiduals are marginal: given predicted random effects, or none, they would not be "
            "standard normal even if the model were right; estat check has conditional ones"
        )
        raise LiminaError(198, message, option=option)
    return _residuals(predictor, rng)


def _simulated(predictor: Predictor, treatment: str, rng: np.random.Generator) -> Predicted:
    """`marginal` draws a new effect for each group, which all of the group's rows share."""
    fit, model = predictor.fit, predictor.fit.fitted_model()
    family, random = model.family, None if treatment == "fixedonly" else model.random
    new_groups = random is not None and treatment == "marginal"

    def draw(indices: Sequence[Jet], frame: Frame) -> Jet:
        levels = level_effects(model, fit.b, frame) if new_groups else []
        values = [np.broadcast_to(index.value, frame.size) for index in indices]
        return Jet(family.draw(with_new_effects(values, levels, rng, 1), frame, rng)[0])

    effects = None
    if random and not new_groups:
        effects = predictor.empirical_bayes(treatment == "ebmodes")
    statistic = Statistic(f"Simulated {family.outcomes[0]}", draw, family.conditions)
    response = PredictionSpec("simulate", statistic).response(model, effects)
    if random:
        predictor.rows = predictor.rows & Frame.of(predictor.data, random.keys).complete(
            random.keys
        )
    frame = predictor.frame_for(response, random)
    if effects:
        predictor.note_new_groups(effects, frame)
    label = statistic.label
    if model.random:
        label += f", {'new random effects' if new_groups else treatment}"
    return predictor.predicted(response.evaluate(with_effects(frame, effects), fit.b).value, label)


def _residuals(predictor: Predictor, rng: np.random.Generator) -> Predicted:
    fit, model = predictor.fit, predictor.fit.fitted_model()
    family = model.family

    def statistic(above: bool) -> Statistic:
        def tail(indices: Sequence[Jet], frame: Frame) -> Jet:
            return (family.above if above else family.at_most)(indices, frame, frame[THRESHOLD])

        return Statistic("", tail, tuple(family.variables))

    tails = [statistic_response(model, statistic(above), marginal=True) for above in (False, True)]
    frame = predictor.frame_for(tails[0])
    possible = possible_outcomes(family, frame)
    if count := int((frame.complete(family.outcomes) & ~possible).sum()):
        rows = counted(count, "row")
        predictor.notes.append(f"note: no residual for {rows} whose outcome the model rules out")
    predictor.rows[predictor.rows], frame = possible, frame.take(possible)

    def tail(threshold: Floats, above: bool) -> Floats:
        at_threshold = replace(frame, columns={**frame.columns, THRESHOLD: threshold})
        return tails[above].values(at_threshold, fit.b)

    residuals = quantile_residuals(tail, *family.recorded(frame), rng)
    return predictor.predicted(residuals, "Randomized quantile residual")
