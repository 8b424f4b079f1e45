"""ivregress, and the older ivreg."""

from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

from limina.commands.models.shared.estimation_command import WEIGHTS, estimator
from limina.commands.models.shared.instruments import read_instrumented
from limina.commands.models.shared.options import DISPLAY, NOCONSTANT, ROBUST
from limina.commands.models.shared.request import Request
from limina.fitting.models.two_stage import TwoStageModel
from limina.fitting.result import Fit
from limina.fitting.spec import ModelSpec
from limina.language.options import Option
from limina.output.table import Table
from limina.postestimation.instrument_tests import Diagnostics
from limina.reports.fit_table import fit_table
from limina.reports.style import Style

_VARIABLES = "depvar [exogenous] (endogenous = instruments)"
_EXAMPLE = "sysuse nlswork\n{} ln_wage age grade (tenure = union south), vce(cluster idcode)"
_OPTIONS = (
    NOCONSTANT,
    Option(
        "vce",
        "standard errors: unadjusted, robust, cluster varname, bootstrap or jackknife",
        "vcetype",
    ),
    *ROBUST,
    Option("first", "show the first-stage regressions too"),
    Option("perfect", "changes nothing: instruments may always fit a regressor exactly"),
    *(option for option in DISPLAY if option.name != "nocnsreport"),
)


def _first_stage_tables(fit: Fit, style: Style) -> list[Table]:
    if "first" not in style:
        return []
    diagnostics = Diagnostics.of(fit)
    return [fit_table(diagnostics.first_stage_fit(one), style) for one in diagnostics.stages]


_SHARED: dict[str, Any] = {
    "weights": ("aweight", *WEIGHTS),
    "vcetypes": ("UNadjusted", "Robust", "CLuster", "BOOTstrap", "JACKknife"),
    "leading_tables": _first_stage_tables,
}


@estimator(
    "ivregress",
    arguments=f"2sls {_VARIABLES}",
    options=(Option("small", "correct for degrees of freedom, and test by t and F"), *_OPTIONS),
    example=_EXAMPLE.format("ivregress 2sls"),
    **_SHARED,
)
def ivregress(request: Request) -> ModelSpec:
    """Fit a linear regression with endogenous regressors, by two-stage least squares."""
    method, rest = request.call.main.first_word()
    if method.text in ("liml", "gmm"):
        raise method.error(198, f"ivregress {method} is not available; ivregress 2sls is")
    if method.text != "2sls":
        raise method.error(198, "the estimator must come first, as in ivregress 2sls y (w = z)")
    variables = copy(request)
    variables.call = replace(request.call, main=rest)
    return _read(variables, small="small" in request.options)


@estimator(
    "ivreg", arguments=_VARIABLES, options=_OPTIONS, example=_EXAMPLE.format("ivreg"), **_SHARED
)
def ivreg(request: Request) -> ModelSpec:
    """Fit two-stage least squares, as ivregress 2sls does with the option small."""
    return _read(request, small=True)


def _read(request: Request, small: bool) -> ModelSpec:
    if (prefix := request.call.prefix) and prefix.name == "svy":
        request.options.refuse(["first"], "is not available under svy; use svy: regress")
    return read_instrumented(request, partial(TwoStageModel, small=small))
