"""The estimators of a normal outcome that is censored, known to an interval, or truncated."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from limina.core.errors import LiminaError
from limina.core.parameter_names import FREE, Name
from limina.estimation.model import Model
from limina.estimation.variance.inference import Wald
from limina.families.censored import IntervalOutcome, Tobit
from limina.families.family import Equation, Family
from limina.families.interval_means import AWEIGHT, IntervalMeans
from limina.families.truncated import TruncatedNormal
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.models.limits import with_limits
from limina.fitting.parameters import Derived, Parameter
from limina.fitting.result import Fit, ModelTest
from limina.fitting.spec import LimitSpec, Predictor


@dataclass(frozen=True)
class TobitModel(Estimator):
    lower: LimitSpec = None
    upper: LimitSpec = None

    noun = "tobit"
    has_pseudo_r2 = True

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        limits = job.sample.limit("ll", self.lower), job.sample.limit("ul", self.upper)
        return Tobit(job.spec.outcome, *limits), normal_equations(job)

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        family = fit.fitted_model().family
        assert isinstance(family, Tobit)
        if job.spec.form == "plain":
            fit = with_residual_df(fit)
        return with_limits(fit, family.lower, family.upper)


@dataclass(frozen=True)
class IntervalModel(Estimator):
    scale: Predictor | None = None  # of ln σ, if that varies

    noun = "interval"
    needs_every_outcome = False

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        sample, scale = job.sample, self.scale or Predictor()
        sample.need_predictor(scale)
        family = IntervalOutcome(*job.spec.outcomes)
        sample.keep(family.observed(sample.frame))
        if job.spec.form != "plain":
            return family, normal_equations(job)
        if sample.weight_kind == "aweight":
            sample.move_weights_to_frame(AWEIGHT)
            family = IntervalMeans(
                family.outcome, family.upper, float(sample.frame[AWEIGHT].mean())
            )
        return family, [
            Equation("model", sample.design(job.spec.predictor)),
            Equation("lnsigma", sample.design(scale), free=self.scale is None),
        ]

    def null_equations(self, model: Model) -> int:
        return 0 if self.scale else 1

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        if job.spec.form != "plain":
            return fit
        if self.scale:
            return fit.amended({"het": "heteroskedasticity"})
        sigma = derived_sigma(fit, "sigma")
        return fit.amended({"sigma": sigma.value, "se_sigma": sigma.error}, derived=(sigma,))


@dataclass(frozen=True)
class TruncatedModel(Estimator):
    lower: LimitSpec = None
    upper: LimitSpec = None
    ratio_test: bool = False  # test the slopes by the likelihood ratio, and not by Wald's test

    noun = "truncated"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        sample, outcome = job.sample, job.spec.outcome
        limits = sample.limit("ll", self.lower), sample.limit("ul", self.upper)
        family = TruncatedNormal(outcome, *limits)
        family.check(sample.frame)
        before = sample.count
        sample.keep(family.observed(sample.frame))
        sample.truncated = before - sample.count
        sample.notes.append(f"({sample.truncated:,.0f} obs truncated)")
        if self.ratio_test and (
            not job.is_likelihood or job.options.vce not in ("", "oim", "opg")
        ):
            message = "option lrmodel is not valid with robust standard errors"
            raise LiminaError(198, message, option="lrmodel")
        if job.spec.form != "plain":
            return family, normal_equations(job)
        mean = Equation(outcome, sample.design(job.spec.predictor))
        return family, [mean, Equation("sigma", free=True, power=1)]

    def null_equations(self, model: Model) -> int:
        return 1 if self.ratio_test else 0

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        model = fit.fitted_model()
        assert isinstance(model.family, TruncatedNormal)
        if self.ratio_test and not (fit.test and fit.test.kind == "LR"):
            message = "lrmodel needs the constant-only model, whose likelihood has no maximum"
            raise LiminaError(430, message, option="lrmodel")
        fit = fit.amended({"N_bf": job.sample.count + job.sample.truncated})
        if job.spec.form == "plain":
            fit = fit.amended({"sigma": float(fit.b[model.places[model.family.lnsigma].start])})
        return with_limits(fit, model.family.lower, model.family.upper)


def with_residual_df(fit: Fit) -> Fit:
    """The fit whose tests use t and F, on N less the number of slopes."""
    if (test := fit.test) is None:
        return fit
    if (df := fit.nobs - test.df) <= 0:
        raise LiminaError(2001, "there are too few observations for this many regressors")
    fit = replace(fit, df=df)
    if test.kind != "Wald":
        return fit
    wald = Wald(test.statistic, np.ones(int(test.df), bool))
    fit = replace(fit, test=ModelTest("F", wald.f, test.df, wald.p(df)))
    return fit.amended({"chi2": test.statistic, "chi2type": "Wald"})


def normal_equations(job: Estimation) -> list[Equation]:
    """The mean; and the residual's variance, or in a panel its standard deviation."""
    outcome = job.spec.outcome
    mean = Equation(outcome, job.sample.design(job.spec.predictor))
    if job.spec.form == "panel":
        return [mean, Equation("sigma_e", free=True, power=1)]
    return [mean, Equation(f"var(e.{outcome})", free=True, power=2)]


def derived_sigma(fit: Fit, label: str) -> Derived:
    """σ = exp(ln σ), with its delta-method error, where ln σ is a constant."""
    model = fit.fitted_model()
    at = model.places[model.family.lnsigma].start
    status, sigma = fit.parameters[at].status, float(np.exp(fit.b[at]))
    shown = Parameter(Name(FREE, "sigma"), label=label, link="log", tested=False, status=status)
    return Derived(shown, sigma, sigma * float(fit.standard_errors[at]))
