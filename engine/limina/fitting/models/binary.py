"""The estimators of a yes-or-no outcome, and of the successes in several such trials."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from limina.core.formats import macro_text
from limina.families.binary import LINKS, BinaryLink
from limina.families.binomial import Binomial
from limina.families.family import Equation, Family
from limina.families.jet import Jet
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.result import Fit
from limina.fitting.spec import ModelSpec

_CERTAIN = 1e-8  # a fitted probability this close to the outcome leaves nothing to chance
_NOUNS = {"probit": "probit", "logit": "logistic", "cloglog": "complementary log-log"}


@dataclass(frozen=True)
class BinaryModel(Estimator):
    link: BinaryLink
    trials: float | str | None = None  # if given, the outcome counts the successes among them

    has_pseudo_r2 = True

    @property
    def noun(self) -> str:
        return _NOUNS[self.link]

    @property
    def multilevel_noun(self) -> str:
        return "cloglog" if self.link == "cloglog" else self.noun

    def title(self, spec: ModelSpec) -> str:
        if self.link == "cloglog" and spec.form == "panel":
            return f"Random-effects {self.noun} model"
        return super().title(spec)

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        outcome, trials = job.spec.outcome, self.trials
        if isinstance(trials, str):
            job.sample.need([trials])
        family: Family = LINKS[self.link](outcome)
        if trials is not None:
            family = Binomial(outcome, trials, self.link)
        return family, [Equation(outcome, job.sample.design(job.spec.predictor))]

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        """The fit with its trials; or with the outcomes that it predicts with certainty."""
        if isinstance(self.trials, str):
            fact = ("Binomial variable", self.trials)
            return fit.amended({"binomial": self.trials}, facts=(fact,))
        if self.trials is not None:
            trials = macro_text(self.trials)
            return fit.amended({"binomial": trials}, facts=(("Binomial trials", trials),))
        model = fit.fitted_model()
        if model.random:
            return fit
        indices = [Jet(index) for index in model.index_values(fit.b)]
        with np.errstate(all="ignore"):
            fitted = model.family.statistic("pr", ()).function(indices, model.frame).value
        success = model.frame[job.spec.outcome] != 0
        certain = np.abs(success - fitted) < _CERTAIN
        counts = certain * (model.weights if fit.weight_kind == "fweight" else 1.0)
        failures, successes = float(counts @ ~success), float(counts @ success)
        fit = fit.amended({"N_cdf": failures, "N_cds": successes})
        if not certain.any():
            return fit
        note = (
            f"Note: {failures:,.0f} failures and {successes:,.0f} successes are fitted as certain."
        )
        return fit.amended({}, notes=(note,))
