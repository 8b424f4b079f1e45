"""The estimators of a yes-or-no outcome."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from limina.families.binary import Logit, Probit
from limina.families.family import Equation, Family
from limina.families.jet import Jet
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.result import Fit

_CERTAIN = 1e-8  # a fitted probability this close to the outcome leaves nothing to chance
_LINKS = {"probit": (Probit, "probit"), "logit": (Logit, "logistic")}


@dataclass(frozen=True)
class BinaryModel(Estimator):
    link: Literal["probit", "logit"]

    has_pseudo_r2 = True

    @property
    def noun(self) -> str:
        return _LINKS[self.link][1]

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        outcome = job.spec.outcome
        family = _LINKS[self.link][0](outcome)
        return family, [Equation(outcome, job.sample.design(job.spec.predictor))]

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        """The fit with the numbers of failures and successes that it predicts with certainty."""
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
