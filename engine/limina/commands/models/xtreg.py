"""xtreg and areg: linear regression with an effect for each panel or category."""

from typing import Any

from limina.commands.models.shared.estimation_command import WEIGHTS, estimator
from limina.commands.models.shared.levels import panel_spec, panel_variable
from limina.commands.models.shared.multilevel_options import PANEL
from limina.commands.models.shared.options import (
    CONSTRAINTS,
    DISPLAY,
    MAXIMIZE,
    NOCONSTANT,
    ROBUST,
)
from limina.commands.models.shared.request import Request
from limina.fitting.models.linear_panel import AbsorbingModel, LinearPanelModel, NormalPanelModel
from limina.fitting.spec import ModelSpec
from limina.language.options import Option

_VCETYPES = ("Robust", "CLuster", "BOOTstrap", "JACKknife")
_OTHER_ERRORS = "robust, cluster varname, bootstrap or jackknife"
_FOR_MLE = (NOCONSTANT, CONSTRAINTS, *MAXIMIZE)


@estimator(
    "xtreg",
    weights=("aweight", *WEIGHTS),
    vcetypes=("CONVENTIONAL", "oim", *_VCETYPES),
    options=(
        Option("re", "random effects by GLS, as is the default"),
        Option("fe", "fixed effects: the within estimator"),
        Option("be", "the between estimator, on the panels' means"),
        Option("MLe", "random effects by maximum likelihood"),
        Option("Wls", "with be, weight the panels by their sizes"),
        Option("THeta", "with re, show the share of each panel's mean that GLS takes out"),
        Option("nonest", "allowed, but panels must still lie within clusters"),
        *(option for option in PANEL if option.name == "i"),
        Option(
            "vce", f"standard errors: conventional (with mle, oim), {_OTHER_ERRORS}", "vcetype"
        ),
        *ROBUST,
        *_FOR_MLE,
        *DISPLAY,
    ),
    example="sysuse nlswork\nxtset idcode\nxtreg ln_wage i.union age, fe vce(robust)",
)
def xtreg(request: Request) -> ModelSpec:
    """Fit a linear regression with a fixed or a random effect for each panel."""
    options, weight = request.options, request.call.weight
    method: Any = options.one_of("re", "fe", "be", "mle") or "re"
    if method != "be":
        options.refuse(["wls"], "needs be")
    if method != "re":
        options.refuse(["theta"], "needs re")
    if method == "mle":
        if weight and weight.kind != "iweight":
            raise weight.whole.error(101, "xtreg, mle takes only iweights")
        return panel_spec(request, NormalPanelModel())
    options.refuse([option.name for option in _FOR_MLE], "needs mle")
    method = "wls" if "wls" in options else method
    return request.spec(
        LinearPanelModel(panel_variable(request), method, show_theta="theta" in options)
    )


@estimator(
    "areg",
    weights=("aweight", "fweight", "pweight"),
    vcetypes=("ols", *_VCETYPES),
    options=(
        Option("Absorb", "the variable whose categories each have an effect", "varname"),
        Option("vce", f"standard errors: ols, {_OTHER_ERRORS}", "vcetype"),
        *ROBUST,
        *(option for option in DISPLAY if option.name != "nocnsreport"),
    ),
    example="sysuse nlswork\nareg ln_wage i.union age, absorb(idcode)",
)
def areg(request: Request) -> ModelSpec:
    """Fit a linear regression that absorbs the indicators of one categorical variable."""
    if not (word := request.options.get("absorb")):
        raise request.call.line.error(198, "areg needs absorb(varname)")
    return request.spec(AbsorbingModel(request.variable(word)))
