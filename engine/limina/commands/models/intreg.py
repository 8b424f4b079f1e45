"""intreg."""

import numpy as np

from limina.commands.estimation.fitting import WEIGHTS, estimator, fit_rows
from limina.commands.estimation.options import NOCONSTANT, REGRESSION
from limina.commands.estimation.request import Request
from limina.design.terms import Term
from limina.estimation.fit import Derived, Fit, Parameter
from limina.language.fragment import Fragment
from limina.language.matrix import FREE, Name
from limina.language.options import Option, parse_options
from limina.models.censored import IntervalOutcome
from limina.models.family import Equation
from limina.models.interval_means import AWEIGHT, IntervalMeans


@estimator(
    "intreg",
    arguments="lower upper [indepvars]",
    weights=(*WEIGHTS, "aweight"),
    options=(
        Option("Het", "make ln sigma linear in these", "varlist[, noconstant]"),
        *REGRESSION,
    ),
    example="sysuse nlswork\ngenerate low = floor(2*ln_wage)/2\ngenerate high = low + .5\n"
    "intreg low high age grade, het(i.south)",
)
def intreg(request: Request) -> Fit:
    """Fit a linear regression whose outcome is known to lie in an interval."""
    outcomes, terms = request.outcomes(2, required=False)
    listed, suboptions = (request.options.get("het") or Fragment.of("")).partition(",")
    constant = "noconstant" not in parse_options(suboptions, [NOCONSTANT])
    het = variance_terms(request, listed) if "het" in request.options else []
    family = IntervalOutcome(*outcomes)
    request.keep(family.observed(request.frame))
    if request.weight_kind == "aweight":
        request.move_weights_to_frame(AWEIGHT)
        family = IntervalMeans(family.outcome, family.upper, float(request.frame[AWEIGHT].mean()))
    equations = [
        Equation("model", request.main_design(terms)),
        Equation("lnsigma", request.design(het, constant), free=not het),
    ]
    fit = fit_rows(request, family, equations, "Interval regression", null=int(not het))
    if het:
        return fit.amended({"het": "heteroskedasticity"})
    sigma = derived_sigma(fit, 1, "sigma")
    return fit.amended({"sigma": sigma.value, "se_sigma": sigma.error}, derived=(sigma,))


def variance_terms(request: Request, text: Fragment) -> list[Term]:
    """The regressors in a `het()`."""
    if not text:
        raise request.call.line.error(100, "het() needs at least one variable")
    return request.terms(text)


def derived_sigma(fit: Fit, equation: int, label: str) -> Derived:
    """σ = exp(ln σ), with its delta-method error, from an equation that holds only ln σ."""
    at = fit.fitted_model().places[equation].start
    status, sigma = fit.parameters[at].status, float(np.exp(fit.b[at]))
    shown = Parameter(Name(FREE, "sigma"), label=label, link="log", tested=False, status=status)
    return Derived(shown, sigma, sigma * float(fit.standard_errors[at]))
