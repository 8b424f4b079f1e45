"""predictnl."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from limina.commands.after.expressions import read_response
from limina.commands.after.wald import DF, EXAMPLE, ITERATE, iterate_note, residual_df
from limina.commands.data.new_variables import NewVariable, missing_note, new_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.options import LEVEL
from limina.commands.scope import selected_rows
from limina.commands.state import State
from limina.core.arrays import Bools, Floats
from limina.core.formats import general
from limina.core.missing import valid_or_missing
from limina.core.threads import serial_blas
from limina.core.wording import counted
from limina.data.dataset import Variable
from limina.design.frame import Frame
from limina.estimation.variance.inference import critical_value
from limina.families.exponential_hurdle import ExponentialHurdle
from limina.families.jet import Jet, Values
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.base import Note
from limina.postestimation.at_infinity import limits
from limina.postestimation.cautions import cautions
from limina.postestimation.effects import Accuracy, Effects, empirical_bayes
from limina.postestimation.hypotheses import Functions
from limina.postestimation.prediction import no_limit_note
from limina.postestimation.prediction_spec import PredictionSpec, with_effects
from limina.postestimation.responses import Response

_INFERENCE = (
    Option("se", "store the standard errors", "newvar"),
    Option("VARiance", "store the variances", "newvar"),
    Option("Wald", "store the Wald statistics for a value of 0", "newvar"),
    Option("p", "store their p-values", "newvar"),
    Option("ci", "store the confidence limits", "lower upper"),
    Option("g", "store the derivative in each parameter, as stub1, stub2 and so on", "stub"),
)
_FORCE = Option("force", "treat what is not a function of e(b), such as random effects, as known")


@command(
    "predictnl",
    "postestimation",
    arguments="[type] newvar = exp",
    qualifiers=("if", "in"),
    options=(*_INFERENCE, LEVEL, DF, _FORCE, ITERATE),
    example=EXAMPLE + "predictnl wage = exp(predict(ystar(.,1.96))), se(error) ci(low high)",
)
def predictnl(state: State, call: Call) -> Outputs:
    """Store a function of predictions, estimates and variables, with its standard error."""
    fit, options = state.active_fit(), call.options
    target, text = call.main.partition("=")
    if text is None:
        raise call.main.error(198, "the form is predictnl newvar = expression")
    (new,), rows = new_variables(state, target), selected_rows(state, call)
    inference = any(option.name in options for option in _INFERENCE)
    options.refuse(["level"] * ("ci" not in options), "needs ci()")
    options.refuse(["df"] * ("ci" not in options and "p" not in options), "needs p() or ci()")
    data, notes = fit.recoded(state.data)
    predictor = _Predictor(fit, inference and "force" not in options, notes)
    store = _Store(state, rows, new.type, iterate_note(options))
    with serial_blas():
        response = read_response(state, fit, text, "ebmeans", predictor.response)
        for name in response.required:
            data.numbers(name)
        frame = Frame.of(data, [*response.required, *response.extras]).take(rows)
        if inference:
            functions = Functions.of_rows(fit, response, frame)
            values, endless = functions.values, np.zeros(0, bool)
        else:
            values, endless = limits(
                fit, lambda b: np.broadcast_to(response.evaluate(frame, b).value, frame.size)
            )
    store.notes += map(Note, no_limit_note(endless))
    store.notes += missing_note(store.add(new, values, f"Prediction: {text}"))
    if inference:
        _store_inference(store, functions, options, new.name)
    return [*map(Note, predictor.notes), *store.notes]


@dataclass
class _Store:
    state: State
    rows: Bools
    type: str
    notes: list[Note]

    def add(self, new: NewVariable, column: Floats, label: str) -> Variable:
        values = np.full(len(self.rows), np.nan)
        values[self.rows] = valid_or_missing(column)
        variable = Variable.of(values, new.type, label[:80])
        self.state.data = self.state.data.with_variable(new.name, variable)
        return variable

    def add_named(self, text: Fragment | None, columns: dict[str, Floats]) -> None:
        """Store these labelled columns under the names in an option, if it was given."""
        if text is not None:
            targets = new_variables(self.state, text, len(columns))
            for new, (label, column) in zip(targets, columns.items(), strict=True):
                self.add(replace(new, type=self.type), column, label)


def _store_inference(store: _Store, functions: Functions, options: Options, name: str) -> None:
    fit, values, variances = functions.fit, functions.values, functions.variances
    df = residual_df(options, fit.df)
    level = options.level(store.state.settings["level"])
    with np.errstate(all="ignore"):
        errors, wald = np.sqrt(variances), valid_or_missing(values**2 / variances)
        margins = critical_value(level, df) * errors
        ends = {"Lower": values - margins, "Upper": values + margins}
    store.add_named(options.get("se"), {f"S.E. of {name}": errors})
    store.add_named(options.get("variance"), {f"Variance of {name}": variances})
    store.add_named(options.get("wald"), {f"Wald statistic for {name} = 0": wald})
    if "p" in options:
        p = special.chdtrc(1, wald) if df is None else special.fdtrc(1, df, wald)
        store.add_named(options.get("p"), {f"p-value for {name} = 0": p})
    store.add_named(
        options.get("ci"),
        {f"{side} {general(level, 9)}% limit of {name}": one for side, one in ends.items()},
    )
    if (stub := options.get("g")) is not None:
        slopes = np.where(np.isnan(values), np.nan, functions.jacobian.T)
        labels = [f"Derivative of {name} in {parameter}" for parameter in fit.names]
        store.add_named(Fragment.of(f"{stub}*"), dict(zip(labels, slopes, strict=True)))
    if "p" in options or "ci" in options:
        law = "the normal distribution" if df is None else f"t({general(df, 9)})"
        store.notes.append(Note(f"note: p-values and intervals are from {law}"))
    store.notes += map(Note, cautions(functions))


@dataclass
class _Predictor:
    """Makes each `predict()` a response that is missing where `predict` would be."""

    fit: Fit
    strict: bool  # refuse a prediction whose uncertainty is not all that of e(b)
    notes: list[str] = field(default_factory=list)
    effects: dict[str, Effects] = field(default_factory=dict)

    def response(self, wanted: PredictionSpec, at: Fragment) -> Response:
        model, statistic = self.fit.fitted_model(), wanted.statistic
        random = model.random if wanted.conditional else None
        if self.strict and random:
            raise at.error(
                498,
                "empirical Bayes effects have no delta-method standard error; use marginal or "
                "conditional(fixedonly), or hold the effects fixed with force",
            )
        if self.strict and (wanted.name == "stdp" or (statistic and not statistic.in_margins)):
            message = "is not a function of e(b) alone; force takes the rest as known"
            raise at.error(498, f"{wanted.name} {message}")
        if self.strict and wanted.name == "duan" and isinstance(model.family, ExponentialHurdle):
            message = "margins allows for that, and force takes it as known"
            raise at.error(498, f"the smearing factor is not a function of e(b) alone; {message}")
        self.notes += [note for note in wanted.notes_with_slopes if note not in self.notes]
        effects = self._effects(wanted.effects) if random else None
        inner = wanted.response(model, effects)

        def function(indices: Sequence[Jet], frame: Frame) -> Jet:
            unseen = inner.unseen(frame)
            self._note("no prediction for {} with a factor level outside the model", unseen)
            rows = frame.complete(inner.required) & ~unseen
            own = frame.take(rows)
            if effects:
                self._note("the random effect is 0 for {} in new groups", effects.unseen(own))
            if wanted.name == "stdp":
                return _spread(Jet(inner.indices[0].errors(own, self.fit.variance)), rows)
            taken = [replace(index, value=index.value[rows]) for index in indices]
            return _spread(inner.function(taken, with_effects(own, effects)), rows)

        extras = (*inner.extras, *((*random.keys, *random.covariates) if random else ()))
        return replace(inner, function=function, extras=extras)

    def _effects(self, kind: str) -> Effects:
        if kind not in self.effects:
            model, modes = self.fit.fitted_model(), kind == "ebmodes"
            self.effects[kind] = empirical_bayes(model, self.fit.b, modes, Accuracy())
            if not self.effects[kind].converged:
                self.notes.append("warning: the empirical Bayes predictions did not converge")
        return self.effects[kind]

    def _note(self, message: str, rows: Bools) -> None:
        note = "note: " + message.format(counted(rows.sum(), "row"))
        if rows.any() and note not in self.notes:
            self.notes.append(note)


def _spread(jet: Jet, rows: Bools) -> Jet:
    """A jet of these rows as one of all rows, with first derivatives only."""

    def spread(values: Values, other: float) -> Floats:
        whole = np.full(len(rows), other)
        whole[rows] = values
        return whole

    first = {key: spread(slope, 0.0) for key, slope in jet.first.items()}
    return Jet(spread(jet.value, np.nan), first, None)
