"""poisson, cpoisson and tpoisson."""

from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.options import CENSORING, REGRESSION
from limina.commands.models.shared.request import Request
from limina.fitting.models.counts import CountModel
from limina.fitting.spec import LimitSpec, ModelSpec
from limina.language.options import Option

COUNT_OPTIONS = (
    Option("Exposure", "add the log of this variable to the index, with coefficient 1", "varname"),
    Option("IRr", "show incidence-rate ratios, exp(b)"),
    *REGRESSION,
)


@estimator(
    "poisson",
    options=COUNT_OPTIONS,
    example="sysuse randhie\npoisson mdvis coins i.idp disea, vce(robust) irr",
)
def poisson(request: Request) -> ModelSpec:
    """Fit a Poisson regression."""
    return request.spec(CountModel())


@estimator(
    "cpoisson",
    options=(
        *CENSORING,
        Option("pooltails", "with both limits, ignore which tail a censored count lies in"),
        *COUNT_OPTIONS,
    ),
    example="sysuse randhie\ncpoisson mdvis coins i.idp disea, ul(10)",
)
def cpoisson(request: Request) -> ModelSpec:
    """Fit a Poisson regression whose counts are censored."""
    (lower, upper), options = request.limits, request.options
    if lower is None or upper is None:
        options.refuse(["pooltails"], "needs both ll() and ul()")
    return request.spec(CountModel("", "censored", lower, upper, "pooltails" in options))


@estimator(
    "tpoisson",
    options=(
        Option("ll", "only counts above this are seen; 0 if no limit is given", "# | varname"),
        Option("ul", "only counts below this are seen", "# | varname"),
        *COUNT_OPTIONS,
    ),
    example="sysuse randhie\ntpoisson mdvis coins i.idp disea if mdvis > 0",
)
def tpoisson(request: Request) -> ModelSpec:
    """Fit a Poisson regression to a sample that holds only the counts between limits."""
    upper = request.limit("ul")
    lower = truncation_point(request, 0.0 if upper is None else None)
    return request.spec(CountModel("", "truncated", lower, upper))


def truncation_point(request: Request, default: LimitSpec) -> LimitSpec:
    """What `ll()` holds."""
    if "ll" not in request.options:
        return default
    if (limit := request.limit("ll")) is None:
        raise request.options.at("ll").error(198, "the truncation point cannot be missing")
    return limit
