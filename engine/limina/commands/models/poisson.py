"""poisson, cpoisson and tpoisson."""

from limina.commands.estimation.fitting import estimator, fit_rows, with_limits
from limina.commands.estimation.options import CENSORING, REGRESSION
from limina.commands.estimation.request import Request
from limina.design.frame import Limit
from limina.estimation.fit import Fit
from limina.language.options import Option
from limina.models.counts.families import CensoredCounts, Counts, TruncatedCounts
from limina.models.family import Equation

COUNT_OPTIONS = (
    Option("Exposure", "add the log of this variable to the index, with coefficient 1", "varname"),
    Option("IRr", "show incidence-rate ratios, exp(b)"),
    *REGRESSION,
)
_LOCAL = (
    "Warning: This is only a local maximum, below that of the constant-only model. With pooltails "
    "there can be several; try other starting values with from()."
)


@estimator(
    "poisson",
    options=COUNT_OPTIONS,
    example="sysuse randhie\npoisson mdvis coins i.idp disea, vce(robust) irr",
)
def poisson(request: Request) -> Fit:
    """Fit a Poisson regression."""
    (outcome,), terms = request.outcomes()
    equations = [Equation(outcome, request.main_design(terms))]
    note_fractions(request, outcome)
    return fit_rows(request, Counts(outcome), equations, "Poisson regression", pseudo_r2=True)


def note_fractions(request: Request, outcome: str) -> None:
    """Say so if the outcome is not a count, for then the model's own variance does not hold."""
    if (request.frame[outcome] % 1).any():
        note = f"note: {outcome} is not always a whole number, so this is a pseudo-likelihood fit"
        if request.vce in ("", "oim", "opg") and request.weight_kind != "pweight":
            note += "; use vce(robust)"
        request.notes.append(note)


@estimator(
    "cpoisson",
    options=(
        *CENSORING,
        Option("pooltails", "with both limits, ignore which tail a censored count lies in"),
        *COUNT_OPTIONS,
    ),
    example="sysuse randhie\ncpoisson mdvis coins i.idp disea, ul(10)",
)
def cpoisson(request: Request) -> Fit:
    """Fit a Poisson regression whose counts are censored."""
    (outcome,), terms = request.outcomes()
    lower, upper = request.limit("ll", outcome), request.limit("ul", outcome)
    if lower is None or upper is None:
        request.options.refuse(["pooltails"], "needs both ll() and ul()")
    family = CensoredCounts(outcome, "", lower, upper, "pooltails" in request.options)
    equations = [Equation(outcome, request.main_design(terms))]
    fit = fit_rows(request, family, equations, "Censored Poisson regression")
    if family.pooled and fit.number("converged") and fit.number("ll") < fit.number("ll_0") - 1e-6:
        fit = fit.amended({}, notes=(_LOCAL,))
    return with_limits(fit, lower, upper)


@estimator(
    "tpoisson",
    options=(
        Option("ll", "only counts above this are seen; 0 if no limit is given", "# | varname"),
        Option("ul", "only counts below this are seen", "# | varname"),
        *COUNT_OPTIONS,
    ),
    example="sysuse randhie\ntpoisson mdvis coins i.idp disea if mdvis > 0",
)
def tpoisson(request: Request) -> Fit:
    """Fit a Poisson regression to a sample that holds only the counts between limits."""
    (outcome,), terms = request.outcomes()
    upper = request.limit("ul", outcome)
    lower = truncation_point(request, outcome, 0.0 if upper is None else None)
    equations = [Equation(outcome, request.main_design(terms))]
    family = TruncatedCounts(outcome, "", lower, upper)
    fit = fit_rows(request, family, equations, "Truncated Poisson regression", pseudo_r2=True)
    return with_limits(fit, lower, upper)


def truncation_point(request: Request, outcome: str, default: Limit) -> Limit:
    """What `ll()` holds. Rows in which it is a missing variable leave the sample."""
    if "ll" not in request.options:
        return default
    limit = request.limit("ll", outcome)
    if limit is None:
        raise request.options.at("ll").error(198, "the truncation point cannot be missing")
    request.need([limit] if isinstance(limit, str) else [])
    return limit
