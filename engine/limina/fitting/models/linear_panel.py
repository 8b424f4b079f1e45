"""Linear regression with an effect for each group: the estimators of `xtreg` and `areg`."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from limina.core.arrays import Array, Floats
from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.estimation.grouped_ols import GroupedData, GroupedOls, grouped_ols
from limina.estimation.model import Model
from limina.estimation.ols import Ols
from limina.estimation.variance.factored import Factors
from limina.families.family import Equation, Family
from limina.families.gaussian import Gaussian
from limina.families.least_squares import GroupedLeastSquares, GroupedMethod
from limina.fitting.assembly import basic_fit
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.fit_notes import omission_notes
from limina.fitting.model_tests import slope_test, wald_test
from limina.fitting.models.least_squares import EXACT_FIT, normal_loglik, weights_and_count
from limina.fitting.models.normal import normal_equations
from limina.fitting.multilevel import fit_multilevel
from limina.fitting.options import REPLICATION_TITLES
from limina.fitting.plan import plan_for
from limina.fitting.replicates import replicated
from limina.fitting.result import Fit, ModelTest, Result
from limina.fitting.spec import ModelSpec
from limina.multilevel.groups import group_numbers, is_constant

_TITLES = {
    "fe": "Fixed-effects (within) regression",
    "re": "Random-effects GLS regression",
    "be": "Between regression (regression on group means)",
    "wls": "Between regression (WLS on group means)",
}


@dataclass(frozen=True)
class AbsorbingModel(Estimator):
    """The regression with an indicator for each group, fitted without forming the indicators."""

    group: str
    method: GroupedMethod = "fe"

    noun = "linear"

    def title(self, spec: ModelSpec) -> str:
        return "Linear regression, absorbing indicators"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        spec, options = job.spec, job.options
        if options.survey:
            raise LiminaError(322, f"{spec.command} cannot follow svy")
        if options.vce not in ("", "ols", "robust", "cluster", *REPLICATION_TITLES):
            raise LiminaError(198, f"this model has no vce({options.vce})", option="vce")
        if not spec.predictor.constant:
            raise LiminaError(198, "this model always has a constant")
        job.sample.need([self.group], strings=True)
        family = GroupedLeastSquares(spec.outcome, 1.0, self.group, self.method)
        return family, [Equation("", job.sample.design(spec.predictor))]

    def estimate(self, job: Estimation, model: Model) -> Fit:
        weights, count = weights_and_count(job)
        data = GroupedData.of(replace(model, weights=weights))
        fitted = grouped_ols(data, self.method)
        ols, groups = fitted.ols, len(data.sizes)
        rows = groups if self.method in ("be", "wls") else count  # of the regression
        df = float(rows - ols.rank - (groups - 1 if self.method == "fe" else 0))
        if df <= 0:
            raise LiminaError(2001, "there are too few observations for this many regressors")
        rmse = math.sqrt(ols.rss / df)
        family = GroupedLeastSquares(job.spec.outcome, rmse, self.group, self.method)
        model = Model(family, (Equation("", fitted.design),), model.frame, weights)
        plan = plan_for(job, model)
        if plan.constraints:
            raise LiminaError(198, "least squares takes no constraints")
        job.sample.notes += omission_notes(model)
        # `Ols` knows nothing of the degrees of freedom that the groups' means have used.
        plain, correction = ols.factors(rows, plan.vce), (rows - ols.rank) / df
        scale = 1.0 if plan.vce.sandwich and not self._counts_effects else correction
        factors = Factors(
            fitted.outer, scale * plain.variance.inner, correction * plain.bread.inner
        )
        fit = basic_fit(job, model, plan, fitted.b, factors)
        fit = replace(fit, nobs=count, rank=float(ols.rank))
        fit = fit.amended({"rmse": rmse}, notes=() if ols.rss else (EXACT_FIT,))
        if self.method == "re":
            fit = replace(fit, test=wald_test(fit))
        else:
            fit = replace(fit, df=df if plan.vce.clusters is None else fit.n_clusters - 1)
            fit = replace(fit, test=_f_test(fit)).amended(_sums_of_squares(ols))
        if self.method == "fe":
            fit = replace(
                fit.amended({"df_a": groups - 1.0}),
                loglik=normal_loglik(ols.rss, count),
                null_loglik=normal_loglik(ols.tss, count),
            )
        return replicated(job, self._described(job, fit, data, fitted, df))

    @property
    def _counts_effects(self) -> bool:
        """Whether a sandwich's small-sample factor counts the groups' effects as parameters."""
        return True

    def _described(
        self, job: Estimation, fit: Fit, data: GroupedData, fitted: GroupedOls, df: float
    ) -> Fit:
        """The fit with the figures that this command reports. `df` is that of the residuals."""
        rss, tss = fitted.ols.rss, float(data.values[0] ** 2 @ data.weights)
        details: dict[str, Result] = {
            "absvar": self.group,
            "k_absorb": float(len(data.sizes)),
            "tss": tss,
            "mss": tss - rss,
            "r2": 1 - rss / tss,
            "r2_a": 1 - rss / tss * (fit.nobs - 1) / df,
        }
        facts = (("Absorbed variable", self.group), ("No. of categories", f"{len(data.sizes):,}"))
        fit = fit.amended(details, facts=facts)
        if fit.vce != "oim":
            return fit
        title = "F test of absorbed indicators"
        return _with_effects_test(replace(fit, vce="ols"), data, title, "F_absorb", "p_absorb")


@dataclass(frozen=True)
class LinearPanelModel(AbsorbingModel):
    """Here the groups are the independent units, so robust errors and replicates follow them."""

    show_theta: bool = False

    def title(self, spec: ModelSpec) -> str:
        return _TITLES[self.method]

    def estimate(self, job: Estimation, model: Model) -> Fit:
        options, kind, frame = job.options, job.sample.weight_kind, model.frame
        panels = group_numbers(frame, [self.group])
        if kind and self.method != "fe":
            raise LiminaError(101, "of xtreg's least-squares models, only fe takes weights")
        if kind == "iweight":
            raise LiminaError(101, "xtreg, fe takes no iweights")
        if not is_constant(model.weights, panels):
            raise LiminaError(199, f"weights must be constant within {self.group}")
        if self.method in ("be", "wls") and options.vce in ("robust", "cluster"):
            raise LiminaError(198, "xtreg, be has no robust standard errors", option="vce")
        resampling = options.resampling
        if options.vce == "robust" or (kind == "pweight" and not options.vce):
            options = replace(options, vce="cluster", cluster=self.group)
        elif options.vce in REPLICATION_TITLES and not resampling.clusters:
            options = replace(options, resampling=replace(resampling, clusters=(self.group,)))
        for name in filter(None, [options.cluster, *resampling.clusters, *resampling.strata]):
            if not is_constant(group_numbers(frame, [name]), panels):
                raise LiminaError(498, f"the panels of {self.group} are not nested within {name}")
        return super().estimate(replace(job, options=options), model)

    @property
    def _counts_effects(self) -> bool:
        return False

    def _described(
        self, job: Estimation, fit: Fit, data: GroupedData, fitted: GroupedOls, df: float
    ) -> Fit:
        sizes = data.sizes if fit.weight_kind == "fweight" else np.bincount(data.groups)
        details: dict[str, Result] = {
            "model": "be" if self.method == "wls" else self.method,
            "ivar": self.group,
            "N_g": float(len(sizes)),
            "g_min": float(sizes.min()),
            "g_avg": float(sizes.mean()),
            "g_max": float(sizes.max()),
            "Tbar": float(1 / np.mean(1 / sizes)),
            "Tcon": float(sizes.min() == sizes.max()),
        }
        between = fitted.ols.weights if self.method == "wls" else np.ones(len(sizes))
        for key, values, weights in (
            ("r2_w", data.deviations, data.weights),
            ("r2_b", data.means, between),
            ("r2_o", data.values, data.weights),
        ):
            details[key] = _correlation(values[0], fitted.slopes @ values[1:], weights) ** 2
        if self.method != "re":
            rows = fit.nobs if self.method == "fe" else len(sizes)
            # With robust errors, Stata charges nothing for the fixed effects.
            spare = rows - fitted.ols.rank if self.method == "fe" and fit.robust else df
            details["r2_a"] = 1 - fitted.ols.rss / fitted.ols.tss * (rows - 1) / spare
        fit = replace(fit, vce="conventional" if fit.vce == "oim" else fit.vce).amended(details)
        rmse = math.sqrt(fitted.ols.rss / df)
        if self.method == "re":
            fit = fit.amended({}, facts=(("corr(u_i, X)", "0 (assumed)"),))
            if self.show_theta:
                fit = _with_theta(fit, fitted.sigma_u, fitted.sigma_e, sizes)
            return _with_components(fit, fitted.sigma_u, fitted.sigma_e)
        if self.method != "fe":
            return fit.amended({}, facts=(("sd(u_i + avg(e_i.))", general(rmse, 9)),))
        effects = data.means[0] - fitted.slopes @ data.means[1:]
        corr = _correlation(effects[data.groups], fitted.slopes @ data.values[1:], data.weights)
        shown = "." if math.isnan(corr) else f"{corr:.4f}"
        fit = fit.amended({"corr": corr}, facts=(("corr(u_i, Xb)", shown),))
        sigma_u = float(effects.std(ddof=1)) if len(effects) > 1 else np.nan
        fit = _with_components(fit, sigma_u, rmse)
        if fit.vce != "conventional":
            return fit
        return _with_effects_test(fit, data, "F test that all u_i=0", "F_f", "p_f")


@dataclass(frozen=True)
class NormalPanelModel(Estimator):
    """Normal random effects and errors, by maximum likelihood."""

    noun = "ML"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        if job.options.vce in ("robust", "cluster", "ols"):
            message = "xtreg, mle has no robust, clustered or conventional standard errors"
            raise LiminaError(198, f"{message}; mixed has the first two", option="vce")
        return Gaussian(job.spec.outcome), normal_equations(job)

    def estimate(self, job: Estimation, model: Model) -> Fit:
        """The slopes are tested by the likelihood ratio wherever that test holds."""
        options = job.options
        constrained = options.constraints and options.constraints(model.names)
        plain = options.vce in ("", "oim") and not (constrained or options.limited)
        ratio_test = plain and job.spec.predictor.constant
        options = replace(options, ratio_test=ratio_test, panel_test=True)
        fit = fit_multilevel(replace(job, options=options), model)
        parameters = tuple(
            one if one.role == "coefficient" else replace(one, link="log", tested=False)
            for one in fit.parameters
        )
        return replace(fit, parameters=parameters).without("n_quad").amended({"model": "ml"})


def _sums_of_squares(ols: Ols) -> dict[str, Result]:
    return {"rss": ols.rss, "mss": ols.tss - ols.rss, "r2": 1 - ols.rss / ols.tss}


def _f_test(fit: Fit) -> ModelTest:
    test, slopes = slope_test(fit), fit.rank - 1
    if not slopes:
        return ModelTest("F", 0.0, 0.0, np.nan)
    statistic = test.f if test.df == slopes else np.nan
    return ModelTest("F", statistic, slopes, float(special.fdtrc(slopes, fit.df, statistic)))


def _with_effects_test(fit: Fit, data: GroupedData, title: str, key: str, p_key: str) -> Fit:
    """The fit with an F test against the pooled regression on the regressors that it kept."""
    model, restrictions = fit.fitted_model(), len(data.sizes) - 1
    rss, df = fit.details["rss"], fit.df
    assert isinstance(rss, float) and df is not None
    if not (restrictions and rss):
        return fit
    pooled = Ols.of(
        fit.outcomes[0], model.equations[0].design, model.frame, model.weights, compact=True
    )
    statistic = max(pooled.rss - rss, 0.0) / restrictions / (rss / df)
    p = float(special.fdtrc(restrictions, df, statistic))
    left = f"{title}: F({restrictions}, {df:.0f}) = {statistic:.2f}  "
    return fit.amended({key: statistic, p_key: p}, notes=(f"{left:<61}Prob > F = {p:.4f}",))


def _with_theta(fit: Fit, sigma_u: float, sigma_e: float, sizes: Array) -> Fit:
    """The fit with θ = 1 − σ_e / √(T σ_u² + σ_e²), or its range if the panels' sizes T differ."""
    thetas = 1 - sigma_e / np.sqrt(sizes * sigma_u**2 + sigma_e**2)
    low, high = float(thetas.min()), float(thetas.max())
    if sizes.min() == sizes.max():
        return fit.amended({"theta": low}, facts=(("theta", general(low, 10)),))
    shown = f"{low:.4f} to {high:.4f}"
    return fit.amended({"thta_min": low, "thta_max": high}, facts=(("theta", shown),))


def _with_components(fit: Fit, sigma_u: float, sigma_e: float) -> Fit:
    sigma = math.hypot(sigma_u, sigma_e)
    rho = (sigma_u / sigma) ** 2 if sigma else np.nan
    figures = {"sigma_u": sigma_u, "sigma_e": sigma_e, "rho": rho}
    lines = [f"{name:>12} = {general(value, 10)}" for name, value in figures.items()]
    lines[-1] += "   (fraction of variance due to u_i)"
    return fit.amended({**figures, "sigma": sigma}, notes=tuple(lines))


def _correlation(first: Floats, second: Floats, weights: Floats) -> float:
    """It is missing if either does not vary."""
    first, second = (one - np.average(one, weights=weights) for one in (first, second))
    spread = math.sqrt(weights @ first**2) * math.sqrt(weights @ second**2)
    return float(weights @ (first * second) / spread) if spread else np.nan
