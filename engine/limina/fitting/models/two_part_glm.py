"""The estimator of `twopm` (Belotti, Deb, Manning and Norton, 2015)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from limina.core.errors import LiminaError
from limina.estimation.model import Model
from limina.families.family import Equation, Family
from limina.families.glm import Glm
from limina.families.jet import Jet
from limina.families.latent import Link
from limina.families.two_part import TwoPart
from limina.families.two_part_glm import TwoPartGlm, TwoPartLog
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.models.glm import GlmModel, GlmRows
from limina.fitting.models.hurdle import on_interior
from limina.fitting.result import Fit
from limina.fitting.retransformation import missed_mean_note
from limina.fitting.spec import ModelSpec, Predictor


@dataclass(frozen=True)
class TwoPartGlmModel(Estimator):
    """The parts share no parameter, so their joint maximum is that of the separate fits."""

    first: Link
    selection: Predictor  # the first part's regressors
    second: Literal["glm", "regress", "regress_log"]
    glm: GlmModel  # if that is the second part

    noun = "two-part"

    @property
    def positive(self) -> GlmModel:
        return GlmModel("lognormal") if self.second == "regress_log" else self.glm

    def title(self, spec: ModelSpec) -> str:
        return "Two-part model"

    def null_equations(self, model: Model) -> int:
        return 0

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        if self.glm.distribution == "binomial":
            raise LiminaError(198, "the second part cannot be binomial", option="secondpart")
        sample = job.sample
        sample.need_predictor(self.selection)
        family = self._family(self.positive.family(job.spec.outcome))
        family.check(sample.frame)
        mean = Equation(self.second, sample.design(job.spec.predictor))
        return family, [
            on_interior(sample, family.interior(sample.frame), mean),
            Equation(self.first, sample.design(self.selection)),
        ]

    def estimate(self, job: Estimation, model: Model) -> Fit:
        if job.options.constraints and job.options.constraints(model.names):
            raise LiminaError(198, "twopm takes no constraints; churdle does")
        outcome = job.spec.outcome
        rows = GlmRows(job, self.positive.family(outcome), model.frame[outcome] > 0)
        fit = self.positive.fit_with_scale(job, model, rows, self._family)
        model, second = fit.fitted_model(), self.second.replace("_log", f" of ln({outcome})")
        if isinstance(model.family, TwoPartLog):
            ratios = rows.frame[outcome] / np.exp(model.index_values(fit.b)[0][rows.used])
            smearing = float(np.average(ratios, weights=rows.weights))
            model = replace(model, family=replace(model.family, smearing=smearing))
            fit = fit.amended({"duan": smearing})
        facts = [("First part", self.first), ("Second part", second)]
        if self.second == "glm":
            facts += [
                ("Family", str(fit.details["varfunct"])),
                ("Link", str(fit.details["linkt"])),
            ]
        counts = {"N_nonzero": rows.count, "N_zero": fit.nobs - rows.count}
        order = (
            f"Note: The second part comes first, so a bare _b[name] is in {self.second}; "
            f"for the first part, write _b[{self.first}:name]."
        )
        fit = replace(fit, model=model, test=None)
        return fit.amended(counts, facts=tuple(facts), notes=(order,))

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        model, outcome = fit.fitted_model(), job.spec.outcome
        if not isinstance(family := model.family, TwoPartLog):
            return fit
        advice = (
            f"Smearing needs the errors of ln({outcome}) to be alike in all rows. Try churdle "
            "gamma, or duan after churdle exponential with het()."
        )
        frame, indices = model.frame, [Jet(index) for index in model.index_values(fit.b)]
        with np.errstate(over="ignore"):
            means = family.statistic("duan", ()).function(indices, frame).value
        note = missed_mean_note(fit, frame[outcome], means, family.positive.dispersion, advice)
        return fit.amended({}, notes=note)

    def _family(self, positive: Glm) -> TwoPart:
        return (TwoPartLog if self.second == "regress_log" else TwoPartGlm)(positive, self.first)
