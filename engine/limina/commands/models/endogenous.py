"""ivprobit and ivtobit."""

from dataclasses import replace

from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.instruments import read_instrumented
from limina.commands.models.shared.options import CENSORING, CONSTRAINTS, LIKELIHOOD, MAXIMIZE
from limina.commands.models.shared.request import Request
from limina.design.terms import term_variables
from limina.fitting.models.endogenous import EndogenousModel
from limina.fitting.models.least_squares import LinearModel
from limina.fitting.spec import LimitSpec, ModelSpec, Predictor
from limina.language.options import Option

_ARGUMENTS = "depvar [indepvars] (endogenous = instruments)"
_OPTIONS = (
    Option("Mle", "fit by maximum likelihood, as is the default"),
    Option("TWOstep", "fit by Newey's minimum chi-squared estimator"),
    Option("first", "show the first stages, as maximum likelihood always does"),
    *LIKELIHOOD,
)
_OF_LIKELIHOOD = [option.name for option in (CONSTRAINTS, *MAXIMIZE) if option.name != "nolog"]


def _first_stages(request: Request, spec: ModelSpec) -> list[ModelSpec]:
    """The regressions that twostep starts with, if they are to be shown."""
    if "first" not in request.options or "twostep" not in request.options:
        return []
    assert isinstance(spec.estimator, EndogenousModel)
    listed = spec.estimator.instruments
    exogenous = Predictor((*spec.predictor.terms[len(listed.endogenous) :], *listed.excluded))
    first = replace(spec, command="regress", estimator=LinearModel(), predictor=exogenous)
    return [replace(first, outcomes=(name,)) for name in term_variables(listed.endogenous)]


@estimator(
    "ivprobit",
    arguments=_ARGUMENTS,
    options=_OPTIONS,
    preliminary=_first_stages,
    example="sysuse nlswork\nivprobit union age (ln_wage = grade)",
)
def ivprobit(request: Request) -> ModelSpec:
    """Fit a probit model with continuous endogenous regressors."""
    return _read(request, None)


@estimator(
    "ivtobit",
    arguments=_ARGUMENTS,
    options=(*CENSORING, *_OPTIONS),
    preliminary=_first_stages,
    example="sysuse nlswork\nivtobit ln_wage age (grade = south), ul(1.96)",
)
def ivtobit(request: Request) -> ModelSpec:
    """Fit a tobit regression with continuous endogenous regressors."""
    return _read(request, request.limits)


def _read(request: Request, limits: tuple[LimitSpec, LimitSpec] | None) -> ModelSpec:
    two_step = request.options.one_of("mle", "twostep") == "twostep"
    if two_step:
        request.options.refuse(_OF_LIKELIHOOD, "is for maximum likelihood, not for twostep")
    return read_instrumented(request, lambda listed: EndogenousModel(listed, limits, two_step))
