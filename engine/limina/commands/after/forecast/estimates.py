"""forecast estimates."""

import numpy as np

from limina.commands.after.estimates.files import NUMBER, saved_fit
from limina.commands.after.forecast.outcomes import NAMES, needs_name, outcome_names
from limina.commands.after.forecast.shared import MODEL, add_equations, current_model
from limina.commands.after.statistics import (
    MODIFIERS,
    STATISTICS,
    read_statistic,
)
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.timeseries import split_operator
from limina.estimation.model import Model
from limina.families import jet
from limina.families.categorical import Categorical
from limina.families.censored import CensoredNormal
from limina.families.family import Statistic
from limina.families.hurdle import Hurdle
from limina.families.least_squares import GroupedLeastSquares, LeastSquares
from limina.families.truncated import LimitedNormal
from limina.fitting.result import Fit
from limina.forecasting.model import Fitted, Prediction
from limina.language.fragment import Fragment
from limina.language.options import Option, parse_options
from limina.output.base import Note
from limina.postestimation.prediction_spec import PredictionSpec
from limina.postestimation.responses import Response, statistic_response

_SIGMA = Statistic("Standard deviation", lambda indices, frame: jet.exp(indices[1]), (), (1,))


@command(
    "FOREcast ESTimates",
    "postestimation",
    arguments="name | using filename",
    qualifiers=("using",),
    options=(
        Option("PRedict", "the statistic to forecast, as options of predict", "options"),
        NAMES,
        Option("ADVise", "say what would be forecast, and add nothing"),
        NUMBER,
    ),
    example=MODEL,
)
def estimates(state: State, call: Call) -> Outputs:
    """Add a fitted equation to the forecast model."""
    at, fit = _chosen(state, call)
    model, wanted = fit.fitted_model(), _statistic(state, call, fit)
    response, outcomes = wanted.response(model), model.family.outcomes
    if "advise" in call.options:
        call.options.refuse(["names"], "cannot be combined with advise")
        return [
            Note(f"The statistic would be {wanted.name}: {response.label}.\n{_advice(outcomes)}")
        ]
    current_model(state)
    (outcome,) = outcome_names(state, call, [outcomes])
    errors, spread = _normal_error(model, wanted)
    entry = Fitted(
        call.line.text,
        at.unquoted(),
        (Prediction(outcome, response, spread),),
        fit.b,
        fit.variance,
        positive=np.array([parameter.link == "log" for parameter in fit.parameters]),
        errors=errors,
        command=fit.command,
        statistic=wanted.name,
        fit=fit,
        additive=isinstance(model.family, LeastSquares) and wanted.name == "xb",
    )
    added = Note(f"{outcome} is forecast from {fit.command}, by {wanted.name}: {response.label}.")
    return [added, add_equations(state, entry, at)]


def _chosen(state: State, call: Call) -> tuple[Fragment, Fit]:
    """The estimates named, once they are known to be of a kind that can forecast."""
    at = call.using or call.main
    if bool(call.using) == bool(call.main):
        raise call.line.error(198, "name one set of stored estimates, or a file after using")
    if not call.using:
        call.options.refuse(["number"], "is for estimates in a file")
    fit = saved_fit(at, call.options)[0] if call.using else state.named_fit(at, posterior=True)
    if fit.draws is not None:
        raise at.error(321, "forecast needs point estimates, and bayes gives a posterior")
    if fit.surveyed:
        message = "their variance is that of a survey design, and not of a process in time"
        raise at.error(322, f"forecast does not take svy estimates: {message}")
    if fit.model is None:
        raise at.error(322, f"the results of {fit.command} have no equation to forecast with")
    if isinstance(fit.model.family, GroupedLeastSquares):
        message = "whose groups' effects are not among its estimates; use predict"
        raise at.error(321, f"forecast is not available after {fit.command}, {message}")
    if isinstance(fit.model.family, Categorical):
        raise at.error(321, f"forecast is not available after {fit.command}, which has no mean")
    if fit.model.random and not fit.model.random.is_panel:
        message = "whose predictions depend on random effects; use predict"
        raise at.error(321, f"forecast is not available after {fit.command}, {message}")
    return at, fit


def _statistic(state: State, call: Call, fit: Fit) -> PredictionSpec:
    options = parse_options(call.options.get("predict"), (*STATISTICS, *MODIFIERS))
    options.refuse(["stdp", "residuals", "eta", "conditional"], "gives no forecast of the outcome")
    return read_statistic(state, fit, options)


def _advice(outcomes: list[str]) -> str:
    if needs_name(outcomes):
        return f"The outcome is {' to '.join(outcomes)}, so names() is required."
    variable = split_operator(outcomes[0])[1]
    return f"The endogenous variable is {variable}, and names() is not required."


def _normal_error(model: Model, wanted: PredictionSpec) -> tuple[Floats | None, Response | None]:
    """The variance of the normal error that is added to the statistic, and what scales it."""
    family = model.family
    if wanted.name != "xb" or wanted.equation or model.random or isinstance(family, Hurdle):
        return None, None
    if isinstance(family, LeastSquares):
        return np.array([[family.sigma**2]]), None
    if isinstance(family, CensoredNormal | LimitedNormal):
        return np.ones((1, 1)), statistic_response(model, _SIGMA)
    return None, None
