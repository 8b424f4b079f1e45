"""The estimators of `cnreg`, `craggit` and `dprobit`, which restate other models."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.estimation.model import Model
from limina.families.censored import FlaggedCensoring
from limina.families.cragg import TwoTiers
from limina.families.family import Equation, Family
from limina.families.normal import LOG_ROOT_2PI
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.models.binary import BinaryModel
from limina.fitting.models.hurdle import on_interior
from limina.fitting.models.normal import with_residual_df
from limina.fitting.result import Fit, Result
from limina.fitting.spec import Predictor


@dataclass(frozen=True)
class CensoredNormalModel(Estimator):
    flag: str  # the variable that says how each row is censored

    noun = "censored-normal"
    has_pseudo_r2 = True

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        job.sample.need([self.flag])
        mean = Equation("model", job.sample.design(job.spec.predictor))
        sigma = Equation("sigma", free=True, power=1, tested=False)
        return FlaggedCensoring(job.spec.outcome, self.flag), [mean, sigma]

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        return with_residual_df(fit).amended({"censored": self.flag})


@dataclass(frozen=True)
class TwoTierModel(Estimator):
    """The spec's outcome and regressors are the probit's. These are the second tier's."""

    amount: str
    regressors: Predictor

    noun = "Cragg two-tier"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        sample, passed, amount = job.sample, job.spec.outcome, self.amount
        terms = (*self.regressors.terms, *job.spec.predictor.terms)
        if any(atom.variable == amount for term in terms for atom in term):
            raise LiminaError(498, f"{amount} is the outcome, so it cannot be a regressor")
        sample.need([amount])
        sample.need_predictor(self.regressors)
        positive = sample.frame[amount] > 0
        if (positive != (sample.frame[passed] != 0)).any():
            message = f"{amount} must be above 0 in exactly those rows in which {passed} is not 0"
            raise LiminaError(459, message)
        family = TwoTiers(amount)
        family.check(sample.frame)
        return family, [
            Equation("Tier1", sample.design(job.spec.predictor)),
            on_interior(sample, positive, Equation("Tier2", sample.design(self.regressors))),
            Equation("sigma", free=True, power=1),
        ]

    def null_equations(self, model: Model) -> int:
        return 0


@dataclass(frozen=True)
class ProbitAtMeans(BinaryModel):
    """A probit that also reports each regressor's effect on the probability, at the means."""

    classic: bool = False  # take a derivative even in a regressor that is 0 or 1

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        """The fit with the effects, and their standard errors by the delta method."""
        model, b = fit.fitted_model(), fit.b
        design, shares = model.equations[0].design, model.weights / model.weights.sum()
        columns = np.zeros((len(b), model.frame.size))
        columns[design.kept] = design.matrix(model.frame)
        means, axes = columns @ shares, np.eye(len(b))
        index = float(means @ b)
        slopes = [at for at, column in enumerate(design.columns) if column.parts]
        if not slopes:
            raise LiminaError(102, "dprobit needs a regressor")
        effects, gradients, discrete = [], [], []
        for at in slopes:
            is_dummy = (
                not self.classic and at in design.kept and np.isin(columns[at], (0, 1)).all()
            )
            if is_dummy:
                off = means - means[at] * axes[at]
                on = off + axes[at]
                effects.append(special.ndtr(on @ b) - special.ndtr(off @ b))
                gradients.append(_density(on @ b) * on - _density(off @ b) * off)
            else:
                effects.append(_density(index) * b[at])
                gradients.append(_density(index) * (axes[at] - index * b[at] * means))
            discrete.append("1" if is_dummy else "0")
        errors = np.sqrt(np.maximum(fit.variance.diagonal(np.array(gradients)), 0))
        names = [fit.names[at]._replace(equation="") for at in slopes]
        results: dict[str, Result] = {
            "dfdx": Matrix.of(effects, ["y1"], names),
            "se_dfdx": Matrix.of(errors, ["y1"], names),
            "at": Matrix.of(means[slopes], ["y1"], names),
            "dummy": " ".join(discrete),
            "pbar": float(shares @ (model.frame[job.spec.outcome] != 0)),
            "xbar": index,
        }
        return super().completed(job, fit).amended(results)


def _density(t: float) -> float:
    return float(np.exp(-0.5 * t**2 - LOG_ROOT_2PI))
