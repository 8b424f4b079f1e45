"""predict."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter

import numpy as np

from limina.commands.after.statistics import (
    MODIFIERS,
    STATISTICS,
    read_equation,
    read_statistic,
)
from limina.commands.data.new_variables import NewVariable, missing_note, new_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate, selected_rows
from limina.commands.state import State
from limina.core.arrays import Bools, Floats
from limina.core.missing import valid_or_missing
from limina.core.parameter_names import short_labels
from limina.core.threads import serial_blas
from limina.core.wording import counted
from limina.data.dataset import Dataset, Variable
from limina.data.storage import is_type
from limina.design.frame import Frame
from limina.families import jet
from limina.families.family import Statistic
from limina.families.interval_means import AWEIGHT
from limina.fitting.levels import MAX_POINTS
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.language.values import numeric
from limina.multilevel.equations import RandomPart
from limina.output.base import Note
from limina.postestimation.at_infinity import limits
from limina.postestimation.effects import Accuracy, Effects, empirical_bayes, group_scores
from limina.postestimation.responses import (
    Response,
    likelihood_response,
    linear_response,
    statistic_response,
)
from limina.reports.stored_results import stored_number, stored_results

_SHIFT = "[effects]"  # a column of z′u; no variable can have this name
_ACCURACY = (
    Option("INTPoints", "quadrature points for the empirical Bayes means", "#"),
    Option("ITERate", "most iterations for the empirical Bayes predictions", "#"),
    Option("TOLerance", "tolerance for the empirical Bayes predictions", "#"),
)
_EFFECTS = (
    Option("REFfects", "the random effects, one variable each"),
    Option("EBMEANs", "with reffects, their posterior means; the default"),
    Option("EBMODEs", "with reffects, their posterior modes"),
    Option("reses", "with reffects, also their standard errors", "newvars | stub*"),
)
_SCORES = Option("SCores", "derivatives of the log likelihood")
_LEAST_SQUARES = (
    Option(
        "stdf", "standard error of a forecast, after regress, tobit, intreg, truncreg, xttobit"
    ),
    Option("Leverage", "after regress, the diagonal of the hat matrix"),
    Option("Hat", "the same as leverage"),
)
# All the options that go with each of these.
_TAKEN_BY = {
    "scores": [_SCORES, *(option for option in MODIFIERS if option.name == "equation")],
    "reffects": [*_EFFECTS, *_ACCURACY],
    **{option.name: [option] for option in _LEAST_SQUARES},
}
_TAKEN_BY["stdf"] += [option for option in MODIFIERS if option.name == "nooffset"]
_NORMAL_MODELS = ("tobit", "intreg", "truncreg", "xttobit")  # these have stdf, as regress has
_SIGMA = Statistic("Standard deviation", lambda indices, frame: jet.exp(indices[1]))


@command(
    "predict",
    "postestimation",
    arguments="[type] newvar ... | stub*",
    qualifiers=("if", "in"),
    options=(*STATISTICS, *_LEAST_SQUARES, _SCORES, *MODIFIERS, *_EFFECTS, *_ACCURACY),
    example="sysuse nlswork\nmetobit ln_wage age grade || idcode:, ul(1.96)\n"
    "predict observed, ystar(.,1.96) marginal\npredict u, reffects reses(se)",
)
def predict(state: State, call: Call) -> Outputs:
    """Store predictions, random effects or scores of the last model as new variables."""
    fit = state.active_fit()
    data, notes = fit.recoded(state.data)
    job = _Job(state, call, fit, data, selected_rows(state, call), [*map(Note, notes)])
    kinds = (option.name for option in (*STATISTICS, *_LEAST_SQUARES))
    kind = call.options.one_of("scores", "reffects", *kinds) or ""
    allowed = _TAKEN_BY.get(kind)
    names = {option.name for option in allowed or (*STATISTICS, *MODIFIERS, *_ACCURACY)}
    reason = f"cannot be combined with {kind}" if allowed else "needs reffects"
    call.options.refuse([name for name in call.options if name not in names], reason)
    with serial_blas():
        other = job.least_squares if allowed else job.statistic
        special = {"scores": job.scores, "reffects": job.effects, "stdf": job.forecast_errors}
        special.get(kind, other)()
    return job.notes


@dataclass
class _Job:
    state: State
    call: Call
    fit: Fit
    data: Dataset  # in the fit's codes
    rows: Bools
    notes: list[Note]

    def statistic(self) -> None:
        fit, options, model = self.fit, self.call.options, self.fit.fitted_model()
        wanted, targets = read_statistic(self.state, fit, options), self._targets(1)
        self.notes += map(Note, wanted.notes)
        effects, given = None, ""
        if wanted.effects in ("ebmeans", "ebmodes") and model.random:
            effects = self._effects(wanted.effects == "ebmodes")
        else:
            reason = "is only for predictions that use empirical Bayes effects"
            options.refuse(
                [option.name for option in _ACCURACY][wanted.effects == "marginal" :], reason
            )
            options.integer("intpoints", 7, 1, MAX_POINTS)
            if "intpoints" in options:
                self.notes.append(Note("(marginal predictions are exact, so they need no points)"))
        response = wanted.response(model, itemgetter(_SHIFT) if effects else None)
        if model.random and wanted.name != "stdp":
            given = ", " + {"fixedonly": "fixed portion only"}.get(wanted.effects, wanted.effects)
        label = (
            "S.E. of the linear prediction" if wanted.name == "stdp" else response.label + given
        )
        if wanted.assumed:
            self.notes.insert(0, Note(f"(statistic {wanted.name} assumed: {label})"))
        frame = self._frame(response, model.random if effects else None)
        if effects:
            self._note_unseen(effects, frame)
            frame = replace(frame, columns={**frame.columns, _SHIFT: effects.shift(frame)})
        values, endless = limits(fit, partial(response.values, frame))
        if wanted.name == "stdp":
            values = response.indices[0].errors(frame, fit.variance)
        self.notes += no_limit_note(endless)
        self._store(targets, [values], [label])

    def scores(self) -> None:
        fit, model = self.fit, self.fit.fitted_model()
        if model.random:
            self.call.options.refuse(["equation"], "is not for the scores of a multilevel model")
            return self._group_scores()
        count, first = len(model.equations), read_equation(model, self.call.options)
        lone = "*" not in self.call.main.text and len(_names(self.call.main)) == 1
        lone |= "equation" in self.call.options
        targets, response = self._targets(1 if lone else count), likelihood_response(model)
        if AWEIGHT in response.extras:
            typed = Fragment.of(str(stored_results(fit)["wexp"]).removeprefix("="))
            weights = Variable.of(numeric(evaluate(self.state, typed), typed), "double")
            self.data = self.data.with_variable(AWEIGHT, weights)
        likelihood = response.evaluate(self._frame(response), fit.b, order=1)
        likelihood *= model.family.dispersion
        labels = [f"Score for {'/' * one.free}{one.name or 'xb'}" for one in model.equations]
        scores = [likelihood.d(at) + 0 * likelihood.value for at in range(first, count)]
        return self._store(targets, scores, labels[first:])

    def forecast_errors(self) -> None:
        """√(stdp² + σ²), where σ² is all of the latent outcome's variance around xb."""
        fit, options = self.fit, self.call.options
        if fit.command == "regress":
            return self.least_squares()
        if fit.command not in _NORMAL_MODELS:
            options.refuse(["stdf"], f"needs one of regress, {', '.join(_NORMAL_MODELS)}")
        if fit.surveyed:
            options.refuse(["stdf"], "is not allowed after svy")
        targets, offset = self._targets(1), "nooffset" not in options
        sigma = statistic_response(fit.fitted_model(), _SIGMA, offset, marginal=True)
        frame = self._frame(sigma)
        errors = np.hypot(sigma.indices[0].errors(frame, fit.variance), sigma.values(frame, fit.b))
        return self._store(targets, [errors], ["S.E. of the forecast"])

    def least_squares(self) -> None:
        """The leverage is h = (stdp / s)², and a forecast's standard error is s √(1 + h)."""
        fit, options = self.fit, self.call.options
        weighted = stored_results(fit).get("wtype", "fweight") != "fweight"
        if stored_results(fit).get("vce") != "ols" or weighted or not stored_number(fit, "rmse"):
            wanted = "regress with classical standard errors, and no weights but fweights"
            options.refuse(options, f"needs {wanted}")
        targets, response = self._targets(1), linear_response(fit.fitted_model())
        errors = response.indices[0].errors(self._frame(response), fit.variance)
        if "stdf" in options:
            self._store(
                targets, [np.hypot(errors, stored_number(fit, "rmse"))], ["S.E. of the forecast"]
            )
        else:
            self._store(targets, [(errors / stored_number(fit, "rmse")) ** 2], ["Leverage"])

    def effects(self) -> None:
        options, random = self.call.options, self.fit.fitted_model().random
        if random is None:
            raise options.at("reffects").error(198, "this model has no random effects")
        names = [effect for equation in random.equations for effect in equation.effects]
        targets, modes = (
            self._targets(len(names)),
            options.one_of("ebmeans", "ebmodes") == "ebmodes",
        )
        effects = self._effects(modes)
        frame = Frame.of(self.data, random.keys).take(self.rows)
        self._note_unseen(effects, frame)
        means, spreads = effects.on(frame)
        labels = [f"Empirical Bayes {'mode' if modes else 'mean'} of {name}" for name in names]
        self._store(targets, means, labels)
        if (text := options.get("reses")) is not None:
            pairs = zip(new_variables(self.state, text, len(names)), targets, strict=True)
            errors = [NewVariable(error.name, target.type) for error, target in pairs]
            self._store(errors, spreads, [f"S.E. of the e{label[1:]}" for label in labels])

    def _group_scores(self) -> None:
        """Each top-level group's scores go in the last of its rows, so that sums are right."""
        fit, targets = self.fit, self._targets(len(self.fit.names))
        scores, top = group_scores(fit.fitted_model(), fit.b)
        self.rows &= fit.in_sample(self.state.data)
        order = np.argsort(fit.sample)
        groups = top[order[np.searchsorted(fit.sample[order], self.state.data.row_ids[self.rows])]]
        last = len(groups) - 1 - np.unique(groups[::-1], return_index=True)[1]
        values = np.full((len(scores), len(groups)), np.nan)
        values[:, last] = scores[:, groups[last]]
        self._store(targets, values, [f"Score for {label}" for label in short_labels(fit.names)])

    def _effects(self, modes: bool) -> Effects:
        options, model, default = self.call.options, self.fit.fitted_model(), Accuracy()
        crossed = model.random is not None and model.random.crossed and model.random.points == 1
        if modes or crossed:
            points = 0
            if options.integer("intpoints", 0, 1, MAX_POINTS):
                self.notes.append(Note("(these effects are found without quadrature points)"))
        else:
            points = options.integer("intpoints", 0, 3, MAX_POINTS)
        accuracy = Accuracy(
            points,
            options.integer("iterate", default.iterations, 1, 16_000),
            options.real("tolerance", default.tolerance, 1e-14),
        )
        effects = empirical_bayes(model, self.fit.b, modes, accuracy)
        if not effects.converged:
            self.notes.append(Note("warning: the empirical Bayes predictions did not converge"))
        return effects

    def _frame(self, response: Response, random: RandomPart | None = None) -> Frame:
        """The rows that can have a prediction, to which `rows` is narrowed.

        `random` is given if the prediction is conditional on the effects of a row's groups.
        """
        data = self.data
        required = [*response.required, *(random.covariates if random else ())]
        for name in required:
            data.numbers(name)
        frame = Frame.of(data, [*required, *response.extras, *(random.keys if random else ())])
        self.rows &= frame.complete(required)
        unseen = response.unseen(frame)
        for equation in random.equations if random else ():
            unseen |= equation.design.unseen(frame)
        if count := (unseen & self.rows).sum():
            message = "with a factor level that the model was not fitted on"
            self.notes.append(Note(f"note: no prediction for {counted(count, 'row')} {message}"))
        self.rows &= ~unseen
        return frame.take(self.rows)

    def _note_unseen(self, effects: Effects, frame: Frame) -> None:
        if count := effects.unseen(frame).sum():
            message = "in groups outside the estimation sample"
            self.notes.append(
                Note(f"note: the random effect is 0 for {counted(count, 'row')} {message}")
            )

    def _targets(self, count: int) -> list[NewVariable]:
        return new_variables(self.state, self.call.main, count)

    def _store(
        self, targets: list[NewVariable], columns: Iterable[Floats], labels: Sequence[str]
    ) -> None:
        for target, column, label in zip(targets, columns, labels, strict=False):
            values = np.full(len(self.rows), np.nan)
            values[self.rows] = valid_or_missing(column)
            variable = Variable.of(values, target.type, label[:80])
            self.state.data = self.state.data.with_variable(target.name, variable)
            self.notes += [note for note in missing_note(variable) if note not in self.notes]


def no_limit_note(endless: Bools) -> list[Note]:
    """For the rows whose predictions run off to infinity along with a coefficient."""
    if not endless.any():
        return []
    rows = counted(endless.sum(), "row")
    return [Note(f"note: in {rows} this has no finite value; it shows where the search stopped")]


def _names(text: Fragment) -> list[Fragment]:
    return [word for word in text.words() if not is_type(word.text)]
