"""qreg and bsqreg."""

from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import run_command
from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.options import TABLE
from limina.commands.models.shared.request import Request
from limina.commands.state import State
from limina.fitting.models.quantile import QuantileModel
from limina.fitting.resampling import MAX_REPLICATES
from limina.fitting.spec import ModelSpec
from limina.language.fragment import Fragment
from limina.language.options import Option

_OPTIONS = (
    Option("Quantile", "the quantile, as .25 or as 25; the median by default", "#"),
    Option("NOLOg", "allowed: there is no iteration log"),
    *TABLE,
)


@estimator(
    "qreg",
    weights=("fweight",),
    vcetypes=("iid", "Robust", "BOOTstrap"),
    options=(Option("vce", "standard errors: iid, robust or bootstrap", "vcetype"), *_OPTIONS),
    example="sysuse nlswork\nqreg ln_wage age grade in 1/500, quantile(.25) vce(robust)",
)
def qreg(request: Request) -> ModelSpec:
    """Fit a regression for the median of the outcome, or for another quantile."""
    quantile = request.options.real("quantile", 0.5, 0, 100)
    if quantile in (0, 100):
        raise request.options.at("quantile").error(198, "the quantile must be between 0 and 1")
    return request.spec(QuantileModel(quantile / 100 if quantile >= 1 else quantile))


@command(
    "bsqreg",
    "estimation",
    arguments="depvar [indepvars]",
    qualifiers=("if", "in"),
    options=(Option("Reps", "the number of replicates; 20 by default", "#"), *_OPTIONS),
    example="sysuse nlswork\nbsqreg ln_wage age grade in 1/200, reps(20)",
)
def bsqreg(state: State, call: Call) -> Outputs:
    """Fit a quantile regression with bootstrap standard errors, as qreg, vce(bootstrap) does."""
    options, model = call.options, call.line.first_word()[1].partition(",")[0]
    typed = [options.at(name).text for name in options if name != "reps"]
    if call.main:
        typed.append(f"vce(bootstrap, reps({options.integer('reps', 20, 2, MAX_REPLICATES)}))")
    return run_command(state, Fragment.of(f"qreg {model}, {' '.join(typed)}"))
