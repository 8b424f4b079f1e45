"""ologit, oprobit and mlogit."""

from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.options import COLLINEAR, LIKELIHOOD, NOCONSTANT, OFFSET
from limina.commands.models.shared.outcomes import read_category
from limina.commands.models.shared.request import Request
from limina.fitting.models.categorical import MultinomialModel, OrderedModel
from limina.fitting.spec import ModelSpec
from limina.language.options import Option

_ORDERED = (OFFSET, COLLINEAR, *LIKELIHOOD)
_VISITS = "sysuse randhie\ngenerate visits = min(mdvis, 2)\n"


@estimator(
    "OLOGit",
    options=(Option("or", "show odds ratios"), *_ORDERED),
    example=f"{_VISITS}ologit visits logc disea, or\nmargins, dydx(disea)",
)
def ologit(request: Request) -> ModelSpec:
    """Fit an ordered logistic model."""
    return request.spec(OrderedModel("logit"))


@estimator("OPROBit", options=_ORDERED, example=f"{_VISITS}oprobit visits logc disea\npredict p*")
def oprobit(request: Request) -> ModelSpec:
    """Fit an ordered probit model."""
    return request.spec(OrderedModel("probit"))


@estimator(
    "MLOGit",
    options=(
        Option("Baseoutcome", "the base outcome; by default the most frequent", "#"),
        Option("RRr", "show relative-risk ratios"),
        NOCONSTANT,
        COLLINEAR,
        *LIKELIHOOD,
    ),
    example=f"{_VISITS}mlogit visits logc disea, baseoutcome(0) rrr",
)
def mlogit(request: Request) -> ModelSpec:
    """Fit a multinomial logistic model of unordered categories."""
    base = request.options.get("baseoutcome")
    return request.spec(MultinomialModel(None if base is None else read_category(base)))
