"""tobit."""

from limina.commands.estimation.fitting import WEIGHTS, estimator, fit_rows, with_limits
from limina.commands.estimation.options import CENSORING, REGRESSION
from limina.commands.estimation.request import Request
from limina.commands.estimation.results import slope_test
from limina.design.columns import Design
from limina.estimation.fit import Fit
from limina.language.errors import LiminaError
from limina.models.censored import Tobit
from limina.models.family import Equation


@estimator(
    "TOBit",
    weights=(*WEIGHTS, "aweight"),
    options=(*CENSORING, *REGRESSION),
    example="sysuse nlswork\ntobit ln_wage i.union age grade, ul(1.96)",
)
def tobit(request: Request) -> Fit:
    """Fit a linear regression whose outcome is censored."""
    (outcome,), terms = request.outcomes()
    family = read_tobit(request, outcome)
    equations = normal_equations(outcome, request.main_design(terms))
    fit = fit_rows(request, family, equations, "Tobit regression", pseudo_r2=True)
    df = fit.number("N") - fit.number("df_m")
    if df <= 0:
        raise LiminaError(2001, "there are too few observations for this many regressors")
    fit = fit.amended({"df_r": df})
    if fit.results["chi2type"] == "Wald":
        test = slope_test(fit)
        fit = fit.amended({"F": test.f, "p": test.p(df)})
    return with_limits(fit, family.lower, family.upper)


def read_tobit(request: Request, outcome: str) -> Tobit:
    return Tobit(outcome, request.limit("ll", outcome), request.limit("ul", outcome))


def normal_equations(outcome: str, design: Design) -> list[Equation]:
    """The mean, and the residual variance."""
    return [Equation(outcome, design), Equation(f"var(e.{outcome})", free=True, power=2)]
