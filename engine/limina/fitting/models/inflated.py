"""The estimator of zero-inflated counts."""

from __future__ import annotations

from dataclasses import dataclass

from limina.families.counts.families import Counts
from limina.families.counts.inflated import InflatedCounts
from limina.families.family import Equation, Family
from limina.families.latent import Link
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.models.counts import with_dispersion, with_test_of_dispersion
from limina.fitting.result import Fit
from limina.fitting.spec import Predictor


@dataclass(frozen=True)
class InflatedModel(Estimator):
    inflation: Predictor
    overdispersed: bool = False  # the count is negative binomial, and otherwise Poisson
    link: Link = "logit"
    test_dispersion: bool = False  # against the zero-inflated Poisson model

    @property
    def noun(self) -> str:
        return f"zero-inflated {'negative binomial' if self.overdispersed else 'Poisson'}"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        sample, outcome = job.sample, job.spec.outcome
        sample.need_predictor(self.inflation)
        equations = [
            Equation(outcome, sample.design(job.spec.predictor)),
            Equation("inflate", sample.design(self.inflation)),
        ]
        if self.overdispersed:
            equations.append(Equation("lnalpha", free=True))
        counts = Counts(outcome, "mean" if self.overdispersed else "")
        return InflatedCounts(counts, self.link), equations

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        fit = fit.amended({"inflate": self.link}, facts=(("Inflation model", self.link),))
        if not self.overdispersed:
            return fit
        fit = with_dispersion(fit, "alpha", 2).without("rank0")
        poisson = InflatedCounts(Counts(job.spec.outcome), self.link)
        return with_test_of_dispersion(job, fit, "alpha", poisson) if self.test_dispersion else fit
