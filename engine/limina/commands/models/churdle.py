"""churdle linear and churdle exponential."""

from typing import Literal

from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.options import LIKELIHOOD, NOCONSTANT
from limina.commands.models.shared.request import Request
from limina.fitting.models.hurdle import HurdleModel
from limina.fitting.spec import ModelSpec
from limina.language.options import Option, parse_options

_HET = Option("het", "make the outcome's ln sigma linear in these", "varlist")
_OPTIONS = (
    Option("SELect", "regressors of the selection; required", "varlist[, noconstant het()]"),
    Option("ll", "lower limit", "# | varname"),
    Option("ul", "upper limit", "# | varname"),
    _HET,
    NOCONSTANT,
    *LIKELIHOOD,
)
_SPENDING = (
    "sysuse randhie\nchurdle exponential meddol logc i.female xage, select(logc xage) ll(0)"
)


@estimator(
    "churdle LINear",
    options=_OPTIONS,
    example="sysuse nlswork\nchurdle linear ln_wage age grade, select(i.union grade) ul(1.96)",
)
def churdle_linear(request: Request) -> ModelSpec:
    """Fit a hurdle model whose outcome is normal between its limits."""
    return request.spec(read_hurdle(request, "linear"))


@estimator("churdle EXPonential", options=_OPTIONS, example=_SPENDING)
def churdle_exponential(request: Request) -> ModelSpec:
    """Fit a hurdle model whose outcome is lognormal between its limits."""
    return request.spec(read_hurdle(request, "exponential"))


# It takes the other forms' options, so that leaving out the form is the error that is reported.
@estimator(
    "churdle",
    arguments="[linear | exponential ...]",
    options=_OPTIONS,
    example=_SPENDING + "\nchurdle, level(90)",
)
def churdle(request: Request) -> ModelSpec:
    """Show the last hurdle model again."""
    word, _ = request.call.main.first_word()
    raise word.error(198, f"{request.name} needs linear or exponential before the outcome")


def read_hurdle(request: Request, form: Literal["linear", "exponential"]) -> HurdleModel:
    if (text := request.options.get("select")) is None:
        message = f"{request.name.split()[0]} needs select(), with the regressors of the selection"
        raise request.call.line.error(198, message)
    listed, rest = text.partition(",")
    inner = parse_options(rest, [NOCONSTANT, _HET])
    selection = request.predictor(listed, "noconstant" not in inner)
    if not (selection.terms or selection.constant):
        raise text.error(100, "select() needs a variable or a constant")
    scale, selection_scale = (
        request.scale(request.options.get("het")),
        request.scale(inner.get("het")),
    )
    return HurdleModel(form, selection, *request.limits, scale, selection_scale)
