"""intreg."""

from limina.commands.models.shared.estimation_command import WEIGHTS, estimator
from limina.commands.models.shared.options import EFORM, NOCONSTANT, REGRESSION
from limina.commands.models.shared.request import Request
from limina.fitting.models.normal import IntervalModel
from limina.fitting.spec import ModelSpec
from limina.language.options import Option, parse_options


@estimator(
    "intreg",
    arguments="lower upper [indepvars]",
    weights=(*WEIGHTS, "aweight"),
    options=(
        Option("Het", "make ln sigma linear in these", "varlist[, noconstant]"),
        EFORM,
        *REGRESSION,
    ),
    example="sysuse nlswork\ngenerate low = floor(2*ln_wage)/2\ngenerate high = low + .5\n"
    "intreg low high age grade, het(i.south)",
)
def intreg(request: Request) -> ModelSpec:
    """Fit a linear regression whose outcome is known to lie in an interval."""
    if (text := request.options.get("het")) is None:
        return request.spec(IntervalModel())
    listed, suboptions = text.partition(",")
    constant = "noconstant" not in parse_options(suboptions, [NOCONSTANT])
    return request.spec(IntervalModel(request.scale(listed, constant)))
