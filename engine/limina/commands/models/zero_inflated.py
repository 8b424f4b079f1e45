"""zip and zinb."""

from dataclasses import replace

from limina.commands.models.poisson import COUNT_OPTIONS
from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.options import NOCONSTANT, OFFSET
from limina.commands.models.shared.request import Request
from limina.fitting.models.inflated import InflatedModel
from limina.fitting.spec import ModelSpec, Predictor
from limina.language.options import Option, parse_options

_OPTIONS = (
    Option(
        "INFlate",
        "regressors of the chance of being always 0, or _cons; required",
        "varlist[, offset()]",
    ),
    Option("probit", "make that chance a probit, and not a logit"),
    Option("vuong", "refused, as Vuong's test does not hold for these models"),
    *COUNT_OPTIONS,
)
_EXAMPLE = "sysuse randhie\n{} mdvis logc disea, inflate(logc i.female)"


@estimator("zip", options=_OPTIONS, example=_EXAMPLE.format("zip"))
def zero_inflated_poisson(request: Request) -> ModelSpec:
    """Fit a zero-inflated Poisson regression."""
    return request.spec(_read_inflation(request))


@estimator(
    "zinb",
    options=(Option("zip", "test alpha=0, against the zero-inflated Poisson model"), *_OPTIONS),
    example=_EXAMPLE.format("zinb"),
)
def zinb(request: Request) -> ModelSpec:
    """Fit a zero-inflated negative binomial regression."""
    tested = "zip" in request.options
    model = replace(_read_inflation(request), overdispersed=True, test_dispersion=tested)
    return request.spec(model)


def _read_inflation(request: Request) -> InflatedModel:
    options = request.options
    options.refuse(
        ["vuong"],
        "is not a valid test of inflation, as the plain model lies on this one's boundary; "
        "compare the two by estat ic",
    )
    if not (text := options.get("inflate")):
        message = f"{request.name} needs inflate(), with its regressors or with _cons"
        raise request.call.line.error(198, message)
    listed, rest = text.partition(",")
    inner = parse_options(rest, [NOCONSTANT, OFFSET])
    inflation = Predictor() if listed.text == "_cons" else request.predictor(listed)
    inflation = replace(
        inflation, constant="noconstant" not in inner, offset=request.variable(inner.get("offset"))
    )
    if not (inflation.terms or inflation.constant):
        raise text.error(100, "inflate() needs a variable or a constant")
    return InflatedModel(inflation, link="probit" if "probit" in options else "logit")
