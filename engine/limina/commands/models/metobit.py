"""metobit and meintreg."""

from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.levels import with_levels
from limina.commands.models.shared.multilevel_options import LEVEL_OPTIONS, MULTILEVEL
from limina.commands.models.shared.options import CENSORING, EFORM
from limina.commands.models.shared.request import Request
from limina.fitting.models.normal import IntervalModel, TobitModel
from limina.fitting.spec import ModelSpec


@estimator(
    "metobit",
    options=(*CENSORING, EFORM, *MULTILEVEL),
    part_options=LEVEL_OPTIONS,
    example="sysuse nlswork\nmetobit ln_wage i.union age south##c.grade || idcode:, ul(1.96)",
)
def metobit(request: Request) -> ModelSpec:
    """Fit a multilevel linear regression whose outcome is censored."""
    return with_levels(request, request.spec(TobitModel(*request.limits)))


@estimator(
    "meintreg",
    arguments="lower upper [indepvars]",
    options=(EFORM, *MULTILEVEL),
    part_options=LEVEL_OPTIONS,
    example="sysuse nlswork\ngenerate low = floor(2*ln_wage)/2\ngenerate high = low + .5\n"
    "meintreg low high age grade || idcode:",
)
def meintreg(request: Request) -> ModelSpec:
    """Fit a multilevel linear regression whose outcome is known to lie in an interval."""
    return with_levels(request, request.spec(IntervalModel()))
