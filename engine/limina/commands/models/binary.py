"""probit and logit."""

import numpy as np

from limina.commands.estimation.fitting import estimator, fit_rows
from limina.commands.estimation.options import REGRESSION
from limina.commands.estimation.request import Request
from limina.estimation.fit import Fit
from limina.language.options import Option
from limina.models.binary import Binary, Logit, Probit
from limina.models.family import Equation
from limina.postestimation.responses import statistic_response

_DETERMINED = 1e-8  # a fitted probability this close to the outcome leaves nothing to chance


@estimator(
    "PROBit", options=REGRESSION, example="sysuse randhie\nprobit binexp logc i.female xage"
)
def probit(request: Request) -> Fit:
    """Fit a probit model of a yes-or-no outcome."""
    return _fit(request, Probit, "Probit regression")


@estimator(
    "LOGIt",
    options=(Option("or", "show odds ratios"), *REGRESSION),
    example="sysuse randhie\nlogit binexp logc i.female xage, or",
)
def logit(request: Request) -> Fit:
    """Fit a logistic model of a yes-or-no outcome."""
    return _fit(request, Logit, "Logistic regression")


def _fit(request: Request, kind: type[Probit | Logit], title: str) -> Fit:
    (outcome,), terms = request.outcomes()
    family = kind(outcome)
    equations = [Equation(outcome, request.main_design(terms))]
    return _with_determined(request, fit_rows(request, family, equations, title, pseudo_r2=True))


def _with_determined(request: Request, fit: Fit) -> Fit:
    """The fit with the numbers of failures and successes that it predicts with certainty."""
    model = fit.fitted_model()
    family, frame = model.family, model.frame
    assert isinstance(family, Binary)
    fitted = statistic_response(model, family.statistic("pr", ())).evaluate(frame, fit.b).value
    success = frame[family.outcome] != 0
    certain = np.abs(success - fitted) < _DETERMINED
    counts = certain * (model.weights if request.weight_kind == "fweight" else 1.0)
    failures, successes = float(counts @ ~success), float(counts @ success)
    note = f"Note: {failures:,.0f} failures and {successes:,.0f} successes are fitted as certain."
    return fit.amended({"N_cdf": failures, "N_cds": successes}, notes=(note,) * int(certain.any()))
