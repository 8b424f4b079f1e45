"""xttobit: metobit with a random intercept for each panel, reported as standard deviations."""

from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.levels import panel_spec
from limina.commands.models.shared.multilevel_options import PANEL, RANDOM_EFFECTS
from limina.commands.models.shared.options import CENSORING, EFORM, REGRESSION, ROBUST
from limina.commands.models.shared.request import Request
from limina.fitting.models.normal import TobitModel
from limina.fitting.spec import ModelSpec
from limina.language.options import Option


@estimator(
    "xttobit",
    weights=("iweight",),
    options=(
        *CENSORING,
        Option("tobit", "show the test of the panel variance, against the pooled tobit"),
        EFORM,
        RANDOM_EFFECTS,
        *PANEL,
        *(option for option in REGRESSION if option not in ROBUST),
    ),
    example="sysuse nlswork\nxtset idcode\nxttobit ln_wage i.union age grade, ul(1.96) tobit",
)
def xttobit(request: Request) -> ModelSpec:
    """Fit a tobit regression with a random effect for each panel that xtset declares."""
    return panel_spec(request, TobitModel(*request.limits))
