"""The estimator of a hurdle at 0 whose positive outcomes are counts, or have a gamma law."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from limina.estimation.model import Model
from limina.families.counts.families import TruncatedCounts
from limina.families.family import Equation, Family
from limina.families.gamma import Gamma
from limina.families.latent import Link
from limina.families.two_part import CountHurdle, TwoPart
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.models.counts import with_dispersion, with_test_of_dispersion
from limina.fitting.models.hurdle import on_interior
from limina.fitting.models.limits import with_limits
from limina.fitting.result import Fit
from limina.fitting.spec import Predictor

_NOUNS = {"poisson": "Poisson", "nbinomial": "negative binomial", "gamma": "gamma"}
_ANCILLARY = {"nbinomial": "lnalpha", "gamma": "logs"}


@dataclass(frozen=True)
class TwoPartModel(Estimator):
    form: Literal["poisson", "nbinomial", "gamma"]
    selection: Predictor
    link: Link = "probit"

    has_pseudo_r2 = True

    @property
    def noun(self) -> str:
        return f"{_NOUNS[self.form]} hurdle"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        sample, outcome = job.sample, job.spec.outcome
        sample.need_predictor(self.selection)
        family = self._family(outcome, self.form)
        family.check(sample.frame)
        mean = Equation(outcome, sample.design(job.spec.predictor))
        equations = [
            on_interior(sample, family.interior(sample.frame), mean),
            Equation("selection_ll", sample.design(self.selection)),
        ]
        if self.form in _ANCILLARY:
            equations.append(Equation(_ANCILLARY[self.form], free=True, tested=False))
        return family, equations

    def null_equations(self, model: Model) -> int:
        return 2 if self.selection.constant else 0

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        details = {"estimator": self.form, "model": _NOUNS[self.form], "link": self.link}
        fit = fit.amended(details, facts=(("Selection model", self.link),))
        fit = with_limits(fit, 0.0, None)
        if self.form != "nbinomial":
            return fit
        poisson = self._family(job.spec.outcome, "poisson")
        return with_test_of_dispersion(job, with_dispersion(fit, "alpha", 2), "alpha", poisson)

    def _family(self, outcome: str, form: str) -> TwoPart:
        if form == "gamma":
            return TwoPart(Gamma(outcome), self.link)
        counts = TruncatedCounts(outcome, "mean" if form == "nbinomial" else "", lower=0.0)
        return CountHurdle(counts, self.link)
