"""The estimator of the linear mixed model, by maximum likelihood or by REML."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.estimation.model import Model
from limina.families.family import Equation, Family
from limina.families.linear_mixed import LinearMixed
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.multilevel import fit_multilevel
from limina.fitting.options import Integration
from limina.fitting.result import Fit
from limina.fitting.spec import CovariancePattern, ModelSpec
from limina.multilevel.groups import group_numbers

WEIGHT_SCALES = ("size", "effective")
# Quadrature and Laplace's method are both exact here. With more effects, the second is quicker.
_MOST_BY_QUADRATURE = 6


@dataclass(frozen=True)
class MixedModel(Estimator):
    restricted: bool = False
    weight_scale: str = ""  # how the rows' sampling weights are rescaled within their groups

    noun = "linear"

    @property
    def method(self) -> str:
        return "REML" if self.restricted else "ML"

    def title(self, spec: ModelSpec) -> str:
        return f"Mixed-effects {self.method} regression"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        self._check(job)
        mean = Equation(job.spec.outcome, job.sample.design(job.spec.predictor))
        return LinearMixed(job.spec.outcome), [mean, Equation("lnsig_e")]

    def estimate(self, job: Estimation, model: Model) -> Fit | None:
        if job.options.constraints and job.options.constraints(model.names):
            raise LiminaError(198, "mixed takes no constraints; metobit with no limits does")
        if model.random is None:
            return None
        random = replace(model.random, as_logarithms=True, restricted=self.restricted)
        effects = sum(len(equation.effects) for equation in random.equations)
        if effects > _MOST_BY_QUADRATURE and not job.sample.weight_kind:
            random = replace(random, method="laplace", points=1)
        weights = self._scaled_weights(job, model) if self.weight_scale else model.weights
        return fit_multilevel(job, replace(model, random=random, weights=weights))

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        scale = {"pwscale": self.weight_scale} if self.weight_scale else {}
        return fit.amended({"method": self.method, **scale})

    def _check(self, job: Estimation) -> None:
        options, levels = job.options, job.spec.random
        if not levels and (self.restricted or self.weight_scale):
            raise LiminaError(
                198, "reml and pwscale need random effects; without any, use regress"
            )
        if options.survey:
            raise LiminaError(322, "mixed cannot follow svy; metobit with no limits can")
        patterns = any(isinstance(level.covariance, CovariancePattern) for level in levels)
        if patterns or job.sample.weight_kind == "iweight":
            feature = "fixed or patterned covariances" if patterns else "iweights"
            raise LiminaError(198, f"mixed has no {feature}; metobit with no limits has")
        if options.integration != Integration():
            raise LiminaError(198, "mixed has an exact likelihood, so it takes no rule or points")
        if options.vce == "opg":
            raise LiminaError(198, "mixed has no vce(opg)", option="vce")
        if self.restricted and not job.is_likelihood:
            message = "REML cannot be combined with robust standard errors or sampling weights"
            raise LiminaError(198, message, option="reml")

    def _scaled_weights(self, job: Estimation, model: Model) -> Floats:
        """Weights that sum to each group's size, or to its effective size (Σw)²/Σw².

        These are methods 2 and 1 of Pfeffermann et al. (1998).
        """
        assert model.random is not None
        levels, weights = model.random.levels, model.weights
        if len(levels) > 1 or not job.spec.weights or job.spec.weights.kind != "pweight":
            message = "pwscale needs sampling weights for the rows, and one level of groups"
            raise LiminaError(198, message, option="pwscale")
        groups = group_numbers(model.frame, levels[0])
        power = 0 if self.weight_scale == "size" else 1
        above, below = (np.bincount(groups, weights**k) for k in (power, power + 1))
        return weights * (above / below)[groups]
