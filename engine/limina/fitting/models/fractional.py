"""The estimators of fractional regression and of the heteroskedastic probit."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from limina.estimation.model import Model
from limina.estimation.problem import row_problem
from limina.estimation.variance.inference import chi2_p
from limina.families.binary import Probit
from limina.families.family import Equation, Family
from limina.families.fractional import Fractional, HeteroskedasticProbit
from limina.families.latent import Link
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.model_tests import highest, wald_test
from limina.fitting.models.hurdle import scale_design
from limina.fitting.result import Fit
from limina.fitting.spec import ModelSpec, Predictor


@dataclass(frozen=True)
class FractionalModel(Estimator):
    link: Link
    scale: Predictor | None = None  # of ln σ, if that varies

    has_pseudo_r2 = True
    quasi_likelihood = True

    @property
    def noun(self) -> str:
        noun = f"fractional {'logistic' if self.link == 'logit' else 'probit'}"
        return f"heteroskedastic {noun}" if self.scale else noun

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        family = Fractional(job.spec.outcome, self.link, scaled=self.scale is not None)
        return family, _equations(job, self.scale)

    def null_equations(self, model: Model) -> int:
        return len(model.equations)

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        """A quasi-likelihood has no ratio test, whichever variance it has."""
        return replace(fit, test=wald_test(fit)).amended({"link": self.link})


@dataclass(frozen=True)
class HeteroskedasticProbitModel(Estimator):
    scale: Predictor
    wald: bool = False  # test the scale by Wald's test, even where the likelihood ratio is valid

    noun = "heteroskedastic probit"

    def title(self, spec: ModelSpec) -> str:
        return "Heteroskedastic probit model"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        return HeteroskedasticProbit(job.spec.outcome), _equations(job, self.scale)

    def null_equations(self, model: Model) -> int:
        return 0

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        """The fit with a test that ln σ has no slopes. After svy, `testparm` gives that."""
        model = fit.fitted_model()
        slopes = [at for at in range(len(fit.b))[model.places[1]] if not model.omitted[at]]
        if job.sample.survey or not slopes or not fit.converged:
            return fit
        test = fit.variance.wald(fit.b[slopes], np.eye(len(fit.b))[slopes])
        kind, chi2, df = "Wald", test.chi2, test.df
        if len(slopes) > fit.most_restrictions:
            chi2 = np.nan
        if not self.wald and (loglik := _probit_loglik(job, fit)) is not None:
            kind, chi2 = "LR", max(2 * (fit.loglik - loglik), 0.0)
            fit = fit.amended({"ll_c": loglik})
        if not df or np.isnan(chi2):
            return fit
        p = chi2_p(chi2, df)
        left, right = (
            f"{kind} test of lnsigma=0: chi2({df}) = {chi2:.2f}",
            f"Prob > chi2 = {p:.4f}",
        )
        fit = fit.amended({"chi2_c": chi2, "df_m_c": float(df), "p_c": p, "chi2_ct": kind})
        return replace(fit, notes=(left.ljust(78 - len(right)) + right, *fit.notes))


def _probit_loglik(job: Estimation, fit: Fit) -> float | None:
    """The plain probit's log likelihood, if a ratio test against it is valid."""
    model = fit.fitted_model()
    if (
        not job.is_likelihood
        or fit.vce not in ("oim", "opg")
        or (fit.plan and fit.plan.constraints)
    ):
        return None
    if model.equations[1].design.offset:  # The null model then has a scale too.
        return None
    probit = replace(model, family=Probit(job.spec.outcome), equations=model.equations[:1])
    return highest(row_problem(probit))


def _equations(job: Estimation, scale: Predictor | None) -> list[Equation]:
    sample = job.sample
    if scale:
        sample.need_predictor(scale)
    equations = [Equation(job.spec.outcome, sample.design(job.spec.predictor))]
    if scale:
        equations.append(Equation("lnsigma", scale_design(sample, scale)))
    return equations
