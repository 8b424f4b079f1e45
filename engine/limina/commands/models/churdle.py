"""churdle, in its five forms."""

from typing import Literal

from limina.commands.models.poisson import COUNT_OPTIONS
from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.options import EFORM, LIKELIHOOD, NOCONSTANT, REGRESSION
from limina.commands.models.shared.request import Request
from limina.families.latent import Link
from limina.fitting.models.hurdle import HurdleModel
from limina.fitting.models.two_part import TwoPartModel
from limina.fitting.spec import ModelSpec, Predictor
from limina.language.options import Option, Options, parse_options

_HET = Option("het", "make the outcome's ln sigma linear in these", "varlist")
_LINKS = (Option("logit", "select by a logit"), Option("probit", "select by a probit"))
_SELECT = "regressors of the selection, which is a probit unless it says logit; required"
_NORMAL_OPTIONS = (
    Option("SELect", _SELECT, "varlist[, logit noconstant het()]"),
    Option("ll", "lower limit", "# | varname"),
    Option("ul", "upper limit", "# | varname"),
    _HET,
    NOCONSTANT,
    EFORM,
    *LIKELIHOOD,
)
_AT_ZERO = (
    Option("SELect", _SELECT, "varlist[, logit noconstant]"),
    Option("ll", "the hurdle, which can only be 0", "0"),
)
_SPENDING = "sysuse randhie\nchurdle {} meddol logc i.female xage, select(logc xage) ll(0)"
_VISITS = "sysuse randhie\nchurdle {} mdvis logc disea, select(logc i.female, logit) ll(0)"


@estimator(
    "churdle LINear",
    options=_NORMAL_OPTIONS,
    example="sysuse nlswork\nchurdle linear ln_wage age grade, select(i.union grade) ul(1.96)",
)
def churdle_linear(request: Request) -> ModelSpec:
    """Fit a hurdle model whose outcome is normal between its limits."""
    return request.spec(_normal_hurdle(request, "linear"))


@estimator("churdle EXPonential", options=_NORMAL_OPTIONS, example=_SPENDING.format("exponential"))
def churdle_exponential(request: Request) -> ModelSpec:
    """Fit a hurdle model whose outcome is lognormal between its limits."""
    return request.spec(_normal_hurdle(request, "exponential"))


@estimator(
    "churdle GAMma", options=(*_AT_ZERO, EFORM, *REGRESSION), example=_SPENDING.format("gamma")
)
def churdle_gamma(request: Request) -> ModelSpec:
    """Fit a hurdle model whose outcome, if it is above 0, is gamma with a log link."""
    return request.spec(_hurdle_at_zero(request, "gamma"))


@estimator(
    "churdle POIsson", options=(*_AT_ZERO, *COUNT_OPTIONS), example=_VISITS.format("poisson")
)
def churdle_poisson(request: Request) -> ModelSpec:
    """Fit a hurdle model whose counts above 0 are truncated Poisson."""
    return request.spec(_hurdle_at_zero(request, "poisson"))


@estimator(
    "churdle NBinomial", options=(*_AT_ZERO, *COUNT_OPTIONS), example=_VISITS.format("nbinomial")
)
def churdle_nbinomial(request: Request) -> ModelSpec:
    """Fit a hurdle model whose counts above 0 are truncated negative binomial."""
    return request.spec(_hurdle_at_zero(request, "nbinomial"))


# It takes the other forms' options, so that leaving out the form is the error that is reported.
@estimator(
    "churdle",
    arguments="[linear | exponential | gamma | poisson | nbinomial ...]",
    options=tuple({option.name: option for option in (*COUNT_OPTIONS, *_NORMAL_OPTIONS)}.values()),
    example=_SPENDING.format("exponential") + "\nchurdle, level(90)",
)
def churdle(request: Request) -> ModelSpec:
    """Fit a hurdle model: a selection for passing a limit, and a regression for those that do."""
    word, _ = request.call.main.first_word()
    forms = "linear or exponential before the outcome, or else gamma, poisson or nbinomial"
    raise word.error(198, f"{request.name} needs {forms}")


def _normal_hurdle(request: Request, form: Literal["linear", "exponential"]) -> HurdleModel:
    selection, link, inner = _selection(request, _HET)
    scales = request.scale(request.options.get("het")), request.scale(inner.get("het"))
    return HurdleModel(form, selection, *request.limits, *scales, link)


def _hurdle_at_zero(
    request: Request, form: Literal["poisson", "nbinomial", "gamma"]
) -> TwoPartModel:
    if "ll" in request.options and request.limit("ll") != 0:
        raise request.options.at("ll").error(198, f"the hurdle of the {form} form can only be 0")
    selection, link, _ = _selection(request)
    return TwoPartModel(form, selection, link)


def _selection(request: Request, *more: Option) -> tuple[Predictor, Link, Options]:
    """What select() holds: its regressors, its link, and all of its own options."""
    if (text := request.options.get("select")) is None:
        message = f"{request.name.split()[0]} needs select(), with the regressors of the selection"
        raise request.call.line.error(198, message)
    listed, rest = text.partition(",")
    inner = parse_options(rest, [NOCONSTANT, *_LINKS, *more])
    selection = request.predictor(listed, "noconstant" not in inner)
    if not (selection.terms or selection.constant):
        raise text.error(100, "select() needs a variable or a constant")
    return selection, "logit" if inner.one_of("logit", "probit") == "logit" else "probit", inner
