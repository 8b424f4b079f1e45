"""fracreg and hetprobit."""

from dataclasses import replace
from typing import Any

from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.options import OFFSET, REGRESSION, VCE
from limina.commands.models.shared.report import report
from limina.commands.models.shared.request import Request
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.fitting.models.fractional import FractionalModel, HeteroskedasticProbitModel
from limina.fitting.result import Fit
from limina.fitting.spec import ModelSpec, Predictor
from limina.language.options import Option, parse_options
from limina.output.table import Table
from limina.reports.style import Style

_HET = Option("het", "make ln sigma linear in these, with no constant", "varlist[, offset()]")
_OR = Option("or", "show odds ratios")
_VCE = Option("vce", "robust (the default), cluster varname, bootstrap or jackknife", "vcetype")
_OPTIONS = tuple(_VCE if option is VCE else option for option in REGRESSION)
_ROBUST_ONLY: dict[str, Any] = {"vcetypes": ("Robust", "CLuster", "BOOTstrap", "JACKknife")}
_SHARE = "sysuse randhie\ngenerate share = min(mdvis/12, 1)\nfracreg {} share logc disea"


def _shown(state: State, fit: Fit, style: Style) -> list[Table]:
    """One form may show the other's fit again, but only a logit has odds ratios."""
    if "or" in style and fit.details["link"] != "logit":
        raise LiminaError(198, "option or is for fracreg logit")
    return report(state, fit, style)


@estimator(
    "fracreg LOGit",
    show=_shown,
    options=(_OR, *_OPTIONS),
    example=_SHARE.format("logit"),
    **_ROBUST_ONLY,
)
def fracreg_logit(request: Request) -> ModelSpec:
    """Fit a logistic mean to an outcome that lies from 0 to 1."""
    return request.spec(FractionalModel("logit"))


@estimator(
    "fracreg PRobit", options=(_HET, *_OPTIONS), example=_SHARE.format("probit"), **_ROBUST_ONLY
)
def fracreg_probit(request: Request) -> ModelSpec:
    """Fit a probit mean to an outcome that lies from 0 to 1."""
    return request.spec(FractionalModel("probit", _read_scale(request)))


# It takes the forms' options, so that leaving out the form is the error that is reported.
@estimator(
    "fracreg",
    arguments="[logit | probit ...]",
    options=(_OR, _HET, *_OPTIONS),
    example=_SHARE.format("logit") + "\nfracreg, or",
    show=_shown,
)
def fracreg(request: Request) -> ModelSpec:
    """Fit a fractional regression, of an outcome that lies from 0 to 1."""
    word, _ = request.call.main.first_word()
    raise word.error(198, "fracreg needs logit or probit before the outcome")


@estimator(
    "HETPROBit",
    options=(
        _HET,
        Option("waldhet", "test the scale by Wald's test, not by the likelihood ratio"),
        *REGRESSION,
    ),
    example="sysuse randhie\nhetprobit binexp logc disea, het(i.female)",
)
def hetprobit(request: Request) -> ModelSpec:
    """Fit a probit model whose error's standard deviation depends on regressors."""
    if (scale := _read_scale(request)) is None:
        raise request.call.line.error(
            198, "hetprobit needs het(), with the regressors of ln sigma"
        )
    return request.spec(HeteroskedasticProbitModel(scale, "waldhet" in request.options))


def _read_scale(request: Request) -> Predictor | None:
    if (text := request.options.get("het")) is None:
        return None
    listed, rest = text.partition(",")
    offset = request.variable(parse_options(rest, [OFFSET]).get("offset"))
    scale = request.scale(listed)
    return scale and replace(scale, offset=offset)
