"""Predictions from a fit: the value of a statistic in each row of some data."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.core.missing import valid_or_missing
from limina.core.parameter_names import short_labels
from limina.core.wording import counted
from limina.data.dataset import Dataset, Variable
from limina.data.origin import row_positions
from limina.design.frame import Frame
from limina.estimation.two_stage import two_stage_scores
from limina.families import jet
from limina.families.family import Statistic
from limina.families.grouped.base import log_shares
from limina.families.instrumented import InstrumentedLeastSquares
from limina.families.interval_means import AWEIGHT
from limina.families.least_squares import LeastSquares
from limina.fitting.instruments import endogenous_columns
from limina.fitting.result import Fit
from limina.multilevel.equations import RandomPart
from limina.multilevel.groups import group_numbers
from limina.postestimation.at_infinity import limits
from limina.postestimation.checks.row_likelihood import allowing_gaps
from limina.postestimation.effects import Accuracy, Effects, empirical_bayes, group_scores
from limina.postestimation.prediction_spec import (
    PredictionSpec,
    option_refusal,
    with_effects,
)
from limina.postestimation.responses import (
    Response,
    likelihood_response,
    linear_response,
)

_NORMAL_MODELS = ("tobit", "intreg", "truncreg", "xttobit")  # these have stdf, as regress has
_SIGMA = Statistic("Standard deviation", lambda indices, frame: jet.exp(indices[1]))


class Predicted(NamedTuple):
    values: Floats  # one for each row of the data; missing where there is no prediction
    label: str


@dataclass
class Predictor:
    """Computes one kind of prediction for some rows, and gathers notes for the user."""

    fit: Fit
    data: Dataset  # in the fit's codes: see `Fit.recoded`
    rows: Bools  # those to predict; it is narrowed to those that can have a prediction
    notes: list[str] = field(default_factory=list)

    def statistic(self, wanted: PredictionSpec, accuracy: Accuracy | None = None) -> Predicted:
        """`accuracy` is that of the empirical Bayes effects, if the statistic uses any."""
        fit, model = self.fit, self.fit.fitted_model()
        self.notes += wanted.notes
        if wanted.name == "pc1":
            return self._shares(wanted.response(model))
        effects = None
        if wanted.conditional:
            effects = self.empirical_bayes(wanted.effects == "ebmodes", accuracy)
        response = wanted.response(model, effects)
        if wanted.name == "loglikelihood":
            response = allowing_gaps(model.family, response)
        frame = self.frame_for(response, model.random if effects else None)
        if effects:
            self.note_new_groups(effects, frame)
        values, endless = limits(fit, partial(response.values, with_effects(frame, effects)))
        self.notes += no_limit_note(endless)
        if wanted.name == "stdp":
            errors = response.indices[0].errors(frame, fit.variance)
            return self.predicted(errors, "S.E. of the linear prediction")
        if model.random is None:
            return self.predicted(values, response.label)
        given = "fixed portion only" if wanted.effects == "fixedonly" else wanted.effects
        return self.predicted(values, f"{response.label}, {given}")

    def forecast_errors(self, offset: bool = True) -> Predicted:
        """√(stdp² + σ²), where σ² is all of the latent outcome's variance around xb."""
        fit, label = self.fit, "S.E. of the forecast"
        if fit.command == "regress":
            return self.predicted(np.hypot(*self.least_squares_errors("stdf")), label)
        if fit.command not in _NORMAL_MODELS:
            raise option_refusal("stdf", f"needs one of regress, {', '.join(_NORMAL_MODELS)}")
        if fit.surveyed:
            raise option_refusal("stdf", "is not allowed after svy")
        wanted = PredictionSpec("sigma", _SIGMA, offset=offset, effects="marginal")
        sigma = wanted.response(fit.fitted_model())
        frame = self.frame_for(sigma)
        errors = sigma.indices[0].errors(frame, fit.variance)
        return self.predicted(np.hypot(errors, sigma.values(frame, fit.b)), label)

    def leverage(self, option: str = "leverage") -> Predicted:
        """The diagonal of the hat matrix, h = (stdp / s)². Errors call it `option`."""
        errors, root_mse = self.least_squares_errors(option)
        return self.predicted((errors / root_mse) ** 2, "Leverage")

    def scores(self) -> list[Predicted]:
        """The derivative of each row's log likelihood in each equation's index."""
        model = self.fit.fitted_model()
        response = likelihood_response(model)
        likelihood = response.evaluate(self.frame_for(response), self.fit.b, order=1)
        likelihood *= model.family.dispersion
        missing = 0 * likelihood.value
        names = [f"/{eq.name}" if eq.free else eq.name or "xb" for eq in model.equations]
        return [
            self.predicted(likelihood.d(at) + missing, f"Score for {name}")
            for at, name in enumerate(names)
        ]

    def instrumented_scores(self) -> list[Predicted]:
        """In the sample: each endogenous regressor's first-stage fit times e, and then e."""
        fit, model = self.fit, self.fit.fitted_model()
        family, design = model.family, model.equations[0].design
        assert isinstance(family, InstrumentedLeastSquares)
        columns = endogenous_columns(design, family.instruments)
        scores = two_stage_scores(model, fit.b)[[design.columns.index(one) for one in columns]]
        residuals = model.frame[family.outcome] - model.index_values(fit.b)[0]
        values = np.vstack([scores * family.dispersion, residuals])
        self.rows = self.rows & fit.in_sample(self.data)
        names = [*(column.plain_name for column in columns), "the exogenous regressors"]
        places = row_positions(fit.sample, self.data.row_ids[self.rows])
        return self._each(values[:, places], [f"Score for {name}" for name in names])

    def group_scores(self) -> list[Predicted]:
        """Each top-level group's scores go in the last of its rows, so that sums are right."""
        fit = self.fit
        scores, top = group_scores(fit.fitted_model(), fit.b)
        self.rows = self.rows & fit.in_sample(self.data)
        groups = top[row_positions(fit.sample, self.data.row_ids[self.rows])]
        last = len(groups) - 1 - np.unique(groups[::-1], return_index=True)[1]
        values = np.full((len(scores), len(groups)), np.nan)
        values[:, last] = np.asarray(scores)[:, groups[last]]
        return self._each(values, [f"Score for {label}" for label in short_labels(fit.names)])

    def random_effects(
        self, modes: bool, accuracy: Accuracy | None = None
    ) -> tuple[list[Predicted], list[Predicted]]:
        """Each effect of each row's groups, and the standard errors of those."""
        random = random_part(self.fit)
        effects = self.empirical_bayes(modes, accuracy)
        frame = Frame.of(self.data, random.keys).take(self.rows)
        self.note_new_groups(effects, frame)
        means, errors = effects.on(frame)
        names = [effect for equation in random.equations for effect in equation.effects]
        kinds = [f"Bayes {'mode' if modes else 'mean'} of {name}" for name in names]
        return (
            self._each(means, [f"Empirical {kind}" for kind in kinds]),
            self._each(errors, [f"S.E. of the empirical {kind}" for kind in kinds]),
        )

    def empirical_bayes(self, modes: bool, accuracy: Accuracy | None = None) -> Effects:
        """The posterior means or modes of the effects of the estimation sample's groups."""
        model = self.fit.fitted_model()
        effects = empirical_bayes(model, self.fit.b, modes, accuracy or Accuracy())
        if not effects.converged:
            self.notes.append("warning: the empirical Bayes predictions did not converge")
        return effects

    def _shares(self, response: Response) -> Predicted:
        """Each row's share of exp(xb), among the rows of its group that are predicted."""
        self.rows = self.rows & Frame.of(self.data, response.extras).complete(response.extras)
        frame = self.frame_for(response)
        groups = group_numbers(frame, response.extras)

        def shares(b: Floats) -> Floats:
            return np.exp(log_shares(response.indices[0].values(frame, b), groups)[0])

        values, endless = limits(self.fit, shares)
        self.notes += no_limit_note(endless)
        return self.predicted(values, response.label)

    def least_squares_errors(self, option: str) -> tuple[Floats, float]:
        """The standard error of each row's fitted value, and the root mean squared error."""
        fit, model = self.fit, self.fit.fitted_model()
        root_mse = model.family.sigma if type(model.family) is LeastSquares else 0.0
        if fit.vce != "ols" or fit.weight_kind not in ("", "fweight") or not root_mse:
            wanted = "regress with classical standard errors, and no weights but fweights"
            raise option_refusal(option, f"needs {wanted}")
        response = linear_response(model)
        return response.indices[0].errors(self.frame_for(response), fit.variance), root_mse

    def frame_for(self, response: Response, random: RandomPart | None = None) -> Frame:
        """The rows that can have a prediction, to which `rows` is narrowed.

        `random` is given if the prediction is conditional on the effects of a row's groups.
        """
        required = [*response.required, *(random.covariates if random else ())]
        for name in required:
            self.data.numbers(name)
        keys = random.keys if random else ()
        if AWEIGHT in response.extras and AWEIGHT not in self.data.variables:
            self.data = self.data.with_variable(AWEIGHT, self._fitted_aweights())
        frame = Frame.of(self.data, [*required, *response.extras, *keys])
        self.rows = self.rows & frame.complete(required)
        unseen = response.unseen(frame)
        for equation in random.equations if random else ():
            unseen |= equation.design.unseen(frame)
        if count := (unseen & self.rows).sum():
            message = "with a factor level that the model was not fitted on"
            self.notes.append(f"note: no prediction for {counted(count, 'row')} {message}")
        self.rows &= ~unseen
        return frame.take(self.rows)

    def _fitted_aweights(self) -> Variable:
        """The analytic weights of the rows that were fitted; those of other rows are unknown."""
        places = row_positions(self.fit.sample, self.data.row_ids)
        weights = self.fit.fitted_model().frame.columns.get(AWEIGHT)
        if weights is None or (places < 0).all():
            raise LiminaError(322, "this needs each row's aweight, so it is for the fitted rows")
        return Variable.of(np.where(places >= 0, weights[places], np.nan), "double")

    def note_new_groups(self, effects: Effects, frame: Frame) -> None:
        if count := effects.unseen(frame).sum():
            rows = f"{counted(count, 'row')} in groups outside the estimation sample"
            self.notes.append(f"note: the random effect is 0 for {rows}")

    def predicted(self, column: Floats, label: str) -> Predicted:
        values = np.full(len(self.rows), np.nan)
        values[self.rows] = valid_or_missing(column)
        return Predicted(values, label)

    def _each(self, columns: Iterable[Floats], labels: Sequence[str]) -> list[Predicted]:
        return [self.predicted(*pair) for pair in zip(columns, labels, strict=True)]


def random_part(fit: Fit) -> RandomPart:
    """The model's random effects, or r(198) if it has none."""
    random = fit.fitted_model().random
    if random is None:
        raise LiminaError(198, "this model has no random effects", option="reffects")
    return random


def no_limit_note(endless: Bools) -> list[str]:
    """For the rows whose predictions run off to infinity along with a coefficient."""
    if not endless.any():
        return []
    rows = counted(endless.sum(), "row")
    return [f"note: in {rows} this has no finite value; it shows where the search stopped"]
