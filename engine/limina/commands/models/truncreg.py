"""truncreg."""

from limina.commands.models.shared.estimation_command import WEIGHTS, estimator
from limina.commands.models.shared.options import EFORM, REGRESSION
from limina.commands.models.shared.request import Request
from limina.fitting.models.normal import TruncatedModel
from limina.fitting.spec import ModelSpec
from limina.language.options import Option


@estimator(
    "truncreg",
    weights=(*WEIGHTS, "aweight"),
    options=(
        Option("ll", "lower truncation limit", "# | varname"),
        Option("ul", "upper truncation limit", "# | varname"),
        Option("LRMODEL", "test the slopes by likelihood ratio, not by Wald's test"),
        EFORM,
        *REGRESSION,
    ),
    example="sysuse nlswork\ntruncreg ln_wage i.union age grade, ll(1)",
)
def truncreg(request: Request) -> ModelSpec:
    """Fit a linear regression to a sample that holds only outcomes between limits."""
    for rival in ("constraints", "noconstant"):
        if rival in request.options:
            request.options.refuse(["lrmodel"], f"rules out {rival}")
    return request.spec(TruncatedModel(*request.limits, ratio_test="lrmodel" in request.options))
