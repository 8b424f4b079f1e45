"""probit and logit."""

from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.options import REGRESSION
from limina.commands.models.shared.request import Request
from limina.fitting.models.binary import BinaryModel
from limina.fitting.spec import ModelSpec
from limina.language.options import Option


@estimator(
    "PROBit", options=REGRESSION, example="sysuse randhie\nprobit binexp logc i.female xage"
)
def probit(request: Request) -> ModelSpec:
    """Fit a probit model of a yes-or-no outcome."""
    return request.spec(BinaryModel("probit"))


@estimator(
    "LOGIt",
    options=(Option("or", "show odds ratios"), *REGRESSION),
    example="sysuse randhie\nlogit binexp logc i.female xage, or",
)
def logit(request: Request) -> ModelSpec:
    """Fit a logistic model of a yes-or-no outcome."""
    return request.spec(BinaryModel("logit"))
