"""Linear regression with endogenous regressors, by two-stage least squares."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from limina.core.errors import LiminaError
from limina.design.columns import Design
from limina.estimation.model import Model
from limina.estimation.two_stage import large_sample_factors, least_squares_fit
from limina.estimation.variance.vce import LEVERAGE_POWERS
from limina.families.family import Equation, Family
from limina.families.instrumented import InstrumentedLeastSquares
from limina.fitting.assembly import basic_fit
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.fit_notes import omission_notes
from limina.fitting.instruments import (
    Instruments,
    endogenous_columns,
    excluded_columns,
    first_stages,
    weak_instrument_notes,
)
from limina.fitting.model_tests import slope_test
from limina.fitting.models.least_squares import EXACT_FIT, weights_and_count, with_sums_of_squares
from limina.fitting.plan import plan_for
from limina.fitting.replicates import replicated
from limina.fitting.result import Fit, ModelTest


@dataclass(frozen=True)
class TwoStageModel(Estimator):
    instruments: Instruments
    small: bool = False  # divide by N − k and test by t and F, in place of N, z and χ²

    noun = "instrumental-variables 2SLS"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        """σ is not known yet; `estimate` puts it in."""
        if (vce := job.options.vce) in LEVERAGE_POWERS:
            raise LiminaError(198, f"two-stage least squares has no {vce} errors", option="vce")
        regressors, instruments = self.instruments.designs(job.sample, job.spec.predictor)
        family = InstrumentedLeastSquares(job.spec.outcome, 1.0, instruments, self.small)
        return family, [Equation("", regressors)]

    def estimate(self, job: Estimation, model: Model) -> Fit:
        if job.options.vce == "unadjusted":
            job = replace(job, options=replace(job.options, vce="ols"))
        family, (weights, count) = model.family, weights_and_count(job)
        assert isinstance(family, InstrumentedLeastSquares)
        if count <= len(family.instruments.kept):
            raise LiminaError(2001, "there are too few observations for this many instruments")
        ols = least_squares_fit(replace(model, weights=weights))
        design, sigma = ols.basis.design, math.sqrt(ols.rss / (count - self.small * ols.rank))
        model = Model(replace(family, sigma=sigma), (Equation("", design),), model.frame, weights)
        plan = plan_for(job, model)
        vce = plan.vce
        job.sample.notes += _omission_notes(model, family.instruments)
        factors = ols.factors(count, vce) if self.small else large_sample_factors(ols, count, vce)
        fit = with_sums_of_squares(basic_fit(job, model, plan, ols.b, factors), ols, count)
        df = fit.df if vce.clusters is None else vce.count(weights) - 1
        fit = replace(fit, loglik=np.nan, null_loglik=np.nan, df=df if self.small else None)
        fit = _with_lists(fit, design, family.instruments)
        fit = replace(fit, vce=fit.vce if vce.sandwich else "unadjusted", test=_slope_test(fit))
        fit = fit.amended({"estimator": "2sls", "rmse": sigma}, notes=(EXACT_FIT,) * (not ols.rss))
        if self.small:
            fit = fit.amended({"small": "small"})
        if ols.rss > ols.tss:  # Unlike least squares, it can fit worse than the mean does.
            fit = fit.amended({"r2": np.nan, "r2_a": np.nan})
        if vce.sandwich or not vce.design:  # Replicate weights give the first stages no variance.
            stages = first_stages(design, family.instruments, model.frame, weights, count, vce)
            fit = fit.amended({}, notes=weak_instrument_notes(stages))
        return replicated(job, fit)


def _omission_notes(model: Model, instruments: Design) -> list[str]:
    return omission_notes(replace(model, equations=(*model.equations, Equation("", instruments))))


def _slope_test(fit: Fit) -> ModelTest:
    """Wald's test of the slopes, which is missing if the variance is too singular for them all."""
    design, test = fit.fitted_model().equations[0].design, slope_test(fit)
    slopes = float(len(design.kept) - design.constant)
    chi2 = test.chi2 if test.df == slopes else np.nan
    if fit.df is None:
        return ModelTest("Wald", chi2, slopes, float(special.chdtrc(slopes, chi2)))
    f = chi2 / slopes
    return ModelTest("F", f, slopes, float(special.fdtrc(slopes, fit.df, f)))


def _with_lists(fit: Fit, regressors: Design, instruments: Design) -> Fit:
    """The fit with the names of its endogenous and exogenous variables, stored and shown."""
    endogenous = [column.plain_name for column in endogenous_columns(regressors, instruments)]
    excluded = [column.plain_name for column in excluded_columns(regressors, instruments)]
    used = [one.plain_name for one in instruments.columns if one.parts and not one.omission]
    inner, outer = " ".join(endogenous), " ".join(used)
    included = " ".join(name for name in used if name not in excluded)
    details = {"endog": inner, "exog": outer, "instd": inner, "insts": outer, "exogr": included}
    lines = (
        line
        for label, names in (("Endogenous: ", inner), ("Exogenous:  ", outer))
        for line in textwrap.wrap(label + names, 78, subsequent_indent=" " * len(label))
    )
    return fit.amended({key: text for key, text in details.items() if text}, notes=tuple(lines))
