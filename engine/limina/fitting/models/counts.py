"""The estimators of counts: Poisson or negative binomial; whole, censored or truncated."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from limina.core.formats import macro_text
from limina.core.parameter_names import FREE, Name
from limina.estimation.estimate import Plan
from limina.estimation.optimize.constraints import Constraints
from limina.estimation.problem import row_problem
from limina.families.counts.densities import Dispersion
from limina.families.counts.families import CensoredCounts, Counts, TruncatedCounts
from limina.families.family import Equation, Family
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.model_tests import highest, with_comparison
from limina.fitting.models.limits import with_limits
from limina.fitting.parameters import Derived, Parameter
from limina.fitting.result import Fit, Result
from limina.fitting.spec import LimitSpec, Predictor

_LOCAL_MAXIMUM = (
    "Warning: This is only a local maximum, below that of the constant-only model. With pooltails "
    "there can be several; try other starting values with from()."
)


@dataclass(frozen=True)
class CountModel(Estimator):
    dispersion: Dispersion = ""  # none for the Poisson model
    limited: Literal["", "censored", "truncated"] = ""
    lower: LimitSpec = None
    upper: LimitSpec = None
    pool_tails: bool = False  # a censored count is known only to lie in one tail or the other
    test_dispersion: bool = True  # against the Poisson model

    @property
    def noun(self) -> str:
        return f"{self.limited} {'negative binomial' if self.dispersion else 'Poisson'}".strip()

    @property
    def multilevel_noun(self) -> str:
        return self.noun.replace("negative binomial", "nbinomial")

    @property
    def has_pseudo_r2(self) -> bool:
        return self.limited != "censored"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        sample, outcome = job.sample, job.spec.outcome
        if self.limited == "truncated" and isinstance(self.lower, str):
            sample.need([self.lower])  # a missing truncation point is unknown, and not absent
        limits = sample.limit("ll", self.lower), sample.limit("ul", self.upper)
        family: Counts
        if self.limited == "censored":
            family = CensoredCounts(outcome, self.dispersion, *limits, self.pool_tails)
        elif self.limited == "truncated":
            family = TruncatedCounts(outcome, self.dispersion, *limits)
        else:
            family = Counts(outcome, self.dispersion)
            note_fractions(job)
        equations = [Equation(outcome, sample.design(job.spec.predictor))]
        if self.dispersion:
            equations.append(Equation(f"ln{family.parameter}", free=True, tested=False))
        return family, equations

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        family = fit.fitted_model().family
        assert isinstance(family, Counts)
        if self.pool_tails and fit.converged and fit.loglik < fit.null_loglik - 1e-6:
            fit = fit.amended({}, notes=(_LOCAL_MAXIMUM,))
        if self.limited == "truncated" and self.dispersion and family.upper is None:
            point = (
                macro_text(family.lower) if isinstance(family.lower, float) else str(family.lower)
            )
            fit = fit.amended({"llopt": point}, facts=(("Truncation point", point),))
        elif self.limited:
            fit = with_limits(fit, family.lower, family.upper)
        if not self.dispersion:
            return fit
        fit = with_dispersion(fit, family.parameter, 1).amended({"dispers": family.spread})
        if job.spec.form == "multilevel":
            fact = ("Overdispersion", family.spread)
            fit = fit.amended({"dispersion": family.spread}, facts=(fact,))
        else:
            fit = fit.amended({}, facts=(("Dispersion", family.spread),))
        if not self.test_dispersion:
            return fit
        return with_test_of_dispersion(job, fit, family.parameter, replace(family, spread=""))


@dataclass(frozen=True)
class GeneralizedNegativeBinomialModel(Estimator):
    """The variance is μ(1 + αμ), and ln α has regressors of its own."""

    lnalpha: Predictor

    noun = "generalized negative binomial"
    has_pseudo_r2 = True

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        sample, outcome = job.sample, job.spec.outcome
        sample.need_predictor(self.lnalpha)
        note_fractions(job)
        return Counts(outcome, "mean"), [
            Equation(outcome, sample.design(job.spec.predictor)),
            Equation("lnalpha", sample.design(self.lnalpha)),
        ]


def with_dispersion(fit: Fit, name: str, equation: int) -> Fit:
    """The fit with a row for alpha or delta, whose logarithm is that equation."""
    at = fit.fitted_model().places[equation].start
    value, status = math.exp(min(fit.b[at], 709)), fit.parameters[at].status
    status = "boundary" if status == "no finite estimate" and value < 1 else status
    row = Parameter(Name(FREE, name), label=name, link="log", tested=False, status=status)
    details: dict[str, Result] = {name: value}
    if not np.isnan(fit.null_loglik):
        details["rank0"] = 2.0
    return fit.amended(details, derived=(Derived(row, value, value * fit.standard_errors[at]),))


def note_fractions(job: Estimation) -> None:
    """Say so if the outcome is not a count, for then the model's own variance does not hold."""
    outcome = job.spec.outcome
    if (job.sample.frame[outcome] % 1).any():
        note = f"note: {outcome} is not always a whole number, so this is a pseudo-likelihood fit"
        model_based = job.is_likelihood and job.options.vce in ("", "oim", "opg")
        job.sample.notes.append(f"{note}; use vce(robust)" if model_based else note)


def with_test_of_dispersion(job: Estimation, fit: Fit, name: str, poisson: Family) -> Fit:
    """The fit with an LR test against the `poisson` family, where that test is valid.

    That family has all the fit's equations but the last, which is the dispersion.
    """
    model, plan = fit.fitted_model(), fit.plan or Plan()
    if plan.vce.pseudo or not fit.converged or model.random:
        return fit
    constraints, dispersion = None, model.places[-1].start
    if plan.constraints:
        if plan.constraints.matrix[:, dispersion].any():
            return fit
        constraints = Constraints.of(np.delete(plan.constraints.forms, dispersion, axis=1))
    model = replace(model, family=poisson, equations=model.equations[:-1])
    loglik = highest(row_problem(model, job.spec.keep_collinear), Plan(constraints=constraints))
    if loglik is None:
        return fit
    return with_comparison(fit.amended({"chi2_ct": "LR"}), f"LR test of {name}=0", loglik)
