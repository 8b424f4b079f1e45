"""predict."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from limina.commands.after.statistics import (
    MODIFIERS,
    RANDOM,
    STATISTICS,
    every_outcome,
    pointing_at,
    read_equation,
    read_statistic,
    read_treatment,
)
from limina.commands.data.new_variables import NewVariable, missing_note, name_range, new_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.simulating import drawn_seed
from limina.commands.reports.summaries.components import predict_components
from limina.commands.scope import evaluate, selected_rows
from limina.commands.state import State
from limina.core.threads import serial_blas
from limina.data.dataset import Variable
from limina.data.storage import is_type
from limina.families.instrumented import InstrumentedLeastSquares
from limina.families.interval_means import AWEIGHT
from limina.fitting.levels import MAX_POINTS
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.language.values import numeric
from limina.output.base import Note
from limina.postestimation.effects import Accuracy
from limina.postestimation.group_residuals import group_statistic, is_group_statistic
from limina.postestimation.prediction import Predicted, Predictor, random_part
from limina.postestimation.random_statistics import RANDOM_STATISTICS, random_statistic
from limina.postestimation.row_diagnostics import DIAGNOSTICS, glm_influence, row_diagnostic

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
    Option("Leverage", "after regress or glm, the diagonal of the hat matrix"),
    Option("Hat", "the same as leverage"),
    Option("stdr", "after regress, the standard error of the residual"),
    Option("RSTAndard", "after regress, the residual over its standard error"),
    Option("RSTUdent", "as rstandard, with σ estimated without the row"),
    Option("Cooksd", "after regress or glm, Cook's distance"),
    Option("DFIts", "after regress, the scaled change in a row's fit when it is left out"),
)
_GROUPED = (
    Option("u", "after xtreg, the panel's effect; and e alone is the error within it"),
    Option("ue", "after xtreg, the panel's effect plus the error"),
    Option("xbu", "after xtreg, xb plus the panel's effect"),
    Option("d", "after areg, the category's effect"),
    Option("DResiduals", "after areg, the category's effect plus the residual"),
    Option("xbd", "after areg, xb plus the category's effect"),
)
_STATISTICS = tuple(replace(one, bare=True) if one.name == "e" else one for one in STATISTICS)
# All the options that go with each of these.
_TAKEN_BY = {
    "scores": [_SCORES, *(option for option in MODIFIERS if option.name == "equation")],
    "reffects": [*_EFFECTS, *_ACCURACY],
    **{option.name: [option] for option in (*_LEAST_SQUARES, *_GROUPED)},
}
_TREATMENTS = [one for one in MODIFIERS if one.name in ("conditional", "marginal", "fixedonly")]
_SEED = Option("seed", "with simulate or qresiduals, first set the random-number seed", "#")
_TAKEN_BY |= {option.name: [option, _SEED, *_TREATMENTS] for option in RANDOM}
_TAKEN_BY["stdf"] += [option for option in MODIFIERS if option.name == "nooffset"]


@command(
    "predict",
    "postestimation",
    arguments="[type] newvar ... | stub*",
    qualifiers=("if", "in"),
    options=(
        *_STATISTICS,
        *RANDOM,
        _SEED,
        *_LEAST_SQUARES,
        *_GROUPED,
        _SCORES,
        *MODIFIERS,
        *_EFFECTS,
        *_ACCURACY,
    ),
    example="sysuse nlswork\nmetobit ln_wage age grade || idcode:, ul(1.96)\n"
    "predict observed, ystar(.,1.96) marginal\npredict u, reffects reses(se)",
)
def predict(state: State, call: Call) -> Outputs:
    """Store predictions, random effects or scores of the last model as new variables."""
    fit = state.active_fit()
    if fit.command == "pca":
        return predict_components(state, call, fit)
    data, notes = fit.recoded(state.data)
    predictor = Predictor(fit, data, selected_rows(state, call), notes)
    job = _Job(state, call, predictor)
    kinds = (option.name for option in (*STATISTICS, *RANDOM, *_LEAST_SQUARES, *_GROUPED))
    kind = call.options.one_of("scores", "reffects", *kinds) or ""
    by_groups = kind in {option.name for option in _GROUPED}
    if is_group_statistic(fit, kind) and call.options.get(kind) is None:
        by_groups = True
        call.options.refuse(set(call.options) - {kind}, f"cannot be combined with {kind}")
    elif kind == "e" and call.options.get("e") is None:
        raise call.options.at("e").error(198, "option e needs an argument: e(a,b)")
    if kind not in RANDOM_STATISTICS:
        call.options.refuse(["seed"], "is for simulate and qresiduals")
    allowed = _TAKEN_BY.get(kind)
    names = {option.name for option in allowed or (*STATISTICS, *MODIFIERS, *_ACCURACY)}
    reason = f"cannot be combined with {kind}" if allowed else "needs reffects"
    call.options.refuse([name for name in call.options if name not in names], reason)
    with serial_blas(), pointing_at(call.options):
        if by_groups:
            job.store(job.targets(1), [group_statistic(predictor, kind)])
        elif kind == "scores":
            job.scores()
        elif kind == "reffects":
            job.effects()
        elif kind in RANDOM_STATISTICS:
            job.random(kind)
        elif kind == "stdf":
            job.store(job.targets(1), [predictor.forecast_errors("nooffset" not in call.options)])
        elif kind in ("leverage", "hat", "cooksd") and predictor.fit.command == "glm":
            job.store(job.targets(1), [glm_influence(predictor, kind)])
        elif kind in ("leverage", "hat"):
            job.store(job.targets(1), [predictor.leverage(kind)])
        elif kind in DIAGNOSTICS:
            job.store(job.targets(1), [row_diagnostic(predictor, kind)])
        else:
            job.statistic()
    return [*map(Note, predictor.notes)]


@dataclass
class _Job:
    """Reads the options of each kind of prediction, and stores its variables."""

    state: State
    call: Call
    predictor: Predictor

    def statistic(self) -> None:
        options, notes = self.call.options, self.predictor.notes
        fit, main = self.predictor.fit, self.call.main
        each = [wanted := read_statistic(self.state, fit, options)]
        if wanted.statistic and ("*" in main.text or len(_names(main)) > 1):
            places = every_outcome(fit, options)
            each = [read_statistic(self.state, fit, options, place=at) for at in places] or each
        targets = self.targets(len(each))
        if wanted.statistic and AWEIGHT in wanted.statistic.variables:
            self._read_aweights()
        accuracy = None
        if wanted.conditional:
            accuracy = self._accuracy(wanted.effects == "ebmodes")
        else:
            refused = ["intpoints", "iterate", "tolerance"]
            if wanted.effects == "marginal":
                refused.remove("intpoints")
            options.refuse(refused, "is only for predictions that use empirical Bayes effects")
            if options.integer("intpoints", 0, 1, MAX_POINTS):
                notes.append("(marginal predictions are exact, so they need no points)")
        predicted = [self.predictor.statistic(one, accuracy) for one in each]
        notes[:] = dict.fromkeys(notes)
        if wanted.assumed:
            label = predicted[0].label if len(each) == 1 else "the probability of each outcome"
            notes.insert(0, f"(statistic {wanted.name} assumed: {label})")
        self.store(targets, predicted)

    def scores(self) -> None:
        predictor, options, main = self.predictor, self.call.options, self.call.main
        model = predictor.fit.fitted_model()
        if model.random or model.unit_keys:
            options.refuse(["equation"], "is not for the scores of a multilevel model")
            return self.store(self.targets(len(predictor.fit.names)), predictor.group_scores())
        if isinstance(model.family, InstrumentedLeastSquares):
            options.refuse(["equation"], "is not allowed with the scores of this model")
            scores = predictor.instrumented_scores()
            return self.store(self.targets(len(scores)), scores)
        first = read_equation(model, options)
        lone = ("*" not in main.text and len(_names(main)) == 1) or "equation" in options
        targets = self.targets(1 if lone else len(model.equations))
        self._read_aweights()
        return self.store(targets, predictor.scores()[first:])

    def random(self, name: str) -> None:
        targets, (option, treatment) = self.targets(1), read_treatment(self.call.options)
        self._read_aweights()
        seed = drawn_seed(self.state, self.call.options, "seed")
        self.store(targets, [random_statistic(self.predictor, name, treatment, seed, option)])

    def effects(self) -> None:
        options, random = self.call.options, random_part(self.predictor.fit)
        targets = self.targets(sum(len(equation.effects) for equation in random.equations))
        modes = options.one_of("ebmeans", "ebmodes") == "ebmodes"
        effects, errors = self.predictor.random_effects(modes, self._accuracy(modes))
        self.store(targets, effects)
        if (text := options.get("reses")) is not None:
            pairs = zip(new_variables(self.state, text, len(targets)), targets, strict=True)
            self.store([NewVariable(error.name, target.type) for error, target in pairs], errors)

    def targets(self, count: int) -> list[NewVariable]:
        return new_variables(self.state, self.call.main, count)

    def store(self, targets: list[NewVariable], columns: Sequence[Predicted]) -> None:
        notes = self.predictor.notes
        for target, column in zip(targets, columns, strict=False):
            variable = Variable.of(column.values, target.type, column.label[:80])
            self.state.data = self.state.data.with_variable(target.name, variable)
            notes += [note.message for note in missing_note(variable) if note.message not in notes]

    def _read_aweights(self) -> None:
        """Give the predictor the analytic weights, if the spread of a row depends on its own."""
        predictor = self.predictor
        if AWEIGHT in predictor.fit.fitted_model().family.variables:
            typed = Fragment.of(predictor.fit.weight_expression)
            weights = Variable.of(numeric(evaluate(self.state, typed), typed), "double")
            predictor.data = predictor.data.with_variable(AWEIGHT, weights)

    def _accuracy(self, modes: bool) -> Accuracy:
        options, random, default = self.call.options, random_part(self.predictor.fit), Accuracy()
        if modes or (random.crossed and random.points == 1):
            points = 0
            if options.integer("intpoints", 0, 1, MAX_POINTS):
                self.predictor.notes.append("(these effects are found without quadrature points)")
        else:
            points = options.integer("intpoints", 0, 3, MAX_POINTS)
        return Accuracy(
            points,
            options.integer("iterate", default.iterations, 1, 16_000),
            options.real("tolerance", default.tolerance, 1e-14),
        )


def _names(text: Fragment) -> list[str]:
    return [name for word in text.words() if not is_type(word.text) for name in name_range(word)]
