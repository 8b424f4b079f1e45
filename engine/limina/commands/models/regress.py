"""regress."""

from dataclasses import replace

from limina.commands.declaration import Call
from limina.commands.models.shared.estimation_command import WEIGHTS, estimator
from limina.commands.models.shared.options import DISPLAY, EFORM, NOCONSTANT, ROBUST
from limina.commands.models.shared.request import Request
from limina.commands.state import State
from limina.estimation.variance.vce import LEVERAGE_POWERS
from limina.fitting.models.least_squares import LinearModel
from limina.fitting.models.linear_panel import AbsorbingModel
from limina.fitting.spec import ModelSpec
from limina.language.options import Option, Options


def _use_own_constant(state: State, call: Call) -> None:
    """With hascons, take the sums of squares and F from the same model with a constant."""
    if "hascons" not in call.options:
        return
    fit, scratch = state.active_fit(), replace(state, quiet=True)
    others = Options(
        {name: typed for name, typed in call.options.given.items() if name != "hascons"}
    )
    list(regress(scratch, replace(call, options=others)))
    centred = scratch.active_fit()
    if centred.rank > fit.rank:
        note = "Note: hascons is false, so the model has a constant of its own."
        state.fit = centred.amended({}, notes=(note,))
    else:
        fit = fit.amended({key: centred.details[key] for key in ("mss", "r2", "r2_a")})
        state.fit = replace(fit, test=centred.test, null_loglik=centred.null_loglik)


@estimator(
    "REGress",
    weights=("aweight", *WEIGHTS),
    vcetypes=("ols", "Robust", "CLuster", *LEVERAGE_POWERS, "BOOTstrap", "JACKknife"),
    options=(
        NOCONSTANT,
        Option("Hascons", "the regressors add up to a constant, so add none"),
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
    more_results=_use_own_constant,
    example="sysuse nlswork\nregress ln_wage i.union age grade, vce(cluster idcode)",
)
def regress(request: Request) -> ModelSpec:
    """Fit a linear regression by least squares."""
    options, weight = request.options, request.call.weight
    if "hascons" in options:
        options.refuse(["noconstant", "absorb", "beta"], "cannot go with hascons")
        if request.call.prefix or options.text("vce").startswith(("boot", "jack")):
            options.refuse(["hascons"], "cannot go with svy or resampling; use noconstant")
        spec = request.spec(LinearModel())
        return replace(spec, predictor=replace(spec.predictor, constant=False))
    if "absorb" not in options:
        return request.spec(LinearModel())
    options.refuse(["noconstant", "beta", *LEVERAGE_POWERS], "cannot go with absorb()")
    if options.text("vce") in LEVERAGE_POWERS or (weight and weight.kind == "iweight"):
        raise options.at("absorb").error(198, "absorb() takes no iweights, hc2 or hc3")
    absorbing = AbsorbingModel(request.variable(options.get("absorb")))
    return replace(request.spec(absorbing), command="areg")
