"""Read which statistic is wanted of a fit, from the options that `predict` and `margins` share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from limina.commands.models.shared.limits import read_limit
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.estimation.model import Model
from limina.families.family import Statistic
from limina.fitting.result import Fit
from limina.language.equations import find_equation
from limina.language.options import Option, Options
from limina.postestimation.responses import Response, linear_response, statistic_response

STATISTICS = (
    Option("xb", "linear prediction, without any random effects"),
    Option("stdp", "standard error of xb"),
    Option("eta", "linear prediction with the random effects"),
    Option("Pr", "probability of a value, or of lying between two", "a,b", bare=True),
    Option("e", "mean of the outcome given that it lies between a and b", "a,b"),
    Option("YStar", "mean of the outcome once it is censored at a and b", "a,b", bare=True),
    Option("above", "after churdle, the probability that the outcome exceeds a", "a"),
    Option("Residuals", "the outcome less its prediction"),
    Option("n", "expected count, before any censoring or truncation"),
    Option("ir", "expected count per unit of exposure"),
    Option("cm", "expected count given that it lies within the limits"),
    Option("cpr", "as pr(), given that the count lies within the limits", "n | a,b"),
)
MODIFIERS = (
    Option("EQuation", "the equation of xb or stdp", "name | ##"),
    Option("NOOFFset", "leave out the offset or exposure"),
    Option("CONDitional", "random effects at their ebmeans or ebmodes, or fixedonly", "ctype"),
    Option("marginal", "average over the random effects"),
    Option("FIXEDonly", "the same as conditional(fixedonly)"),
)
_TREATMENTS = ("conditional", "marginal", "fixedonly")  # of the random effects
_ETA = Statistic("Linear prediction", lambda indices, frame: indices[0], equations=(0,))


@dataclass(frozen=True)
class PredictionSpec:
    name: str
    statistic: Statistic | None  # None for xb and stdp
    equation: int
    offset: bool
    effects: str  # ebmeans, ebmodes, fixedonly or marginal
    assumed: bool  # no statistic was named

    @property
    def notes(self) -> list[str]:
        """What a command that computes the statistic must say of its meaning."""
        if self.statistic is None or not self.statistic.note:
            return []
        return [f"Note: {self.statistic.note}."]

    def response(self, model: Model, shift: Any = None) -> Response:
        """`shift` gives the rows' random effects, if the statistic is conditional on them."""
        if self.statistic is None:
            return linear_response(model, self.equation, self.offset)
        marginal = self.effects == "marginal"
        return statistic_response(model, self.statistic, self.offset, marginal, shift)


def read_statistic(
    state: State, fit: Fit, options: Options, effects: str = "ebmeans"
) -> PredictionSpec:
    """`effects` is how to treat the random effects if the options do not say."""
    model, multilevel = fit.fitted_model(), fit.multilevel
    panel = model.random is not None and model.random.as_sd
    allowed = [*model.family.statistics]
    if multilevel:
        allowed.insert(len(allowed) if panel else 0, "eta")
    given = options.one_of(*(option.name for option in STATISTICS))
    name = given or allowed[0]
    if name not in allowed:
        message = f"after {fit.command} the statistics are: {', '.join(allowed)}"
        raise options.at(name).error(198, f"option {name} not allowed; {message}")
    linear = name in ("xb", "stdp")
    if not multilevel:
        options.refuse(_TREATMENTS, f"has no meaning for {name} after {fit.command}")
    if not linear:
        options.refuse(["equation"], "is for xb and stdp only")
    if (treatment := options.one_of(*_TREATMENTS)) not in (None, "conditional"):
        effects = str(treatment)
    elif panel and name != "eta":
        effects = "marginal"
    effects = options.choice("conditional", ["EBMEANs", "EBMODEs", "FIXEDonly"], effects)
    if linear and treatment and effects.startswith("eb"):
        options.refuse(["conditional"], f"has no meaning for {name}, which has no random effects")
    statistic = (
        None if linear else _ETA if name == "eta" else _statistic(state, model, options, name)
    )
    effects = "fixedonly" if linear or model.random is None else effects
    return PredictionSpec(
        name,
        statistic,
        read_equation(model, options),
        "nooffset" not in options,
        effects,
        not given,
    )


def _statistic(state: State, model: Model, options: Options, name: str) -> Statistic:
    argument = options.get(name)
    words = [] if argument is None else argument.split(",")
    if not all(words):
        raise options.at(name).error(198, "a bound is a number, a variable, or . for none")
    bounds = [read_limit(word, state) for word in words]
    for bound in bounds:
        if isinstance(bound, str):
            state.data.numbers(bound)
    try:
        return model.family.statistic(name, bounds)
    except LiminaError as error:
        error.at = options.at(name) if name in options else None
        raise


def read_equation(model: Model, options: Options) -> int:
    word, names = options.get("equation"), [equation.name for equation in model.equations]
    return 0 if word is None else find_equation(word, names)
