"""metobit and meintreg."""

from limina.commands.estimation.fitting import estimator, fit_rows, with_limits
from limina.commands.estimation.options import CENSORING
from limina.commands.estimation.request import Request
from limina.commands.models.tobit import normal_equations, read_tobit
from limina.commands.multilevel.fitting import fit_multilevel
from limina.commands.multilevel.levels import (
    Level,
    random_part,
    read_levels,
    structure_constraints,
)
from limina.commands.multilevel.options import LEVEL_OPTIONS, MULTILEVEL, RANDOM_ONLY
from limina.commands.multilevel.results import multilevel_results
from limina.design.columns import Design
from limina.estimation.fit import Fit
from limina.estimation.model import Model
from limina.models.censored import CensoredNormal, IntervalOutcome


@estimator(
    "metobit",
    options=(*CENSORING, *MULTILEVEL),
    part_options=LEVEL_OPTIONS,
    example="sysuse nlswork\nmetobit ln_wage i.union age south##c.grade || idcode:, ul(1.96)",
)
def metobit(request: Request) -> Fit:
    """Fit a multilevel linear regression whose outcome is censored."""
    (outcome,), terms = request.outcomes()
    levels = read_levels(request)
    family = read_tobit(request, outcome)
    fit = _fit(request, family, request.main_design(terms), levels, "tobit")
    return with_limits(fit, family.lower, family.upper)


@estimator(
    "meintreg",
    arguments="lower upper [indepvars]",
    options=MULTILEVEL,
    part_options=LEVEL_OPTIONS,
    example="sysuse nlswork\ngenerate low = floor(2*ln_wage)/2\ngenerate high = low + .5\n"
    "meintreg low high age grade || idcode:",
)
def meintreg(request: Request) -> Fit:
    """Fit a multilevel linear regression whose outcome is known to lie in an interval."""
    (lower, upper), terms = request.outcomes(2, required=False)
    levels = read_levels(request)
    family = IntervalOutcome(lower, upper)
    request.keep(family.observed(request.frame))
    return _fit(request, family, request.main_design(terms), levels, "interval")


def _fit(
    request: Request, family: CensoredNormal, design: Design, levels: list[Level], kind: str
) -> Fit:
    equations, title = normal_equations(family.outcome, design), f"Mixed-effects {kind} regression"
    if levels:
        random = random_part(request, levels)
        model = Model(family, tuple(equations), request.frame, request.weights, random)
        structure = structure_constraints(request, levels, random)
        fit = fit_multilevel(request, model, title, f"LR test vs. {kind} model", structure)
    else:
        request.options.refuse([one.name for one in RANDOM_ONLY], "needs random effects, after ||")
        fit = fit_rows(request, family, equations, title, null=0)
        fit = fit.amended(multilevel_results(request, fit.fitted_model()))
    return fit.amended({"cmd": "meglm", "cmd2": request.name, "model": kind})
