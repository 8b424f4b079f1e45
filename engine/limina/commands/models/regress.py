"""regress."""

from dataclasses import replace

from limina.commands.models.shared.estimation_command import WEIGHTS, estimator
from limina.commands.models.shared.options import DISPLAY, EFORM, NOCONSTANT, ROBUST
from limina.commands.models.shared.request import Request
from limina.estimation.variance.vce import LEVERAGE_POWERS
from limina.fitting.models.least_squares import LinearModel
from limina.fitting.models.linear_panel import AbsorbingModel
from limina.fitting.spec import ModelSpec
from limina.language.options import Option


@estimator(
    "REGress",
    weights=("aweight", *WEIGHTS),
    vcetypes=("ols", "Robust", "CLuster", *LEVERAGE_POWERS, "BOOTstrap", "JACKknife"),
    options=(
        NOCONSTANT,
        Option(
            "vce",
            "standard errors: ols, robust, cluster varname, hc2, hc3, bootstrap or jackknife",
            "vcetype",
        ),
        *ROBUST,
        *(Option(kind, f"the same as vce({kind})") for kind in LEVERAGE_POWERS),
        Option("Absorb", "absorb this variable's indicators, as areg does", "varname"),
        EFORM,
        Option("Beta", "show standardized coefficients in place of the intervals"),
        *(option for option in DISPLAY if option.name != "nocnsreport"),
    ),
    example="sysuse nlswork\nregress ln_wage i.union age grade, vce(cluster idcode)",
)
def regress(request: Request) -> ModelSpec:
    """Fit a linear regression by least squares."""
    options, weight = request.options, request.call.weight
    if "absorb" not in options:
        return request.spec(LinearModel())
    options.refuse(["noconstant", "beta", *LEVERAGE_POWERS], "cannot go with absorb()")
    if options.text("vce") in LEVERAGE_POWERS or (weight and weight.kind == "iweight"):
        raise options.at("absorb").error(198, "absorb() takes no iweights, hc2 or hc3")
    absorbing = AbsorbingModel(request.variable(options.get("absorb")))
    return replace(request.spec(absorbing), command="areg")
