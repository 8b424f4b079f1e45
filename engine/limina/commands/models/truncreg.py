"""truncreg."""

from limina.commands.estimation.fitting import WEIGHTS, estimator, fit_rows, with_limits
from limina.commands.estimation.options import REGRESSION
from limina.commands.estimation.request import Request
from limina.estimation.fit import Fit
from limina.language.options import Option
from limina.models.family import Equation
from limina.models.truncated import TruncatedNormal


@estimator(
    "truncreg",
    weights=(*WEIGHTS, "aweight"),
    options=(
        Option("ll", "lower truncation limit", "# | varname"),
        Option("ul", "upper truncation limit", "# | varname"),
        Option("LRMODEL", "test the slopes by likelihood ratio, not by Wald's test"),
        *REGRESSION,
    ),
    example="sysuse nlswork\ntruncreg ln_wage i.union age grade, ll(1)",
)
def truncreg(request: Request) -> Fit:
    """Fit a linear regression to a sample that holds only outcomes between limits."""
    (outcome,), terms = request.outcomes()
    family = TruncatedNormal(outcome, request.limit("ll", outcome), request.limit("ul", outcome))
    family.check(request.frame)
    before = _count(request)
    request.keep(family.observed(request.frame))
    request.notes.append(f"({before - _count(request):,.0f} obs truncated)")
    ratio = "lrmodel" in request.options
    if request.vce not in ("", "oim", "opg") or request.weight_kind == "pweight":
        request.options.refuse(["lrmodel"], "is not valid with robust standard errors")
    for rival in ("constraints", "noconstant"):
        request.options.refuse(["lrmodel"] * (rival in request.options), f"rules out {rival}")
    design = request.main_design(terms)
    equations = [Equation(outcome, design), Equation("sigma", free=True, power=1)]
    fit = fit_rows(request, family, equations, "Truncated regression", null=int(ratio))
    if ratio and fit.results["chi2type"] != "LR":
        message = "lrmodel needs the constant-only model, whose likelihood has no maximum"
        raise request.options.at("lrmodel").error(430, message)
    fit = fit.amended({"N_bf": before, "sigma": float(fit.b[-1])})
    return with_limits(fit, family.lower, family.upper)


def _count(request: Request) -> float:
    weights = request.weights
    return float(weights.sum() if request.weight_kind == "fweight" else len(weights))
