"""xttobit: metobit with a random intercept for each panel, reported as standard deviations."""

from dataclasses import replace

from limina.commands.estimation.fitting import estimator, highest, with_limits
from limina.commands.estimation.options import CENSORING, REGRESSION, ROBUST
from limina.commands.estimation.request import Request
from limina.commands.models.tobit import read_tobit
from limina.commands.multilevel.fitting import fit_multilevel
from limina.commands.multilevel.levels import with_integration
from limina.commands.multilevel.options import INTEGRATION
from limina.estimation.fit import Derived, Fit, Parameter, Result
from limina.estimation.inference import chi2_p
from limina.estimation.model import Model
from limina.estimation.multilevel import pooled_problem, with_random
from limina.language.errors import LiminaError
from limina.language.matrix import FREE, Matrix, Name
from limina.language.options import Option
from limina.models.family import Equation
from limina.multilevel.equations import RandomEquation, RandomPart
from limina.postestimation.delta import delta_method, parameter_jets

_WEIGHT = "[iweight]"  # no variable can have this name


@estimator(
    "xttobit",
    weights=("iweight",),
    options=(
        *CENSORING,
        Option("tobit", "show the test of the panel variance, against the pooled tobit"),
        Option("LRMODEL", "test the slopes by a likelihood ratio"),
        *INTEGRATION,
        *(option for option in REGRESSION if option not in ROBUST),
    ),
    example="sysuse nlswork\nxtset idcode\nxttobit ln_wage i.union age grade, ul(1.96) tobit",
)
def xttobit(request: Request) -> Fit:
    """Fit a tobit regression with a random effect for each panel that xtset declares."""
    options, panel = request.options, request.data.panel
    if panel is None or not panel.unit:
        raise LiminaError(459, "xttobit needs a panel variable; declare one with xtset")
    if request.survey:
        raise request.call.line.error(322, "xttobit cannot follow svy; metobit can")
    if request.vce not in ("", "oim", "bootstrap", "jackknife"):
        raise options.at("vce").error(198, f"xttobit has no vce({request.vce}); metobit has")
    if "lrmodel" in options:
        options.refuse(["noconstant", "constraints"], "cannot be combined with lrmodel")
        options.refuse(["lrmodel"] * (request.vce not in ("", "oim")), "needs vce(oim)")
    (outcome,), terms = request.outcomes()
    request.need([panel.unit])
    family = read_tobit(request, outcome)
    equations = (
        Equation(outcome, request.main_design(terms)),
        Equation("sigma_e", free=True, power=1),
    )
    random = RandomPart((RandomEquation((panel.unit,)),), weights=(_WEIGHT,), as_sd=True)
    random = with_integration(random, options, "mvaghermite", 12)
    if random.method not in ("mvaghermite", "ghermite"):
        raise options.at("intmethod").error(198, "xttobit has mvaghermite and ghermite only")
    frame = replace(request.frame, columns={**request.frame.columns, _WEIGHT: request.weights})
    model = Model(family, equations, frame, request.weights**0, random)
    versus = "LR test of sigma_u=0"
    fit = fit_multilevel(request, model, "Random-effects tobit regression", versus)
    if "tobit" not in options:  # the test is stored in any case, and shown on request
        fit = replace(fit, notes=tuple(note for note in fit.notes if not note.startswith(versus)))
    fit = _as_panel(fit, panel.unit)
    return with_limits(_with_lr(fit) if "lrmodel" in options else fit, family.lower, family.upper)


def _as_panel(fit: Fit, unit: str) -> Fit:
    """The fit with rho, and with xttobit's own results in place of those for many levels."""
    sigma_u, sigma_e = parameter_jets(fit.b)[-2:]
    (rho,), variance = delta_method([sigma_u**2 / (sigma_u**2 + sigma_e**2)], fit.V)
    results: dict[str, Result] = {"ivar": unit, "n_quad": float(str(fit.results["n_quad"]))}
    results |= {"sigma_u": float(fit.b[-2]), "sigma_e": float(fit.b[-1]), "rho": float(rho)}
    for key in ("N_g", "g_min", "g_avg", "g_max"):
        if isinstance(sizes := fit.results[key], Matrix):
            results[key] = float(sizes.values[0, 0])
    row = Parameter(Name(FREE, "rho"), label="rho", link="logit", tested=False)
    return fit.amended(results, derived=(Derived(row, float(rho), float(variance[0, 0] ** 0.5)),))


def _with_lr(fit: Fit) -> Fit:
    model = fit.fitted_model().without_slopes(1)
    value = highest(with_random(pooled_problem(model), model))
    if value is None:
        raise LiminaError(430, "the model with no slopes, which lrmodel needs, did not converge")
    chi2 = max(2 * (fit.number("ll") - value), 0.0)
    p = chi2_p(chi2, fit.number("df_m"))
    return fit.amended({"ll_0": value, "chi2": chi2, "p": p, "chi2type": "LR"})
