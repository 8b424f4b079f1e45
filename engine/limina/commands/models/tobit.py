"""tobit."""

from limina.commands.models.shared.estimation_command import WEIGHTS, estimator
from limina.commands.models.shared.options import CENSORING, EFORM, REGRESSION
from limina.commands.models.shared.request import Request
from limina.fitting.models.normal import TobitModel
from limina.fitting.spec import ModelSpec


@estimator(
    "TOBit",
    weights=(*WEIGHTS, "aweight"),
    options=(*CENSORING, EFORM, *REGRESSION),
    example="sysuse nlswork\ntobit ln_wage i.union age grade, ul(1.96)",
)
def tobit(request: Request) -> ModelSpec:
    """Fit a linear regression whose outcome is censored."""
    return request.spec(TobitModel(*request.limits))
