"""regress."""

import math

import numpy as np
from scipy import special

from limina.commands.estimation.fitting import WEIGHTS, estimator
from limina.commands.estimation.options import DISPLAY, NOCONSTANT, ROBUST
from limina.commands.estimation.plan import read_plan
from limina.commands.estimation.replicating import replicated
from limina.commands.estimation.request import Request
from limina.commands.estimation.results import (
    coefficient_results,
    model_parameters,
    model_results,
    omission_notes,
    slope_test,
)
from limina.estimation.fit import Fit, Result
from limina.estimation.model import Model
from limina.estimation.ols import Ols
from limina.estimation.variance import LEVERAGE_POWERS
from limina.language.arrays import Floats
from limina.language.errors import LiminaError
from limina.language.formats import general
from limina.language.matrix import Matrix
from limina.language.options import Option
from limina.models.family import Equation
from limina.models.least_squares import LeastSquares


@estimator(
    "REGress",
    weights=("aweight", *WEIGHTS),
    vcetypes=("ols", "Robust", "CLuster", *LEVERAGE_POWERS, "BOOTstrap", "JACKknife"),
    options=(
        NOCONSTANT,
        Option(
            "vce",
            "standard errors: ols, robust, cluster varname, hc2, hc3, bootstrap or jackknife",
            "vcetype",
        ),
        *ROBUST,
        Option("Beta", "show standardized coefficients in place of the intervals"),
        *(option for option in DISPLAY if option.name != "nocnsreport"),
    ),
    example="sysuse nlswork\nregress ln_wage i.union age grade, vce(cluster idcode)",
)
def regress(request: Request) -> Fit:
    """Fit a linear regression by least squares."""
    (outcome,), terms = request.outcomes()
    if not terms and "noconstant" in request.options:
        raise request.call.main.error(102, "regress needs a regressor or a constant")
    if request.vce == "ols":
        request.vce = "oim"  # which it is, for the family's likelihood
    if request.vce in LEVERAGE_POWERS and request.weight_kind not in ("", "fweight"):
        raise request.options.at("vce").error(101, f"vce({request.vce}) takes only fweights")
    weights, count = _weights_and_count(request)
    ols = Ols.of(outcome, request.main_design(terms), request.frame, weights)
    if count <= ols.rank:
        raise LiminaError(2001, "there are too few observations for this many regressors")
    family = LeastSquares(outcome, math.sqrt(ols.rss / (count - ols.rank)))
    model = Model(family, (Equation("", ols.basis.design),), request.frame, weights)
    plan, names = read_plan(request, model), model.names
    request.notes += omission_notes(model)
    factors = ols.factors(count, plan.vce)
    variance = factors.variance.matrix()
    results = model_results(request, model, plan, "Linear regression") | _summary(ols, count)
    results |= {"model": "ols", "rmse": family.sigma, "marginsnotok": "residuals stdp scores"}
    results |= coefficient_results(names, ols.b, variance)
    results["V_modelbased"] = Matrix.of(factors.bread.matrix(), names, names)
    if not plan.vce.sandwich:
        results["vce"] = "ols"
    if plan.vce.kind in LEVERAGE_POWERS:
        results["vcetype"] = f"Robust {plan.vce.kind.upper()}"
    if plan.vce.clusters is not None:
        results["df_r"] = plan.vce.count(weights) - 1
    parameters = tuple(model_parameters(model))
    fit = Fit(parameters, ols.b, variance, request.row_ids, results, model, plan, factors=factors)
    exact = ("Warning: The regressors fit the outcome exactly, so there are no standard errors.",)
    return replicated(request, fit.amended(_model_test(fit), notes=exact * (not ols.rss)))


def _weights_and_count(request: Request) -> tuple[Floats, float]:
    """The weights and N. Those that do not count observations are scaled to a mean of 1."""
    weights, kind = request.weights, request.weight_kind
    if kind == "fweight" or (kind == "iweight" and request.vce not in ("robust", "cluster")):
        # The allowance keeps weights that were scaled to sum to N from losing an observation.
        return weights, float(math.floor(weights.sum() + 1e-6))
    if kind == "pweight" and not request.survey:
        request.notes.append(f"(sum of weights is {general(float(weights.sum()), 12)})")
    return weights / weights.mean(), float(len(weights))


def _summary(ols: Ols, count: float) -> dict[str, Result]:
    """The sums of squares, and what follows from them."""
    constant, residual_df = ols.basis.design.constant, count - ols.rank

    def log_likelihood(squares: float) -> float:
        return -count / 2 * (1 + math.log(2 * math.pi * squares / count)) if squares else np.nan

    results: dict[str, Result] = {
        "N": count,
        "rank": float(ols.rank),
        "df_m": float(ols.rank - constant),
        "df_r": residual_df,
        "rss": ols.rss,
        "mss": ols.tss - ols.rss,
        "r2": 1 - ols.rss / ols.tss,
        "r2_a": 1 - ols.rss / ols.tss * (count - constant) / residual_df,
        "ll": log_likelihood(ols.rss),
    }
    return results | ({"ll_0": log_likelihood(ols.tss)} if constant else {})


def _model_test(fit: Fit) -> dict[str, Result]:
    """F for the slopes: from the sums of squares, or Wald's if the errors are robust."""
    slopes, rss = fit.number("df_m"), fit.number("rss")
    if not (slopes and rss):
        return {"F": np.nan if slopes else 0.0, "p": np.nan}
    if fit.results["vce"] == "ols":
        statistic = fit.number("mss") / slopes / fit.number("rmse") ** 2
    else:  # a singular variance, as from a dummy for one row, cannot test all the slopes
        test = slope_test(fit)
        statistic = test.f if test.df == slopes else np.nan
    return {"F": statistic, "p": float(special.fdtrc(slopes, fit.number("df_r"), statistic))}
