"""probit, logit and cloglog."""

from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.limits import read_limit
from limina.commands.models.shared.options import REGRESSION
from limina.commands.models.shared.request import Request
from limina.families.binary import BinaryLink
from limina.fitting.models.binary import BinaryModel
from limina.fitting.spec import ModelSpec
from limina.language.fragment import Fragment
from limina.language.options import Option

# Only the forms with `me` in front declare this.
BINOMIAL = Option("BINomial", "the outcome counts successes in so many trials", "# | varname")
_ASIS = Option("asis", "keep perfect predictors and their rows, as is always done")


@estimator(
    "PROBit",
    options=(_ASIS, *REGRESSION),
    example="sysuse randhie\nprobit binexp logc i.female xage",
)
def probit(request: Request) -> ModelSpec:
    """Fit a probit model of a yes-or-no outcome."""
    return _spec(request, "probit")


@estimator(
    "LOGIt",
    options=(Option("or", "show odds ratios"), _ASIS, *REGRESSION),
    example="sysuse randhie\nlogit binexp logc i.female xage, or",
)
def logit(request: Request) -> ModelSpec:
    """Fit a logistic model of a yes-or-no outcome."""
    return _spec(request, "logit")


@estimator(
    "cloglog",
    options=(
        Option("EForm", "show exp(b), which are hazard ratios", "text", bare=True),
        _ASIS,
        *REGRESSION,
    ),
    example="sysuse randhie\ncloglog binexp logc i.female xage, eform",
)
def cloglog(request: Request) -> ModelSpec:
    """Fit a complementary log-log model of a yes-or-no outcome."""
    return _spec(request, "cloglog")


def read_trials(request: Request, text: Fragment) -> float | str:
    """The number of trials in each row, or the variable that holds it."""
    if not text or (trials := read_limit(text, request.state)) is None:
        raise text.error(198, "the trials must be a number or the name of a variable")
    return trials


def _spec(request: Request, link: BinaryLink) -> ModelSpec:
    text = request.options.get("binomial")
    return request.spec(BinaryModel(link, None if text is None else read_trials(request, text)))
